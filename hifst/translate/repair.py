"""A loose match from the translation memory as a rule (Koehn and Senellart 2010).

The rule reads the whole sentence. It writes the stored translation, with a nonterminal wherever the
sentence differs from the stored source, so that the grammar translates only those words.
"""

from difflib import SequenceMatcher

from hifst.decode.constraints.sentence import SourceSentence
from hifst.grammar.grammar import LEARNED_MATCH, MATCH
from hifst.grammar.rule import Nonterminal, Rule, Symbol
from hifst.model.journal import AlignedPair

_MOST_NONTERMINALS = 4  # a round figure; with more, the parser has too many ways to fill them

Opcode = tuple[str, int, int, int, int]  # as in difflib: from the stored source to the sentence


def _place(stored: AlignedPair, first: int, last: int, removed: set[int]) -> float:
    """Where in the stored target the translation of its source words from `first` up to `last`
    stands, or if they have none, would stand."""
    links = stored.link_pairs()
    if own := [j for i, j in links if first <= i < last and j in removed]:
        return min(own)
    if following := [(i, j) for i, j in links if i >= last]:
        return min(following)[1] - 0.5
    return len(stored.target)


def _rule(
    sentence: SourceSentence,
    stored: AlignedPair,
    opcodes: list[Opcode],
    by_word: bool,
    learned: bool,
) -> Rule | None:
    """With `by_word`, each word that differs gets a nonterminal, and otherwise each run of them."""
    words, links = sentence.tokens.words, stored.link_pairs()
    matched = {
        i for tag, first, last, _, _ in opcodes if tag == "equal" for i in range(first, last)
    }
    # A target word goes if any of its source words does, since it may be a compound.
    removed = {j for i, j in links if i not in matched}
    source: list[Symbol] = []
    places = [(float(j), word) for j, word in enumerate(stored.target) if j not in removed]
    target: list[tuple[float, Symbol]] = [*places]
    source_place, gaps = dict[int, int](), 0
    for tag, first, last, start, end in opcodes:
        if tag == "equal":
            source_place |= {first + n: len(source) + n for n in range(last - first)}
            source += words[start:end]
        for _ in range(0 if tag == "equal" else end - start if by_word else min(end - start, 1)):
            gaps += 1
            source.append(Nonterminal("X", gaps))
            target.append((_place(stored, first, last, removed), source[-1]))
    kept_links = [(i, j) for i, j in links if j not in removed]
    orphans = {i for i, _ in links if i in matched} - {i for i, _ in kept_links}
    if orphans or not kept_links or gaps > _MOST_NONTERMINALS:
        return None
    target.sort(key=lambda entry: entry[0])
    target_place = {place: at for at, (place, word) in enumerate(target) if isinstance(word, str)}
    names = LEARNED_MATCH if learned else MATCH
    edits = sum(max(b - a, d - c) for tag, a, b, c, d in opcodes if tag != "equal")
    return Rule(
        "X",
        tuple(source),
        tuple(symbol for _, symbol in target),
        {names.words: len(matched), names.edits: edits},
        tuple((source_place[i], target_place[j]) for i, j in kept_links),
    )


def repaired(sentence: SourceSentence, stored: AlignedPair, learned: bool) -> list[Rule]:
    """Terms, placeholders and verbatim words always get nonterminals, since they have rules of
    their own."""
    tokens = sentence.tokens
    fixed = {*(tokens.placeholders or ()), *tokens.verbatim}
    fixed.update(at for term in sentence.terms for at in range(term.start, term.end))
    words = ["" if at in fixed else word for at, word in enumerate(tokens.words)]
    opcodes: list[Opcode] = [*SequenceMatcher(None, stored.source, words, False).get_opcodes()]
    rules = (_rule(sentence, stored, opcodes, by_word, learned) for by_word in (False, True))
    return [*dict.fromkeys(filter(None, rules))]
