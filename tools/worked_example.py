"""Draws the pictures of docs/worked-example/README.md from the decoder's chart and machines.

Run it after changing grammars/examples/three-words. A test checks that the pictures are current.
"""

from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import NamedTuple

import pynini

import hifst
from hifst.decode.search.openfst import Grid
from hifst.grammar.chart import Cell, Chart
from hifst.lattice import svg
from hifst.lattice.machines import optimize

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "grammars/examples/three-words"

WORD_FILL, CELL_FILL, SOURCE_FILL = "#dcebfa", "#fde3b8", "#e6e9ed"
# Distances in pixels, chosen by eye.
MARGIN = 12
ROW_HEIGHT = 28
CAPTION_WIDTH = 190
STATE_RADIUS = 6
BEND = 32  # how far from a state an arc reaches its row


class Arc(NamedTuple):
    cost: float
    text: str
    fill: str
    target: int


# For a machine's label, the text and the colour of its arcs.
Legend = Callable[[int], tuple[str, str]]


def cell_name(cell: Cell) -> str:
    return f"{cell.label}:{cell.start}-{cell.end}"


def caption(x: float, y: float, text: str) -> str:
    return f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="start">{escape(text)}</text>'


def framed(width: float, height: float, shapes: Iterable[str]) -> str:
    """A picture on white, so that it can be read on a dark page too."""
    width, height = width + 2 * MARGIN, height + 2 * MARGIN
    paper = f'<rect width="{width:.0f}" height="{height:.0f}" rx="6" fill="white"/>'
    moved = f'<g transform="translate({MARGIN} {MARGIN})">'
    return svg.picture(width, height, [paper, moved, *(f"\n{s}" for s in shapes), "</g>"]) + "\n"


def draw_chart(chart: Chart) -> str:
    """Each cell as a bar over the words of its span, and in the bar its hyperedges."""
    word_width, name_width = 210, 56
    shapes = []
    rows = sorted({(cell.label == "S", cell.end - cell.start, cell.start) for cell in chart.cells})
    # Cells of one word do not overlap, so those with one label share a row.
    rows = [(glue, length, start) for glue, length, start in rows if length > 1 or start == 0]
    for cell in chart.cells:
        length = cell.end - cell.start
        row = rows.index((cell.label == "S", length, cell.start if length > 1 else 0))
        x, y = cell.start * word_width, (len(rows) - 1 - row) * ROW_HEIGHT
        hyperedges = []
        for edge in cell.edges:
            children = (cell_name(chart.cells[child]) for child in edge.children)
            source_side = chart.rule(edge.rules[0]).source
            hyperedges.append(
                " ".join(s if isinstance(s, str) else next(children) for s in source_side)
            )
        text = " | ".join(sorted(hyperedges))
        shapes.append(svg.box(x, y, length * word_width - 8, text, WORD_FILL))
        shapes.append(svg.box(x, y, name_width, cell_name(cell), CELL_FILL))
    bottom = len(rows) * ROW_HEIGHT + 6
    for position, word in enumerate(chart.source):
        shapes.append(svg.box(position * word_width, bottom, word_width - 8, word, SOURCE_FILL))
    for position in range(len(chart.source) + 1):
        shapes.append(caption(position * word_width - 8, bottom + ROW_HEIGHT + 4, str(position)))
    return framed(len(chart.source) * word_width, bottom + ROW_HEIGHT + 10, shapes)


def cost_suffix(cost: float) -> str:
    return f"/{cost:.1f}" if round(cost, 1) else ""


def arcs_by_state(fst: pynini.Fst, legend: Legend) -> dict[int, list[Arc]]:
    """Cheapest first, so that a picture does not depend on the order of a machine's arcs."""
    arcs: dict[int, list[Arc]] = {state: [] for state in fst.states()}
    for state in fst.states():
        for arc in fst.arcs(state):
            text, fill = legend(arc.olabel)
            cost = round(float(arc.weight), 1)
            arcs[state].append(Arc(cost, text + cost_suffix(cost), fill, arc.nextstate))
        arcs[state].sort()
    return arcs


def draw_machine(
    fst: pynini.Fst, legend: Legend, left: float, top: float
) -> tuple[list[str], float, float]:
    """An acyclic acceptor from left to right: its shapes, its right edge and its bottom edge."""
    fst = fst.copy().topsort()
    arcs = arcs_by_state(fst, legend)
    column = dict.fromkeys(arcs, 0)  # the most arcs on a path to the state
    for state in arcs:
        for arc in arcs[state]:
            column[arc.target] = max(column[arc.target], column[state] + 1)
    column_width = 2 * BEND + max(svg.width(a.text) for state in arcs for a in arcs[state]) + 16

    lines: list[str] = []
    boxes: list[str] = []
    states: list[str] = []
    row_of = {fst.start(): 0}
    taken: set[tuple[int, int]] = set()  # the columns and rows that arcs run through

    def point(state: int, row: int) -> tuple[float, float]:
        return left + column[state] * column_width, top + row * ROW_HEIGHT + svg.ROW / 2

    def visit(state: int) -> None:
        """Depth first, each arc takes the first free row from its state's row downwards."""
        x, y = point(state, row_of[state])
        states.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{STATE_RADIUS}" fill="#55627a"/>')
        if fst.final(state) != pynini.Weight.zero("tropical"):
            ring = f'r="{STATE_RADIUS + 3}" fill="none" stroke="#55627a" stroke-width="1.5"'
            states.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" {ring}/>')
            if suffix := cost_suffix(float(fst.final(state))):
                states.append(caption(x + 12, y, suffix))
        # Arcs that rejoin a path above come first, so that they cross no other arc.
        for arc in sorted(arcs[state], key=lambda arc: arc.target not in row_of):
            is_new = arc.target not in row_of
            columns, row = range(column[state], column[arc.target]), row_of[state]
            # A new state also needs a free row for the arcs that leave it.
            needed = [*columns, column[arc.target]] if is_new else columns
            while any((c, row) in taken for c in needed):
                row += 1
            taken.update((c, row) for c in columns)
            end_x, end_y = point(arc.target, row_of.setdefault(arc.target, row))
            _, arc_y = point(state, row)
            lines.append(svg.line((x, y), (x + BEND, arc_y), (end_x - BEND, arc_y), (end_x, end_y)))
            width = svg.width(arc.text)
            corner = x + (column_width - width) / 2, arc_y - svg.ROW / 2
            boxes.append(svg.box(*corner, width, arc.text, arc.fill))
            if is_new:
                visit(arc.target)

    visit(fst.start())
    right = left + max(column.values()) * column_width + svg.width("/0.0")
    bottom = top + (1 + max(row for _, row in taken)) * ROW_HEIGHT
    return lines + boxes + states, right, bottom


def draw_machines(machines: Iterable[tuple[str, pynini.Fst]], legend: Legend) -> str:
    """One below the other, each with its caption, if any, on the left."""
    shapes, width, top, bottom = [], 0.0, 0.0, 0.0
    for title, fst in machines:
        left = CAPTION_WIDTH if title else STATE_RADIUS
        drawn, right, bottom = draw_machine(fst, legend, left, top)
        shapes += [caption(0, top + svg.ROW / 2, title), *drawn] if title else drawn
        width, top = max(width, right), bottom + MARGIN
    return framed(width, bottom - (ROW_HEIGHT - svg.ROW), shapes)


def pictures() -> dict[Path, str]:
    decoder = hifst.Decoder.load(EXAMPLE / "cdec.ini")
    chart = decoder.parse((EXAMPLE / "input.txt").read_text().strip())
    grid, lattices = Grid(chart), {}
    for cell in chart.cells:
        grid[cell] = lattices[cell.number] = grid.cell_lattice(cell)
    pointers = {grid.pointer(cell.number): cell_name(cell) for cell in chart.cells}

    def legend(label: int) -> tuple[str, str]:
        return (pointers[label], CELL_FILL) if label in pointers else (grid.words[label], WORD_FILL)

    shown = next(cell for cell in chart.cells if cell_name(cell) == "X:0-3")
    (edge,) = shown.edges
    rules = [("one rule's acceptor", grid.rule_lattice(rule, edge)) for rule in edge.rules]
    one_cell = [*rules, ("the lattice of X:0-3", lattices[shown.number])]

    top_down = sorted(chart.cells, key=lambda c: (c.label != "S", c.start - c.end, c.start))
    network = [
        (f"{cell_name(c)} {' '.join(chart.source[c.start : c.end])}", lattices[c.number])
        for c in top_down
    ]
    replaced = optimize(grid.expand(chart.cells[-1]))
    final = decoder.translate(chart, search="openfst").minimized().fst
    words = final.output_symbols()
    drawn = {
        "chart": draw_chart(chart),
        "cell": draw_machines(one_cell, legend),
        "rtn": draw_machines(network, legend),
        "replaced": draw_machines([("", replaced)], legend),
        "lattice": draw_machines([("", final)], lambda label: (words.find(label), WORD_FILL)),
    }
    return {ROOT / f"docs/worked-example/{name}.svg": text for name, text in drawn.items()}


if __name__ == "__main__":
    for path, text in pictures().items():
        path.write_text(text)
