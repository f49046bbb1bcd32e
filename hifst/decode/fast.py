"""The default search. docs/search.md explains it; the kernels' headers have the detail."""

import math
from contextlib import suppress

from hifst import limits, native
from hifst.decode import forests
from hifst.decode.chart import Chart
from hifst.decode.settings import SearchSettings
from hifst.lattice.lattice import Lattice
from hifst.lm.target import TargetModel

# See SearchBounds in native/search.h. Width and slack are in units of `TargetModel.scale`.
EFFORTS = {  # hypotheses, width
    1: (25, 4.0),
    2: (60, 4.5),
    3: (150, 5.0),
    4: (300, 8.0),
    5: (700, 10.0),
    6: (1200, 10.3),
    7: (3000, 12.0),
    8: (6000, 13.0),
    9: (15000, 14.0),
}
SLACK = 1.0
TRUST = 0.8

GRAPH_SIZE = 2.8e6  # in a room of 1; see forests.py
SMALL_FOREST = 1000  # with no more edges, true scores for all strings cost next to nothing


def translate(chart: Chart, target: TargetModel, settings: SearchSettings) -> Lattice:
    beam = settings.lattice_beam(target.scale)
    if not settings.pruning:
        return _lattice(chart, target, settings, beam, room=None)
    # Cheaper tries follow one that passes a limit; the last keeps the best string alone.
    for share in (1, 1 / 8) if beam else ():
        with suppress(native.TooLarge):
            return _lattice(chart, target, settings, beam, forests.room(chart, settings) * share)
    return _lattice(chart, target, settings, 0, room=0)


def _search(
    chart: Chart,
    target: TargetModel,
    effort: int,
    least_width: float,
    beam: float,
    room: float | None,
) -> tuple[native.Acceptor, float, float]:
    """With `room` None, nothing within the beam is pruned."""
    hypotheses, width = EFFORTS[effort]
    return native.search(
        chart.kernel,
        target.kernel,
        hypotheses=forests.UNLIMITED if room is None else hypotheses,
        width=math.inf if room is None else max(width * target.scale, least_width),
        slack=SLACK * target.scale,
        trust=TRUST,
        beam=beam,
        max_size=math.inf if room is None else GRAPH_SIZE * room**2,
        max_items=limits.SEARCH_STEPS,
    )


def best_cost(chart: Chart, target: TargetModel, effort: int) -> float:
    return _search(chart, target, effort, 0, 0, room=0)[1]


def _lattice(
    chart: Chart, target: TargetModel, settings: SearchSettings, beam: float, room: float | None
) -> Lattice:
    margin = 1e-3 * target.scale  # the search adds floats, good to about six digits
    graph, cost, reached = _search(
        chart, target, settings.effort, settings.beam or 0, beam + margin, room
    )
    beam = min(beam, reached)
    limit = cost + beam + margin + 1e-4 * abs(cost)
    aligner = chart.aligner(graph)
    forest = aligner.align(graph, limit, limits.FOREST_EDGES)
    lattice = forests.strings(forest, beam, room, settings)
    # A string beyond the beam may have lost its best derivation, and a sum may lack some terms.
    if room != 0 and not math.isinf(beam):
        if settings.true_scores:
            return realigned(lattice, aligner, target, settings)
        if len(forest) <= SMALL_FOREST:
            with suppress(native.TooLarge):
                return realigned(lattice, aligner, target, settings, forests.EDGES)
    return lattice


def realigned(
    lattice: Lattice,
    aligner: native.Aligner,
    target: TargetModel,
    settings: SearchSettings,
    max_edges: int = limits.FOREST_EDGES,
) -> Lattice:
    forest = aligner.align(lattice.scored_by(target).kernel, math.inf, max_edges)
    return forests.strings(forest, math.inf, None, settings)
