"""Charts as SVG text, for pages that work offline. The same data gives the same text.

lines({"hiero": ([1, 2, 3], [20.1, 22.4, 22.9])}, "iteration", "dev BLEU")
intervals([("hiero", 22.9, 21.8, 24.0)], "BLEU")
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import cycle, groupby

from hifst.lattice import svg
from hifst.text.words import printable

Series = Mapping[str, tuple[Sequence[float], Sequence[float | None]]]
_Point = tuple[float, float]

# Lengths are in pixels.
_WIDTH = 540
_PLOT_HEIGHT = 250
_LEAST_PLOT_WIDTH = 280
_MARGIN = 16
_ROW = 22  # of a legend, or of intervals
_BELOW_PLOT = 46  # room for the ticks and the label of the x axis
_LEGEND_SAMPLE = 30
_PADDING = 0.05  # the share of the data's range that an axis adds at each end
_MOST_STEPS = 7  # between the ticks of an axis
_INK, _GRID = "#1d2530", "#e3e7ec"
# There are 7 colours and 5 markers, so 35 lines differ in one or the other.
_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#17becf")
_MARKERS = (  # paths from the centre: a circle, a square, a diamond and two triangles
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "m-3-3h6v6h-6",
    "m0-4l4 4-4 4-4-4",
    "m0-4l4 7h-8",
    "m0 4l4-7h-8",
)


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    ticks: Sequence[float]
    is_logarithmic: bool = False  # then `low` and `high` are logarithms

    def position(self, value: float, start: float, end: float) -> float:
        """Where the value lies if the axis is drawn from `start` to `end`."""
        scaled = math.log10(value) if self.is_logarithmic else value
        return start + (end - start) * (scaled - self.low) / (self.high - self.low)


def _padded_range(values: Sequence[float]) -> tuple[float, float]:
    low, high = min(values, default=0), max(values, default=1)
    padding = max(_PADDING * abs(low), 0.5) if math.isclose(low, high) else _PADDING * (high - low)
    return low - padding, high + padding


def _linear_axis(values: Sequence[float]) -> _Axis:
    """Ticks at the multiples of a round step, which is whole if the values are counts."""
    low, high = _padded_range(values)
    least = (high - low) / _MOST_STEPS
    if all(isinstance(value, int) for value in values):
        least = max(least, 1)
    power = 10.0 ** math.floor(math.log10(least))
    step = next((n * power for n in (1, 2, 5) if n * power >= least), 10 * power)
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    return _Axis(low, high, [n * step for n in multiples])


def _logarithmic_axis(values: Sequence[float]) -> _Axis:
    low, high = _padded_range([*map(math.log10, values)])
    exponents = range(math.floor(low), math.ceil(high) + 1)
    digits = (1, 2, 5) if high - low < 3 else (1,)
    candidates = (digit * 10.0**exponent for exponent in exponents for digit in digits)
    ticks = [tick for tick in candidates if low <= math.log10(tick) <= high]
    if len(ticks) < 2:  # too narrow a range for a scale of such round numbers
        ticks = [*_linear_axis([10**low, 10**high]).ticks]
    shown = [tick for tick in ticks if tick > 0 and low <= math.log10(tick) <= high]
    return _Axis(low, high, shown, is_logarithmic=True)


def _number(value: float) -> str:
    return f"{value:,.12g}".replace("-", "−")


def _text_width(text: str) -> float:
    """An estimate, since the browser chooses the font. Ours is narrower than one of fixed width."""
    return 0.9 * svg.width(text)


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    """`y` is the middle of the letters' height."""
    content = escape(printable(text))
    return f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}">{content}</text>'


def _line(points: Iterable[_Point], colour: str, thickness: float = 1) -> str:
    joined = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{joined}" fill="none" stroke="{colour}" stroke-width="{thickness}"/>'


def _marker(point: _Point, shape: str, colour: str) -> str:
    return f'<path d="M{point[0]:.1f} {point[1]:.1f}{shape}z" fill="{colour}"/>'


def _frame(axis: _Axis, label: str, left: float, right: float, bottom: float) -> Iterator[str]:
    """The lines of both axes, and the grid, ticks and label of the x axis."""
    for tick in axis.ticks:
        x = axis.position(tick, left, right)
        yield _line([(x, _MARGIN), (x, bottom)], _GRID)
        yield _text(x, bottom + 13, _number(tick))
    yield _line([(left, _MARGIN), (left, bottom), (right, bottom)], _INK)
    yield _text((left + right) / 2, bottom + 32, label)


def _picture(width: float, height: float, shapes: Iterable[str]) -> str:
    """It has a background of its own, so that it can be read on a dark page."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="sans-serif" font-size="12" '
        f'fill="{_INK}">\n<rect width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join(shapes)
        + "\n</svg>\n"
    )


def _runs(xs: Sequence[float], ys: Sequence[float | None], log_x: bool) -> list[list[_Point]]:
    """The unbroken stretches of a line. A point that has no place on the axes leaves a gap."""

    def has_place(point: _Point) -> bool:
        return all(map(math.isfinite, point)) and (point[0] > 0 or not log_x)

    points = ((x, math.nan if y is None else y) for x, y in zip(xs, ys, strict=True))
    return [[*run] for is_drawn, run in groupby(points, has_place) if is_drawn]


def _legend_places(names: Iterable[str], top: float) -> Iterator[_Point]:
    """Where each entry starts. They fill rows, as words fill lines."""
    x, y = float(_MARGIN), top + _ROW / 2
    for name in names:
        width = _LEGEND_SAMPLE + _text_width(name)
        if x > _MARGIN and x + width > _WIDTH:
            x, y = _MARGIN, y + _ROW
        yield x, y
        x += width + _MARGIN / 2


def lines(series: Series, x_label: str, y_label: str, log_x: bool = False) -> str:
    """A line chart. `series` maps each line's name to its x values and its y values."""
    runs = {name: _runs(xs, ys, log_x) for name, (xs, ys) in series.items()}
    points = [point for line in runs.values() for run in line for point in run]
    xs = [x for x, _ in points]
    x_axis = _logarithmic_axis(xs) if log_x else _linear_axis(xs)
    y_axis = _linear_axis([y for _, y in points])
    left = _ROW + max((_text_width(_number(tick)) for tick in y_axis.ticks), default=0)
    right, bottom = _WIDTH - _MARGIN, _MARGIN + _PLOT_HEIGHT

    shapes = [f'<g transform="rotate(-90)">{_text(-(_MARGIN + bottom) / 2, 10, y_label)}</g>']
    for tick in y_axis.ticks:
        y = y_axis.position(tick, bottom, _MARGIN)
        shapes.append(_line([(left, y), (right, y)], _GRID))
        shapes.append(_text(left - 6, y, _number(tick), "end"))
    shapes += _frame(x_axis, x_label, left, right, bottom)

    width, height = float(_WIDTH), float(bottom + _BELOW_PLOT)
    legend = _legend_places(runs, top=height)
    for name, (x, y), colour, shape in zip(runs, legend, cycle(_COLOURS), cycle(_MARKERS)):
        for run in runs[name]:
            drawn = [
                (x_axis.position(across, left, right), y_axis.position(up, bottom, _MARGIN))
                for across, up in run
            ]
            shapes.append(_line(drawn, colour, 1.8))
            shapes += (_marker(point, shape, colour) for point in drawn)
        shapes.append(_line([(x, y), (x + 24, y)], colour, 1.8))
        shapes.append(_marker((x + 12, y), shape, colour))
        shapes.append(_text(x + _LEGEND_SAMPLE, y, name, "start"))
        width, height = max(width, x + _LEGEND_SAMPLE + _text_width(name)), y + _ROW / 2
    return _picture(width, height, shapes)


def intervals(rows: Sequence[tuple[str, float, float, float]], x_label: str) -> str:
    """Each row is a name, a value, and the low and high ends of its interval."""
    axis = _linear_axis([x for _, *xs in rows for x in xs if math.isfinite(x)])
    left = max((_text_width(name) for name, *_ in rows), default=_MARGIN)
    right, bottom = max(_WIDTH - _MARGIN, left + _LEAST_PLOT_WIDTH), _MARGIN + _ROW * len(rows)
    shapes = [*_frame(axis, x_label, left, right, bottom)]
    for number, (name, *values) in enumerate(rows):
        y = _MARGIN + _ROW * (number + 0.5)
        middle, low, high = (axis.position(value, left, right) for value in values)
        shapes.append(_text(left - 6, y, name, "end"))
        if math.isfinite(low) and math.isfinite(high):
            shapes.append(_line([(low, y), (high, y)], "#a5c9e1", 4))
        if math.isfinite(middle):
            shapes.append(_marker((middle, y), _MARKERS[0], _COLOURS[0]))
    return _picture(right + _MARGIN, bottom + _BELOW_PLOT, shapes)
