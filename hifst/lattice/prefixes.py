"""Where in a lattice a prefix ends, even one that the lattice does not hold.

The prefix is read as the start of one of the lattice's strings after some edits (Barrachina et al.
2009). The forward algorithm sums over all strings and edits, in time linear in the prefix.

    matcher = PrefixMatcher(lattice, scale)
    position = matcher.read(["the", "old"])
    likely, rest = matcher.next_words(position), matcher.continuation(position)
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hifst.lattice.lattice import Lattice
from hifst.text.tokens import typed_form
from hifst.text.words import Words

Position = NDArray[np.floating]  # for each state, the probability that the prefix ends there

# The weight of each edit, where a match has 1. They were chosen on German and Swahili dev sets.
_REPLACE, _INSERT, _SKIP = 0.03, 0.01, 0.1
_MOST_SKIPPED = 4  # words of the lattice in a row


def _is_word(form: str) -> bool:
    return any(map(str.isalnum, form))


class PrefixMatcher:
    """A string's probability is proportional to exp(scale × score)."""

    def __init__(self, lattice: Lattice, scale: float) -> None:
        kernel = lattice.kernel
        final, self._source, self._target, self._label, cost = kernel.arrays()
        self._words = kernel.words
        self._forms: dict[str, int] = {}
        forms = [*map(typed_form, self._words)]
        numbers = [self._forms.setdefault(form, len(self._forms)) for form in forms]
        self._form = np.array(numbers, np.int32)[self._label]
        self._reads_word = np.array([*map(_is_word, forms)], bool)[self._label]
        self._states = len(final)

        # The cost from each state to the end: of its best path, and of all its paths together.
        best, total = final.tolist(), (scale * final.astype(float)).tolist()
        self._best_arc = [-1] * self._states  # -1 where it is best to stop
        arcs = [*zip(self._source.tolist(), self._target.tolist(), cost.tolist(), strict=True)]
        for number in np.argsort(-self._source, kind="stable").tolist():
            source, target, step = arcs[number]
            total[source] = -np.logaddexp(-total[source], -scale * step - total[target])
            if step + best[target] < best[source]:
                best[source], self._best_arc[source] = step + best[target], number
        totals = np.array(total)
        self._probability = np.exp(totals[self._source] - scale * cost - totals[self._target])

    def _step(self, position: Position, weights: NDArray[np.floating] | float) -> Position:
        flow = position[self._source] * self._probability * weights
        return np.bincount(self._target, flow, self._states).astype(float, copy=False)

    def _with_skips(self, position: Position) -> Position:
        skipped = position
        for _ in range(_MOST_SKIPPED):
            skipped = self._step(skipped, _SKIP)
            position = position + skipped
        return position / float(position.sum())

    def read(self, words: Iterable[str], position: Position | None = None) -> Position:
        """The position after these words, which by default start at the lattice's start."""
        if position is None:
            position = self._with_skips(np.eye(1, self._states)[0])
        for form in map(typed_form, words):
            # A mark replaces no word, and a word no mark.
            weights = _REPLACE * (self._reads_word == _is_word(form))
            weights[self._form == self._forms.get(form, -1)] = 1
            position = self._with_skips(self._step(position, weights) + _INSERT * position)
        return position

    def next_words(self, position: Position) -> dict[str, float]:
        """For each word of the lattice, the probability that it comes next."""
        flow = position[self._source] * self._probability
        sums = np.bincount(self._label, flow, len(self._words))
        return {self._words[label]: sums[label] for label in np.unique(self._label).tolist()}

    def continuation(self, position: Position) -> Words:
        """The best words from the most probable state to the end."""
        state, words = int(position.argmax()), []
        while (arc := self._best_arc[state]) >= 0:
            words.append(self._words[self._label[arc]])
            state = self._target[arc]
        return tuple(words)
