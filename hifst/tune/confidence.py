"""Fitting a model's confidence to its translations of a dev set.

Both regressions are logistic, with an L2 penalty on standardized signals. Cross-validation says
whether the one for sentences predicts anything.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hifst.errors import SentenceError
from hifst.lattice import chrf
from hifst.model.confidence import ConfidenceModel, Regression, Signals
from hifst.text.tokens import read_word
from hifst.text.words import SENTENCE_BREAK, Words
from hifst.translate.decoder import Decoder
from hifst.translate.route import Options, translate_batch
from hifst.translate.signals import observe
from hifst.tune.decoding import Example

Array = NDArray[np.float64]

DEV_WORDS = 3000  # the most source words that are translated, which bounds the time
_MOST_EFFORT = 2
_PENALTY = 10.0  # chosen on dev sets of software messages, where 3 to 30 do about as well
# The rest are round figures.
_LEAST_SPREAD = 0.1  # so that a signal that hardly varies on the dev set gets no large weight
_NEWTON_STEPS = 10
_FOLDS = 10
FEWEST_LINES = 30
# The correlation must be of use, and so many standard errors above 0.
_LEAST_CORRELATION, _STANDARD_ERRORS = 0.2, 2.0


class Judged(NamedTuple):
    """A translated dev line: signals, each with the value that they should predict."""

    sentences: Sequence[tuple[Signals, int]]  # each with its weight in the line
    chrf: float  # from 0 to 1
    words: Sequence[tuple[Signals, bool]]


def _sample(decoder: Decoder, examples: Sequence[Example], most_words: int) -> Iterator[Example]:
    """Lines from all over the dev set, the same on every run."""
    for at in np.random.default_rng(0).permutation(len(examples)):
        source = examples[at].source
        words = (
            decoder.model.preparation.source_words(source) if isinstance(source, str) else source
        )
        if len(words) <= most_words:
            most_words -= len(words)
            yield examples[at]
        elif len(words) < DEV_WORDS / FEWEST_LINES:  # a very long line is only passed over
            return


def _plain(words: Words) -> Words:
    return tuple(read_word(word)[0] for word in words if word != SENTENCE_BREAK)


def _are_in(words: Words, reference: Words) -> Iterator[bool]:
    """Each word of the reference serves once."""
    left = Counter(reference)
    for word in words:
        left[word] -= 1
        yield left[word] >= 0


def judge(decoder: Decoder, examples: Sequence[Example], most_words: int) -> Iterator[Judged]:
    """Compares the first pass on a sample of a dev set with its first reference."""
    effort = min(decoder.settings.effort, _MOST_EFFORT)
    quick = decoder.settings.changed(search="fast", semiring="tropical", effort=effort)
    decoder = decoder.with_model(decoder.model, quick)
    for example in _sample(decoder, examples, most_words):
        (result,) = translate_batch(decoder, [example.source], Options())
        if isinstance(result, SentenceError):
            continue
        sentences = observe(decoder.model, result.parsed, result.best.words)
        words, reference = _plain(result.best.words), _plain(example.references[0])
        if sentences and words and reference:
            signals = [word.signals for sentence in sentences for word in sentence.words]
            yield Judged(
                [(sentence.signals, sentence.source_characters) for sentence in sentences],
                _sentence_chrf(words, reference),
                [*zip(signals, _are_in(words, reference), strict=True)],
            )


def _sentence_chrf(words: Words, reference: Words) -> float:
    """Orders of n-grams that are longer than either text do not count, as in sacrebleu."""
    (row,) = chrf.statistics([words], [reference])
    orders = np.count_nonzero(row[chrf.TOTALS] * row[chrf.WANTED])
    return min(float(chrf.chrf(row)) / 100 * chrf.ORDERS / max(int(orders), 1), 1.0)


def _table(rows: Sequence[Signals], names: Sequence[str]) -> Array:
    return np.array([[row.get(name, 0) for name in names] for row in rows], float)


def _fitted(table: Array, wanted: Array) -> tuple[float, Array]:
    """The bias and the weights, by Newton's method."""
    mean, spread = table.mean(axis=0), np.maximum(table.std(axis=0), _LEAST_SPREAD)
    rows = np.column_stack([np.ones(len(table)), (table - mean) / spread])
    penalty = np.diag([1e-3, *[_PENALTY] * table.shape[1]])  # the bias is all but free
    weights = np.zeros(rows.shape[1])
    for _ in range(_NEWTON_STEPS):
        # At this size, a matrix product would spend more on its threads than on its work.
        predicted = (1 + np.tanh(np.einsum("ij,j", rows, weights) / 2)) / 2
        curvature = np.einsum("ij,ik", rows * (predicted * (1 - predicted))[:, None], rows)
        slope = np.einsum("ij,i", rows, wanted - predicted) - penalty @ weights
        weights += np.linalg.solve(curvature + penalty, slope)
    return float(weights[0] - weights[1:] @ (mean / spread)), weights[1:] / spread


def _regression(table: Array, wanted: Array, names: Sequence[str]) -> Regression:
    bias, weights = _fitted(table, wanted)
    return Regression(round(bias, 5), dict(zip(names, weights.round(5).tolist(), strict=True)))


def _ranks(values: Array) -> Array:
    """Equal values share their mean rank."""
    _, groups, counts = np.unique(values.round(9), return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - counts / 2)[groups])


def _cross_validated(table: Array, wanted: Array) -> float:
    """Spearman's correlation with the predictions of regressions that have not seen the row."""
    folds, predicted = np.arange(len(table)) % _FOLDS, np.zeros(len(table))
    for fold in range(_FOLDS):
        _, weights = _fitted(table[folds != fold], wanted[folds != fold])
        # Without the bias, which is lowest for the fold whose own rows are best.
        predicted[folds == fold] = (table[folds == fold] - table.mean(axis=0)) @ weights
    ranks = _ranks(predicted), _ranks(wanted)
    return float(np.corrcoef(*ranks)[0, 1]) if all(map(np.ptp, ranks)) else 0.0


def fit(lines: Sequence[Judged]) -> ConfidenceModel | None:
    """None if the lines are too few, or show that the signals predict nothing."""
    if len(lines) < FEWEST_LINES:
        return None
    names = sorted({name for line in lines for signals, _ in line.sentences for name in signals})
    rows = []
    for line in lines:
        signals, weights = zip(*line.sentences, strict=True)
        rows.append(np.average(_table(signals, names), axis=0, weights=np.maximum(weights, 1)))
    table, wanted = np.array(rows), np.array([line.chrf for line in lines])
    correlation = _cross_validated(table, wanted)
    if correlation < max(_LEAST_CORRELATION, _STANDARD_ERRORS / math.sqrt(len(lines) - 1)):
        return None
    signals, are_right = zip(*(word for line in lines for word in line.words), strict=True)
    word_names = sorted({name for word in signals for name in word})
    return ConfidenceModel(
        _regression(table, wanted, names),
        _regression(_table(signals, word_names), np.array(are_right, float), word_names),
        round(correlation, 3),
    )
