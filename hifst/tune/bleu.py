"""BLEU from its sufficient statistics, which `native.References` counts.

A row holds the translation's length, the reference's, four n-gram matches and four totals.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

WIDTH = 10  # of a row of statistics
LENGTH, REFERENCE_LENGTH, MATCHES, TOTALS = 0, 1, slice(2, 6), slice(6, 10)  # its columns


def bleu(statistics: NDArray[Any]) -> NDArray[np.float64]:
    """The BLEU of each row, from 0 to 100.

    An n-gram order with no match counts as having 0.01 matches. Otherwise BLEU would be 0 for
    most weights on a tiny dev set, and tuning could not tell them apart.
    """
    length, reference_length = statistics[..., LENGTH], statistics[..., REFERENCE_LENGTH]
    matches = np.maximum(statistics[..., MATCHES], 0.01)
    totals = np.maximum(statistics[..., TOTALS], 1)
    brevity = np.minimum(0, 1 - reference_length / np.maximum(length, 1e-9))
    return np.asarray(100 * np.exp(np.log(matches / totals).mean(axis=-1) + brevity))


def linear_bleu_settings(row: NDArray[Any]) -> dict[str, float]:
    """The p and r of lattice MBR, from a dev set's n-gram precisions (Tromble et al. 2008)."""
    precisions = np.maximum(row[MATCHES], 1) / np.maximum(row[TOTALS], 1)
    ratio = float((precisions[3] / precisions[0]) ** (1 / 3))
    return {
        "precision": round(max(float(precisions[0]), 0.01), 3),
        "ratio": round(min(max(ratio, 0.01), 1), 3),
    }
