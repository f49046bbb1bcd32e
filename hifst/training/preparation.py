"""Learning a model's text preparation from its parallel text."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from hifst.text.casing import (
    SHORT_WORD,
    Case,
    Casing,
    could_be_title,
    is_all_upper,
    openings,
    starts_raised,
)
from hifst.text.compounds import SHORTEST_PART
from hifst.text.language import Language
from hifst.text.languages import language_pair, standard_tag
from hifst.text.recasing import Capitals
from hifst.text.reversible import ReversiblePreparation
from hifst.text.settings import PreparationSettings
from hifst.text.tokenizer import fold_apostrophes
from hifst.text.tokens import Token
from hifst.text.words import normalized
from hifst.training.spelling import learn_tokenizer

# A word that starts this many sentences, and stands nowhere else, is taken for no name.
COMMON_OPENER = 3
# So many capitalized words make a line a title, though its short words are in lower case.
TITLE_WORDS = 5
# In German, over this share of the words that occur once are capitalized; in English news, under.
NOUNS_ARE_CAPITALIZED = 0.6
# So many pairs must disagree before a translation stops following its source's first capital.
FOLLOWING_BONUS = 5
# Where more source lines than this start in lower case, that is a habit and no pattern to follow.
LOWER_CASE_SHARE = 0.2


def learn_preparation(
    pairs: Sequence[tuple[str, str]], settings: PreparationSettings
) -> ReversiblePreparation:
    protect = bool(settings.protect)
    sources, targets = ([normalized(pair[column]) for pair in pairs] for column in (0, 1))
    source, target, capitals = Language(), Language(), Capitals()
    if settings.tokenize:
        codes = [*map(standard_tag, language_pair(settings.tokenize))]
        source, source_starts = _learn_language(codes[0], sources, targets, protect)
        target, target_starts = _learn_language(codes[1], targets, sources, protect)
        capitals = _learn_capitals(source_starts, target_starts)
        titles = _keeps_titles(source, target, zip(sources, targets, strict=True), protect)
        capitals = replace(capitals, titles=titles)
    if settings.split_compounds:
        sentences = (sentence for line in sources for sentence in source.sentences(line, protect))
        words = (word for sentence in sentences for word in sentence.cased.plain)
        counts = Counter(word for word in words if len(word) >= SHORTEST_PART)
        source = replace(source, compounds=dict(counts))
    return ReversiblePreparation(source, target, capitals, protect)


def _starts_with_capital(line: str) -> bool | None:
    """None if its first letter or digit has no case."""
    first = next((character for character in line if character.isalnum()), "")
    return None if first.lower() == first.upper() else starts_raised(first)


def _learn_capitals(source: Sequence[bool | None], target: Sequence[bool | None]) -> Capitals:
    counts = Counter(zip(source, target, strict=True))
    raised, lower = (counts[True, kind] + counts[None, kind] for kind in (True, False))
    source_is_lower = source.count(False) > LOWER_CASE_SHARE * len(source)
    bonus = FOLLOWING_BONUS if counts[True, False] else 0
    return Capitals(
        by_default=raised + bonus >= lower,
        after_lower_case=source_is_lower
        and counts[False, True] > counts[False, False] + FOLLOWING_BONUS,
    )


def _keeps_titles(
    source: Language, target: Language, pairs: Iterable[tuple[str, str]], protect: bool
) -> bool:
    """Whether the translations of titles raise the words that are usually in lower case."""
    raised = Counter[bool]()
    for line, translation in pairs:
        if could_be_title(line.split()) and source.sentences(line, protect)[0].cased.is_title:
            words = [
                token.text for token in target.tokens(translation, protect)[0] if token.has_case
            ]
            raised.update(
                starts_raised(word)
                for word in words[1:]
                if len(word) > SHORT_WORD and target.casing.is_usually_lower(word)
            )
    return raised[True] > raised[False]


def _learn_language(
    code: str, lines: Sequence[str], translations: Sequence[str], protect: bool
) -> tuple[Language, list[bool | None]]:
    """The language, and for each line whether it starts with a capital."""
    starts = [*map(_starts_with_capital, lines)]
    capitalized = starts.count(True) >= starts.count(False)
    dotless, dotted = (sum(line.count(letter) for line in lines) for letter in "ıi")
    casing = Casing(dotted_i=10 * dotless > dotted)
    language = Language(code, learn_tokenizer(lines), casing, capitalized)

    certain: Counter[str] = Counter()  # forms in places where no capital is due
    doubtful: Counter[str] = Counter()
    copied: Counter[str] = Counter()  # doubtful ones that the translation has too: names
    for line, translation in zip(lines, translations, strict=True):
        tokens, sentence_starts, _ = language.tokens(line, protect)
        for start, end in pairwise([*sentence_starts, len(tokens)]):
            for word, is_certain in _forms(tokens[start:end]):
                form = fold_apostrophes(word)
                (certain if is_certain else doubtful)[form] += 1
                if not is_certain and len(word) > 2 and word in translation:
                    copied[form] += 1
    casing = replace(casing, forms=_usual_forms(casing, certain, doubtful, copied))
    return replace(language, casing=casing), starts


def _forms(sentence: Sequence[Token]) -> Iterator[tuple[str, bool]]:
    """Each word that has case, and whether that case is surely its own."""
    positions = [at for at, token in enumerate(sentence) if token.has_case]
    words = [sentence[at].text for at in positions]
    # A short German sentence may have no long word but nouns, so it takes more to make a title.
    raised = sum(map(starts_raised, words))
    styled = is_all_upper(words) or (
        could_be_title(words) and raised >= min(len(words), TITLE_WORDS)
    )
    opening = set(openings(sentence))
    shouted = [False, *(word.isupper() and len(word) > 1 for word in words), False]
    for number, (at, word) in enumerate(zip(positions, words, strict=True)):
        in_run = shouted[number + 1] and (shouted[number] or shouted[number + 2])
        yield word, not (styled or in_run or at in opening) or not starts_raised(word)


def _usual_forms(
    casing: Casing, certain: Counter[str], doubtful: Counter[str], copied: Counter[str]
) -> dict[str, str]:
    forms: dict[str, list[str]] = defaultdict(list)
    for form, _ in certain.most_common():
        forms[casing.key(form)].append(form)
    rare = [form for form, count in certain.items() if count == 1]
    nouns_capitalized = sum(map(starts_raised, rare)) > NOUNS_ARE_CAPITALIZED * len(rare)
    # A word that was only ever seen with a capital that its place explains needs a guess.
    for form, count in doubtful.most_common():
        if (key := casing.key(form)) in forms:
            continue
        lower = casing.lower(form)
        is_name = 2 * copied[form] >= count or len(form) == 1  # or English `I`
        may_be_noun = nouns_capitalized and count < COMMON_OPENER and not form.isupper()
        explained = form in (casing.apply(lower, Case.CAPITAL), casing.apply(lower, Case.UPPER))
        forms[key] = [lower if explained and not (is_name or may_be_noun) else form]
    return {key: " ".join(found) for key, found in forms.items()}
