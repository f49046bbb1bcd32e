"""How much work a model needs: the least at which the dev set's translations lose next to nothing.

The loss is in model score, against a careful setting. A metric would need far more sentences to
show differences of this size.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from hifst.errors import SentenceError
from hifst.model.settings import SearchSettings
from hifst.translate.decoder import Decoder
from hifst.translate.sentence import ParsedSentence, Sentence
from hifst.tune.decoding import Example

# Losses are in LM weights for each source word. These two bounds were chosen on the dev sets of
# Europarl, Multi30k and Tanaka, where smaller losses leave chrF2 as it is.
_MOST_LOSS_BY_RULES, _MOST_LOSS_BY_EFFORT = 0.012, 0.007
# The rest are round figures.
_WORDS = 2500  # of the dev set that are translated
_MOST_FOR_A_SENTENCE = 2.0  # LM weights, so that no single sentence decides
_LEAST_EFFORT, _EFFORT_FOR_RULES = 2, 3
_FEWEST_SENTENCES = 20  # fewer show too little, and the model then keeps the careful settings


def _sample(decoder: Decoder, examples: Sequence[Example]) -> dict[Sentence, ParsedSentence]:
    """Lines from all over the dev set, with their charts; none if it is too small."""
    preparation, parsed = decoder.model.preparation, dict[Sentence, ParsedSentence]()
    words = sum(
        len(preparation.source_words(e.source) if isinstance(e.source, str) else e.source)
        for e in examples
    )
    step = max(1, min(words // _WORDS, len(examples) // _FEWEST_SENTENCES))
    for example in examples[::step]:
        with suppress(SentenceError):
            line = decoder.parse(example.source)
            if all(len(chart.kernel) for chart in line.charts):
                parsed[example.source] = line
    return parsed if len(parsed) >= _FEWEST_SENTENCES else {}


def _loss(decoder: Decoder, lines: Iterable[ParsedSentence], losses: Sequence[float]) -> float:
    """For each source word, in LM weights. A sentence's loss is capped, even an infinite one."""
    unit = decoder.model.target_model().scale
    words = sum(len(chart.source) for line in lines for chart in line.charts)
    return sum(min(loss / unit, _MOST_FOR_A_SENTENCE) for loss in losses) / words


def few_rules_suffice(few: Decoder, many: Decoder, examples: Sequence[Example]) -> bool:
    """Whether what `few` chooses is nearly as good as what `many` does, in the eyes of `many`."""
    lines, losses = _sample(many, examples), []
    for source, line in lines.items():
        with suppress(SentenceError):
            best = many.translate(line, beam=0, effort=_EFFORT_FOR_RULES).best()
            words = few.translate(source, beam=0, effort=_EFFORT_FOR_RULES).best().words
            found = [best] if words == best.words else many.align(line, words)
            losses.append(best.score - found[0].score if found else float("inf"))
    return bool(lines) and _loss(many, lines.values(), losses) <= _MOST_LOSS_BY_RULES


def needed_effort(decoder: Decoder, examples: Sequence[Example]) -> int:
    """The least effort of the default search that scores nearly as well as effort 6."""
    careful, lines = SearchSettings.effort, _sample(decoder, examples).values()

    def scores(effort: int) -> list[float]:
        return [decoder.translate(line, beam=0, effort=effort).best().score for line in lines]

    with suppress(SentenceError):
        wanted = scores(careful)
        for effort in range(_LEAST_EFFORT, careful) if lines else ():
            losses = [best - score for best, score in zip(wanted, scores(effort), strict=True)]
            if _loss(decoder, lines, losses) <= _MOST_LOSS_BY_EFFORT:
                return effort
    return careful
