"""The rules that a line gets from the model's translation memory.

A segment that the memory has gets one rule for its stored translation, which outweighs all others.
Any other sentence gets rules for its corrected terms, and for its nearest stored pair.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from hifst.decode.constraints.sentence import SourceSentence
from hifst.errors import SentenceError
from hifst.grammar.grammar import LEARNED_MATCH, MATCH, TAUGHT, term_rule
from hifst.grammar.rule import Rule
from hifst.model.edits import LONGEST_TERM
from hifst.model.journal import AlignedPair, Lesson
from hifst.model.learning import aligned, sentence_pairs
from hifst.model.memory import Match
from hifst.model.model import Model
from hifst.text.locating import sentence_texts
from hifst.text.outline import Outline
from hifst.text.words import Words, join_with_breaks
from hifst.translate.repair import repaired

# A stored pair that is less similar than this gives no rule. It was chosen on dev sets.
_LEAST_SIMILARITY = 0.5
_EFFORT = 12  # of the search for the nearest pair; see `Memory.matches`


class Wording(NamedTuple):
    """A stored translation: its words, and the exact text that they stand for."""

    words: Words
    text: str

    def restore(self, words: Words, usual: Callable[[Words], str]) -> str:
        """`usual` restores any words, and here those that stand around the stored ones."""
        size = len(self.words)
        at = next((at for at in range(len(words)) if words[at : at + size] == self.words), None)
        if at is None:
            return usual(words)
        if len(words) == size:
            return self.text
        whole, before, through = usual(words), usual(words[:at]), usual(words[: at + size])
        if not (whole.startswith(through) and through.startswith(before)):
            return whole
        blank = " " if through[len(before) :].startswith(" ") else ""
        return before + blank + self.text + whole[len(through) :]


def cut_pair(pair: AlignedPair, sentences: Sequence[Words]) -> list[AlignedPair]:
    """Shares the target words among the source's sentences, as far as the links allow."""
    links, pieces, start, target_start = pair.link_pairs(), [], 0, 0
    for number, words in enumerate(sentences, 1):
        end = start + len(words)
        target_end = max([target_start, *(j + 1 for i, j in links if start <= i < end)])
        if number == len(sentences):
            target_end = len(pair.target)
        inside = [
            (i - start, j - target_start)
            for i, j in links
            if start <= i < end and target_start <= j < target_end
        ]
        pieces.append(AlignedPair.of(words, pair.target[target_start:target_end], inside))
        start, target_start = end, target_end
    return pieces


def _holds(words: Words, phrase: Words) -> bool:
    return any(words[at : at + len(phrase)] == phrase for at in range(len(words) + 1))


def _with_stored(sentence: SourceSentence, pair: AlignedPair, start: int = 0) -> SourceSentence:
    """The user's glossary overrules a stored pair that does not keep to it."""
    if not all(any(_holds(pair.target, t) for t in term.targets) for term in sentence.terms):
        return sentence
    features = {TAUGHT: len(pair.source) + len(pair.target)}
    rule = Rule("X", pair.source, pair.target, features, tuple(pair.link_pairs()))
    return replace(sentence, rules=[*sentence.rules, (start, rule)])


@dataclass(frozen=True)
class Recall:
    model: Model
    protect: bool
    matches: str  # as in `SearchSettings`

    def line(
        self, text: str, sentences: Sequence[SourceSentence]
    ) -> tuple[list[SourceSentence], Wording | None]:
        """The line's sentences with their rules, and the wording of a stored translation."""
        memory = self.model.memory
        if not (memory.lessons or (memory.segments and self.matches != "none")):
            return [*sentences], None
        words = [sentence.tokens.words for sentence in sentences]
        lesson = memory.lesson_for(text)
        if not lesson and not any(map(memory.sentences.get, words)):
            lesson = self._stored(text)
        with suppress(SentenceError):  # a stored pair may be too long for a rule
            if lesson:
                pairs = self._pairs_of(lesson, words)
                wording = Wording(join_with_breaks([pair.target for pair in pairs]), lesson.target)
                return [*map(_with_stored, sentences, pairs)], wording
        if len(sentences) == 1:
            sentence, part = self._sentence(text, sentences[0])
            return [sentence], part
        texts = sentence_texts(self.model.preparation, text, self.protect)
        if len(texts) != len(sentences):
            texts = [" ".join(sentence) for sentence in words]
        return [self._sentence(*each)[0] for each in zip(texts, sentences, strict=True)], None

    def _stored(self, text: str) -> Lesson | None:
        found = self.model.memory.recall(Outline.of(text), self.matches == "all")
        return Lesson(text, found.target) if found and found.is_whole else None

    def _pairs_of(self, lesson: Lesson, sentences: Sequence[Words]) -> Sequence[AlignedPair]:
        """The lesson as a pair for each of these sentences, which are its source's."""
        pairs, whole = lesson.pairs or (), sum(sentences, ())
        if sum((pair.source for pair in pairs), ()) != whole:
            tokens = sentence_pairs(
                self.model.preparation, lesson.source, lesson.target, self.protect
            )
            if [source for source, _ in tokens] != sentences:
                tokens = [(whole, sum((target for _, target in tokens), ()))]
            pairs = [aligned(self.model, *pair) for pair in tokens]
        return pairs if len(pairs) == len(sentences) else cut_pair(pairs[0], sentences)

    def _sentence(
        self, text: str, sentence: SourceSentence
    ) -> tuple[SourceSentence, Wording | None]:
        memory, words, outline = self.model.memory, sentence.tokens.words, Outline.of(text)
        if pair := memory.sentences.get(words):
            return _with_stored(sentence, pair), None
        with suppress(SentenceError):
            if found := memory.recall(outline, self.matches == "all"):
                start, end = (0, len(words)) if found.is_whole else self._body(outline, len(words))
                target = self.model.preparation.target_words(found.target, self.protect)
                if start < end and target:
                    pair = aligned(self.model, words[start:end], target)
                    return _with_stored(sentence, pair, start), Wording(target, found.target)
        rules = [*sentence.rules, *self._corrected_terms(words)]
        if match := self._nearest(text, outline):
            with suppress(SentenceError):
                rules += [(0, rule) for rule in self._repairs(sentence, match)]
        return replace(sentence, rules=rules, similarity=match.similarity if match else 0), None

    def _body(self, outline: Outline, length: int) -> tuple[int, int]:
        """Its place among the tokens of the whole."""
        before, through = (
            len(self.model.preparation.source_words(text, self.protect))
            for text in (outline.before, outline.before + outline.body)
        )
        is_apart = through < length or not outline.after  # `No.` may be one token
        return (before, min(through, length)) if is_apart else (0, 0)

    def _corrected_terms(self, words: Words) -> Iterator[tuple[int, Rule]]:
        terms = self.model.memory.terms
        for start in range(len(words) if terms else 0):
            for end in range(start + 1, min(start + LONGEST_TERM, len(words)) + 1):
                if target := terms.get(words[start:end]):
                    yield start, term_rule(words[start:end], target)

    def _nearest(self, text: str, outline: Outline) -> Match | None:
        """Never the segment's own copy, which tuning must not see."""
        found = self.model.memory.matches(
            text, 4, _LEAST_SIMILARITY, _EFFORT, self.matches != "none"
        )
        return next((m for m in found if Outline.of(m.source).key != outline.key), None)

    def _repairs(self, sentence: SourceSentence, match: Match) -> list[Rule]:
        model = self.model
        if model.space.given():  # a search space limits the rules that may have nonterminals
            return []
        pairs = model.memory.lessons[match.line - 1].pairs if match.learned else None
        if not pairs or len(pairs) > 1:
            source = model.preparation.source_words(match.source, self.protect)
            pairs = [
                aligned(model, source, model.preparation.target_words(match.target, self.protect))
            ]
        return repaired(
            sentence, pairs[0], LEARNED_MATCH if match.learned else MATCH, model.translates
        )
