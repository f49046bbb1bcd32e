"""Comparing a lesson with the model's own draft, before the model learns it.

The draft shows what the translator changed (model/edits.py). The next best translations show which
way to move the weights of the features of learning, as in Denkowski, Dyer and Lavie 2014: each
lesson takes one step up the gradient of the expected chrF.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hifst.decode.align.derivation import Derivation
from hifst.lattice import chrf
from hifst.model import learning
from hifst.model.edits import links_by_draft, with_edits
from hifst.model.journal import AlignedPair, Lesson
from hifst.model.model import ADAPTED_WEIGHTS, Model
from hifst.text.words import Words

# The search for the drafts. These are round figures that keep a lesson under 50 ms.
DRAFTS, MOST_EFFORT = 20, 3
DRAFT_SEARCH = {"search": "fast", "semiring": "tropical", "beam": None, "density": 0.2}
_STEP = 0.1  # chosen by simulated post-editing on software messages
_LONGEST_STEP = 0.1  # in LM weights, so that no single lesson does much


def _step(drafts: Sequence[Derivation], target: Words, lm_weight: float) -> np.ndarray:
    scores = np.array([draft.score for draft in drafts]) / lm_weight
    posteriors = np.exp(scores - np.logaddexp.reduce(scores))
    gains = chrf.chrf(chrf.statistics([draft.words for draft in drafts], [target])) / 100
    values = np.array([[d.features.get(name, 0) for name in ADAPTED_WEIGHTS] for d in drafts])
    gradient = (posteriors * (gains - posteriors @ gains)) @ values
    return np.asarray(_STEP * gradient).clip(-_LONGEST_STEP, _LONGEST_STEP)


def reviewed(model: Model, lesson: Lesson, drafts: Sequence[Sequence[Derivation]]) -> Lesson:
    """The lesson with its corrected terms and its step. `drafts` has the best translations of each
    of the source's sentences; if those are not the lesson's, it corrects nothing."""
    if [found[0].source for found in drafts] != [pair.source for pair in lesson.pairs or ()]:
        return replace(lesson, step={})
    index, pairs, step = learning.require_index(model).index, [], np.zeros(len(ADAPTED_WEIGHTS))
    for pair, (best, *others) in zip(lesson.pairs or (), drafts, strict=True):
        draft = AlignedPair.of(pair.source, best.words, best.links)
        likely = links_by_draft(pair.target, draft)
        pair = learning.aligned(model, pair.source, pair.target, likely)
        pairs.append(with_edits(pair, draft, index, model.memory.terms))
        step += _step([best, *others], pair.target, model.target_model().scale)
    changes = zip(ADAPTED_WEIGHTS, step.round(4).tolist(), strict=True)
    return replace(lesson, pairs=pairs, step={name: value for name, value in changes if value})
