"""Lattices from the files that export.py writes."""

import logging

import pynini

from hifst.errors import InputError, SentenceError
from hifst.io.files import PathLike, read_lines, suffix_of
from hifst.io.fsts import is_fst, read_fst, read_text_acceptor
from hifst.lattice.fst_file import attach_words
from hifst.lattice.plf import parse_plf


def from_plf(line: str, path: PathLike, number: int) -> pynini.Fst:
    """The machine on this line of a file. The arcs' values are scores."""
    try:
        lattice = parse_plf(line)
    except SentenceError as error:
        raise InputError(str(error), path, number) from None
    fst, labels = pynini.Fst(), {"": 0}
    fst.add_states(lattice.end + 1)
    for start, end, word, score in lattice.arcs:
        label = labels.setdefault(word, len(labels))
        fst.add_arc(start, pynini.Arc(label, label, -score, end))
    return attach_words(fst.set_start(0).set_final(lattice.end), list(labels))


def warn_if_unnamed(fst: pynini.Fst, path: PathLike) -> None:
    """That is no error, since Cambridge HiFST's words are numbers."""
    if not (fst.input_symbols() or fst.output_symbols()):
        logging.getLogger("hifst").warning(
            "%s has no symbol table, so its labels serve as words; --symbols names a table", path
        )


def read_machine(path: PathLike) -> pynini.Fst:
    """An OpenFst file; or with a name in .txt or .plf, that format."""
    suffix = suffix_of(path)
    if suffix == ".far":
        raise InputError("an archive holds several lattices; give its folder to a command", path)
    if suffix not in (".txt", ".plf") or is_fst(path):
        return read_fst(path)
    if suffix == ".txt":
        return read_text_acceptor(path)
    lines = [line for line in read_lines(path) if line.strip()]
    if len(lines) != 1:
        raise InputError(f"holds {len(lines)} lattices, where one is wanted", path)
    return from_plf(lines[0], path, 1)
