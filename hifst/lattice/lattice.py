"""The set of a sentence's translations, with their scores."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import pynini

from hifst import native
from hifst.errors import HifstError, InputError
from hifst.lattice import machines
from hifst.lattice.fst_file import attach_words, detach_words, read_fst
from hifst.text.files import PathLike, writing
from hifst.text.words import Words


@dataclass(frozen=True)
class Hypothesis:
    words: Words
    score: float

    @property
    def text(self) -> str:
        return " ".join(self.words)


class Lattice:
    """A deterministic acyclic word acceptor, in which a path's cost is minus its string's score.

    `Lattice(fst)` takes any OpenFst machine with a symbol table; a string with several paths keeps
    its best. Lattices do not change: each method returns a new one.
    """

    def __init__(self, fst: pynini.Fst) -> None:
        self._adopt(*detach_words(fst))

    def _adopt(self, machine: pynini.Fst, words: Sequence[str]) -> None:
        machine.connect()
        if machine.start() < 0:
            raise HifstError("the lattice has no path to a final state, so it holds no string")
        if machines.has(machine, pynini.CYCLIC):
            raise HifstError("the lattice has a cycle; a word lattice must be acyclic")
        self._machine, self._words = machines.determinize(machine).topsort(), words

    @classmethod
    def from_machine(cls, machine: pynini.Fst, words: Sequence[str]) -> Self:
        """Takes over an acceptor that has no symbol table; `words` spells its labels."""
        lattice = cls.__new__(cls)
        lattice._adopt(machine, words)
        return lattice

    @classmethod
    def of(cls, hypotheses: Iterable[Hypothesis]) -> Self:
        """The lattice of exactly these strings."""
        machine, labels = pynini.Fst(), {"": 0}
        machine.set_start(machine.add_state())
        states: dict[tuple[int, str], int] = {}
        for hypothesis in hypotheses:
            state = 0
            for word in hypothesis.words:
                if (state, word) not in states:
                    label = labels.setdefault(word, len(labels))
                    states[state, word] = machine.add_state()
                    machine.add_arc(state, pynini.Arc(label, label, 0, states[state, word]))
                state = states[state, word]
            machine.set_final(state, min(-hypothesis.score, float(machine.final(state))))
        return cls.from_machine(machine, list(labels))

    @classmethod
    def read(cls, path: PathLike) -> Self:
        """An OpenFst file, plain or compressed."""
        fst = read_fst(path)
        try:
            return cls(fst)
        except HifstError as error:
            raise InputError(str(error), path) from None

    def write(self, path: PathLike) -> None:
        """A standard-arc acceptor with its symbol table, which OpenFst's tools read."""
        with writing(path) as stream:
            stream.write(self.fst.write_to_string())

    @property
    def fst(self) -> pynini.Fst:
        """A copy of the machine, with its symbol table."""
        return attach_words(self._machine.copy(), self._words)

    @property
    def kernel(self) -> native.Acceptor:
        return machines.to_kernel(self._machine, self._words)

    def best(self) -> Hypothesis:
        return self.nbest(1)[0]

    def nbest(self, k: int) -> list[Hypothesis]:
        """The k best strings, best first; fewer if the lattice holds fewer."""
        if k < 1:
            raise HifstError(f"an n-best list holds at least 1 string, not {k}")
        paths = pynini.shortestpath(self._machine, nshortest=min(k, 2**31 - 1)).paths()
        found = []
        while not paths.done():
            words = tuple(self._words[label] for label in paths.olabels() if label)
            found.append(Hypothesis(words, 0.0 - float(paths.weight())))
            paths.next()
        return sorted(found, key=lambda hypothesis: -hypothesis.score)

    def prune(self, beam: float) -> Self:
        """Keeps the arcs of the strings that score within `beam` of the best."""
        if not beam >= 0:
            raise HifstError(f"a beam is at least 0, not {beam}")
        return self.from_machine(machines.prune(self._machine, beam), self._words)

    def count_strings(self) -> int:
        counts = [0] * self._machine.num_states()
        for state in reversed(range(len(counts))):
            counts[state] = math.isfinite(float(self._machine.final(state))) + sum(
                counts[arc.nextstate] for arc in self._machine.arcs(state)
            )
        return counts[0]

    @property
    def num_states(self) -> int:
        return int(self._machine.num_states())

    @property
    def num_arcs(self) -> int:
        return sum(map(self._machine.num_arcs, self._machine.states()))

    def __repr__(self) -> str:
        return f"<Lattice of {self.num_arcs} arcs, best {self.best().text!r}>"
