"""Alignment mode: the derivations that give certain target strings, and their features.

Section numbers are those of de Gispert et al. 2010; this is section 2.3.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from hifst import limits, native
from hifst.decode.align.derivation import SUM, Derivation
from hifst.decode.align.transducer import Transducer, expected_word_features
from hifst.errors import SentenceError
from hifst.grammar.chart import Chart
from hifst.lattice.lattice import Lattice
from hifst.lm.target import PER_WORD, UNKNOWN_SUFFIX, WORD_PENALTY, TargetModel
from hifst.text.words import Words

# The kernel adds up costs in single precision, so limits on cost are widened by a margin. Its two
# parts are round figures chosen by hand: one is in LM weights, the other a share of the score.
_ABSOLUTE_MARGIN = 1e-3
_RELATIVE_MARGIN = 1e-4
_INT32_MAX = 2**31 - 1


def best_derivations(
    forest: native.Forest, chart: Chart, target: TargetModel, k: int, distinct: bool = False
) -> list[Derivation]:
    """The k best in a forest of this chart. With `distinct`, each is the best of its string."""
    of_words = [name + suffix for name in target.lms for suffix in ("", UNKNOWN_SUFFIX)]
    of_words.append(WORD_PENALTY)
    names = [*dict.fromkeys([*chart.features, *of_words])]
    found = forest.derivations(
        chart.kernel,
        target.kernel,
        min(k, _INT32_MAX),
        distinct,
        names,
        np.array([target.weights.get(name, 0) for name in names], float),
        [*map(names.index, of_words)],
        PER_WORD * target.word_penalty,
    )
    return [Derivation(words, score, values, chart, rules) for words, score, values, rules in found]


class Alignment:
    """Finds the derivations in a chart that give the strings of a lattice of targets."""

    def __init__(self, chart: Chart, target_model: TargetModel, targets: Lattice) -> None:
        self._targets = targets
        self._chart, self._target_model = chart, target_model

    @cached_property
    def _aligner(self) -> native.Aligner:
        return self._chart.aligner(self._targets.kernel)

    def _forest(self, words: Words, limit: float = math.inf) -> native.Forest:
        """The derivations of one string, pruned to those whose rules cost at most `limit`."""
        try:
            aligner = self._chart.known_aligner(words) or self._aligner
            return aligner.align_string(words, limit, limits.FOREST_EDGES)
        except native.TooLarge as error:
            raise SentenceError(f"{error}; split the sentence") from None

    def derivations(self, words: Words, k: int = 1, floor: float = -math.inf) -> list[Derivation]:
        """The k best derivations of one of the targets; none if the grammar cannot reach it.

        `floor` is a score that they are expected to reach. It prunes a first attempt, and if that
        finds too few, the search is repeated without it. So it changes only the time taken.
        """
        # The LM's features belong to the whole string, and not to any one rule (2.3.1).
        word_features = self._target_model.features(words)
        weights = self._target_model.weights
        margin = _ABSOLUTE_MARGIN * self._target_model.scale + _RELATIVE_MARGIN * abs(floor)
        words_score = sum(weights.get(name, 0) * value for name, value in word_features.items())
        if not self._chart.source and not words:  # it has one derivation, with no rules
            features = {name: value for name, value in word_features.items() if value}
            return [Derivation(words, words_score, features, self._chart, [])]
        forest = self._forest(words, words_score - floor + 2 * margin)
        derivations = best_derivations(forest, self._chart, self._target_model, k)
        reached = len(derivations) == k and derivations[-1].score >= floor - margin
        return derivations if reached or floor == -math.inf else self.derivations(words, k)

    def count(self, words: Words) -> float:
        """The number of derivations of one of the targets."""
        return self._forest(words).count() if self._chart.source else float(not words)

    def transducer(self, beam: float, max_arcs: int) -> Transducer | None:
        """The derivations of all the targets at once; None if there is none."""
        scored = self._targets.scored_by(self._target_model).kernel
        try:
            # The best derivation is at least as good as that of the lattice's best string.
            known = self.derivations(self._targets.best().words)
            limit = (
                beam + _ABSOLUTE_MARGIN * self._target_model.scale - known[0].score
                if known
                else math.inf
            )
            forest = self._aligner.align(scored, limit, limits.FOREST_EDGES)
        except native.TooLarge as error:
            raise SentenceError(f"{error}; prune the lattice, or narrow the beam") from None
        if not len(forest):
            return None
        return Transducer(
            self._chart, self._target_model, *forest.expand(self._chart.kernel, beam, max_arcs)
        )

    def _add_rule_features(
        self, sums: dict[str, float], forest: native.Forest, scale: float
    ) -> None:
        names = self._chart.features
        values = forest.expected_features(self._chart.kernel, scale, len(names))
        for name, value in zip(names, values, strict=True):
            sums[name] += value

    def as_sum(self, derivation: Derivation, score: float, scale: float) -> Derivation:
        """A string's best derivation, with the `score` of its sum over derivations, and with their
        expected features. The feature SUM, whose weight is 1, has the rest of that score."""
        values = defaultdict(float, self._target_model.features(derivation.words))
        if self._chart.source:
            self._add_rule_features(values, self._forest(derivation.words), scale)
        weights = self._target_model.weights
        rest = score - sum(weights.get(name, 0) * value for name, value in values.items())
        order = dict.fromkeys([*derivation.features, *values])
        features = {name: values[name] for name in order if values[name]} | {SUM: rest}
        return replace(derivation, score=score, features=features)

    def expected_features(self, scale: float) -> dict[str, float] | None:
        """Over the derivations of all the targets, each with a probability that is proportional to
        exp(scale × score). None if there is no derivation."""
        model = self._target_model
        if not self._chart.source:
            return next((dict(found.features) for found in self.derivations(())), None)
        try:
            scored = self._targets.scored_by(model).kernel
            forest = self._aligner.align(scored, math.inf, limits.FOREST_EDGES)
            if not len(forest):
                return None
            strings, _ = forest.determinize(
                math.inf, _INT32_MAX, native.Semiring.LOG, scale, limits.LATTICE_ARCS
            )
            values = defaultdict(float, expected_word_features(strings, model, scale))
        except native.TooLarge as error:
            raise SentenceError(f"{error}; prune the lattice") from None
        self._add_rule_features(values, forest, scale)
        return {name: value for name, value in values.items() if value}
