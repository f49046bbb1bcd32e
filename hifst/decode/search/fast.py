"""The default search: a beam search guided by bounds. docs/search.md explains it.

The kernel finds a graph of promising words. Alignment mode then finds the derivations of that
graph's strings, and determinizing those gives the lattice. This module decides how much is pruned.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

from hifst import limits, native
from hifst.decode.align.alignment import best_derivations
from hifst.decode.align.derivation import Derivation
from hifst.decode.search import forests
from hifst.grammar.chart import Chart
from hifst.grammar.space import has_levels
from hifst.lattice.lattice import Lattice
from hifst.lm.target import TargetModel
from hifst.model.settings import SearchSettings

R = TypeVar("R")


class Effort(NamedTuple):
    """What one value of `--effort` keeps after each target word."""

    hypotheses: int  # at most so many
    width: float  # and none whose estimated cost is more LM weights than this above the best


# The limits for each `--effort` where only the best translation is wanted. Each keeps about twice
# the hypotheses of the one before. The default, 6, was chosen on 760 dev sentences of Multi30k,
# Tanaka and Europarl: there a width of 10 saves no error in all, and one of 6 adds six. The other
# rows are round figures around it.
EFFORTS = {
    1: Effort(hypotheses=25, width=4.0),
    2: Effort(hypotheses=60, width=4.5),
    3: Effort(hypotheses=150, width=5.0),
    4: Effort(hypotheses=300, width=8.0),
    5: Effort(hypotheses=700, width=8.0),
    6: Effort(hypotheses=1200, width=8.0),
    7: Effort(hypotheses=3000, width=10.0),
    8: Effort(hypotheses=6000, width=13.0),
    9: Effort(hypotheses=15000, width=14.0),
}
# The limits where a lattice is wanted; efforts 1 to 4 are as above. Near-best strings are lost to
# the limit on hypotheses and hardly ever to the width, so this table has more hypotheses and, at
# most efforts, a narrower width. Effort 6 is the least setting tried that holds 98.5% of the
# near-best strings of Tanaka's short dev sentences.
LATTICE_EFFORTS = EFFORTS | {
    5: Effort(hypotheses=1000, width=8.0),
    6: Effort(hypotheses=2400, width=8.0),
    7: Effort(hypotheses=5000, width=10.0),
    8: Effort(hypotheses=10000, width=12.0),
    9: Effort(hypotheses=20000, width=14.0),
}

# Where two paths of the word graph share a state, one's start and the other's end form a string
# that may lie beyond the graph's beam. Alignment mode looks this many LM weights beyond that beam,
# so that more such strings get their best derivation. On the dev sets of Multi30k and Tanaka, 1
# takes a sixth more time than 0 and nearly halves the strings that score too low.
CROSSING_BEAM = 1.0

# A word whose predecessor is not yet known is estimated at this share of its unigram cost. It is
# below 1 because the words of a good translation are likelier in their context than alone. On the
# dev sets of Tanaka and of English-Swahili news, 0.7 and 0.8 give more errors.
UNIGRAM_SHARE = 0.9
# In a search for the best translation alone, a hypothesis is dropped that lies this many LM weights
# above a finished translation. On Tanaka's dev set that adds no error, and 2.5 adds one under
# shallow-1. Shallow spaces and the efforts above the default, which are chosen for their few
# errors, go without it.
FINAL_WIDTH = 3.5
_DEFAULT_EFFORT = SearchSettings().effort
# In a search for a lattice, the width grows by at most this many LM weights from one word to the
# next. On the dev sets of Tanaka and Europarl that adds no search error. With few hypotheses, the
# width that they reach is too unsteady to go by.
WIDENING, _MANY_HYPOTHESES = 0.5, 1000

# The remaining constants are round figures chosen by hand.
# For a lattice, this share of the hypotheses is kept even beyond the width. A search that small
# costs little, and so a small model loses nothing to a poor estimate.
UNPRUNED_SHARE = 0.1
# Between two words, a path may lie this many LM weights beyond the pruning threshold, since its
# next word may be cheaper than was estimated. One LM weight allows for ten times the probability.
ESTIMATE_MARGIN = 1.0
# The word graph starts as the best path, and grows by taking in alternatives to it, best first. The
# work of making a lattice from it is measured as its arcs times the alternatives taken, and it
# stops growing when that product reaches this: some 1,700 of each. The lattice's beam is narrowed
# to what the graph then holds. `forests.size_factor`, which is `--density` for an ordinary
# sentence, scales both counts, so the limit grows with its square.
GRAPH_SIZE = 2.8e6
# The search is tried at these shares of the size factor in turn, until no kernel raises TooLarge.
SIZE_SHARES = (1, 1 / 3, 1 / 10)
# From a forest with at most so many hyperedges, true scores for all strings cost next to nothing.
SMALL_FOREST = 1000
# The kernel adds floats, which are good to about six digits. Limits on cost are widened by so many
# LM weights and by this share of the cost, so that rounding loses nothing at the edge of the beam.
ROUNDING_MARGIN = 1e-3
RELATIVE_ROUNDING_MARGIN = 1e-4


@dataclass(frozen=True)
class Pruning:
    """The limits of one search. SearchBounds in native/search/search.h describes most of them."""

    hypotheses: int
    width: float  # in score units
    min_hypotheses: int
    max_graph_size: float
    max_edges: int  # the hyperedges that may go into the lattice
    best_only: bool = False
    final_width: float = math.inf
    widening: float = math.inf

    @staticmethod
    def none() -> "Pruning":
        """Keeps all that lies within the beam."""
        return Pruning(
            hypotheses=forests.UNLIMITED,
            width=math.inf,
            min_hypotheses=0,
            max_graph_size=math.inf,
            max_edges=forests.UNLIMITED,
        )

    @staticmethod
    def for_best(effort: int, lm_weight: float, least_width: float = 0) -> "Pruning":
        """Keeps the best path alone."""
        hypotheses, width = EFFORTS[effort]
        return Pruning(
            hypotheses=hypotheses,
            width=max(width * lm_weight, least_width),
            min_hypotheses=0,
            max_graph_size=0,
            max_edges=forests.UNLIMITED,
            best_only=True,
            final_width=FINAL_WIDTH * lm_weight if effort <= _DEFAULT_EFFORT else math.inf,
        )

    @staticmethod
    def for_lattice(
        effort: int, lm_weight: float, least_width: float, size_factor: float
    ) -> "Pruning":
        """Keeps as much of the beam as fits in a lattice of this `forests.size_factor`."""
        hypotheses, width = LATTICE_EFFORTS[effort]
        return Pruning(
            hypotheses=hypotheses,
            width=max(width * lm_weight, least_width),
            min_hypotheses=int(UNPRUNED_SHARE * hypotheses),
            max_graph_size=GRAPH_SIZE * size_factor**2,
            max_edges=forests.edge_limit(size_factor),
            widening=WIDENING * lm_weight if hypotheses >= _MANY_HYPOTHESES else math.inf,
        )


def search(chart: Chart, target: TargetModel, settings: SearchSettings) -> Lattice:
    return _within_limits(chart, target, settings, partial(_lattice, chart, target, settings))


class NBest(NamedTuple):
    derivations: list[Derivation]  # of distinct strings, best first
    beam: float | None  # as `Lattice.beam`
    sure_from: float = -math.inf  # a derivation that scores less may not be its string's best


def best_strings(chart: Chart, target: TargetModel, settings: SearchSettings, k: int) -> NBest:
    """The k best strings that the search finds. They are read off the forest, which saves making a
    lattice and aligning each string."""

    def from_forest(beam: float, pruning: Pruning) -> NBest:
        _, forest, aligned_beam, complete_beam = _aligned(chart, target, beam, pruning)
        found = best_derivations(forest, chart, target, k, distinct=True)
        if not found:
            raise native.TooLarge("the scores are too large for the search's precision")
        return NBest(found, min(aligned_beam, complete_beam), found[0].score - aligned_beam)

    settings = settings.changed(density=settings.density or 1.0)
    return _within_limits(chart, target, settings, from_forest)


def _within_limits(
    chart: Chart, target: TargetModel, settings: SearchSettings, run: Callable[[float, Pruning], R]
) -> R:
    """Calls `run` with a beam and its pruning, and with more pruning if the result is too large."""
    beam = settings.lattice_beam(target.scale)
    if not settings.pruning:
        return run(beam, Pruning.none())
    least_width = settings.beam or 0  # hypotheses may trail by as much as a beam that is named
    if beam > 0:
        for share in SIZE_SHARES:
            factor = forests.size_factor(chart, settings) * share
            with suppress(native.TooLarge):
                return run(
                    beam, Pruning.for_lattice(settings.effort, target.scale, least_width, factor)
                )
    # Either no lattice is wanted, or even the smallest was too large.
    return run(0, Pruning.for_best(settings.effort, target.scale, least_width))


def best_cost(chart: Chart, target: TargetModel, effort: int) -> float:
    """The cost of the best derivation that this effort finds, without building a lattice."""
    return _word_graph(chart, target, 0, Pruning.for_best(effort, target.scale)).cost


def _word_graph(
    chart: Chart, target: TargetModel, beam: float, pruning: Pruning
) -> native.WordGraph:
    return native.search(
        chart.kernel,
        target.kernel,
        hypotheses=pruning.hypotheses,
        width=pruning.width,
        widening=pruning.widening,
        final_width=math.inf if has_levels(chart.labels) else pruning.final_width,
        min_hypotheses=pruning.min_hypotheses,
        estimate_margin=ESTIMATE_MARGIN * target.scale,
        unigram_share=UNIGRAM_SHARE,
        beam=beam,
        max_graph_size=pruning.max_graph_size,
        max_steps=limits.SEARCH_STEPS,
    )


class _Aligned(NamedTuple):
    aligner: native.Aligner
    forest: native.Forest
    beam: float  # within which the forest has the derivations of the word graph's strings
    complete_beam: float  # within which neither the word graph nor any step of the search cut any


def _aligned(chart: Chart, target: TargetModel, beam: float, pruning: Pruning) -> _Aligned:
    """Searches, and finds the derivations of the word graph's strings."""
    margin = ROUNDING_MARGIN * target.scale
    found = _word_graph(chart, target, beam + margin, pruning)
    aligned_beam = min(beam, found.beam + CROSSING_BEAM * target.scale)
    cost_limit = found.cost + aligned_beam + margin + RELATIVE_ROUNDING_MARGIN * abs(found.cost)
    aligner = chart.aligner(found.graph)
    forest = aligner.align(found.graph, cost_limit, limits.FOREST_EDGES)
    complete_beam = max(0, min(found.beam - margin / 2, found.narrowest_width))
    return _Aligned(aligner, forest, aligned_beam, complete_beam)


def _lattice(
    chart: Chart, target: TargetModel, settings: SearchSettings, beam: float, pruning: Pruning
) -> Lattice:
    aligner, forest, aligned_beam, complete_beam = _aligned(chart, target, beam, pruning)
    lattice = forests.strings(forest, aligned_beam, target, settings, pruning.max_edges)
    lattice = lattice.within(complete_beam)
    if pruning.best_only or math.isinf(aligned_beam):
        return lattice
    # A string beyond the beam may have lost its best derivation, and a sum may lack some terms.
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
    """The same strings at their true scores, found by aligning them again with no beam."""
    forest = aligner.align(lattice.scored_by(target).kernel, math.inf, max_edges)
    return forests.strings(forest, math.inf, target, settings).within(lattice.beam)
