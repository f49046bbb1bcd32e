"""Cube pruning (Chiang 2007, 5.3.4), as a baseline. It returns a lattice, too."""

import math

from hifst import limits, native
from hifst.decode.search import forests
from hifst.grammar.chart import Chart
from hifst.lattice.lattice import Lattice
from hifst.lm.target import TargetModel
from hifst.model.settings import SearchSettings


def search(chart: Chart, target: TargetModel, settings: SearchSettings) -> Lattice:
    return bottom_up(chart, target, settings, forests.UNLIMITED, math.inf, cube=True)


def bottom_up(
    chart: Chart,
    target: TargetModel,
    settings: SearchSettings,
    default_items: int,
    default_beam: float,
    cube: bool,
) -> Lattice:
    """Fills each cell with items, by cube pruning or by trying all combinations.

    The defaults stand in for `cell_items` and `cell_beam` where those are not set.
    """
    items, beam, pops = forests.UNLIMITED, math.inf, forests.UNLIMITED
    if settings.pruning:
        items, pops = settings.cell_items or default_items, settings.pop_limit
        beam = default_beam if settings.cell_beam is None else settings.cell_beam
    forest = native.intersect(
        chart.kernel,
        target.kernel,
        cube=cube,
        pops=pops,
        items=items,
        threshold=beam,
        margin=settings.margin,
        max_edges=limits.FOREST_EDGES,
    )
    max_edges = forests.UNLIMITED
    if settings.pruning:
        max_edges = forests.edge_limit(forests.size_factor(chart, settings))
    return forests.strings(forest, settings.lattice_beam(target.scale), target, settings, max_edges)
