"""A sentence's chart: the unpruned CYK grid with back-pointers (de Gispert et al. 2010, 2.1)."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hifst import limits, native
from hifst.errors import SentenceError
from hifst.grammar.grammar import Grammar
from hifst.grammar.rule import Rule
from hifst.grammar.table import RuleTable
from hifst.text.words import Words

Table = NDArray[np.int32]


@dataclass(frozen=True)
class Edge:
    """A hyperedge: a rule group, and the numbers of the cells that fill its nonterminals."""

    rules: range
    children: Sequence[int]


@dataclass(frozen=True)
class Cell:
    """All that the grammar derives for the words from `start` up to `end`, under one label."""

    number: int
    label: str
    start: int
    end: int
    edges: Sequence[Edge]


class Layout(NamedTuple):
    """The chart as arrays. A range takes two columns: its first index, and one past its last."""

    cells: Table  # label, start, end, range of edges
    edges: Table  # rule group, range of children
    children: Table  # cell numbers
    rule_groups: Table  # range of rules
    targets: Table  # by rule: range of symbols
    symbols: Table  # of target sides: a word's number, or ~n for nonterminal n, from 0


@contextmanager
def within_limits() -> Iterator[None]:
    """Turns a kernel's refusal to grow a chart into an error for that sentence."""
    try:
        yield
    except native.TooLarge as error:
        raise SentenceError(f"{error}; split the sentence or lower the span limit") from None


@dataclass(frozen=True)
class Chart:
    """The kernel's chart, with the names that its numbers stand for."""

    source: Words  # of a source lattice, its longest path
    kernel: native.Chart
    tables: Sequence[tuple[Grammar, RuleTable]]
    labels: Sequence[str]
    features: Sequence[str]
    parameters: Sequence[str]  # values of rules that only feature functions read
    markers: bool  # whether <s> and </s> were parsed too, before and after the source
    _aligners: deque[native.Aligner] = field(default_factory=lambda: deque(maxlen=1), init=False)

    def aligner(self, targets: native.Acceptor) -> native.Aligner:
        """Makes an aligner for these targets, and remembers it for `known_aligner`."""
        self._aligners.append(made := native.Aligner(self.kernel, targets))
        return made

    def known_aligner(self, words: Words) -> native.Aligner | None:
        """The aligner that was made last, if it can align this string.

        A search leaves one behind that can align every string of its lattice.
        """
        # The deque is copied, since another thread may append to it.
        return next((aligner for aligner in [*self._aligners] if aligner.covers(words)), None)

    @cached_property
    def layout(self) -> Layout:
        arrays = self.kernel.layout()
        for name, width in {"cells": 5, "edges": 3, "rule_groups": 2, "targets": 2}.items():
            arrays[name] = arrays[name].reshape(-1, width)
        return Layout(**arrays)

    @cached_property
    def word_numbers(self) -> dict[str, int]:
        """The number of each target word in the chart's rules."""
        return {word: number for number, word in enumerate(self.kernel.words)}

    @cached_property
    def cells(self) -> list[Cell]:
        """All the cells, each after those that it is built from. The last is the top cell."""
        cells, edge_rows, children, groups = (array.tolist() for array in self.layout[:4])
        edges = [Edge(range(*groups[group]), children[a:b]) for group, a, b in edge_rows]
        return [
            Cell(number, self.labels[label], start, end, edges[first:last])
            for number, (label, start, end, first, last) in enumerate(cells)
        ]

    def rule(self, number: int) -> Rule:
        """The rule with this number, with the labels and features that it has in this chart."""
        owner, index, _, _ = self.kernel.rule(number)
        grammar, table = self.tables[owner]
        values, numbers, _ = self.kernel.features(number, number + 1)
        features: dict[str, float] = {}
        for name, value in zip(
            map(self.features.__getitem__, numbers), values.tolist(), strict=True
        ):
            features[name] = features.get(name, 0) + value
        return replace(grammar.renamed(table.rule(index)), features=features)

    def count_derivations(self) -> int:
        counts: list[int] = []
        for cell in self.cells:
            by_edge = (len(e.rules) * math.prod(counts[c] for c in e.children) for e in cell.edges)
            counts.append(sum(by_edge))
        return counts[-1] if counts else 0

    def restricted(
        self,
        steps: Table,
        final: NDArray[np.bool_],
        grammar: int = -1,
        feature: tuple[str, float, NDArray[np.float32]] | None = None,
    ) -> Self:
        """The chart of the derivations whose translation an automaton accepts.

        `steps[state, word]` is the next state, or −1. The rules of table number `grammar`, if one
        is given, also read word 0. `feature` is a name, its weight, and its value for each step.
        See native/grammar/transform.h.
        """
        table = np.ascontiguousarray(steps, np.int32).ravel()
        name, weight, values = feature or ("", 0.0, np.empty(0, np.float32))
        number = self.features.index(name) if feature else 0
        with within_limits():
            kernel = native.restrict(
                self.kernel,
                table,
                final.astype(np.uint8),
                grammar,
                values.ravel(),
                number,
                weight,
                limits.CHART_EDGES,
            )
        return replace(self, kernel=kernel)

    def revised(
        self,
        keep: NDArray[np.bool_],
        values: Mapping[str, NDArray[np.floating]],
        weights: Mapping[str, float],
    ) -> Self:
        """The chart without the rule applications that `keep` rejects, and with more features.

        `keep` and each array of `values` have an entry for each row of `RuleUses`.
        """
        with within_limits():
            kernel = native.revise(
                self.kernel,
                keep.astype(np.uint8),
                [self.features.index(name) for name in values],
                [weights.get(name, 0) for name in values],
                np.array([*values.values()], np.float32).ravel(),
                limits.CHART_EDGES,
            )
        return replace(self, kernel=kernel)
