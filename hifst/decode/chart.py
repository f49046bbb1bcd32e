"""Parsing: the CYK grid of a sentence, with back-pointers and no pruning (section 2.1)."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hifst import limits, native
from hifst.decode.model import Model
from hifst.errors import SentenceError
from hifst.grammar.entities import entity_grammars
from hifst.grammar.grammar import PASS_THROUGH, Grammar, order_labels
from hifst.grammar.rule import Rule
from hifst.grammar.space import DELETION
from hifst.grammar.table import RuleTable
from hifst.lattice.source import FEATURE as LATTICE_FEATURE
from hifst.lattice.source import SourceLattice
from hifst.text.words import BEGIN, END, MARKERS, Words

_ANY_SPAN = 2**31 - 1


@dataclass(frozen=True)
class Edge:
    """A back-pointer: rules with one source side, and the cells in their gaps."""

    rules: range
    children: Sequence[int]


@dataclass(frozen=True)
class Cell:
    """The words from `start` up to `end`, under one label."""

    number: int
    label: str
    start: int
    end: int
    edges: Sequence[Edge]


@dataclass(frozen=True)
class Chart:
    source: Words  # of a source lattice, its longest path
    kernel: native.Chart
    tables: Sequence[tuple[Grammar, RuleTable]]
    labels: Sequence[str]
    features: Sequence[str]
    markers: bool  # whether <s> and </s> were parsed too, before and after the source
    _aligners: deque[native.Aligner] = field(default_factory=lambda: deque(maxlen=1), init=False)

    def aligner(self, targets: native.Acceptor) -> native.Aligner:
        self._aligners.append(made := native.Aligner(self.kernel, targets))
        return made

    def known_aligner(self, words: Words) -> native.Aligner | None:
        """The last one made, if it serves: after a search, it does for each of its strings."""
        return next((own for own in [*self._aligners] if own.covers(words)), None)

    @cached_property
    def cells(self) -> list[Cell]:
        """Lower ones first; the last is the top cell."""
        cells = []
        for number in range(len(self.kernel)):
            label, start, end = self.kernel.cell(number)
            edges = [Edge(range(a, b), children) for a, b, children in self.kernel.edges(number)]
            cells.append(Cell(number, self.labels[label], start, end, edges))
        return cells

    def rule(self, number: int) -> Rule:
        owner, index, _, _ = self.kernel.rule(number)
        grammar, table = self.tables[owner]
        return grammar.renamed(table.rule(index))

    def count_derivations(self) -> int:
        counts: list[int] = []
        for cell in self.cells:
            ways = (len(e.rules) * math.prod(counts[c] for c in e.children) for e in cell.edges)
            counts.append(sum(ways))
        return counts[-1] if counts else 0


class Parser:
    """A model's grammars under one numbering of labels and features."""

    def __init__(self, model: Model) -> None:
        self._model = model
        grammars, space = model.all_grammars(), model.space
        self._phrase_label = space.level(model.default_label, 0)
        self._verbs = frozenset(space.verbs)
        self._label_names = order_labels(grammars, [model.goal, self._phrase_label])
        self._feature_names = model.features()
        self._labels = {label: number for number, label in enumerate(self._label_names)}
        self._features = {name: number for number, name in enumerate(self._feature_names)}
        levels = range((space.depth or 0) + 1)
        named = {space.level(label, n): own for label, own in model.spans.items() for n in levels}
        spans = [named.get(label, (1, _ANY_SPAN)) for label in self._label_names]
        self._limits = native.Labels(
            [least for least, _ in spans], [most for _, most in spans], self._labels[model.goal]
        )
        self._bound = [
            bound for grammar in grammars for bound in self._bind(grammar, self._features)
        ]

    def _bind(
        self, grammar: Grammar, features: dict[str, int]
    ) -> list[tuple[tuple[Grammar, RuleTable], native.Grammar]]:
        only = grammar.restriction
        return [
            (
                (grammar, table),
                native.Grammar(
                    table.kernel,
                    heads=[self._labels[grammar.head(label)] for label in table.labels],
                    gaps=[self._labels[grammar.gap(label)] for label in table.labels],
                    features=[features.setdefault(name, len(features)) for name in table.features],
                    weights=[self._model.weights.get(name, 0.0) for name in table.features],
                    min_span=only.least_span,
                    max_span=grammar.max_span or _ANY_SPAN,
                    start=-1 if grammar.start is None else grammar.start,
                    min_gaps=only.least_gaps,
                    max_gaps=_ANY_SPAN if only.most_gaps is None else only.most_gaps,
                    marked=-1 if only.verb is None else int(only.verb),
                ),
            )
            for table in grammar.tables
        ]

    def _copies(self, words: Iterable[str]) -> list[Rule]:
        """The pass-through rules. `words` are spelled as in the grammar."""
        model, wanted = self._model, dict.fromkeys(words)
        if model.unknown_words != "any":
            tables = [table for grammar in model.grammars for table in grammar.tables]
            wanted = {w: None for w in wanted if not any(t.translates(w) for t in tables)}
        if model.unknown_words == "drop":
            return [Rule(self._phrase_label, (word,), (), {PASS_THROUGH: 1}) for word in wanted]
        plain = MARKERS.unescape if model.markers else str
        return [
            Rule(self._phrase_label, (word,), (plain(word),), {PASS_THROUGH: 1}, ((0, 0),))
            for word in wanted
        ]

    def _arcs(self, lattice: SourceLattice) -> list[tuple[int, int, str, bool, float]]:
        arcs = [(i, j, word, word in self._verbs, value) for i, j, word, value in lattice.arcs]
        if not (self._model.markers and arcs):
            return arcs
        arcs = [(i + 1, j + 1, MARKERS.escape(w), verb, value) for i, j, w, verb, value in arcs]
        return [(0, 1, BEGIN, False, 0), *arcs, (lattice.end + 1, lattice.end + 2, END, False, 0)]

    def parse(self, given: Words | SourceLattice) -> Chart:
        """The chart has no cells if the grammar does not cover the sentence."""
        model, label = self._model, self._phrase_label
        source = given.longest() if isinstance(given, SourceLattice) else given
        require_length(len(source))
        if isinstance(given, SourceLattice) and model.entities:
            raise SentenceError("entity rules need a sentence; give no lattice, or no entities")
        lattice = given if isinstance(given, SourceLattice) else SourceLattice.chain(given)
        arcs = self._arcs(lattice)
        words = dict.fromkeys(arc[2] for arc in (arcs[1:-1] if model.markers else arcs))
        own = entity_grammars(source, model.entities, label, model.markers)
        # The sentence's own features may be new.
        features = dict(self._features) if own or lattice is given else self._features
        of_arcs = features.setdefault(LATTICE_FEATURE, len(features)) if lattice is given else 0
        if model.pass_through:
            own.append(Grammar.of(self._copies(words)))
        if deletions := model.space.deletions:
            own.append(Grammar.of(Rule(label, (word,), (), {DELETION: 1}) for word in words))
        bound = self._bound + [pair for grammar in own for pair in self._bind(grammar, features)]
        kernels, weight = [kernel for _, kernel in bound], model.weights.get(LATTICE_FEATURE, 0)
        try:
            chart = native.parse(kernels, self._limits, arcs, of_arcs, weight, limits.CHART_EDGES)
            if deletions:
                chart = native.limit_deletions(chart, len(bound) - 1, deletions, limits.CHART_EDGES)
        except native.TooLarge as error:
            raise SentenceError(f"{error}; split the sentence or lower the span limit") from None
        tables = [table for table, _ in bound]
        names = self._feature_names if features is self._features else list(features)
        return Chart(source, chart, tables, self._label_names, names, model.markers)


def require_length(words: int) -> None:
    if words > limits.SENTENCE_WORDS:
        cause = f"the sentence has {words:,} words, and the limit is {limits.SENTENCE_WORDS:,}"
        raise SentenceError(f"{cause}; split it")
