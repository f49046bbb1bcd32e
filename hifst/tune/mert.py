"""Minimum error rate training (Och 2003), on n-best lists or lattices (Macherey et al. 2008)."""

import numpy as np
from numpy.typing import NDArray

from hifst.execution.threads import ordered_map
from hifst.tune.bleu import bleu
from hifst.tune.candidates import Lattices, Lists, Vector
from hifst.tune.settings import TuningSettings

# A climb ends after this many passes over all directions, or after a pass that gains fewer BLEU
# points than this. Both are round figures chosen by hand; such a gain is far below a dev set's
# noise.
MAX_PASSES = 6
MIN_GAIN = 0.02
# A narrower interval of steps is ignored, since its ends differ only by rounding.
_NARROWEST = 1e-7
_RANDOM = -1  # in a list of axes: search along a random direction


def _direction(axis: int, free: NDArray[np.bool_], rng: np.random.Generator) -> Vector:
    if axis == _RANDOM:
        return rng.normal(size=len(free)) * free
    return np.asarray(np.eye(1, len(free), axis)[0])


def line_search(
    candidates: Lists | Lattices, weights: Vector, direction: Vector, low: float, high: float
) -> tuple[float, float]:
    """The step between `low` and `high` with the best BLEU, and that BLEU. The search is exact."""
    features = candidates.rows.features
    surface = candidates.sweep(features @ direction, features @ weights)
    edges = np.concatenate([[low], surface.points.clip(low, high), [high]])
    inside = np.flatnonzero(np.diff(edges) > _NARROWEST)
    if not len(inside):
        return 0.0, -1.0
    scores, steps = bleu(surface.statistics[inside]), (edges[inside] + edges[inside + 1]) / 2
    best = np.lexsort((abs(steps), -scores))[0]  # of equally good steps, the shortest
    return float(steps[best]), float(scores[best])


def bleu_at(candidates: Lists | Lattices, weights: Vector) -> float:
    """The BLEU of the candidates that score best under these weights."""
    return line_search(candidates, weights, np.zeros_like(weights), -1, 1)[1]


def _climb(
    candidates: Lists | Lattices,
    weights: Vector,
    box: tuple[Vector, Vector],
    free: NDArray[np.bool_],
    directions: int,
    rng: np.random.Generator,
) -> tuple[float, Vector]:
    """Line searches from `weights`, within the box's lower and upper bounds.

    A pass searches along each free axis and along `directions` random ones. Returns the BLEU
    that was reached, and its weights.
    """
    score = bleu_at(candidates, weights)
    axes = np.append(np.flatnonzero(free), np.full(directions, _RANDOM))
    for _ in range(MAX_PASSES):
        before = score
        for axis in rng.permutation(axes):
            direction = _direction(axis, free, rng)
            # For each weight that moves, the two steps at which it leaves the box.
            moving = direction != 0
            lows, highs = np.sort(
                [(bound - weights)[moving] / direction[moving] for bound in box], axis=0
            )
            step, reached = line_search(candidates, weights, direction, lows.max(), highs.min())
            if reached > score:
                score, weights = reached, weights + step * direction
        if score - before < MIN_GAIN:
            break
    return score, weights


def mert(
    candidates: Lists | Lattices,
    weights: Vector,
    free: NDArray[np.bool_],
    unit: float,
    settings: TuningSettings,
    rng: np.random.Generator,
    jobs: int,
) -> Vector:
    """The best weights within `radius` × `unit` of these; only those that `free` marks change.

    The candidates say little about weights far from those that produced them. An optimum out
    there is usually false, and finding that out costs a whole iteration of decoding.
    """
    max_change = settings.radius * unit * free

    def attempt(numbered: tuple[int, np.random.Generator]) -> tuple[float, Vector]:
        restart, restart_rng = numbered
        shift = restart_rng.uniform(-0.5, 0.5, len(free)) * max_change
        start = weights + shift if restart else weights
        return _climb(
            candidates,
            start,
            (weights - max_change, weights + max_change),
            free,
            settings.directions,
            restart_rng,
        )

    found = ordered_map(attempt, enumerate(rng.spawn(1 + settings.restarts)), jobs)
    return max(found, key=lambda result: result[0])[1]
