"""The charts, read back as a person reads them: each point against the ticks."""

import math
from xml.etree import ElementTree

import pytest

from hifst.recipe import charts


def texts(chart):
    return {node.text: node for node in ElementTree.fromstring(chart).findall(".//{*}text")}


def coloured_lines(chart, colour="#1f77b4"):
    return [
        [tuple(map(float, point.split(","))) for point in node.get("points").split()]
        for node in ElementTree.fromstring(chart).findall(f"{{*}}polyline[@stroke='{colour}']")
    ]


@pytest.mark.parametrize(("xs", "log_x"), [([1, 2, 5], False), ([1, 10, 100], True)])
def test_points_lie_at_their_ticks(xs, log_x):
    chart = charts.lines({"a": (xs, [3000, 7000, 4000])}, "x", "y", log_x)
    line, ticks = coloured_lines(chart)[0], texts(chart)
    assert [x for x, _ in line] == [float(ticks[str(x)].get("x")) for x in xs]
    heights = [float(ticks[y].get("y")) for y in ("3,000", "7,000", "4,000")]
    assert [y for _, y in line] == pytest.approx(heights, abs=5) and line[1][1] < line[0][1]


def test_an_interval_lies_between_its_ticks():
    chart = charts.intervals([("a", 22.5, 21.0, 24.0), ("b", 25.0, 24.0, 26.0)], "BLEU")
    ends = [float(texts(chart)[tick].get("x")) for tick in ("21", "24")]
    assert [x for x, _ in coloured_lines(chart, "#a5c9e1")[0]] == ends


def test_a_missing_value_breaks_the_line():
    chart = charts.lines({"a": (range(6), [1, 2, None, 3, math.nan, 4])}, "x", "y")
    *runs, _legend = coloured_lines(chart)
    assert [*map(len, runs)] == [2, 1, 1]


@pytest.mark.parametrize("log_x", [False, True])
@pytest.mark.parametrize(
    "line", [([], []), ([1], [None]), ([1], [0]), ([0, 3.1, 3.2], [-1e9] * 3), ([1e-3], [1e-9])]
)
def test_data_with_no_range_is_drawn(line, log_x):
    chart = charts.lines({"a": line}, "x", "y", log_x)
    assert "a" in texts(chart) and "nan" not in chart


def test_names_are_escaped():
    name, shown = '<b>&"\x01', '<b>&"␁'
    chart = charts.lines({name: ([1], [1])}, name + "x", name + "y")
    assert {shown, shown + "x", shown + "y"} <= texts(chart).keys()
    assert {shown, shown + "x"} <= texts(charts.intervals([(name, 1, 0, 2)], name + "x")).keys()
