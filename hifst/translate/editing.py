"""Help for a person who edits a translation: sentences, other phrasings, and completion."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from hifst.errors import SentenceError
from hifst.text.locating import locate, sentence_texts
from hifst.text.words import SENTENCE_BREAK, Words, require_line_length, split, split_at_breaks
from hifst.translate.decoder import Decoder
from hifst.translate.result import Result
from hifst.translate.route import (
    FEW_ALTERNATIVES,
    Alternatives,
    Options,
    Searched,
    protecting,
    translate_all,
)

# These are round figures, chosen so that a completion comes between two keystrokes.
_STRINGS = 100  # of the lattice, that are looked at
_EFFORT = 3  # of the search under a prefix
_LONGEST_PHRASE = 5  # words


class Phrase(NamedTuple):
    """Another wording for the characters from `start` up to `end` of a translation."""

    start: int
    end: int
    text: str


def sentences_of(decoder: Decoder, line: str) -> list[str]:
    require_line_length(len(split(line)))
    return sentence_texts(decoder.model.preparation, line, protecting(decoder, line).protects)


class Draft:
    """A sentence that is being edited. It keeps its chart and its lattice between keystrokes."""

    def __init__(self, decoder: Decoder, sentence: str, options: Options) -> None:
        self._options, quick = options, replace(options, alternatives=Alternatives.FEW)
        if options.later_passes and decoder.model.later_passes.pretrained:
            # Completion cannot wait for a pretrained model.
            quick = replace(options, later_passes=False, alternatives=Alternatives.ALL)
        (self._typing,) = translate_all(decoder, [sentence], quick)
        self._decoder = self._typing.decoder
        self._is_final = quick.later_passes == options.later_passes

    @cached_property
    def result(self) -> Result:
        """The translation to show, after all later passes."""
        if self._is_final or not self._typing.lattice:
            return self._typing
        searched = Searched(self._typing.parsed, self._typing.lattice)
        return next(translate_all(self._decoder, [searched], self._options))

    @cached_property
    def _completions(self) -> list[str]:
        return _best_texts(self._typing)

    def phrases(self) -> list[Phrase]:
        """Where the next best translations differ from the best, the better ones first."""
        best, *others = ([*re.finditer(r"\w+|\S", text)] for text in _best_texts(self.result))
        found: dict[Phrase, None] = {}
        for other in others:
            # The phrase is what is left between the words that both share at either end. It keeps
            # at least one word of each, so an insertion takes in its neighbour.
            spare = min(len(best), len(other)) - 1
            before = min(_shared(best, other), spare)
            after = min(_shared(best[::-1], other[::-1]), spare - before)
            if spare >= 0 and len(best) - before - after <= _LONGEST_PHRASE:
                text = other[0].string[other[before].start() : other[~after].end()]
                found[Phrase(best[before].start(), best[~after].end(), text)] = None
        return [*found]

    def complete(self, typed: str) -> str:
        """A translation that starts with what was typed, whose last word may be unfinished."""
        if found := next((text for text in self._completions if text.startswith(typed)), None):
            return found
        best, words = self._typing.text, typed.rstrip()
        if best.startswith(words) and not any(map(str.isalnum, best[len(words) :])):
            return typed  # only punctuation is missing, which takes no blank before it
        unfinished = re.search(r"\w*\Z", typed)
        for prefix in dict.fromkeys([typed[: unfinished.start()] if unfinished else typed, typed]):
            with suppress(SentenceError):
                if found := self._searched(prefix, typed):
                    return found
        return self._spliced(typed)

    def _words(self, text: str) -> Words:
        return self._typing.parsed.target_words(text, self._decoder.protects)

    def _searched(self, prefix: str, typed: str) -> str | None:
        """By a search among the translations that start with the words of `prefix`."""
        parsed, words = self._typing.parsed, self._words(prefix)
        if not (words and parsed.chart.word_numbers.keys() >= set(words)):
            return None
        settings = {"beam": 0} if prefix == typed else FEW_ALTERNATIVES
        lattice = self._decoder.translate(parsed, prefix=words, effort=_EFFORT, **settings)
        unfinished = typed[len(prefix) :].lower()
        for string in lattice.nbest(_STRINGS):
            if " ".join(string.words[len(words) :]).lower().startswith(unfinished):
                return _joined(
                    typed,
                    string.text,
                    locate(split_at_breaks(string.words), string.text)[
                        len(words) - words.count(SENTENCE_BREAK) - 1
                    ].end,
                    len(unfinished),
                )
        return None

    def _spliced(self, typed: str) -> str:
        """Where the grammar cannot write what was typed: the best translation, from the point up to
        which it is most like that."""
        wanted, best = (
            [word for part in split_at_breaks(words) for word in part]
            for words in (self._words(typed), self._typing.best.words)
        )
        distances = [*map(float, range(len(best) + 1))]  # to each prefix of the best
        for number, word in enumerate(wanted, 1):
            diagonal, distances[0] = distances[0], number
            for at, other in enumerate(best, 1):
                # A replacement is a little cheaper than an insertion, since it is the commoner
                # edit.
                alike = word[-1].isalnum() == other[-1].isalnum()  # a mark replaces no word
                replaced = diagonal if word == other else diagonal + (0.9 if alike else 2)
                diagonal, distances[at] = (
                    distances[at],
                    min(replaced, distances[at] + 1, distances[at - 1] + 1),
                )
        used = distances.index(min(distances))
        end = self._typing.target_spans[used - 1].end if used else 0
        return _joined(typed, self._typing.text, end, 0)


def _best_texts(result: Result) -> list[str]:
    return [result.text, *result.alternatives(_STRINGS // 2)]


def _joined(typed: str, text: str, end: int, unfinished: int) -> str:
    """What was typed, and then `text` from `end` on, less the letters of an unfinished word."""
    rest = text[end:]
    return typed + (rest.lstrip()[unfinished:] if unfinished or typed[-1:].isspace() else rest)


def _shared(first: Sequence[re.Match[str]], second: Sequence[re.Match[str]]) -> int:
    """How many words the two have in common at their start."""
    return len([*takewhile(bool, (a[0] == b[0] for a, b in zip(first, second, strict=False)))])
