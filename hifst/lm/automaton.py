"""From tables of n-grams to an automaton with failure transitions (Allauzen et al. 2003).

While it is built, each n-gram is a node, and node 0 is the empty one. An n-gram's key is its
prefix's node and its last word; nodes are numbered by order and then by key, so that all the keys
form one sorted array.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hifst.lm.ngrams import BackoffTables, NGrams

Indices = NDArray[np.int64]


class _Nodes:
    def __init__(self) -> None:
        self.key = np.array([-1], np.int64)
        self.score = np.zeros(1, np.float32)
        self.backoff = np.zeros(1, np.float32)
        self.suffix = np.zeros(1, np.int64)  # the n-gram less its first word

    def extend(self, nodes: Indices, words: NDArray[Any]) -> Indices:
        """The node for each node's n-gram plus a word, or -1."""
        keys = nodes << 32 | words
        order = keys.argsort()  # sorted look-ups stay in the cache
        found = np.empty_like(keys)
        found[order] = self.key.searchsorted(keys[order]).clip(max=len(self.key) - 1)
        return np.where((nodes >= 0) & (self.key[found] == keys), found, -1)

    def find(self, ngrams: NDArray[np.int32]) -> Indices:
        if not ngrams.shape[1]:
            return np.zeros(len(ngrams), np.int64)
        nodes = ngrams[:, 0].astype(np.int64) + 1
        for words in ngrams.T[1:]:
            nodes = self.extend(nodes, words)
        return nodes

    def add(self, ngrams: NGrams, prefixes: Indices, suffixes: Indices) -> None:
        """Adds the next order. A score that is NaN is worked out by backing off."""
        keys, first = np.unique(prefixes << 32 | ngrams.words[:, -1], return_index=True)
        score, suffix = ngrams.score[first], suffixes[first]
        score = np.where(np.isnan(score), self.backoff[keys >> 32] + self.score[suffix], score)
        self.key = np.concatenate([self.key, keys])
        self.score = np.concatenate([self.score, score])
        self.backoff = np.concatenate([self.backoff, ngrams.backoff[first]])
        self.suffix = np.concatenate([self.suffix, suffix])


def _link(orders: list[NGrams]) -> _Nodes | None:
    """None if some n-grams lacked their prefix or suffix; those are then added to `orders`."""
    nodes = _Nodes()
    for lower, ngrams in enumerate(orders, -1):
        words = ngrams.words
        prefixes = suffixes = nodes.find(words[:, :-1])
        missing = words[prefixes < 0, :-1]
        if lower >= 0 and not len(missing):
            suffixes = nodes.extend(nodes.suffix[prefixes], words[:, -1])
            missing = words[suffixes < 0, 1:]
        if len(missing):
            orders[lower] = NGrams.join([orders[lower], NGrams.blank(missing, np.nan)])
            return None
        top = len(nodes.key)
        nodes.add(ngrams, prefixes, suffixes)
    nodes.backoff[top:] = 0  # no history is as long as the longest n-grams
    return nodes


def build_automaton(tables: BackoffTables) -> dict[str, NDArray[Any]]:
    """The arrays of native/ngram.h. An n-gram is a state only if it can change a later score."""
    orders = list(tables.orders)
    while (nodes := _link(orders)) is None:
        pass
    prefixes = nodes.key[1:] >> 32
    is_state = nodes.backoff != 0
    is_state[prefixes] = True
    nearest = np.arange(len(is_state))  # the longest suffix that is a state
    while len(pending := np.flatnonzero(~is_state[nearest])):
        nearest[pending] = nodes.suffix[nearest[pending]]
    state = (np.cumsum(is_state) - 1).astype(np.int32)[nearest]
    states = np.flatnonzero(is_state)
    return {
        **tables.vocabulary.arrays(),
        "arc_start": np.append(prefixes.searchsorted(states), len(prefixes)).astype(np.int32),
        "arc_word": (nodes.key[1:] & 0xFFFFFFFF).astype(np.int32),
        "arc_next": state[1:],
        "arc_score": nodes.score[1:],
        "fail": state[nodes.suffix[states]],
        "backoff": nodes.backoff[states],
    }
