"""A sentence's recursive transition network, for users (de Gispert et al. 2010, 2.2.1)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pynini

from hifst import limits, native
from hifst.grammar.chart import Chart, within_limits
from hifst.io.files import PathLike, replacing, write_lines
from hifst.io.fsts import output_labels
from hifst.io.symbols import SymbolFile
from hifst.lattice import machines
from hifst.lattice.fst_file import attach_words
from hifst.lm.target import TargetModel

_POINTER = re.compile(r"<\S+:[0-9]+-[0-9]+'*>")


def is_pointer(symbol: str) -> bool:
    return bool(_POINTER.fullmatch(symbol))


@dataclass(frozen=True)
class CellLattice:
    """The translations of the source words from `start` up to `end`, under one label."""

    label: str
    start: int
    end: int
    pointer: int  # the label of the arcs that stand for this cell
    fst: pynini.Fst

    def __repr__(self) -> str:
        span = f"{self.label}:{self.start}-{self.end}"
        return f"<CellLattice {span} of {self.fst.num_states()} states, pointer {self.pointer}>"


@dataclass(frozen=True)
class Network:
    """The cell lattices, each before those that it points to. They have all costs but the language
    models' probabilities. `symbols` names the words, and the pointers as in `<X:0-2>`."""

    cells: Sequence[CellLattice]
    symbols: pynini.SymbolTable

    @classmethod
    def of(cls, chart: Chart, target: TargetModel, sum_scale: float) -> Self:
        words = chart.kernel.words
        costs = np.array([0, *map(target.word_cost, words[1:])], float)
        with within_limits():
            found = native.cell_lattices(chart.kernel, costs, sum_scale, limits.LATTICE_ARCS)
        fsts = [*map(machines.from_kernel, found)] or [pynini.accep("")]
        # Spans count in the source, which does not hold the sentence markers.
        rows = chart.layout.cells[:, :3] if found else np.array([[len(chart.labels) - 1, 0, 0]])
        spans = (rows[:, 1:] - chart.markers).clip(0, len(chart.source)).tolist()
        symbols = attach_words(pynini.Fst(), words).output_symbols().copy()
        cells = []
        for pointer, (label, (start, end), fst) in enumerate(
            zip(rows[:, 0], spans, fsts, strict=True), len(words)
        ):
            name = f"{chart.labels[label]}:{start}-{end}"
            while symbols.member(f"<{name}>"):  # a constraint may have split the cell
                name += "'"
            symbols.add_symbol(f"<{name}>", pointer)
            cells.append(CellLattice(chart.labels[label], start, end, pointer, fst))
        for cell in cells:
            cell.fst.set_input_symbols(symbols).set_output_symbols(symbols)
        return cls(cells[::-1], symbols)

    @property
    def pairs(self) -> list[tuple[int, pynini.Fst]]:
        """What `pynini.replace` takes."""
        return [(cell.pointer, cell.fst) for cell in self.cells]

    def write(self, folder: PathLike, symbols: PathLike | SymbolFile | None = None) -> None:
        """Writes POINTER.fst for each cell, and cells.tsv with each one's file, pointer, label,
        start and end. The labels are those of `symbols`, or else of words.syms in the folder."""
        with replacing(folder) as new:
            new.mkdir()
            if not isinstance(symbols, SymbolFile):
                symbols = SymbolFile(symbols or new / "words.syms")
            own, names = zip(*self.symbols, strict=True)
            labels = dict(zip(own, symbols.labels(names), strict=True))
            cells = [replace(cell, pointer=labels[cell.pointer]) for cell in self.cells]
            for cell in cells:
                fst = cell.fst.copy().set_input_symbols(None).set_output_symbols(None)
                pairs = [(0, 0), *((label, labels[label]) for label in output_labels(fst))]
                fst.relabel_pairs(ipairs=pairs, opairs=pairs)
                (new / f"{cell.pointer}.fst").write_bytes(fst.write_to_string())
            rows = ((f"{c.pointer}.fst", c.pointer, c.label, c.start, c.end) for c in cells)
            write_lines(new / "cells.tsv", ("\t".join(map(str, row)) for row in rows))

    def __repr__(self) -> str:
        states = sum(cell.fst.num_states() for cell in self.cells)
        return f"<Network of {len(self.cells)} cells, with {states:,} states>"
