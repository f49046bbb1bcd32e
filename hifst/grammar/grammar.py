"""A grammar: rule tables, and the spans on which their rules apply."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, Self

from hifst.errors import HifstError
from hifst.grammar.index import IndexedRules
from hifst.grammar.rule import Nonterminal, Rule
from hifst.grammar.table import RuleTable
from hifst.text.words import Words

GLUE = "Glue"
GLUE_SYNTAX = "GlueSyntax"
GIVEN_LABEL = "GivenLabel"  # marks a syntax-augmented grammar
PASS_THROUGH = "PassThrough"
TERM = "Term"
TAUGHT = "Taught"  # marks a stored translation of a whole segment
CORRECTED = "Corrected"


class MatchFeatures(NamedTuple):
    """The names of a loose match's features. They count the source words that match, those that do
    not, and those that match in another form."""

    words: str
    edits: str
    forms: str


MATCH = MatchFeatures("MatchWords", "MatchEdits", "MatchForms")
LEARNED_MATCH = MatchFeatures("LearnedMatchWords", "LearnedMatchEdits", "LearnedMatchForms")


@dataclass(frozen=True)
class Restriction:
    """Which of a grammar's rules apply.

    If `verb` is True, only those with a verb on their source side; if False, only those without.
    """

    least_span: int = 1
    min_arity: int = 0
    max_arity: int | None = None
    verb: bool | None = None


@dataclass(frozen=True)
class Grammar:
    """Rule tables, with limits on where their rules apply.

    `heads` renames the tables' labels where they are left-hand sides, and `tails` where they are
    nonterminals. So a search space can use one table at several levels without copying it.

    A grammar with an `index` gets a table for each sentence from it. Its own one table is empty,
    and only declares the label and the features.
    """

    tables: tuple[RuleTable, ...]
    max_span: int | None = None
    start: int | None = None  # if set, the rules apply only to spans that start here
    restriction: Restriction = field(default_factory=Restriction)
    heads: Mapping[str, str] = field(default_factory=dict)
    tails: Mapping[str, str] = field(default_factory=dict)
    index: IndexedRules | None = None

    def head(self, label: str) -> str:
        return self.heads.get(label, label)

    def tail(self, label: str) -> str:
        return self.tails.get(label, label)

    def renamed(self, rule: Rule) -> Rule:
        source, target = (
            tuple(
                Nonterminal(self.tail(s.label), s.number) if isinstance(s, Nonterminal) else s
                for s in symbols
            )
            for symbols in (rule.source, rule.target)
        )
        return replace(rule, label=self.head(rule.label), source=source, target=target)

    @classmethod
    def of(
        cls, rules: Iterable[Rule], max_span: int | None = None, start: int | None = None
    ) -> Self:
        return cls((RuleTable.of(rules),), max_span, start)

    @classmethod
    def indexed(cls, index: IndexedRules, max_span: int | None) -> Self:
        return cls((index.empty_table,), max_span, index=index)

    def translates(self, word: str) -> bool:
        """Whether some rule has this word alone as its source side."""
        return any(
            rules.translates(word) for rules in ([self.index] if self.index else self.tables)
        )

    def __len__(self) -> int:
        """The number of its rules, which is 0 for those of an index."""
        return sum(map(len, self.tables))

    def __bool__(self) -> bool:
        return bool(self.index or len(self))


def term_rule(source: Words, target: Words) -> Rule:
    """The rule for a term as it was corrected."""
    links = tuple((i, j) for i in range(len(source)) for j in range(len(target)))
    return Rule("X", source, target, {CORRECTED: len(source)}, links)


def glue_grammar(goal: str, label: str, syntactic: Iterable[str] = ()) -> Grammar:
    """S → X and S → S X (Chiang 2007, rules 14 and 15), and the same for each syntactic label."""
    rules = []
    for joined, feature in {label: GLUE, **dict.fromkeys(syntactic, GLUE_SYNTAX)}.items():
        one, two = (Nonterminal(joined, 1),), (Nonterminal(goal, 1), Nonterminal(joined, 2))
        rules += [Rule(goal, one, one), Rule(goal, two, two, {feature: 1})]
    return Grammar.of(rules, start=0)


def order_labels(grammars: Iterable[Grammar], others: Iterable[str]) -> list[str]:
    """All labels, each after those that its unary rules rewrite it to."""
    below: dict[str, list[str]] = {label: [] for label in others}
    for grammar in grammars:
        for table in grammar.tables:
            for label in table.labels:
                below.setdefault(grammar.head(label), [])
                below.setdefault(grammar.tail(label), [])
            if grammar.restriction.max_arity != 0:
                for head, tail in table.unary_rules():
                    below[grammar.head(head)].append(grammar.tail(tail))
    try:
        return list(TopologicalSorter(below).static_order())
    except CycleError as error:
        cycle = " -> ".join(f"[{label}]" for label in reversed(error.args[1]))
        raise HifstError(f"the unary rules {cycle} form a cycle; remove one of them") from None
