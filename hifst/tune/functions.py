"""Tuning what a program has added: its feature functions, or a function that scores sentences."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from hifst import native
from hifst.decode.decoder import Decoder, several
from hifst.errors import HifstError
from hifst.lattice.lattice import Hypothesis, Lattice
from hifst.lm.target import PER_WORD
from hifst.training.settings import Resources
from hifst.training.workers import Threads
from hifst.tune.candidates import Lists, Rows
from hifst.tune.decoding import Example
from hifst.tune.loop import best_weights, tune
from hifst.tune.mert import mert
from hifst.tune.settings import TuningSettings

References = Iterable[str | Iterable[str]]  # for each sentence, one or several


def _examples(decoder: Decoder, sentences: Iterable[str], references: References) -> list[Example]:
    sources, wanted = several(sentences), [several(own) for own in several(references)]
    if len(sources) != len(wanted) or not sources or not all(wanted):
        cause = f"there are {len(sources)} sentences, and references for {sum(map(bool, wanted))}"
        raise HifstError(f"{cause}; give one or more for each")
    return [
        Example(number, source, [*map(decoder.target_words, own)])
        for number, (source, own) in enumerate(zip(sources, wanted, strict=True))
    ]


def tune_weights(
    decoder: Decoder,
    sentences: Iterable[str],
    references: References,
    *,
    jobs: int | None = None,
    **settings: Any,
) -> Decoder:
    """The decoder with weights tuned on this dev set. Keywords are the flags of `hifst tune`."""
    own, examples = TuningSettings().changed(**settings), _examples(decoder, sentences, references)
    with TemporaryDirectory() as work:
        history = tune(decoder, examples, own, Path(work), Threads(Resources(jobs)))
    return decoder.with_weights(best_weights(history))


@dataclass(frozen=True)
class Reranker:
    """Adds `weight` × a function's score to each of a lattice's `nbest` best strings.

    The function takes a list of texts, and returns a number for each. `word_penalty` is a weight
    for `WordPenalty`, since most such scores fall with a sentence's length.
    """

    function: Callable[[list[str]], ArrayLike]
    weight: float = 1.0
    word_penalty: float = 0.0
    nbest: int = 100

    def _features(self, strings: Sequence[Hypothesis]) -> NDArray[np.float64]:
        scores = np.asarray(self.function([own.text for own in strings]), float)
        if scores.shape != (len(strings),) or not (abs(scores) < 1e30).all():
            raise HifstError("the function must give one finite number for each sentence")
        lengths = [PER_WORD * len(own.words) for own in strings]
        return np.column_stack([[own.score for own in strings], scores, lengths])

    def __call__(self, lattice: Lattice) -> Lattice:
        strings = lattice.nbest(self.nbest)
        scores = self._features(strings) @ (1, self.weight, self.word_penalty)
        return lattice.holding(map(Hypothesis, (own.words for own in strings), scores.tolist()))

    def tuned(self, decoder: Decoder, sentences: Iterable[str], references: References) -> Self:
        """With the two weights that give this dev set the best BLEU, by MERT."""
        parts = []
        for example in _examples(decoder, sentences, references):
            strings = decoder.translate(example.source).nbest(self.nbest)
            features, counter = self._features(strings), native.References(example.references)
            parts.append(
                Rows(
                    np.full(len(strings), example.number, np.int32),
                    sparse.csr_array(features - features.mean(axis=0)),
                    np.array([counter.statistics(own.words) for own in strings], np.int32),
                )
            )
        # The function's scale may be any, so each feature is measured in its own spread.
        rows = Rows.join(parts)
        spread = rows.features.toarray().std(axis=0)
        spread[spread < 1e-12] = 1
        rows = replace(rows, features=sparse.csr_array(rows.features / spread))
        start, settings = np.array([1.0, 0, 0]), TuningSettings(radius=5)
        lists, rng = Lists([rows], len(parts)), np.random.default_rng(settings.seed)
        weights = mert(lists, start, start == 0, 1, settings, rng, jobs=1) * spread[0] / spread
        return replace(self, weight=float(weights[1]), word_penalty=float(weights[2]))
