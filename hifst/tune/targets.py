"""Reading the translations that go with a dev set: references, and targets for alignment mode."""

from collections.abc import Callable, Sequence
from pathlib import Path

from hifst.corpus.pairs import fitted_lines, read_test_set
from hifst.errors import HifstError, SentenceError
from hifst.io.symbols import SymbolFile
from hifst.lattice.folder import LatticeFolder
from hifst.lattice.lattice import Lattice
from hifst.model.model import Model
from hifst.text.words import Words
from hifst.translate.nbest import read_nbest


def read_targets(
    path: str,
    is_nbest: bool,
    source_name: str,
    source_lines: int,
    encoding: str,
    symbols: SymbolFile | None = None,
) -> Callable[[int], str | Lattice]:
    """A function from a sentence's number to the string or lattice that it is to be aligned to.

    `path` is a folder of lattices, an n-best list, or a file with one translation a line.
    """
    if Path(path).is_dir():
        return LatticeFolder(path, symbols=symbols).read
    if not is_nbest:
        return list(fitted_lines(path, encoding, (source_name, source_lines))).__getitem__
    lists = read_nbest(path, encoding)
    if (last := max(lists, default=0)) >= source_lines:
        raise HifstError(f"{path} has the id {last}, but {source_name} has {source_lines} lines")

    def list_as_lattice(number: int) -> Lattice:
        if number not in lists:
            raise SentenceError(f"{path} has no entry with the id {number}")
        return Lattice.of(lists[number])

    return list_as_lattice


def references_for(
    folder: LatticeFolder, paths: Sequence[str], model: Model, encoding: str
) -> list[list[Words]]:
    """The references of each of the folder's sentences, tokenized as the model's output is."""
    firsts, others = read_test_set(paths[0], paths[1:], encoding)
    if len(firsts) != len(folder.numbers):
        raise HifstError(
            f"{folder.path} has lattices for {len(folder.numbers)} sentences, but {paths[0]} has "
            f"{len(firsts)} lines; they must match"
        )
    return [
        [model.preparation.target_words(line) for line in (first, *rest)]
        for first, rest in zip(firsts, others, strict=True)
    ]
