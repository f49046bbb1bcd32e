"""How a translation comes about: its rules, its tree, its alignment links and its features."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hifst.decode.align.drawing import draw_derivation
from hifst.decode.align.tree import Node
from hifst.grammar.chart import Chart
from hifst.grammar.rule import Nonterminal, Rule
from hifst.lattice.lattice import Hypothesis
from hifst.text.words import BEGIN, END, MARKERS, Words

SUM = "DerivationSum"  # the feature for what summing over derivations adds to a score


@dataclass(frozen=True)
class Derivation(Hypothesis):
    """A translation together with the tree of rule applications that gives it.

    `score` is the sum of weight × value over `features`, which leaves out zeros.
    """

    features: Mapping[str, float] = field(hash=False)
    _chart: Chart = field(repr=False, compare=False)
    _steps: Sequence[int] = field(repr=False, hash=False)  # the chart's rules, in preorder

    @cached_property
    def nodes(self) -> list[Node]:
        """The tree's nodes from the root down, in the order of the target side."""
        nodes: list[Node] = []
        steps, written = iter(self._steps), 0

        def enter() -> tuple[Node, Iterator[str | Nonterminal]]:
            step = next(steps)
            nodes.append(Node(self._chart.rule(step), step, range(0), range(written, written)))
            return nodes[-1], iter(nodes[-1].rule.target)

        # First the tree and its target spans.
        # This is a loop and no recursion, since glue rules nest as deep as the sentence is long.
        stack = [enter()] if self._steps else []
        while stack:
            node, symbols = stack[-1]
            match next(symbols, None):
                case None:
                    node.target = range(node.target.start, written)
                    stack.pop()
                case Nonterminal(number=number):
                    stack.append(enter())
                    node.children[number] = nodes[-1]
                case _:
                    written += 1
        # Then the source spans: their widths from the leaves up, their starts from the root down.
        for node in reversed(nodes):
            node.source = range(max(node.source_positions(self._chart.markers)))
        for node in nodes:
            starts = node.source_positions(self._chart.markers)
            for symbol, at in zip(node.rule.source, starts, strict=False):
                if isinstance(symbol, Nonterminal):
                    child = node.children[symbol.number]
                    child.source = range(at, at + len(child.source))
        return nodes

    @property
    def source(self) -> Words:
        """The words that it translates; from a source lattice, those of its path."""
        markers, words = self._chart.markers, {}
        for node in self.nodes:
            for symbol, at in zip(node.rule.source, node.source_positions(markers), strict=False):
                if isinstance(symbol, str) and not (markers and symbol in (BEGIN, END)):
                    words[at] = MARKERS.unescape(symbol) if markers else symbol
        return tuple(words[at] for at in range(len(words)))

    @property
    def rules(self) -> list[Rule]:
        return [node.rule for node in self.nodes]

    @property
    def links(self) -> list[tuple[int, int]]:
        """(source position, target position) for each alignment link of the rules."""
        links = []
        for node in self.nodes:
            source, target = (
                [*node.source_positions(self._chart.markers)],
                [*node.target_positions()],
            )
            links += [
                (source[i], target[j])
                for i, j in node.rule.links
                if isinstance(node.rule.source[i], str) and isinstance(node.rule.target[j], str)
            ]
        return sorted(links)

    @property
    def tree(self) -> str:
        """The target side in brackets, each label with its source span: `(S:0-2 (X:0-2 a b))`."""
        text: dict[Node, str] = {}
        for node in reversed(self.nodes):
            inside = (
                text.pop(node.children[symbol.number])
                if isinstance(symbol, Nonterminal)
                else symbol
                for symbol in node.rule.target
            )
            head = f"{node.rule.label}:{node.source.start}-{node.source.stop}"
            text[node] = "(" + " ".join([head, *inside]) + ")"
        return text[self.nodes[0]] if self.nodes else ""

    def _repr_svg_(self) -> str:
        return draw_derivation(self)
