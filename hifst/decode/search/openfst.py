"""The procedure of de Gispert et al. 2010, section 2.2, step by step in pynini.

It is the readable statement of the algorithm, and far slower than `fast`.
"""

import math
from functools import cache

import pynini

from hifst import limits
from hifst.errors import SentenceError
from hifst.execution.cancelling import check_cancelled
from hifst.grammar.chart import Cell, Chart, Edge
from hifst.lattice.lattice import Lattice
from hifst.lattice.machines import compose, optimize, prune
from hifst.lm.target import TargetModel
from hifst.model.settings import SearchSettings

# The paper prunes cells at a log-likelihood of 9 (4.2.2); here in units of `TargetModel.scale`.
CELL_BEAM = 9 / math.log(10)


def search(chart: Chart, target: TargetModel, settings: SearchSettings) -> Lattice:
    grid = Grid(chart, settings.sum_scale(target.scale, in_cells=True))
    cell_beam = CELL_BEAM * target.scale if settings.cell_beam is None else settings.cell_beam
    *lower, top = chart.cells
    for cell in lower:
        check_cancelled()
        grid[cell] = grid.cell_lattice(cell)
        long_enough = cell.end - cell.start >= settings.cell_span
        if settings.pruning and long_enough and grid.expanded_states(cell) > settings.cell_states:
            grid[cell] = prune_cell(grid.expand(cell), grid, target, cell_beam)
    grid[top] = grid.cell_lattice(top)
    scored = compose(grid.expand(top), grid.words, target)
    beam = settings.lattice_beam(target.scale)
    pruned = prune(scored, beam)  # top-level pruning (2.2.2)
    strings = optimize(pruned, settings.sum_scale(target.scale))
    return Lattice.from_machine(strings, grid.words).within(beam)


def prune_cell(fst: pynini.Fst, grid: "Grid", target: TargetModel, beam: float) -> pynini.Fst:
    """Search pruning (2.2.2): apply the language model, prune, and take its scores off again."""
    pruned = prune(compose(fst, grid.words, target, sentence=False), beam)
    return optimize(compose(pruned, grid.words, target.negated(), sentence=False), grid.sum_scale)


class Grid:
    """The lattice L(N, x, y) of each cell. Labels past the target words are pointers to cells."""

    def __init__(self, chart: Chart, sum_scale: float = 0) -> None:
        self.words, self.sum_scale = chart.kernel.words, sum_scale
        self._rule = cache(chart.kernel.rule)
        # By a cell's pointer: its lattice, the pointers in that, and its size once expanded.
        self._lattices: dict[int, pynini.Fst] = {}
        self._pointers: dict[int, set[int]] = {}
        self._states: dict[int, int] = {}

    def pointer(self, cell: int) -> int:
        """The tag g(N, x, y) of 2.2.1."""
        return len(self.words) + cell

    def rule_lattice(self, rule: int, edge: Edge) -> pynini.Fst:
        """The rule's target side, an arc for each word or pointer (Eq. 1 and 4)."""
        _, _, cost, symbols = self._rule(rule)
        fst = pynini.Fst()
        fst.add_states(len(symbols) + 1)
        for state, symbol in enumerate(symbols):
            label = symbol if symbol > 0 else self.pointer(edge.children[~symbol])
            fst.add_arc(state, pynini.Arc(label, label, 0, state + 1))
        return fst.set_start(0).set_final(len(symbols), cost)

    def cell_lattice(self, cell: Cell) -> pynini.Fst:
        """All translations of the cell's span, lower cells left as pointer arcs (Eq. 3, Fig. 4)."""
        rules = (self.rule_lattice(rule, edge) for edge in cell.edges for rule in edge.rules)
        return optimize(pynini.union(*rules), self.sum_scale)

    def __setitem__(self, cell: Cell, fst: pynini.Fst) -> None:
        labels = (arc.olabel for state in fst.states() for arc in fst.arcs(state))
        pointers = [label for label in labels if label >= len(self.words)]
        pointer = self.pointer(cell.number)
        self._lattices[pointer], self._pointers[pointer] = fst, set(pointers)
        self._states[pointer] = fst.num_states() + sum(self._states[label] for label in pointers)

    def expanded_states(self, cell: Cell) -> int:
        """The size of `expand(cell)`, at most, without building it."""
        return self._states[self.pointer(cell.number)]

    def expand(self, cell: Cell) -> pynini.Fst:
        """Replaces the pointers by their lattices, all the way down (2.2.1)."""
        if self.expanded_states(cell) > limits.LATTICE_ARCS:
            raise SentenceError(
                f"a cell expands to more than {limits.LATTICE_ARCS:,} states; "
                "lower --cell-states or --cell-beam, or use --search fast"
            )
        needed = {self.pointer(cell.number)}
        for pointer in range(max(needed), len(self.words) - 1, -1):
            if pointer in needed:
                needed |= self._pointers[pointer]
        network = [(pointer, self._lattices[pointer]) for pointer in sorted(needed, reverse=True)]
        return pynini.replace(network, call_arc_labeling="neither", return_arc_labeling="neither")
