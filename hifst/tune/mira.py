"""K-best batch MIRA (Cherry and Foster 2012). Features stay sparse throughout."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hifst.tune.bleu import WIDTH, bleu
from hifst.tune.candidates import Lists, Vector
from hifst.tune.mert import line_search
from hifst.tune.settings import TuningSettings

DECAY = 0.999  # of the background corpus, against which a sentence's BLEU is measured
SMALL_SET = 500  # with fewer sentences, steps grow so that an epoch can move the weights as far


def mira(
    lists: Lists,
    weights: Vector,
    free: NDArray[np.bool_],
    settings: TuningSettings,
    rng: np.random.Generator,
) -> Vector:
    """The averaged weights of the epoch after which they give the lists' best BLEU."""
    rows = lists.rows
    sentences = [(rows.features[a:b], rows.facts[a:b]) for a, b in pairwise(lists.start) if a < b]
    background, cap = np.ones(WIDTH), settings.step * max(1, SMALL_SET / len(sentences))
    total, steps = np.zeros_like(weights), 0
    best = -1.0, weights
    for _ in range(settings.epochs):
        for number in rng.permutation(len(sentences)):
            features, statistics = sentences[number]
            together = statistics + background
            gain, score = bleu(together) / 100 * together[:, 1], features @ weights
            hope, fear = (score + gain).argmax(), (score - gain).argmax()
            loss = gain[hope] - gain[fear] - (score[hope] - score[fear])
            difference = np.zeros_like(weights)
            for row, sign in ((hope, 1), (fear, -1)):
                own = slice(features.indptr[row], features.indptr[row + 1])
                difference[features.indices[own]] += sign * features.data[own]
            difference *= free
            if loss > 0 and (norm := difference @ difference) > 0:
                weights = weights + min(cap, loss / norm) * difference
            background = DECAY * background + statistics[hope]
            total, steps = total + weights, steps + 1
        average = np.where(free, total / steps, weights)
        _, reached = line_search(lists, average, np.zeros_like(average), -1, 1)
        best = max(best, (reached, average), key=lambda result: result[0])
    return best[1]
