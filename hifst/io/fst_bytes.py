"""The bytes of an OpenFst file, checked and rewritten before pynini reads them.

OpenFst believes what a file says: it reserves as much memory as a count asks for, follows an arc to
a state that does not exist, and takes the header's word that the machine has no cycle. In a damaged
file each of these ends the process.

Cambridge HiFST writes weights that are pairs, which pynini cannot read. The first is the whole
cost, and the second is the part of it that the grammar gave.
"""

import re
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAGIC = b"\xd6\xfd\xb2\x7e"
_PAIRS = b"tropical_LT_tropical"
# By arc type, the fields of a weight.
_WEIGHTS = {
    b"standard": [("cost", "<f4")],
    b"log": [("cost", "<f4")],
    b"log64": [("cost", "<f8")],
    _PAIRS: [("cost", "<f4"), ("of_grammar", "<f4")],
}
# For a type that is not built in, OpenFst would load the shared library that the file names.
_OTHER_TYPES = re.compile(
    rb"edit|compact_(acceptor|weighted_string|unweighted_acceptor|string|unweighted)"
)
_HEADER = struct.Struct("<iiQqqq")  # version, flags, properties, start, states, arcs
_HAS_SYMBOLS = (1, 2)  # the flags for an input and an output symbol table
_ALIGNED = 4  # the flag of a const FST whose two arrays start at multiples of _ALIGNMENT
_ALIGNMENT = 16
_VECTOR_VERSION = 2
_VECTOR_PROPERTIES = 3  # expanded and mutable; OpenFst works out the others when it needs them
_LONGEST_TYPE = 100  # a round figure: a longer name in the header is taken as damage
_MAX_COST = 1e30  # a cost beyond this could overflow a sum in single precision

_Weight = list[tuple[str, str]]
_Machine = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]  # final costs, arcs by state, all arcs


def _require(sound: object) -> None:
    if not sound:
        raise EOFError


class _Cursor:
    """Reads on through the bytes. Raises EOFError where they run out."""

    def __init__(self, data: bytes, at: int) -> None:
        self.data, self.at = data, at

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self.data) - self.at:
            raise EOFError
        self.at += size
        return self.data[self.at - size : self.at]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little", signed=True)

    def text(self) -> bytes:
        return self.take(self.number(4))

    def records(self, record: np.dtype[Any], count: int, aligned: bool) -> NDArray[Any]:
        self.take(-self.at % _ALIGNMENT if aligned else 0)
        return np.frombuffer(self.take(count * record.itemsize), record)

    def symbol_table(self) -> bytes:
        start = self.at
        self.take(4)  # its magic number
        self.text().decode()  # its name
        self.take(8)  # the next free label
        size = self.number(8)
        _require(size >= 0)
        for _ in range(size):
            self.text().decode()
            _require(0 <= self.number(8) < 2**63 - 1)
        return self.data[start : self.at]


def _arc(weight: _Weight, padded: bool = False) -> np.dtype[Any]:
    return np.dtype([("input", "<i4"), ("output", "<i4"), *weight, ("to", "<i4")], align=padded)


def _read_vector(cursor: _Cursor, weight: _Weight, states: int) -> _Machine:
    """`states` is -1 if the writer did not know their number."""
    state, arc = np.dtype([*weight, ("arcs", "<i8")]), _arc(weight)
    heads: list[bytes] = []
    leaving = []
    while len(heads) < states or (states == -1 and cursor.at < len(cursor.data)):
        heads.append(cursor.take(state.itemsize))
        size = int.from_bytes(heads[-1][-8:], "little", signed=True)
        leaving.append(cursor.take(size * arc.itemsize))
    found = np.frombuffer(b"".join(heads), state)
    return found["cost"], found["arcs"], np.frombuffer(b"".join(leaving), arc)


def _read_const(
    cursor: _Cursor, weight: _Weight, states: int, arcs: int, aligned: bool
) -> _Machine:
    state = np.dtype([*weight, ("first", "<u4"), ("arcs", "<u4"), ("epsilons", "<u4", 2)])
    found = cursor.records(state, states, aligned)
    sizes = found["arcs"].astype(np.int64)
    _require(sizes.sum() == arcs and (found["first"] == sizes.cumsum() - sizes).all())
    return found["cost"], sizes, cursor.records(_arc(weight, padded=True), arcs, aligned)


def _standard_states(finals: NDArray[Any], sizes: NDArray[Any], arcs: NDArray[Any]) -> list[bytes]:
    """The states of a vector FST with standard arcs, less the arcs that no path can take."""
    _require(((arcs["to"] >= 0) & (arcs["to"] < len(finals))).all())
    _require(((arcs["input"] >= 0) & (arcs["output"] >= 0)).all())
    for costs in (finals, arcs["cost"]):
        _require(((abs(costs) < _MAX_COST) | (costs == np.inf)).all())
    standard, usable = _arc(_WEIGHTS[b"standard"]), arcs["cost"] < np.inf
    kept = arcs[["input", "output", "cost", "to"]][usable].astype(standard).tobytes()
    ends = np.concatenate([[0], usable.cumsum()])[sizes.cumsum()].tolist()
    return [
        struct.pack("<fq", final, last - first)
        + kept[first * standard.itemsize : last * standard.itemsize]
        for final, first, last in zip(finals.tolist(), [0, *ends], ends, strict=False)
    ]


def for_pynini(data: bytes) -> bytes:
    """A vector or const FST as a vector FST with standard arcs; a rarer type as it is.

    Raises EOFError if it is damaged, and ValueError with the cause if it is of another kind.
    """
    if not data.startswith(MAGIC):
        raise ValueError("this is not a binary OpenFst file; compile it with fstcompile")
    cursor = _Cursor(data, len(MAGIC))
    fst_type, arc_type = cursor.text(), cursor.text()
    if max(len(fst_type), len(arc_type)) > _LONGEST_TYPE:
        raise EOFError
    if arc_type not in _WEIGHTS:
        name = arc_type.decode(errors="replace")
        raise ValueError(
            f"the arc type {name!r} is not supported; map the lattice to standard arcs"
        )
    if arc_type == _PAIRS and fst_type != b"vector":
        name = fst_type.decode(errors="replace")
        raise ValueError(
            f"pairs of weights are not supported in a {name!r} FST; write a vector FST"
        )
    version, flags, _, start, states, arcs = _HEADER.unpack(cursor.take(_HEADER.size))
    try:
        symbols = [cursor.symbol_table() for flag in _HAS_SYMBOLS if flags & flag]
    except UnicodeDecodeError:
        raise ValueError("the symbol table is not UTF-8; convert it, or copy it again") from None
    if fst_type == b"vector":
        machine = _read_vector(cursor, _WEIGHTS[arc_type], states)
    elif fst_type == b"const":
        aligned = version == 1 or bool(flags & _ALIGNED)
        machine = _read_const(cursor, _WEIGHTS[arc_type], states, arcs, aligned)
    elif _OTHER_TYPES.fullmatch(fst_type):
        return data
    else:
        name = fst_type.decode(errors="replace")
        raise ValueError(f"the FST type {name!r} is not supported; convert it to a vector FST")
    parts = _standard_states(*machine)
    _require(-1 <= start < len(parts))
    types = (struct.pack("<i", len(name)) + name for name in (b"vector", b"standard"))
    flags &= sum(_HAS_SYMBOLS)
    header = _HEADER.pack(_VECTOR_VERSION, flags, _VECTOR_PROPERTIES, start, len(parts), 0)
    return b"".join([MAGIC, *types, header, *symbols, *parts])
