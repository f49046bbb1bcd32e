"""What a translator changed in the model's draft of a sentence, and which changes are terms.

A translator who mends a term leaves the rest of the draft as it is, and means that term everywhere.
A function word, an ending, or one of the many changes of a free translation may suit this sentence
alone. Those are left to the pair's rules and n-grams, which hold in their context.
"""

from collections.abc import Container, Iterable
from itertools import groupby, product, takewhile

from hifst.grammar.index import CorpusIndex
from hifst.model.journal import AlignedPair, Term
from hifst.text.scripts import is_cjk
from hifst.text.tokens import JOINER
from hifst.text.words import Words

LONGEST_TERM = 3  # words
# These are round figures. A pair corrects terms if it keeps this share of its words, and changes
# one place of the draft, or one more for each so many words.
_WORDS_A_PLACE, _KEPT_SHARE = 15, 0.6
_STEM = 4  # letters; two words that start alike for so long, and for half of each, are one word
_SHORT = 3  # letters


def _plain(word: str) -> str:
    return word.strip(JOINER).casefold()


def are_forms_of_one_word(one: str, other: str) -> bool:
    shared = len([*takewhile(bool, map(str.__eq__, one, other))])
    return shared >= max(_STEM, len(one) / 2, len(other) / 2) and (one + other).isalpha()


def _kept_words(draft: Words, target: Words) -> dict[int, int]:
    """For each word of the draft that is still there, perhaps in another form, its new place."""
    old, new, kept = [*map(_plain, draft)], [*map(_plain, target)], dict[int, int]()
    pairs = product(range(len(old)), range(len(new)))
    alike = [(d, j) for d, j in pairs if old[d][:1] == new[j][:1]]
    alike.sort(key=lambda pair: abs(pair[0] / len(old) - pair[1] / len(new)))
    for same in str.__eq__, are_forms_of_one_word:
        for d, j in alike:
            if same(old[d], new[j]) and d not in kept and j not in kept.values():
                kept[d] = j
    return kept


def _runs(positions: Iterable[int]) -> list[range]:
    groups = groupby(enumerate(sorted(positions)), lambda each: each[1] - each[0])
    runs = ([position for _, position in group] for _, group in groups)
    return [range(run[0], run[-1] + 1) for run in runs]


def _is_short(word: str) -> bool:
    letters = [*filter(str.isalpha, word)]
    return not letters or (len(letters) <= _SHORT and not is_cjk(letters[0]))


def _is_function_word(index: CorpusIndex, word: str) -> bool:
    """Of the source language: a frequent word that is short or has no settled translation."""
    is_frequent, is_settled = index.is_frequent(word), index.is_settled(word)
    return not any(map(str.isalpha, word)) or (is_frequent and (_is_short(word) or not is_settled))


def _trimmed(run: range, is_minor: Container[int]) -> range:
    inner = [at for at in run if at not in is_minor]
    return range(inner[0], inner[-1] + 1) if inner else range(0)


def with_edits(
    pair: AlignedPair, draft: AlignedPair, index: CorpusIndex, corrected: Container[Words]
) -> AlignedPair:
    """The pair with the terms that it corrects in the draft, each linked with its source words.

    `corrected` has the source terms that earlier pairs have corrected.
    """
    source, target, kept = pair.source, pair.target, _kept_words(draft.target, pair.target)
    draft_links = draft.link_pairs()
    lost = {i for i, _ in draft_links} - {i for i, d in draft_links if d in kept}
    new = {*range(len(target))} - {*kept.values()}
    words = [j for j, word in enumerate(target) if any(map(str.isalpha, word))]
    places = 1 + len(words) // _WORDS_A_PLACE
    is_sparse = max(len(_runs(lost)), len(_runs(new & {*words}))) <= places
    if not is_sparse or len(new & {*words}) > (1 - _KEPT_SHARE) * len(words):
        return pair
    minor_sources = {i for i in lost if _is_function_word(index, source[i])}
    # A short word is a term only where it takes back a correction.
    takes_back = any(source[run.start : run.stop] in corrected for run in _runs(lost))
    minor_targets = {j for j in new if _is_short(target[j])} if not takes_back else set()
    # A word that is a usual translation of a lost one is a change by itself.
    usual = {
        i: j
        for i, j in product(sorted(lost), sorted(new))
        if len(lost) > 1 and index.is_usual(source[i], target[j])
    }
    changes = [(range(i, i + 1), range(j, j + 1)) for i, j in usual.items()]
    sources = [_trimmed(run, minor_sources) for run in _runs(lost - usual.keys())]
    targets = [_trimmed(run, minor_targets) for run in _runs(new - {*usual.values()})]
    sources, targets = [*filter(None, sources)], [*filter(None, targets)]
    if len(sources) == len(targets):  # they come in the order that they had in the draft
        sources.sort(key=lambda run: min(d for i, d in draft_links if i in run))
        changes += zip(sources, targets, strict=True)
    changes = [
        (term, translation)
        for term, translation in changes
        if max(len(term), len(translation)) <= LONGEST_TERM
        if term[0] not in minor_sources and translation[0] not in minor_targets
    ]
    links = {*pair.link_pairs()}
    for term, translation in changes:
        links = {(i, j) for i, j in links if i not in term and j not in translation}
        links.update(product(term, translation))
    terms = [Term(s.start, s.stop, t.start, t.stop) for s, t in changes]
    return AlignedPair.of(source, target, sorted(links), terms)


def links_by_draft(target: Words, draft: AlignedPair) -> list[int]:
    """The links that the draft suggests: where the beginning of one of its words stands in a word
    of the target, that is likely another form of it, or a compound."""
    words = [*map(_plain, target)]
    stems = {(i, _plain(draft.target[d])[: _STEM + 1]) for i, d in draft.link_pairs()}
    links = [
        (i, j)
        for i, stem in sorted(stems)
        for j, word in enumerate(words)
        if stem == word or (len(stem) >= _STEM and stem in word)
    ]
    return [position for link in links for position in link]


def word_for_word(source: Words, index: CorpusIndex) -> AlignedPair:
    """A draft for a pair whose own is not known: each word's commonest translation."""
    found = [(i, word) for i, word in enumerate(map(index.commonest_translation, source))]
    written = [(i, word) for i, word in found if word is not None]
    links = [(i, j) for j, (i, _) in enumerate(written)]
    return AlignedPair.of(source, tuple(word for _, word in written), links)
