"""A loose match from the translation memory as a rule (Koehn and Senellart 2010).

The rule reads the whole sentence. It writes the stored translation, with a nonterminal wherever the
sentence differs from the stored source, so that the grammar translates only those words.
"""

from collections.abc import Callable
from difflib import SequenceMatcher

from hifst.decode.constraints.sentence import SourceSentence
from hifst.grammar.grammar import MatchFeatures
from hifst.grammar.rule import Nonterminal, Rule, Symbol
from hifst.model.edits import are_forms_of_one_word
from hifst.model.journal import AlignedPair
from hifst.text.words import Words

_MOST_NONTERMINALS = 4  # a round figure; with more, the parser has too many ways to fill them

Opcode = tuple[str, int, int, int, int]  # as in difflib: from the stored source to the sentence


def _place(stored: AlignedPair, first: int, last: int, removed: set[int]) -> float:
    """Where in the stored target the translation of its source words from `first` up to `last`
    stands, or if they have none, would stand."""
    links = stored.link_pairs()
    if own := [j for i, j in links if first <= i < last and j in removed]:
        return min(own)
    if following := [(i, j) for i, j in links if i >= last]:
        return min(following)[1] - 0.5  # just before that word
    return len(stored.target)


def _rule(
    words: Words, stored: AlignedPair, opcodes: list[Opcode], by_word: bool, names: MatchFeatures
) -> Rule | None:
    """The stored pair as a rule for `words`, with nonterminals where the two sources differ: one
    for each word with `by_word`, and otherwise one for each run. `opcodes` are their edits."""
    links, forms = stored.link_pairs(), 0
    matched = {
        i for tag, first, last, _, _ in opcodes if tag == "equal" for i in range(first, last)
    }
    # A target word is removed if any of its source words is, since it may be a compound.
    removed = {j for i, j in links if i not in matched}
    source: list[Symbol] = []
    places = [(float(j), word) for j, word in enumerate(stored.target) if j not in removed]
    target: list[tuple[float, Symbol]] = [*places]
    source_place, gaps = dict[int, int](), 0
    for tag, first, last, start, end in opcodes:
        if tag == "equal":
            source_place |= {first + n: len(source) + n for n in range(last - first)}
            source += words[start:end]
            pairs = zip(stored.source[first:last], words[start:end], strict=True)
            forms += sum(old.casefold() != new.casefold() for old, new in pairs)
            continue
        for _ in range(end - start if by_word else min(end - start, 1)):
            gaps += 1
            source.append(Nonterminal("X", gaps))
            target.append((_place(stored, first, last, removed), source[-1]))
    kept_links = [(i, j) for i, j in links if j not in removed]
    # Matched source words whose whole translation has been removed.
    orphans = {i for i, _ in links if i in matched} - {i for i, _ in kept_links}
    if orphans or not kept_links or gaps > _MOST_NONTERMINALS:
        return None
    target.sort(key=lambda entry: entry[0])
    target_place = {place: at for at, (place, word) in enumerate(target) if isinstance(word, str)}
    edits = sum(max(b - a, d - c) for tag, a, b, c, d in opcodes if tag != "equal")
    return Rule(
        "X",
        tuple(source),
        tuple(symbol for _, symbol in target),
        {names.words: len(matched), names.edits: edits, names.forms: forms},
        tuple((source_place[i], target_place[j]) for i, j in kept_links),
    )


def repaired(
    sentence: SourceSentence,
    stored: AlignedPair,
    names: MatchFeatures,
    is_known: Callable[[str], bool],
) -> list[Rule]:
    """Terms, placeholders and verbatim words always get nonterminals, since they have rules of
    their own. An unknown word may match another form of itself, as a plural its singular."""
    tokens = sentence.tokens
    fixed = {*(tokens.placeholders or ()), *tokens.verbatim}
    fixed.update(at for term in sentence.terms for at in range(term.start, term.end))
    old = [word.casefold() for word in stored.source]
    # The empty string matches no stored word.
    new = ["" if at in fixed else word.casefold() for at, word in enumerate(tokens.words)]
    as_stored = [*new]
    for at, word in enumerate(new):
        forms = [other for other in old if other not in new and are_forms_of_one_word(other, word)]
        if forms and word not in old and not is_known(tokens.words[at]):
            as_stored[at] = forms[0]
    rules = []
    for words in [new] if as_stored == new else [new, as_stored]:
        opcodes: list[Opcode] = [*SequenceMatcher(None, old, words, False).get_opcodes()]
        rules += [_rule(tokens.words, stored, opcodes, by_word, names) for by_word in (False, True)]
    return [*dict.fromkeys(filter(None, rules))]
