"""Learning and forgetting sentence pairs (Denkowski, Dyer and Lavie 2014).

Each function gives a new model and leaves the old one as it is, so other threads can go on
translating with that.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from hifst import limits
from hifst.errors import HifstError, SentenceError
from hifst.grammar.grammar import Grammar
from hifst.grammar.index import IndexedRules
from hifst.lm.model import LanguageModel
from hifst.model import journal
from hifst.model.journal import AlignedPair, Lesson
from hifst.model.memory import Memory
from hifst.model.model import Model
from hifst.text.prepared import Preparation
from hifst.text.words import Words, as_words, split_at_breaks


def require_index(model: Model) -> IndexedRules:
    if model.index is None:
        raise HifstError(
            "this model has a fixed rule table, and only one with an indexed corpus can learn; "
            "make one with hifst train, without the options that need a table"
        )
    return model.index


def sentence_pairs(preparation: Preparation, source: str, target: str) -> list[tuple[Words, Words]]:
    """A lesson as tokens: sentence by sentence if both texts have equally many, else as one pair.

    Raises SentenceError for one that cannot be learned.
    """
    if not (as_words(source) and as_words(target)):
        raise SentenceError("a pair needs both a source and a target")
    if any("\ud800" <= character <= "\udfff" for character in source + target):
        raise SentenceError("the pair holds half of a character; send it as UTF-8")
    sources = [s.words for s in preparation.prepare(source, preparation.protect).sentences]
    targets = split_at_breaks(preparation.target_words(target, breaks=True))
    if len(sources) != len(targets):
        sources, targets = [sum(sources, ())], [sum(targets, ())]
    if (longest := max(map(len, sources + targets))) > limits.TRAINING_WORDS:
        cause = (
            f"a sentence to learn has {longest} tokens, and the limit is {limits.TRAINING_WORDS}"
        )
        raise SentenceError(f"{cause}; split the pair into sentences")
    return [*zip(sources, targets, strict=True)]


def _changed(
    model: Model,
    rules: IndexedRules,
    change: Callable[[LanguageModel], LanguageModel],
    memory: Memory,
) -> Model:
    second = model.later_passes
    return replace(
        model,
        grammars=tuple(
            Grammar.indexed(rules, g.max_span) if g.index else g for g in model.grammars
        ),
        lms={name: change(lm) for name, lm in model.lms.items()},
        later_passes=replace(second, lm=change(second.lm)) if second.lm else second,
        memory=memory,
    )


def with_lessons(model: Model, lessons: Sequence[Lesson]) -> Model:
    """The model after these lessons, in memory only. Those with no pairs yet are aligned."""
    if not lessons:
        return model
    rules, memory = require_index(model), model.memory
    kernel, texts, sentences = rules.kernel.copy(), dict(memory.texts), dict(memory.sentences)
    learned, targets = [], []
    for lesson in lessons:
        if (pairs := lesson.pairs) is None:
            tokens = sentence_pairs(model.preparation, lesson.source, lesson.target)
            pairs = [AlignedPair(s, t, kernel.align(s, t)) for s, t in tokens]
            lesson = replace(lesson, pairs=pairs)
        for pair in pairs:
            kernel.add(*pair)
            sentences[pair.source] = pair
            targets.append(pair.target)
        texts[as_words(lesson.source)] = lesson
        learned.append(lesson)
    memory = replace(memory, lessons=(*memory.lessons, *learned), texts=texts, sentences=sentences)
    rules = IndexedRules(rules.index, kernel)
    return _changed(model, rules, lambda lm: lm.with_sentences(targets), memory)


def as_trained(model: Model) -> Model:
    """The model without anything that it has learned."""
    rules = IndexedRules.of(require_index(model).index)
    return _changed(model, rules, LanguageModel.as_estimated, Memory(model.memory.journal))


def _at(model: Model, position: journal.Position) -> Model:
    return replace(model, memory=replace(model.memory, position=position))


def up_to_date(model: Model) -> Model:
    """The model with all that its journal holds by now. With no news, it is the same object."""
    if (path := model.memory.journal) is None:
        return model
    lessons, is_intact, position = journal.read_journal(path, model.memory.position)
    if position == model.memory.position:
        return model
    try:
        return _at(with_lessons(model if is_intact else as_trained(model), lessons), position)
    except SentenceError as error:
        raise HifstError(f"{path} has a line that cannot be learned: {error}") from None


def _by_lines(pairs: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Text is translated line by line, and so it is learned, if both texts have equally many."""
    for pair in pairs:
        sources, targets = ([line for line in text.split("\n") if line.strip()] for text in pair)
        yield from (
            zip(sources, targets, strict=True) if 1 < len(sources) == len(targets) else [pair]
        )


def learn(model: Model, pairs: Iterable[tuple[str, str]]) -> Model:
    """The model after these pairs, which are on the disk when this returns.

    If one of them cannot be learned, SentenceError is raised, and none is.
    """
    require_index(model)
    lessons = [Lesson(" ".join(as_words(s)), " ".join(as_words(t))) for s, t in _by_lines(pairs)]
    if (path := model.memory.journal) is None or not lessons:
        return with_lessons(model, lessons)
    with journal.locked(path.parent):
        model = with_lessons(up_to_date(model), lessons)
        aligned = model.memory.lessons[-len(lessons) :]
        return _at(model, journal.append(path, aligned, model.memory.position))


def forget(model: Model, pairs: Iterable[tuple[str, str]]) -> tuple[Model, int]:
    """The model without these pairs, and how many lessons that takes back."""
    require_index(model)
    unwanted = {(as_words(source), as_words(target)) for source, target in _by_lines(pairs)}

    def without_them(model: Model) -> tuple[Model, int]:
        lessons = model.memory.lessons
        kept = [x for x in lessons if (as_words(x.source), as_words(x.target)) not in unwanted]
        dropped = len(lessons) - len(kept)
        return (with_lessons(as_trained(model), kept) if dropped else model), dropped

    if (path := model.memory.journal) is None:
        return without_them(model)
    with journal.locked(path.parent):
        model, dropped = without_them(up_to_date(model))
        if dropped:
            model = _at(model, journal.write_journal(path, model.memory.lessons))
        return model, dropped
