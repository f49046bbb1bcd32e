"""A model's estimate of how good its translations are: two logistic regressions over the signals of
translate/signals.py. tune/confidence.py fits them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

Signals = Mapping[str, float]  # one that is left out is 0

_LARGEST = 1e6  # no fitted weight comes near it


@dataclass(frozen=True)
class Regression:
    bias: float
    weights: Mapping[str, float]

    def __call__(self, signals: Signals) -> float:
        """A value from 0 to 1."""
        total = self.bias + sum(self.weights.get(name, 0) * x for name, x in signals.items())
        return (1 + math.tanh(total / 2)) / 2  # the logistic function, which cannot overflow so

    @classmethod
    def from_stored(cls, entry: Mapping[str, Any]) -> Self:
        bias, weights = float(entry["bias"]), {n: float(w) for n, w in entry["weights"].items()}
        if not all(abs(value) < _LARGEST for value in (bias, *weights.values())):
            raise ValueError
        return cls(bias, weights)


@dataclass(frozen=True)
class ConfidenceModel:
    sentence: Regression  # predicts a sentence's chrF2, over 100
    word: Regression  # predicts whether the reference has a word
    correlation: float  # Spearman's, of `sentence` with chrF2, by cross-validation on the dev set

    @classmethod
    def from_stored(cls, entry: Mapping[str, Any] | None) -> Self | None:
        """From what `dataclasses.asdict` gave."""
        if entry is None:
            return None
        sentence, word = (Regression.from_stored(entry[name]) for name in ("sentence", "word"))
        return cls(sentence, word, float(entry["correlation"]))
