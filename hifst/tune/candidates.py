"""The translations of a dev set that tuning chooses among, merged over its iterations.

`Lists` and `Lattices` offer the same three things to an optimizer: `rows`, sorted by sentence;
`start`, the index of each sentence's first row; and `sweep`, for an exact line search.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hifst import native
from hifst.corpus.numbered import starts_of
from hifst.io.array_file import Arrays
from hifst.tune.bleu import WIDTH

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Rows:
    """A table with a row for each translation of n-best lists, or for each arc of lattices.

    A translation's `payload` is its statistics, BLEU's first. An arc's is its source state, its
    target state, and the number that the sentence's references give its word.
    """

    sentence: NDArray[np.int32]  # the number of each row's sentence
    features: Any  # a sparse matrix, with a column for each feature
    payload: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.sentence)

    def __getitem__(self, index: NDArray[Any]) -> "Rows":
        return Rows(self.sentence[index], self.features[index], self.payload[index])

    @classmethod
    def join(cls, parts: "Sequence[Rows]") -> Self:
        return cls(
            np.concatenate([part.sentence for part in parts]),
            sparse.vstack([part.features for part in parts], format="csr"),
            np.concatenate([part.payload for part in parts]),
        )

    def arrays(self) -> Arrays:
        """The table as plain arrays, for a file."""
        matrix = self.features
        shape = np.array([matrix.shape[1], self.payload.shape[1]])
        dense = {"sentence": self.sentence, "facts": self.payload.ravel(), "shape": shape}
        return dense | {"data": matrix.data, "indices": matrix.indices, "indptr": matrix.indptr}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        shape = len(arrays["sentence"]), arrays["shape"][0]
        matrix = sparse.csr_array(
            (arrays["data"], arrays["indices"], arrays["indptr"]), shape=shape, copy=False
        )
        return cls(arrays["sentence"], matrix, arrays["facts"].reshape(-1, arrays["shape"][1]))


@dataclass(frozen=True)
class ErrorSurface:
    """The dev set's BLEU statistics along a line through the space of weights (Och 2003).

    They change only at `points`, where some sentence's best translation changes. Row i of
    `statistics` holds between points i − 1 and i.
    """

    points: Vector
    statistics: NDArray[np.int64]

    @classmethod
    def of(cls, start: list[int], points: Vector, changes: NDArray[np.int32]) -> Self:
        """From the statistics before the first point, and their change at each unsorted point."""
        order = points.argsort(kind="stable")
        steps = np.concatenate([[start], changes.reshape(-1, WIDTH)[order]])
        return cls(points[order], steps.cumsum(axis=0))


class Lists:
    """N-best lists. An entry with the features and statistics of an earlier one is dropped."""

    def __init__(self, iterations: Sequence[Rows], sentences: int) -> None:
        rows = Rows.join(iterations)
        rng = np.random.default_rng(0)
        # Equal rows have equal random projections, so sorting by those makes them neighbours.
        fingerprint = rows.features @ rng.random(
            rows.features.shape[1]
        ) + rows.payload @ rng.random(rows.payload.shape[1])
        order = np.lexsort((fingerprint, rows.sentence))
        differs = np.diff(fingerprint[order], prepend=-np.inf) > 1e-9
        starts_sentence = np.diff(rows.sentence[order], prepend=-1) > 0
        self.rows = rows[order[differs | starts_sentence]]
        self.start = starts_of(np.bincount(self.rows.sentence, minlength=sentences))

    def sweep(self, slope: Vector, height: Vector) -> ErrorSurface:
        """The error surface along a line on which each row scores `height + step × slope`."""
        return ErrorSurface.of(
            *native.sweep_lists(self.start, slope, height, self.rows.payload.ravel())
        )


class Lattices:
    """The union of each sentence's lattices, which share their first and last states."""

    def __init__(self, iterations: Sequence[Rows], references: Sequence[native.References]) -> None:
        parts, last_state = [], np.zeros(len(references), np.int32)
        for rows in iterations:
            payload = rows.payload.copy()
            # States 0 and 1 are the shared start and end. The others are renumbered to follow the
            # states of the sentence's earlier lattices.
            states = payload[:, :2]
            states += np.where(states > 1, last_state[rows.sentence, None], 0)
            np.maximum.at(last_state, rows.sentence, payload[:, 1])
            parts.append(Rows(rows.sentence, rows.features, payload))
        arcs = Rows.join(parts)
        self.rows = arcs[arcs.sentence.argsort(kind="stable")]
        self.start = starts_of(np.bincount(arcs.sentence, minlength=len(references)))
        self._columns, self._references = np.ascontiguousarray(self.rows.payload.T), references

    def sweep(self, slope: Vector, height: Vector) -> ErrorSurface:
        """The error surface along a line on which each row scores `height + step × slope`."""
        source, target, word = self._columns
        return ErrorSurface.of(
            *native.sweep_lattices(
                self.start, slope, height, source, target, word, self._references
            )
        )
