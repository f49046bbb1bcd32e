"""BLEU from its sufficient statistics, which `native.References` counts.

A row holds the translation's length, the reference's, four n-gram matches and four totals.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

WIDTH = 10


def bleu(statistics: NDArray[Any]) -> NDArray[np.float64]:
    """From 0 to 100, for each row. An order with no match counts as a hundredth of one, so that
    tuning on a few sentences still has a slope to climb."""
    length, wanted = statistics[..., 0], statistics[..., 1]
    matches, totals = np.maximum(statistics[..., 2:6], 0.01), np.maximum(statistics[..., 6:], 1)
    brevity = np.minimum(0, 1 - wanted / np.maximum(length, 1e-9))
    return np.asarray(100 * np.exp(np.log(matches / totals).mean(axis=-1) + brevity))
