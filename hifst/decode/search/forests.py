"""From a forest of derivations to the lattice of its strings, under a limit on its size."""

from hifst import limits, native
from hifst.grammar.chart import Chart
from hifst.lattice.lattice import Lattice
from hifst.lm.target import TargetModel
from hifst.model.settings import LATTICE_DENSITY, SearchSettings

UNLIMITED = 2**30  # for a kernel's limit: out of reach, and still within a C++ int

# These three are round figures chosen by hand, to trade a lattice's size against its time.
# The most hyperedges that go into a lattice at size factor 1. With more, its beam is narrowed.
EDGES = 14_000
# A sentence of more words than this gets a larger size factor, in proportion to its length.
ORDINARY_SENTENCE_WORDS = 25
# A user who names a beam wants it kept, so the size factor is then so many times larger.
NAMED_BEAM_FACTOR = 10

_SEMIRINGS = {
    "tropical": native.Semiring.TROPICAL,
    "log": native.Semiring.LOG_AT_TOP,
    "log-cells": native.Semiring.LOG,
}


def size_factor(chart: Chart, settings: SearchSettings) -> float:
    """How large this sentence's lattice may be; 1 for an ordinary one at density 1."""
    for_length = max(1, len(chart.source) / ORDINARY_SENTENCE_WORDS)
    if settings.beam is None:
        return (settings.density or LATTICE_DENSITY) * for_length
    return (settings.density or 1) * for_length * NAMED_BEAM_FACTOR


def edge_limit(factor: float) -> int:
    """The most hyperedges that go into a lattice of this size factor."""
    return min(int(EDGES * factor), UNLIMITED)


def strings(
    forest: native.Forest,
    beam: float,
    target: TargetModel,
    settings: SearchSettings,
    max_edges: int = UNLIMITED,
) -> Lattice:
    """The lattice of the derivations within `beam`, which narrows to fit `max_edges`."""
    semiring, scale = _SEMIRINGS[settings.semiring], settings.sum_scale(target.scale)
    machine, kept_beam = forest.determinize(beam, max_edges, semiring, scale, limits.LATTICE_ARCS)
    return Lattice.from_kernel(machine).within(kept_beam)
