"""How far a translation and each of its words can be trusted, from 0 to 1."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hifst.model.confidence import ConfidenceModel
from hifst.translate.signals import Observed

# For what the memory, a glossary or a correction gives, which the dev set cannot judge. No estimate
# is higher. It is a round figure, and under 1 because a stored pair may not fit its new context.
GIVEN = 0.95
_DIGITS = 3


class Confidence(NamedTuple):
    """Of a line."""

    value: float
    words: Sequence[float]  # for each word of the translation; sentence breaks are not words
    weight: int  # the characters of its source, by which it counts in a longer text


def _mean(weighted: Sequence[tuple[float, int]]) -> float:
    """Where there is no text, nothing can be wrong."""
    total = sum(weight for _, weight in weighted)
    return round(sum(x * weight for x, weight in weighted) / total, _DIGITS) if total else 1.0


def _of_sentence(model: ConfidenceModel, sentence: Observed) -> float:
    if sentence.is_stored:
        return GIVEN
    if not sentence.words:
        return 0.0
    if all(word.is_given for word in sentence.words):
        return GIVEN
    return min(model.sentence(sentence.signals), GIVEN)


def estimate(model: ConfidenceModel, sentences: Sequence[Observed]) -> Confidence:
    values = [(_of_sentence(model, one), one.source_characters) for one in sentences]
    words = [
        GIVEN if word.is_given else round(min(model.word(word.signals), GIVEN), _DIGITS)
        for sentence in sentences
        for word in sentence.words
    ]
    return Confidence(_mean(values), words, sum(weight for _, weight in values))


def joined(lines: Iterable[Confidence | None]) -> Confidence | None:
    """Of a text that has these lines: their mean, by length. None if one of them has none."""
    given = [*lines]
    found = [line for line in given if line]
    if len(found) < len(given):
        return None
    value = _mean([(line.value, line.weight) for line in found])
    words = [word for line in found for word in line.words]
    return Confidence(value, words, sum(line.weight for line in found))


def of_text(lines: Iterable[Confidence | None]) -> float | None:
    """The value of `joined`."""
    whole = joined(lines)
    return whole.value if whole else None
