"""N-gram posteriors (de Gispert et al. 2010, 4.2.3), and the decision of lattice MBR."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hifst import limits, native
from hifst.errors import HifstError, SentenceError
from hifst.lattice.arcs import Arcs
from hifst.lattice.settings import MbrSettings
from hifst.text.words import Words, as_words

ORDER = 4  # of the longest n-grams, as in BLEU
_T = 10  # the sentence length T in linear BLEU's gains; it sets the unit of the word factor


def ngrams_of(words: Words, order: int) -> list[Words]:
    return [words[i : i + order] for i in range(len(words) - order + 1)]


def _keys(ngrams: Iterable[Words]) -> NDArray[np.uint64]:
    return np.array([native.NGramLattice.key(ngram) for ngram in ngrams], np.uint64)


@dataclass(frozen=True)
class Posteriors:
    """The posteriors of n-grams, stored by a key of each. `posteriors["a man"]` looks one up,
    and `items` lists them."""

    keys: NDArray[np.uint64]  # sorted
    values: NDArray[np.float64]
    lattices: Sequence[Arcs] = ()  # in which `items` finds the n-grams' words

    @classmethod
    def interpolate(cls, parts: "Sequence[Posteriors]", weights: Sequence[float]) -> Self:
        """The weighted sum of several systems' posteriors (Eq. 8)."""
        if len(parts) == 1:
            return cls(parts[0].keys, parts[0].values, parts[0].lattices)
        keys, index = np.unique(np.concatenate([part.keys for part in parts]), return_inverse=True)
        values = np.concatenate([w * part.values for part, w in zip(parts, weights, strict=True)])
        lattices = [lattice for part in parts for lattice in part.lattices]
        return cls(keys, np.bincount(index, values).astype(float), lattices)

    @classmethod
    def certain(cls, sentences: Sequence[Words]) -> Self:
        """Probability 1 for each n-gram of the sentences."""
        ngrams = (g for words in sentences for n in range(ORDER) for g in ngrams_of(words, n + 1))
        keys = np.unique(_keys(ngrams))
        return cls(keys, np.ones(len(keys)))

    def of_keys(self, keys: NDArray[np.uint64]) -> NDArray[np.float64]:
        """The posterior for each key, or 0 where it is not stored."""
        if not len(self.keys):
            return np.zeros(len(keys))
        at = self.keys.searchsorted(keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[at] == keys, self.values[at], 0)

    def of(self, ngrams: Iterable[Words]) -> list[float]:
        values: list[float] = self.of_keys(_keys(ngrams)).clip(0, 1).tolist()
        return values

    def __getitem__(self, ngram: str | Sequence[str]) -> float:
        words = as_words(ngram)
        if not 1 <= len(words) <= ORDER:
            raise HifstError(f"posteriors are of 1 to {ORDER} words, not {len(words)}")
        return self.of([words])[0]

    def items(self) -> list[tuple[Words, float]]:
        """Each n-gram with its posterior, the likeliest first."""
        ngrams = sorted({g for lattice in self.lattices for g in lattice.ngrams(ORDER)})
        return sorted(zip(ngrams, self.of(ngrams), strict=True), key=lambda item: -item[1])

    def __iter__(self) -> Iterator[Words]:
        return (ngram for ngram, _ in self.items())

    def __contains__(self, ngram: str | Sequence[str]) -> bool:
        return bool(np.isin(_keys([as_words(ngram)]), self.keys)[0])

    def __len__(self) -> int:
        return len(self.keys)

    def __repr__(self) -> str:
        return f"<Posteriors of {len(self)} n-grams>"

    def confidence(self, words: Words) -> list[float]:
        """For each word, the mean posterior of the n-grams that cover it, averaged over orders."""
        orders = [self.of(ngrams_of(words, n + 1)) for n in range(min(ORDER, len(words)))]
        return [
            fmean(fmean(values[max(0, i - n) : i + 1]) for n, values in enumerate(orders))
            for i in range(len(words))
        ]


class NGramIndex:
    """A lattice's n-grams, sorted by key."""

    def __init__(self, lattice: native.Acceptor) -> None:
        try:
            self._kernel = native.NGramLattice(lattice, limits.LATTICE_ARCS)
        except native.TooLarge as error:
            raise SentenceError(f"{error}; prune it with a narrower beam") from None
        self._lattice, keys = Arcs.of(lattice), self._kernel.keys()
        self._rank = keys.argsort()
        self._keys, self._orders = keys[self._rank], self._kernel.orders()[self._rank]

    def posteriors(self, scale: float) -> Posteriors:
        return Posteriors(self._keys, self._kernel.posteriors(scale)[self._rank], [self._lattice])

    def best(self, evidence: Posteriors, settings: MbrSettings) -> tuple[Words, float]:
        """The string with the highest linear BLEU against the evidence, and that gain."""
        # theta[n] is the gain of a matched n-gram: 1 / (4 T p r^(n−1)). Entry 0 is not used.
        theta = 1 / (4 * _T * settings.precision * settings.ratio ** np.arange(-1.0, ORDER))
        values = evidence.values if evidence.keys is self._keys else evidence.of_keys(self._keys)
        gains = np.empty(len(values))
        word_gain = -settings.word_factor - 1 / _T  # counted once for each word, on its unigram
        gains[self._rank] = theta[self._orders] * values + np.where(self._orders == 1, word_gain, 0)
        words, gain = self._kernel.best(gains)
        return tuple(words), gain
