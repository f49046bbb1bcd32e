"""Rules in the flat arrays that the parser reads; native/rule_table.h has the layout."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hifst import native
from hifst.errors import InputError
from hifst.grammar.rule import Gap, Rule, Symbol
from hifst.parallel import ordered_map
from hifst.text.array_file import Stored
from hifst.text.files import PathLike, read_byte_blocks

# Text is cut into tables of about this size, so that a grammar of any size can be compiled in
# bounded memory. A source side that straddles a cut simply stands in two tables.
TABLE_BYTES = 64 << 20


class RuleTable(Stored):
    KIND = "rule table"

    def __init__(
        self, arrays: dict[str, NDArray[Any]], labels: Sequence[str], features: Sequence[str]
    ) -> None:
        super().__init__(arrays, labels=list(labels), features=list(features))
        self.labels, self.features = tuple(labels), tuple(features)
        self.words = native.Vocabulary(arrays)
        self.kernel = native.RuleTable(arrays)

    @classmethod
    def parse(cls, blocks: Sequence[bytes], path: PathLike, first_line: int = 1) -> Self:
        try:
            return cls(*native.read_rules(blocks, first_line))
        except native.BadLine as error:
            raise InputError(error.args[0], path, error.args[1]) from None

    @classmethod
    def of(cls, rules: Iterable[Rule]) -> Self:
        return cls.parse(["\n".join(map(str, rules)).encode()], "the rules given")

    def __len__(self) -> int:
        return len(self.arrays["target_start"]) - 1

    def __iter__(self) -> Iterator[Rule]:
        return map(self.rule, range(len(self)))

    def _run(self, values: str, starts: str, index: int) -> list[Any]:
        first, last = self.arrays[starts][index : index + 2]
        run: list[Any] = self.arrays[values][first:last].tolist()
        return run

    def _owner(self, starts: str, index: int) -> int:
        # A key of the array's own type, or numpy would convert the whole array.
        return int(self.arrays[starts].searchsorted(np.int32(index), side="right")) - 1

    def rule(self, index: int) -> Rule:
        side = self._owner("rule_start", index)
        node, symbols = self._owner("side_start", side), []
        while node > 0:
            symbols.append(int(self.arrays["child_symbol"][node - 1]))
            node = min(self._owner("child_start", node - 1), node - 1)
        source: list[Symbol] = []
        gaps: list[Gap] = []
        for symbol in reversed(symbols):
            if symbol < 0:
                gaps.append(Gap(self.labels[~symbol], len(gaps) + 1))
            source.append(gaps[-1] if symbol < 0 else self.words.word(symbol))
        target = self._run("target", "target_start", index)
        names = (self.features[i] for i in self._run("feature_id", "feature_start", index))
        links = self._run("link", "link_start", index)
        return Rule(
            self.labels[self.arrays["side_label"][side]],
            tuple(source),
            tuple(gaps[~symbol] if symbol < 0 else self.words.word(symbol) for symbol in target),
            dict(zip(names, self._run("feature_value", "feature_start", index), strict=True)),
            tuple(zip(links[::2], links[1::2], strict=True)),
        )

    def unary_rules(self) -> Iterator[tuple[str, str]]:
        """(left-hand side, label) for each rule whose source side is one nonterminal."""
        first_symbols = self.arrays["child_symbol"][: self.arrays["child_start"][1]]
        for child, symbol in enumerate(first_symbols[first_symbols < 0].tolist()):
            for head in self._run("side_label", "side_start", child + 1):
                yield self.labels[head], self.labels[~symbol]


def _pieces(path: PathLike) -> Iterator[tuple[list[bytes], PathLike, int]]:
    blocks: list[bytes] = []
    first_line = 1
    for line, block in read_byte_blocks(path):
        if sum(map(len, blocks)) > TABLE_BYTES:
            yield blocks, path, first_line
            blocks, first_line = [], line
        blocks.append(block)
    yield blocks, path, first_line


def read_tables(path: PathLike, jobs: int = 1) -> Iterator[RuleTable]:
    """A grammar file in cdec's format."""
    rules = 0
    for table in ordered_map(lambda piece: RuleTable.parse(*piece), _pieces(path), jobs, ahead=1):
        rules += len(table)
        yield table
    if not rules:
        raise InputError("the file holds no rule; check that it is the grammar", path)
