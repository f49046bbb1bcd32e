"""Cutting a dev set into parts for cross-validation, so that related sentences share a part.

Dev sets often hold several sentences on one subject, or paraphrases. If one of those were in the
model while another is translated, tuning would trust the dev set's rules more than new text
deserves.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hifst.corpus.numbered import NumberedText

# Round figures, chosen by hand. Sentences are related if the cosine of their words, weighted by
# inverse document frequency, is above the first. Only words in at most so many sentences count
# towards it, which keeps the work linear. A group grows to this share of a part at most.
_RELATED, _MOST_SENTENCES, _LARGEST_GROUP = 0.2, 30, 0.25


def _related_pairs(text: NumberedText) -> list[tuple[int, int]]:
    """The most alike first."""
    shape = len(text), len(text.vocabulary)
    holds = sparse.csr_array(
        (np.ones(len(text.words)), text.words.copy(), text.start.copy()), shape
    )
    holds.sum_duplicates()
    holds.data[:] = 1
    sentences = holds.sum(axis=0)
    weighted = holds * np.log(len(text) / np.maximum(sentences, 1))
    lengths = np.sqrt(weighted.power(2).sum(axis=1)) + 1e-9
    rare = (weighted * np.where(sentences <= _MOST_SENTENCES, 1, 0) / lengths[:, None]).tocsr()
    rare.eliminate_zeros()
    cosines = sparse.triu(rare @ rare.T, 1).tocoo()
    order = np.argsort(-cosines.data, kind="stable")[: (cosines.data > _RELATED).sum()]
    return [*zip(cosines.row[order].tolist(), cosines.col[order].tolist(), strict=True)]


def cut_into_folds(text: NumberedText, count: int) -> list[NDArray[np.int64]]:
    """The numbers of each part's sentences, in order. No part is empty."""
    groups = [[number] for number in range(len(text))]
    for first, second in _related_pairs(text):
        one, other = groups[first], groups[second]
        if one is not other and len(one) + len(other) <= _LARGEST_GROUP * len(text) / count:
            one += other
            for number in other:
                groups[number] = one
    # Groups are laid end to end in the text's order, so that unrelated neighbours stay together
    # too.
    parts: list[list[int]] = [[] for _ in range(count)]
    placed = 0
    for group in (group for number, group in enumerate(groups) if number == min(group)):
        parts[placed * count // len(text)] += group
        placed += len(group)
    return [np.sort(part) for part in parts if part]
