"""What the readers and writers of the peers' grammars share."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from hifst.errors import HifstError
from hifst.execution.progress import progress
from hifst.grammar.grammar import GIVEN_LABEL, GLUE, Grammar
from hifst.grammar.rule import Nonterminal, Rule
from hifst.grammar.space import Space
from hifst.grammar.table import RuleTable
from hifst.lm.arpa import write_arpa
from hifst.lm.target import PER_WORD, WORD_PENALTY
from hifst.model.model import Model
from hifst.text.preparation import TEXT_AS_IT_IS
from hifst.text.words import BEGIN, END, Words

# We write <s> and </s> in the glue rules of a peer that expects them, and the peer counts them as
# words. This feature takes their word penalty off again.
MARKER_FEATURE = "Markers"

_ANY_SPAN = 1000  # written where there is no span limit: the length of the longest sentence


def fields_of(tokens: Words) -> list[Words]:
    """A line's tokens, split at each |||."""
    cuts = [-1, *(at for at, token in enumerate(tokens) if token == "|||"), len(tokens)]
    return [tokens[a + 1 : b] for a, b in pairwise(cuts)]


def links_of(tokens: Words) -> list[tuple[int, int]]:
    pairs = [token.partition("-")[::2] for token in tokens]
    if not all(i.isdecimal() and j.isdecimal() for i, j in pairs):
        raise ValueError("the word links are not of the form 0-1")
    return [(int(i), int(j)) for i, j in pairs]


def in_cdec_format(
    label: str,
    source: Sequence[str],
    target: Sequence[str],
    features: Iterable[str],
    links: Iterable[tuple[int, int]] = (),
    counted: bool = True,
) -> str:
    """A peer's rule as a line in cdec's format.

    Our LM adds <s> and </s> itself, so they are removed from the target side. If the peer has
    `counted` them as words, the rule gets their word penalty as a feature.
    """
    first, last = BEGIN in target[:1], END in target[-1:]
    words = target[first : len(target) - last]
    if BEGIN in words or END in words or first != (BEGIN in source) or last != (END in source):
        raise ValueError(
            "<s> must start a rule's source side and target side, and </s> must end both"
        )
    if counted and (first or last):
        features = [*features, f"{WORD_PENALTY}={PER_WORD * (first + last)}"]
    kept = (
        f"{i}-{j - first}" for i, j in links if not (j < first or (last and j == len(target) - 1))
    )
    return " ||| ".join([f"[{label}]", *map(" ".join, (source, words, features, kept))])


def find_glue(tables: Sequence[Sequence[RuleTable]], copied: str) -> list[bool]:
    """For each grammar, given as its tables, whether it is a glue grammar.

    It is one if its rules can only apply at the start of the sentence: each source side begins with
    <s>, or with a label that no other grammar derives. Copied words get the label `copied`.
    """
    heads = [{label for table in grammar for label in table.heads} for grammar in tables]
    found = []
    for number, grammar in enumerate(tables):
        exclusive = heads[number].difference([copied], *heads[:number], *heads[number + 1 :])
        # A negative symbol is the complement of a label's number.
        found.append(
            all(
                table.labels[~s] in exclusive if s < 0 else table.words.word(s) == BEGIN
                for table in grammar
                for s in map(int, table.first_symbols)
            )
        )
    return found


def require_plain(model: Model, peer: str, any_glue: bool = False) -> None:
    """Refuses a model that the peer would score differently, and warns of what else is lost.

    `any_glue` says that the peer can take any glue grammar, and can do without pass-through rules.
    """
    lacking = {
        "search spaces": model.space != Space(),
        "entity rules": model.entities,
        "features that depend on spans": model.all_functions(),
        "glue over syntactic labels": not any_glue and GIVEN_LABEL in model.table_features(),
        "span limits by label": model.spans,
        "rules for <s> and </s> from another peer": model.markers,
        "a glue grammar of your own": not any_glue
        and (not model.glue or any(grammar.start is not None for grammar in model.grammars)),
        "a model that copies no word": not (any_glue or model.pass_through),
        "several span limits": len({g.max_span for g in model.grammars if g.start is None}) > 1,
    }
    for name, present in lacking.items():
        if present:
            raise HifstError(f"{name} cannot be written for {peer}")
    log = logging.getLogger("hifst")
    if model.preparation != TEXT_AS_IT_IS:
        log.warning("%s will not tokenize, case or split the text; prepare it yourself", peer)
    if model.later_passes.lm or model.later_passes.pretrained:
        log.warning("only the first pass is written")


def span_of(model: Model) -> int:
    """The span limit that all grammars but the glue share."""
    return next((g.max_span for g in model.grammars if g.start is None), None) or _ANY_SPAN


def rules_of(grammars: Iterable[Grammar]) -> Iterator[Rule]:
    for table in (table for grammar in grammars for table in grammar.tables):
        yield from progress(table, "rules", len(table))


def with_words(rule: Rule, rewrite: Callable[[str], str]) -> Rule:
    """The rule with `rewrite` applied to each of its words."""
    source, target = (
        tuple(rewrite(s) if isinstance(s, str) else s for s in symbols)
        for symbols in (rule.source, rule.target)
    )
    return Rule(rule.label, source, target, rule.features, rule.links)


def columns_of(model: Model) -> list[str]:
    """The names of the rules' features, in a fixed order."""
    return [*dict.fromkeys(n for g in model.grammars for t in g.tables for n in t.features)]


def marked_glue(model: Model) -> tuple[list[Rule], Mapping[str, float]]:
    """Our glue for a peer whose rules cover <s> and </s>, and the weights of its features."""
    goal, phrase = model.goal, model.default_label
    glue = (
        ((BEGIN, Nonterminal(phrase, 1)), MARKER_FEATURE),
        ((Nonterminal(goal, 1), Nonterminal(phrase, 2)), GLUE),
        ((Nonterminal(goal, 1), END), MARKER_FEATURE),
    )
    penalty = model.weights.get(WORD_PENALTY, 0) * model.word_penalty
    weights = {GLUE: model.weights.get(GLUE, 0), MARKER_FEATURE: -PER_WORD * penalty}
    return [Rule(goal, symbols, symbols, {name: 1}) for symbols, name in glue], weights


def write_lms(model: Model, folder: Path, rewrite: Callable[[str], str] = str) -> dict[str, str]:
    """Writes each language model as an ARPA file. Returns the files' names by feature name."""
    files = {name: f"lm-{number}.arpa.gz" for number, name in enumerate(model.lms)}
    for name, lm in model.lms.items():
        tables = lm.tables().renamed(rewrite)
        sizes = [len(order) for order in tables.orders]
        write_arpa(folder / files[name], tables.vocabulary, sizes, ([o] for o in tables.orders))
    return files
