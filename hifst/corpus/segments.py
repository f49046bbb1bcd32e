"""The training text as it came, with two indexes over its source side: one finds a segment by its
key (text/outline.py), and the other finds similar segments by the beginnings of their words."""

import zlib
from array import array
from collections.abc import Iterable
from typing import Self

import numpy as np
import regex
from numpy.typing import NDArray

from hifst.corpus.numbered import starts_of
from hifst.io.array_file import Arrays, Stored, cuts, require
from hifst.text.outline import Outline

# A term is the first letters of a word, or one character of a script that has no blanks.
_TERM = regex.compile(
    r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]|\b[\p{L}\p{M}]{1,4}"
)
_POSTINGS_PER_CANDIDATE = 200  # that a search reads; a round figure


def _hash(text: str) -> int:
    return zlib.crc32(text.encode())


def _terms(text: str) -> set[int]:
    return {*map(_hash, {*_TERM.findall(text.casefold())})}


class Segments(Stored):
    """Pair n is line n + 1 of the training text. One that is left out is empty, and has no entry in
    either index. An entry is a hash in its upper 32 bits and a pair in its lower, and is sorted."""

    KIND = "translation memory"

    def __init__(self, arrays: Arrays) -> None:
        super().__init__(arrays)
        self._text, self._start = arrays["text"], arrays["text_start"]

    def check_shape(self) -> None:
        require(len(self._start) % 2 and cuts(self._start, len(self._start) - 1, len(self._text)))
        require(self.arrays["by_key"].dtype == self.arrays["by_term"].dtype == np.uint64)

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]]) -> Self:
        text, lengths, by_key, by_term = bytearray(), array("q"), array("Q"), array("Q")
        for number, pair in enumerate(pairs):
            is_whole = all(map(str.strip, pair))
            for part in pair:
                data = part.encode() if is_whole else b""
                text += data
                lengths.append(len(data))
            if is_whole:
                by_key.append(_hash(Outline.of(pair[0]).key) << 32 | number)
                by_term.extend([term << 32 | number for term in _terms(pair[0])])
        return cls(
            {
                "text": np.frombuffer(text, np.uint8),
                "text_start": starts_of(np.array(lengths, np.int64)),
                "by_key": np.sort(np.array(by_key, np.uint64)),
                "by_term": np.sort(np.array(by_term, np.uint64)),
            }
        )

    def __len__(self) -> int:
        return len(self._start) // 2

    def pair(self, number: int) -> tuple[str, str]:
        require(0 <= number < len(self))
        start, middle, end = self._start[2 * number : 2 * number + 3].tolist()
        source, target = self._text[start:middle], self._text[middle:end]
        return source.tobytes().decode(errors="replace"), target.tobytes().decode(errors="replace")

    def _entries(self, index: str, hashes: Iterable[int]) -> list[NDArray[np.uint64]]:
        entries, lowest = self.arrays[index], np.fromiter(hashes, np.uint64) << 32
        starts, ends = entries.searchsorted(lowest), entries.searchsorted(lowest | 2**32 - 1)
        return [
            entries[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
        ]

    def with_key(self, key: str) -> list[int]:
        """The pairs whose source may have this key, in the text's order."""
        (entries,) = self._entries("by_key", [_hash(key)])
        numbers: list[int] = entries.astype(np.uint32).tolist()
        return numbers

    def candidates(self, text: str, count: int) -> list[int]:
        """The pairs that share most of the text's rarer terms, and are of about its length."""
        lists: list[NDArray[np.uint64]] = []
        room = count * _POSTINGS_PER_CANDIDATE
        for entries in sorted(self._entries("by_term", sorted(_terms(text))), key=len):
            if len(entries) > room and lists:
                break
            if len(entries):
                lists.append(entries[-room:])
                room -= len(lists[-1])
        if not lists:
            return []
        sizes = np.array([*map(len, lists)])
        pairs, places = np.unique(np.concatenate(lists).astype(np.uint32), return_inverse=True)
        require(pairs[-1] < len(self))
        shared = np.bincount(places, np.log1p(len(self) / sizes).repeat(sizes))
        at = 2 * pairs.astype(np.int64)
        ratios = (self._start[at + 1] - self._start[at]).clip(1) / len(text.encode())
        scores = shared * np.minimum(ratios, 1 / ratios)
        numbers: list[int] = pairs[np.argsort(-scores, kind="stable")[:count]].tolist()
        return numbers
