"""The default search. docs/search.md explains it; the kernels' headers have the detail."""

import math
from contextlib import suppress

from hifst import limits, native
from hifst.decode.chart import Chart
from hifst.decode.settings import SearchSettings
from hifst.errors import SentenceError
from hifst.lattice import machines
from hifst.lattice.lattice import Lattice
from hifst.lm.target import TargetModel

# See SearchBounds in native/search.h. Width and slack are in units of `TargetModel.scale`.
HYPOTHESES = 1500
WIDTH = 12.0
SLACK = 1.0
TRUST = 0.8

# The room for a lattice: the word graph's arcs and links, and the edges of its forest.
# A lattice that would take more gets a narrower beam.
ARCS, LINKS, EDGES = 800, 9_500, 11_000
ROOM_WORDS = 25  # longer sentences get more room, in proportion
NAMED_BEAM_ROOM = 10  # and so does a beam that the user names

_UNLIMITED = 2**30


def translate(chart: Chart, target: TargetModel, settings: SearchSettings) -> Lattice:
    beam = settings.lattice_beam(target.scale)
    room = max(1, len(chart.source) / ROOM_WORDS)
    room *= 1 if settings.beam is None else NAMED_BEAM_ROOM
    try:
        if not settings.pruning:
            return _lattice(chart, target, beam, room=None)
        # Cheaper tries follow one that passes a limit; the last keeps the best string alone.
        for share in (1, 1 / 8) if beam else ():
            with suppress(native.TooLarge):
                return _lattice(chart, target, beam, room * share)
        return _lattice(chart, target, 0, room=0)
    except native.TooLarge as error:
        raise SentenceError(f"{error}; split the sentence, or prune more") from None


def _lattice(chart: Chart, target: TargetModel, beam: float, room: float | None) -> Lattice:
    """With `room` None, nothing within the beam is pruned."""
    margin = 1e-3 * target.scale  # the search adds floats, good to about six digits
    graph, cost, reached = native.search(
        chart.kernel,
        target.kernel,
        hypotheses=_UNLIMITED if room is None else HYPOTHESES,
        width=math.inf if room is None else max(WIDTH * target.scale, beam),
        slack=SLACK * target.scale,
        trust=TRUST,
        beam=beam + margin,
        max_arcs=_UNLIMITED if room is None else int(ARCS * room),
        max_links=_UNLIMITED if room is None else int(LINKS * room),
        max_items=limits.SEARCH_STEPS,
    )
    beam = min(beam, reached)
    limit = cost + beam + margin + 1e-4 * abs(cost)
    forest = native.Aligner(chart.kernel, graph).align(graph, limit, limits.FOREST_EDGES)
    if room:
        beam = forest.narrow(beam, int(EDGES * room))
    machine = forest.determinize(beam, limits.LATTICE_ARCS)
    return Lattice.from_machine(machines.from_kernel(machine), machine.words)
