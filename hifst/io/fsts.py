"""Reading OpenFst's files: binary machines, acceptors as text, and FAR archives."""

import math
import struct
from itertools import pairwise
from pathlib import Path

import pynini

from hifst.errors import InputError
from hifst.io.files import PathLike, read_chunks, read_lines
from hifst.io.fst_bytes import MAGIC, for_pynini

EPSILON = "<eps>"

_FAR_MAGIC = struct.pack("<ii", 2125656924, 1)  # of the type sttable, with its version
_DAMAGED = "the OpenFst file is damaged or cut short; copy it again"


def output_labels(fst: pynini.Fst) -> set[int]:
    return {arc.olabel for state in fst.states() for arc in fst.arcs(state)}


def is_fst(path: PathLike) -> bool:
    """Whether it is a binary machine. A pipe never is, since looking would take its first bytes."""
    return Path(path).is_file() and next(iter(read_chunks(path)), b"").startswith(MAGIC)


def read_fst(path: PathLike) -> pynini.Fst:
    return parse_fst(b"".join(read_chunks(path)), path)


def parse_fst(data: bytes, path: PathLike) -> pynini.Fst:
    try:
        fst = pynini.Fst.read_from_string(for_pynini(data))
    except (pynini.FstIOError, MemoryError, EOFError):
        raise InputError(_DAMAGED, path) from None
    except ValueError as error:
        raise InputError(str(error), path) from None
    # OpenFst's algorithms trust each arc's next state. A label with no word has its own message.
    if not fst.copy().set_input_symbols(None).set_output_symbols(None).verify():
        raise InputError(_DAMAGED, path)
    return _without_infinite_arcs(fst)


def _without_infinite_arcs(fst: pynini.Fst) -> pynini.Fst:
    """An arc of infinite cost is on no path, but OpenFst's `connect` would keep it."""
    zero = pynini.Weight.zero(fst.weight_type())
    for state in fst.states():
        if any(arc.weight == zero for arc in fst.arcs(state)):
            kept = [arc for arc in fst.arcs(state) if arc.weight != zero]
            fst.delete_arcs(state)
            for arc in kept:
                fst.add_arc(state, arc)
    return fst


def read_text_acceptor(path: PathLike) -> pynini.Fst:
    """What `fstprint --acceptor` writes, with symbols on the arcs."""
    fst, symbols, states = pynini.Fst(), pynini.SymbolTable(), dict[int, int]()
    symbols.add_symbol(EPSILON, 0)

    def state(name: str) -> int:
        if int(name) not in states:
            states[int(name)] = fst.add_state()
        return states[int(name)]

    for number, line in enumerate(read_lines(path), 1):
        fields = [field for field in line.replace("\t", " ").split(" ") if field]
        try:
            cost = float(fields.pop()) if len(fields) in (2, 4) else 0.0
            if len(fields) > 3 or not (abs(cost) < 1e30 or cost == math.inf):
                raise ValueError
            if len(fields) == 1:
                fst.set_final(state(fields[0]), cost)
            elif fields:
                source, target, label = *map(state, fields[:2]), symbols.add_symbol(fields[2])
                fst.add_arc(source, pynini.Arc(label, label, cost, target))
        except ValueError:
            cause = "this is no line of an acceptor; write FROM TO WORD [COST], or STATE [COST]"
            raise InputError(cause, path, number) from None
    if states:
        fst.set_start(0)
    return _without_infinite_arcs(fst).set_input_symbols(symbols).set_output_symbols(symbols)


def read_archive(path: PathLike) -> dict[str, bytes]:
    """The machines of a FAR archive by their keys, for `parse_fst`. OpenFst's own reader would not
    check them."""
    data = b"".join(read_chunks(path))
    if not data.startswith(_FAR_MAGIC):
        raise InputError("this is no archive of the type sttable; make one with farcreate", path)
    # The file ends with the number of entries, the offset of each, and their number again.
    count = int.from_bytes(data[-8:], "little")
    index = len(data) - 8 * (count + 2)
    if index < len(_FAR_MAGIC) or data[index : index + 8] != data[-8:]:
        raise InputError(_DAMAGED, path)
    machines = {}
    for start, end in pairwise([*struct.unpack_from(f"<{count}Q", data, index + 8), index]):
        body = start + 4 + int.from_bytes(data[start : start + 4], "little")
        if body > end:
            raise InputError(_DAMAGED, path)
        machines[data[start + 4 : body].decode(errors="replace")] = data[body:end]
    return machines
