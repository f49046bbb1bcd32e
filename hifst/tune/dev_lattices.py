"""A dev set as the later passes are tuned on it: a lattice and references for each line."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Self, TypeVar

from hifst.errors import HifstError, SentenceError, attempt
from hifst.execution.progress import progress
from hifst.execution.threads import ordered_map
from hifst.lattice.folder import LatticeFolder
from hifst.lattice.lattice import Lattice
from hifst.model.model import Model
from hifst.text.words import Words
from hifst.translate.decoder import Decoder
from hifst.tune.decoding import Example

T = TypeVar("T")


class DevLine(NamedTuple):
    model: Model  # that translates this line; in cross-validation, each fold has its own
    references: Sequence[Words]
    lattice: Callable[[], Lattice]  # gives its first pass, or raises SentenceError

    @classmethod
    def of(cls, decoder: Decoder, example: Example, saved: LatticeFolder | None = None) -> Self:
        """The line is decoded, unless its lattice was `saved`."""
        if saved is None:
            lattice = partial(decoder.translate, example.source)
        else:
            lattice = partial(saved_lattice, decoder, saved, example)
        return cls(decoder.model, example.references, lattice)


def saved_lattice(decoder: Decoder, folder: LatticeFolder, example: Example) -> Lattice:
    return decoder.adopt(folder.read(example.number), example.source)


def map_lines(
    work: Callable[[int, DevLine], T], dev: Sequence[DevLine], label: str, jobs: int
) -> list[T]:
    """`work` on each line and its number. A line that has no lattice is left out."""
    found = ordered_map(lambda numbered: attempt(work, *numbered), enumerate(dev), jobs)
    outcomes = [*progress(found, label, len(dev))]
    results = [outcome for outcome in outcomes if not isinstance(outcome, SentenceError)]
    if not results:
        cause = f": {outcomes[0]}" if outcomes else ""
        raise HifstError(f"no sentence of the dev set can be translated{cause}")
    return results
