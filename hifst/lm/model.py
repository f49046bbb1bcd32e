"""A language model that is ready to score."""

from collections.abc import Sequence
from typing import Any, Self

from numpy.typing import NDArray

from hifst import native
from hifst.lm.arpa import read_arpa
from hifst.lm.automaton import build_automaton
from hifst.lm.ngrams import BackoffTables
from hifst.text.files import PathLike
from hifst.text.words import as_words


class LanguageModel:
    """A back-off n-gram model. Scores are log10 probabilities."""

    def __init__(self, arrays: dict[str, NDArray[Any]], order: int) -> None:
        self.arrays, self.order = arrays, order
        self.kernel = native.NGramModel(arrays, order)

    @classmethod
    def read(cls, path: PathLike) -> Self:
        """An ARPA file, plain or compressed."""
        return cls.from_tables(read_arpa(path))

    @classmethod
    def from_tables(cls, tables: BackoffTables) -> Self:
        return cls(build_automaton(tables), len(tables.orders))

    def word_scores(self, sentence: str | Sequence[str]) -> list[float]:
        """The score of each word after `<s>`, and last that of `</s>`."""
        return self.kernel.score(as_words(sentence))[0]

    def score(self, sentence: str | Sequence[str]) -> float:
        return sum(self.word_scores(sentence))
