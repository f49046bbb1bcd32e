"""One OpenFst text symbol table, which gives a word the same label in all machines."""

import fcntl
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock

import pynini

from hifst.errors import InputError
from hifst.io.files import PathLike, read_lines, write_lines
from hifst.io.fsts import EPSILON, output_labels

_MAX_LABEL = 2**31 - 2


class SymbolFile:
    """The file need not exist yet. It only grows, and is saved before a new label is handed out, so
    threads and processes may share it."""

    def __init__(self, path: PathLike) -> None:
        self.path, self._lock = Path(path), Lock()
        self._labels, self._symbols = {EPSILON: 0}, {0: EPSILON}
        self._read_as: tuple[int, int] | None = None
        self._refresh()

    def _stamp(self) -> tuple[int, int] | None:
        found = self.path.stat() if self.path.exists() else None
        return (found.st_mtime_ns, found.st_size) if found else None

    def _refresh(self) -> None:
        if (stamp := self._stamp()) in (None, self._read_as):
            return
        labels, symbols = dict[str, int](), dict[int, str]()
        for number, line in enumerate(read_lines(self.path), 1):
            fields = [field for field in line.replace("\t", " ").split(" ") if field]
            if not fields:
                continue
            symbol, digits = fields[0], fields[-1]
            is_label = digits.isascii() and digits.isdigit() and len(digits) <= 10
            if len(fields) != 2 or not is_label or (label := int(digits)) > _MAX_LABEL:
                cause = "a line of a symbol table has a symbol and then its label, from 0 up"
                raise InputError(cause, self.path, number)
            known = labels.setdefault(symbol, label), symbols.setdefault(label, symbol)
            if known != (label, symbol):
                cause = f"{symbol[:40]!r} or the label {label} stands twice; remove one"
                raise InputError(cause, self.path, number)
        if labels.get(EPSILON, 0):
            raise InputError(f"{EPSILON} must have the label 0", self.path)
        self._labels, self._symbols = labels | {EPSILON: 0}, {0: EPSILON} | symbols
        self._read_as = stamp

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """The lock is on the folder, since saving replaces the file."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self._lock:
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                fcntl.flock(folder, fcntl.LOCK_EX)
                yield
            finally:
                os.close(folder)

    @property
    def symbols(self) -> Collection[str]:
        """All but that of epsilon."""
        return [symbol for label, symbol in self._symbols.items() if label]

    def labels(self, symbols: Iterable[str]) -> list[int]:
        """The label of each. New symbols are appended to the file."""
        symbols = list(symbols)
        with self._alone():
            self._refresh()
            new = [symbol for symbol in dict.fromkeys(symbols) if symbol not in self._labels]
            first = max(self._symbols) + 1
            if first + len(new) > _MAX_LABEL:
                raise InputError("there is no label left; number the symbols from 0", self.path)
            if new or not self._read_as:
                table = self._symbols | dict(enumerate(new, first))
                write_lines(self.path, (f"{symbol}\t{label}" for label, symbol in table.items()))
                self._labels |= {symbol: label for label, symbol in enumerate(new, first)}
                self._symbols, self._read_as = table, self._stamp()
            return [self._labels[symbol] for symbol in symbols]

    def numbered(self, fst: pynini.Fst, both_sides: bool = True) -> pynini.Fst:
        """A copy with this table's labels for its output symbols, and no tables of its own."""
        own, table = sorted(output_labels(fst) | {0}), fst.output_symbols()
        pairs = [*zip(own, self.labels(map(table.find, own)), strict=True)]
        fst = fst.copy().set_input_symbols(None).set_output_symbols(None)
        return fst.relabel_pairs(ipairs=pairs if both_sides else None, opairs=pairs)

    def named(self, fst: pynini.Fst, path: PathLike) -> pynini.Fst:
        """Gives a machine with no symbol table this one's symbols, and returns it."""
        if fst.input_symbols() or fst.output_symbols():
            return fst
        if not self._read_as:
            raise InputError("there is no such symbol table", self.path)
        table = pynini.SymbolTable()
        for label in sorted(output_labels(fst) | {0}):
            if label not in self._symbols:
                cause = f"{self.path} has no symbol for the label {label}"
                raise InputError(f"{cause}; name the table that it was written with", path)
            table.add_symbol(self._symbols[label], label)
        return fst.set_output_symbols(table)
