"""Features that depend on where a rule applies. docs/grammars.md shows how to write one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hifst.errors import HifstError
from hifst.grammar.chart import Chart, Table
from hifst.text.words import Words, as_words

T = TypeVar("T", bound=np.generic)

_LABEL, _START, _END, _FIRST_EDGE, _END_EDGE = range(5)  # the columns of `Layout.cells`
_MAX_VALUE = 1e30  # a feature value beyond this could overflow a sum in single precision


class RuleUses:
    """Every rule application in a sentence's chart, as arrays with a row for each.

    Positions index `source`. The arrays named `gap_...` have a column for each nonterminal in
    source order, at least two, and hold -1 where the rule has no such nonterminal.
    """

    def __init__(self, chart: Chart) -> None:
        self._chart, self._layout = chart, chart.layout
        first, last = self._layout.rule_groups[self._layout.edges[:, 0]].T
        self._counts = last - first  # the number of rules on each hyperedge
        before = self._counts.cumsum() - self._counts
        # The chart's number for the rule of each row.
        self._rule = (first - before).repeat(self._counts) + np.arange(self._counts.sum())

    def __repr__(self) -> str:
        return f"<RuleUses: {len(self):,} in the chart of {' '.join(self.source)!r}>"

    def __len__(self) -> int:
        return len(self._rule)

    @property
    def source(self) -> Words:
        return self._chart.source

    def _cell_positions(self, column: int) -> Table:
        """Each cell's start or end in `source`, which does not hold the sentence markers."""
        return (self._layout.cells[:, column] - self._chart.markers).clip(0, len(self.source))

    @property
    def _edges_per_cell(self) -> Table:
        cells = self._layout.cells
        return cells[:, _END_EDGE] - cells[:, _FIRST_EDGE]

    def _of_rule(self, values: NDArray[T]) -> NDArray[T]:
        """Turns a value for each rule into a value for each row."""
        return np.asarray(values.take(self._rule, axis=0))

    def _of_cell(self, values: NDArray[T]) -> NDArray[T]:
        """Turns a value for each cell into a value for each row."""
        return np.asarray(values.repeat(self._edges_per_cell).repeat(self._counts))

    @cached_property
    def _children(self) -> Table:
        """For each hyperedge, the cell in each nonterminal, padded with -1."""
        _, first, last = self._layout.edges.T
        at = first[:, None] + np.arange(max(2, (last - first).max(initial=0)))
        return np.append(self._layout.children, -1)[np.where(at < last[:, None], at, -1)]

    def _of_nonterminals(self, values: Table) -> Table:
        """Turns a value for each cell into one for each row and nonterminal."""
        return np.append(values, np.int32(-1))[self._children].repeat(self._counts, axis=0)

    @cached_property
    def start(self) -> Table:
        return self._of_cell(self._cell_positions(_START))

    @cached_property
    def end(self) -> Table:
        return self._of_cell(self._cell_positions(_END))

    @cached_property
    def gap_start(self) -> Table:
        return self._of_nonterminals(self._cell_positions(_START))

    @cached_property
    def gap_end(self) -> Table:
        return self._of_nonterminals(self._cell_positions(_END))

    @cached_property
    def gap_place(self) -> Table:
        """Where each nonterminal stands among the symbols of the rule's target side."""
        first, last = self._layout.targets.T
        columns = []
        for nonterminal in range(self._children.shape[1]):
            # The large number at the end is found by a search that finds nothing else.
            found = np.append(np.flatnonzero(self._layout.symbols == ~nonterminal), 2**31 - 1)
            at = found[found.searchsorted(first)]
            columns.append(np.where(at < last, at - first, -1))
        return self._of_rule(np.stack(columns, axis=1, dtype=np.int32))

    @cached_property
    def glue(self) -> NDArray[np.bool_]:
        """Whether the left-hand side is the goal."""
        labels = self._layout.cells[:, _LABEL]
        return self._of_cell(labels == labels[-1:])

    def values(self, feature: str) -> NDArray[np.float32]:
        """The rule's value of one of the grammar's features."""
        chart = self._chart
        if feature in chart.parameters:
            return self._of_rule(chart.kernel.column(~chart.parameters.index(feature)))
        if feature not in chart.features:
            return np.zeros(len(self), np.float32)
        return self._of_rule(chart.kernel.column(chart.features.index(feature)))

    def reads(self, start: int, end: int) -> Table:
        """How many source words from `start` up to `end` the rule itself reads, not its
        children."""
        inside = self._cell_positions(_END).clip(start, end) - self._cell_positions(_START).clip(
            start, end
        )
        in_children = np.append(inside, 0)[self._children].sum(axis=1)
        by_edge = inside.repeat(self._edges_per_cell) - in_children
        return np.asarray(by_edge.astype(np.int32).repeat(self._counts))

    def writes(self, *phrases: str | Sequence[str]) -> NDArray[np.bool_]:
        """Whether the rule's target side holds one of these runs of words."""
        symbols, (first, last) = self._layout.symbols, self._layout.targets.T
        found = np.zeros(len(first), bool)
        for words in filter(None, map(as_words, phrases)):
            numbers = [self._chart.word_numbers.get(word, 0) for word in words]
            starts = np.flatnonzero(symbols[: max(0, len(symbols) - len(words) + 1)] == numbers[0])
            for offset, number in enumerate(numbers[1:], 1):
                starts = starts[symbols[starts + offset] == number]
            # The first occurrence at or after a rule's first symbol must also end in the rule.
            found |= np.append(starts, 2**31)[starts.searchsorted(first)] + len(words) <= last
        return self._of_rule(found)

    def _marked_symbols(self, words: Iterable[str]) -> NDArray[np.bool_]:
        numbers = self._chart.word_numbers
        return np.isin(self._layout.symbols, [numbers[word] for word in words if word in numbers])

    def count_written(self, words: Iterable[str]) -> NDArray[np.int64]:
        """How many symbols of the rule's target side are among these words."""
        before = np.append(0, self._marked_symbols(words).cumsum())
        first, last = self._layout.targets.T
        return self._of_rule(before[last] - before[first])

    def writes_at_end(self, words: Iterable[str], left: bool) -> NDArray[np.bool_]:
        """Whether the target side's first symbol, or else its last, is one of these words."""
        first, last = self._layout.targets.T
        marked = np.append(self._marked_symbols(words), False)
        return self._of_rule(marked[first if left else last - 1] & (last > first))


FeatureFunction = Callable[[RuleUses], ArrayLike]


def with_features(
    chart: Chart, functions: Mapping[str, FeatureFunction], weights: Mapping[str, float]
) -> Chart:
    """The chart with each function's values added as a feature of the rule applications."""
    uses, values = RuleUses(chart), {}
    for name, function in functions.items():
        values[name] = column = np.asarray(function(uses), np.float32)
        if column.shape != (len(uses),) or not (abs(column) < _MAX_VALUE).all():
            raise HifstError(f"the feature {name} must give one finite number for each use")
    return chart.revised(np.ones(len(uses), bool), values, weights)
