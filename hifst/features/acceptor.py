"""A user's weighted acceptor as a feature. The chart is intersected with it, so that every search
keeps to its strings and counts its weights."""

import math

import numpy as np
import pynini

from hifst import limits
from hifst.errors import ConstraintError, HifstError, SentenceError
from hifst.grammar.chart import Chart
from hifst.lattice import machines
from hifst.lattice.composing import word_symbols
from hifst.lattice.fst_file import detach_words
from hifst.text.words import SENTENCE_BREAK


class WeightedAcceptor:
    """The feature's value is minus the cost of a sentence's cheapest path. A transducer counts by
    its input side."""

    def __init__(self, fst: pynini.Fst) -> None:
        table = word_symbols(fst)
        machine, self._words = detach_words(fst.copy().project("input").set_output_symbols(table))
        try:
            machine = machines.determinize(machine, limits.CONSTRAINT_STATES)
        except SentenceError:
            raise HifstError(
                f"the machine needs more than {limits.CONSTRAINT_STATES:,} states to be "
                "deterministic; apply it to the lattice, with Lattice.compose"
            ) from None
        if machine.start() < 0:
            raise HifstError("the machine accepts no string")
        final, source, target, self._labels, cost = machines.to_kernel(
            machine, self._words
        ).arrays()
        order = np.arange(len(final))  # swaps the start with state 0
        order[[0, machine.start()]] = machine.start(), 0
        self._final, self._cost = final[order], cost
        self._source, self._target = order[source], order[target]

    def applied(self, chart: Chart, name: str, weight: float) -> Chart:
        shape = len(self._final), len(chart.word_numbers)
        steps, values = np.full(shape, -1, np.int32), np.zeros(shape, np.float32)
        columns = np.array([chart.word_numbers.get(w, 0) for w in self._words])[self._labels]
        kept = columns > 0
        at = self._source[kept], columns[kept]
        steps[at], values[at] = self._target[kept], -self._cost[kept]
        ends = self._final < math.inf
        values[ends, 0] = -self._final[ends]
        if column := chart.word_numbers.get(SENTENCE_BREAK):  # each sentence starts afresh
            steps[:, column], values[:, column] = np.where(ends, 0, -1), values[:, 0]
        chart = chart.restricted(steps, ends, feature=(name, weight, values))
        if not len(chart.kernel):
            raise ConstraintError(f"the machine {name} accepts no translation of the sentence")
        return chart
