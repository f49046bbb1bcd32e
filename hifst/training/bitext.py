"""A parallel corpus and its alignment links, as memory-mapped files in one folder."""

import logging
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hifst.corpus.numbered import NumberedText, runs_of, starts_of
from hifst.corpus.pairs import fitted_lines
from hifst.errors import HifstError, InputError
from hifst.io.array_file import Arrays, Stored
from hifst.io.files import PathLike, name_of, writing

SIDES = ("source", "target")

_LINK = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_BLOCK_LINES = 20_000  # of a file of links, that are parsed at once
_POSITIONS = 256  # a position in a sentence is stored as one byte


@dataclass(frozen=True)
class Bitext:
    """The source side and the target side of a corpus, sentence for sentence."""

    source: NumberedText
    target: NumberedText

    @classmethod
    def create(cls, pairs: Iterable[tuple[str, str]], folder: Path) -> Self:
        with writing(folder / "source.txt") as source, writing(folder / "target.txt") as target:
            for source_line, target_line in pairs:
                source.write(source_line.encode() + b"\n")
                target.write(target_line.encode() + b"\n")
        return cls.number(folder)

    @classmethod
    def number(cls, folder: Path) -> Self:
        """From the files source.txt and target.txt in the folder."""
        for name in SIDES:
            NumberedText.read(folder / f"{name}.txt").save(folder / f"{name}.bin")
        return cls.open(folder)

    @classmethod
    def open(cls, folder: Path) -> Self:
        return cls(
            NumberedText.open(folder / "source.bin"), NumberedText.open(folder / "target.bin")
        )

    def __len__(self) -> int:
        return len(self.source)

    def empty(self) -> NDArray[np.bool_]:
        """For each pair, whether its source or its target has no word."""
        return np.asarray(np.minimum(self.source.lengths, self.target.lengths) == 0)

    def too_long(self, max_length: int) -> NDArray[np.bool_]:
        longest = np.maximum(self.source.lengths, self.target.lengths)
        return np.asarray((longest > max_length) & ~self.empty())

    def usable(self, max_length: int) -> NDArray[np.bool_]:
        return ~(self.empty() | self.too_long(max_length))


class Links(Stored):
    """The alignment links of a corpus. A pair that has none is skipped in training.

    `positions` has a row (source position, target position) for each link. Those of pair n are
    sorted, and lie from `start[n]` up to `start[n + 1]`.
    """

    KIND = "word alignment"

    def __init__(self, arrays: Arrays) -> None:
        super().__init__(arrays)
        self.positions: NDArray[np.uint8] = arrays["link"].reshape(-1, 2)
        self.start: NDArray[np.int64] = arrays["link_start"] // 2

    @classmethod
    def of(cls, positions: NDArray[np.integer], counts: NDArray[np.integer]) -> Self:
        """From the links of all pairs, and the number of links in each pair."""
        return cls(
            {"link": positions.astype(np.uint8).ravel(), "link_start": 2 * starts_of(counts)}
        )

    @classmethod
    def join(cls, parts: "Iterable[Links]") -> Self:
        parts = list(parts)
        counts = np.concatenate([part.counts for part in parts])
        return cls.of(np.concatenate([part.positions for part in parts]), counts)

    @property
    def counts(self) -> NDArray[np.int64]:
        return np.diff(self.start)

    def select(self, pairs: NDArray[np.integer]) -> Self:
        return self.of(self.positions[runs_of(self.start, pairs)], self.counts[pairs])

    def without(self, pairs: Sequence[int]) -> Self:
        """The links, less all those of these pairs."""
        kept = np.ones(len(self.counts), bool)
        kept[[*pairs]] = False
        return self.of(self.positions[kept.repeat(self.counts)], np.where(kept, self.counts, 0))

    def lines(self) -> Iterator[str]:
        for first, last in zip(self.start[:-1], self.start[1:], strict=True):
            yield " ".join(f"{i}-{j}" for i, j in self.positions[first:last].tolist())


def read_links(path: PathLike, bitext: Bitext, max_length: int, encoding: str = "utf-8") -> Links:
    """Reads a line such as `0-0 1-2` for each pair: the source position first, counted from 0."""
    # A wrong number of lines is the likelier cause of a link out of range, so it is reported first.
    # A pipe can be read only once, so its length is checked at the end.
    corpus = "the corpus", len(bitext)
    if Path(path).is_file():
        deque(fitted_lines(path, encoding, corpus), maxlen=0)
    sizes = np.stack([bitext.source.lengths, bitext.target.lengths], axis=1)
    usable = bitext.usable(max_length)
    parts, first_line = [Links.of(np.empty(0, int), np.empty(0, int))], 1
    lines = fitted_lines(path, encoding, corpus)
    while block := list(islice(lines, _BLOCK_LINES)):
        text = NumberedText.from_blocks(["\n".join(block) + "\n"])
        positions = _positions(text, path, first_line)
        pair = np.repeat(np.arange(len(text)), text.lengths)  # of each link, within the block
        kept = usable[first_line - 1 + pair]
        positions, pair = positions[kept], pair[kept]
        _check_range(positions, sizes[first_line - 1 + pair], first_line + pair, path)
        parts.append(_sorted_links(pair, positions, len(text)))
        first_line += len(text)
    return Links.join(parts)


def _sorted_links(pair: NDArray[np.int64], positions: NDArray[np.int64], pairs: int) -> Links:
    """Sorts each pair's links, and drops repeated ones."""
    keys = np.unique((pair * _POSITIONS + positions[:, 0]) * _POSITIONS + positions[:, 1])
    pair_and_source, target = np.divmod(keys, _POSITIONS)
    sorted_pair, source = np.divmod(pair_and_source, _POSITIONS)
    return Links.of(np.stack([source, target], axis=1), np.bincount(sorted_pair, minlength=pairs))


def _positions(text: NumberedText, path: PathLike, first_line: int) -> NDArray[np.int64]:
    """A row of two positions for each token. Each distinct token is parsed once."""
    table = np.empty((len(text.vocabulary), 2), np.int64)
    for number, token in enumerate(text.word_list()):
        if not (match := _LINK.fullmatch(token)):
            line = first_line + text.sentence_of(int(np.argmax(text.words == number)))
            raise InputError(f"{token[:40]!r} is not a link such as 0-1", name_of(path), line)
        table[number] = int(match[1]), int(match[2])
    return table[text.words]


def _check_range(
    positions: NDArray[np.int64], sizes: NDArray[np.int64], lines: NDArray[np.int64], path: PathLike
) -> None:
    """Reports the first link that lies outside its pair, with the likeliest reason."""
    outside = (positions >= sizes).any(axis=1)
    if not outside.any():
        return
    if positions.min() >= 1 and (positions <= sizes).all():
        likely = "the links seem to count from 1; count from 0"
    elif (positions[:, ::-1] < sizes).all():
        likely = "the links seem to be target-source; write the source position first"
    else:
        likely = "were the links made from this text, tokenized in this way?"
    at = int(outside.argmax())
    cause = "the link {}-{} lies outside a pair of {} and {} words".format(
        *positions[at], *sizes[at]
    )
    raise InputError(f"{cause}; {likely}", name_of(path), int(lines[at]))


def report_skipped(
    bitext: Bitext, used: NDArray[np.bool_], max_length: int, held_out: int, lack: str = "links"
) -> None:
    """Warns of the pairs that were not `used`, and fails if none was.

    `lack` names what an otherwise usable pair was missing. The `held_out` pairs stand in the bitext
    as empty ones, and are not reported.
    """
    empty, long = int(bitext.empty().sum()) - held_out, int(bitext.too_long(max_length).sum())
    skipped = int((~used).sum()) - held_out
    pairs = len(bitext) - held_out
    reasons = (
        f"{empty:,} with an empty side, {long:,} over {max_length} words, "
        f"{skipped - empty - long:,} with no {lack}"
    )
    if skipped == pairs:
        raise HifstError(f"none of the {pairs:,} pairs can be used ({reasons})")
    if skipped:
        logging.getLogger("hifst").warning(
            "skipped %s of %s pairs: %s", f"{skipped:,}", f"{pairs:,}", reasons
        )
