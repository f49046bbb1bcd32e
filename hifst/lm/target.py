"""The target model: the features that depend on a translation's words alone."""

import math
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from hifst import native
from hifst.errors import HifstError
from hifst.lm.model import LanguageModel
from hifst.text.words import SENTENCE_BREAK, split_at_breaks

WORD_PENALTY = "WordPenalty"
PER_WORD = -1 / math.log(10)  # the word penalty's value for one word, as in cdec
UNKNOWN_SUFFIX = "_OOV"


def lm_name(index: int) -> str:
    """The feature name of a model's language model with this index, counted from 0."""
    return "LanguageModel" + (str(index + 1) if index else "")


class TargetModel:
    """Language models by feature name, and the word penalty, under some weights."""

    def __init__(
        self, lms: Mapping[str, LanguageModel], weights: Mapping[str, float], word_penalty: bool
    ) -> None:
        self.lms, self.weights, self.word_penalty = lms, weights, word_penalty
        word_cost = -weights.get(WORD_PENALTY, 0) * PER_WORD if word_penalty else 0.0
        self.kernel = native.TargetModel(word_cost)
        for name, lm in lms.items():
            self.kernel.add(lm.kernel, weights.get(name, 0), weights.get(name + UNKNOWN_SUFFIX, 0))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self.lms), dict(self.weights), self.word_penalty)

    @property
    def scale(self) -> float:
        """What a tenfold change in the language models' probability does to a score.

        Default beams are multiples of it, so that they mean the same whatever the weights' scale.
        Where no language model counts, the largest weight stands in.
        """
        of_lms = sum(abs(self.weights.get(name, 0)) for name in self.lms)
        return of_lms or max(map(abs, self.weights.values()), default=0) or 1.0

    def negated(self) -> "TargetModel":
        """The model that takes this one's costs off a lattice."""
        weights = {name: -weight for name, weight in self.weights.items()}
        return TargetModel(self.lms, weights, self.word_penalty)

    def word_cost(self, word: str) -> float:
        """What a word costs wherever it stands: its penalty, and that for being unknown."""
        values = self.features([word]).items()
        return -sum(self.weights.get(n, 0) * value for n, value in values if n not in self.lms)

    def features(self, words: Sequence[str]) -> dict[str, float]:
        values: dict[str, float] = {}
        sentences = split_at_breaks(words) if SENTENCE_BREAK in words else [words]
        for name, lm in self.lms.items():
            values[name] = values[name + UNKNOWN_SUFFIX] = 0.0
            for scores, unknown in map(lm.kernel.score, sentences):
                values[name] += sum(scores)
                values[name + UNKNOWN_SUFFIX] += len(unknown)
        if self.word_penalty:
            values[WORD_PENALTY] = PER_WORD * sum(map(len, sentences))
        return values


def exchange(
    old: TargetModel | None,
    lm: LanguageModel | None,
    weight: float | None,
    keep: float,
    word_penalty: float,
) -> tuple[TargetModel, TargetModel]:
    """Shifts weight from the language models of `old` to `lm`, for `Lattice.rescore`.

    The old models keep the fraction `keep` of their weights, and `lm` gets the rest unless `weight`
    is given. The weight of unknown words is divided in the same proportion. Returns the model to
    compose the lattice with, whose weights are the changes, and the model that the lattice's costs
    include afterwards.
    """
    lms = dict(old.lms) if old else {}
    names = [name + suffix for name in lms for suffix in ("", UNKNOWN_SUFFIX)]
    before = {name: old.weights.get(name, 0) for name in names} if old else {}
    after = {name: keep * value for name, value in before.items()}
    if lm is not None:
        new = next(name for name in map(lm_name, count()) if name not in lms)
        freed = (1 - keep) * sum(before[name] for name in lms)
        freed_unknown = (1 - keep) * sum(before[name + UNKNOWN_SUFFIX] for name in lms)
        if weight is None:
            weight = freed if lms else 1.0
        after[new], after[new + UNKNOWN_SUFFIX] = weight, freed_unknown
        lms[new] = lm
    change = {name: value - before.get(name, 0) for name, value in after.items()}
    if not all(map(math.isfinite, [*change.values(), word_penalty])):
        raise HifstError("the weights of rescoring must be finite numbers")
    to_compose = TargetModel(lms, change | {WORD_PENALTY: word_penalty}, word_penalty=True)
    return to_compose, TargetModel(lms, after, word_penalty=False)
