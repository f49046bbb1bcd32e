"""The lattices of a text, by sentence number. They are files such as 0.fst, 1.fst.gz, 2.lat.fst.gz
or 3.txt, or they stand together in lattices.far or lattices.plf."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pynini

from hifst.errors import HifstError, InputError, SentenceError
from hifst.io.files import PathLike, read_lines, suffix_of
from hifst.io.fsts import parse_fst, read_archive
from hifst.io.symbols import SymbolFile
from hifst.lattice.lattice import Lattice
from hifst.lattice.reading import from_plf, read_machine, warn_if_unnamed

_NUMBER = r"([0-9]{1,9})"
_COMPRESSED = r"(\.gz|\.xz|\.bz2)?"
# A folder is read in the first of these formats that it has.
_NAMES = (rf"{_NUMBER}(\.\w+)?\.fst", r"lattices\.far", r"lattices\.plf", rf"{_NUMBER}\.txt")

Entry = tuple[int, Path, Callable[[], pynini.Fst]]  # a sentence's number, its file, how to read it


def _entries(file: Path) -> Iterator[Entry]:
    if suffix_of(file) == ".far":
        for key, data in read_archive(file).items():
            if not (number := re.fullmatch(rf"{_NUMBER}(\..*)?", key)):
                raise InputError(f"the key {key[:40]!r} is not a sentence's number", file)
            yield int(number[1]), file, partial(parse_fst, data, file)
    elif suffix_of(file) == ".plf":
        for at, line in enumerate(read_lines(file)):
            if line.strip():
                yield at, file, partial(from_plf, line, file, at + 1)
    else:
        yield int(file.name.split(".")[0]), file, partial(read_machine, file)


def _files(folder: Path) -> list[Path]:
    files = sorted(folder.iterdir())
    for name in _NAMES:
        if found := [file for file in files if re.fullmatch(name + _COMPRESSED, file.name)]:
            return found
    return []


class LatticeFolder:
    """Finds the lattices at once, and reads each when it is asked for. `symbols` has the words of
    those with no symbol table."""

    def __init__(
        self, path: PathLike, sum_paths: bool = False, symbols: SymbolFile | None = None
    ) -> None:
        self._sum_paths, self._symbols = sum_paths, symbols
        self.path, self._entries = Path(path), dict[int, Entry]()
        if not self.path.is_dir():
            raise InputError("there is no such folder of lattices", path)
        if (self.path / "cells.tsv").exists():
            raise InputError("holds cell lattices; make them one lattice with fstreplace", path)
        for entry in (entry for file in _files(self.path) for entry in _entries(file)):
            if self._entries.setdefault(entry[0], entry) is not entry:
                raise InputError(f"two lattices have the number {entry[0]}; remove one", path)
        if not self._entries:
            raise InputError("holds no lattice; they are named 0.fst, 1.fst and so on", path)
        self._first = min(self._entries)

    @property
    def numbers(self) -> range:
        """The sentence numbers from the lowest to the highest; some may have no lattice."""
        return range(self._first, max(self._entries) + 1)

    def read(self, number: int) -> Lattice:
        """A missing or bad lattice raises SentenceError, so that the other sentences can go on."""
        if number not in self._entries:
            raise SentenceError(f"{self.path} holds no lattice {number}.fst")
        _, file, read = self._entries[number]
        try:
            fst = self._symbols.named(read(), file) if self._symbols else read()
            if number == self._first:  # once is enough
                warn_if_unnamed(fst, file)
            return Lattice(fst, self._sum_paths)
        except InputError as error:
            raise SentenceError(str(error)) from None
        except HifstError as error:
            raise SentenceError(f"{file}: {error}") from None
