"""Completion: the rest of a translation whose start a person has typed.

The next word is chosen among those that start with the letters typed so far, from the lattice, the
sentence's rules and the LM's vocabulary. A log-linear model weighs the evidence for each word. The
words after it are the lattice's best from there on.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hifst.grammar.chart import Chart
from hifst.lattice.lattice import Lattice
from hifst.lattice.prefixes import Position, PrefixMatcher
from hifst.text.locating import locate
from hifst.text.tokens import read_word, typed_form
from hifst.text.words import SENTENCE_BREAK, Words, split_at_breaks
from hifst.translate.result import Result


class Evidence(NamedTuple):
    """The features of a word that may come next. Each is a log probability."""

    comes_next: float  # in the lattice, after what was typed
    stem_comes_next: float  # the same for any word that starts as it does, such as another form
    in_rules: float  # of the best rule that writes it, among those for the same source side
    in_links: float  # that a source word is linked with it in the training text
    in_context: float  # by the LM
    by_itself: float  # by the LM, with no history


# Fitted by maximum likelihood on German and Swahili dev sets.
_WEIGHTS = Evidence(0.22, 0.58, 0.47, 0.55, 1.23, -0.87)
_FLOOR = 1e-4  # is added to a probability, so that no one source rules a word out
_STEM = 4  # letters
_FROM_VOCABULARY = 20  # so many of the LM's likeliest words are weighed
# A prefix is completed while it has at most so many times the draft's characters, and so many more.
_LONGEST_RATIO, _LONGEST_EXTRA = 4, 200


def _rule_probabilities(
    chart: Chart, weights: Mapping[str, float], scale: float
) -> dict[str, float]:
    """For each target word, the highest probability that a rule which writes it has among the rules
    for the same source side."""
    layout, (values, features, starts) = chart.layout, chart.kernel.features()
    weighted = values * np.array([weights.get(name, 0) for name in chart.features])[features]
    scores = scale * np.diff(np.append(0, weighted.cumsum())[starts])
    shares = np.zeros(len(scores))
    for first, last in layout.rule_groups.tolist():
        shares[first:last] = np.exp(scores[first:last] - np.logaddexp.reduce(scores[first:last]))
    words, symbols, best = chart.kernel.words, layout.symbols.tolist(), dict[str, float]()
    for (first, last), share in zip(layout.targets.tolist(), shares.tolist(), strict=True):
        for word in (words[symbol] for symbol in symbols[first:last] if symbol >= 0):
            best[word] = max(share, best.get(word, 0))
    return best


def _has_letters(words: Words) -> bool:
    return any(c.isalnum() for word in words if word != SENTENCE_BREAK for c in word)


class Completer:
    """Completes the translations of one line."""

    def __init__(self, draft: Result) -> None:
        model = draft.decoder.model
        lattice = draft.lattice or Lattice.of([draft.best])
        scale = 1 / model.target_model().scale
        self._draft, self._matcher = draft, PrefixMatcher(lattice, scale)
        self._lm = next((lm for lm in model.lms.values() if not lm.is_over_classes), None)
        self._in_rules: dict[str, float] = {}
        for chart in draft.parsed.charts:
            for word, share in _rule_probabilities(chart, model.weights, scale).items():
                self._in_rules[word] = max(share, self._in_rules.get(word, 0))
        self._in_links: defaultdict[str, float] = defaultdict(float)
        if model.index:
            for source in (word for chart in draft.parsed.charts for word in chart.source):
                for word, share in model.index.index.translation_shares(source).items():
                    self._in_links[word] += share
        self._forms = {word: typed_form(word) for word in self._in_rules}

    def complete(self, typed: str) -> str:
        """A translation that starts with what was typed, whose last word may be unfinished."""
        draft = self._draft
        if len(typed) > _LONGEST_RATIO * len(draft.text) + _LONGEST_EXTRA:
            return typed
        words = draft.parsed.target_words(typed, draft.decoder.protects)
        if words and _has_letters(words[-1:]) and not typed[-1:].isspace():
            return typed + self._after_letters(words)
        return typed + self._after_word(words, typed[-1:].isspace())

    def _after_letters(self, words: Words) -> str:
        """The rest of the last word, and all that follows it."""
        before, letters = words[:-1], typed_form(words[-1])
        position = self._matcher.read(before)
        word = self._next_word(before, position, letters) or words[-1]
        rest = self._matcher.continuation(self._matcher.read([word], position))
        text, start, end = self._restored((*before, word), rest)
        return text[min(start + len(letters), end) :]

    def _after_word(self, words: Words, after_blank: bool) -> str:
        position = self._matcher.read(words)
        rest = self._matcher.continuation(position)
        if after_blank and not _has_letters(rest):
            return ""  # only punctuation is missing, which takes no blank before it
        if after_blank and (word := self._next_word(words, position, "")):
            rest = (word, *self._matcher.continuation(self._matcher.read([word], position)))
        text, _, end = self._restored(words, rest)
        return text[end:].lstrip() if after_blank else text[end:]

    def _restored(self, words: Words, rest: Words) -> tuple[str, int, int]:
        """The text of both, and where the last of `words` starts and ends in it."""
        text = self._draft.parsed.restore((*words, *rest))
        spans = locate(split_at_breaks(words), text)
        return (text, spans[-1].start, spans[-1].end) if spans else (text, 0, 0)

    def _next_word(self, before: Words, position: Position, letters: str) -> str | None:
        found = self._evidence(before, position, letters)
        return max(found, key=lambda word: float(np.dot(found[word], _WEIGHTS)), default=None)

    def _evidence(self, before: Words, position: Position, letters: str) -> dict[str, Evidence]:
        """For each word that may come next."""
        comes_next = self._matcher.next_words(position)
        stems: defaultdict[str, float] = defaultdict(float)
        for word, probability in comes_next.items():
            stems[word[:_STEM]] += probability
        history = split_at_breaks(before)[-1]
        if letters:
            words = [word for word, form in self._forms.items() if form.startswith(letters)]
            words += self._lm.likeliest(history, letters, _FROM_VOCABULARY) if self._lm else []
        else:  # a blank was typed, so the word is none that touches the one before it
            words = [w for w in comes_next if not read_word(w)[1] and w != SENTENCE_BREAK]

        def evidence(word: str) -> Evidence:
            in_context, by_itself = self._lm.next_scores(history, word) if self._lm else (0, 0)
            return Evidence(
                math.log10(_FLOOR + comes_next.get(word, 0)),
                math.log10(_FLOOR + stems.get(word[:_STEM], 0)),
                math.log10(_FLOOR + self._in_rules.get(word, 0)),
                math.log10(_FLOOR + self._in_links.get(word, 0)),
                in_context,
                by_itself,
            )

        return {word: evidence(word) for word in words}
