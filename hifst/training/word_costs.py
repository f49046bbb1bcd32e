"""What it costs a rule to leave a word out, by how seldom the training text does.

Each function gives arrays by word, which an index holds for its features; see docs/training.md.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hifst.corpus.numbered import NumberedText
from hifst.io.array_file import Arrays
from hifst.text.tokens import JOINER
from hifst.training.bitext import SIDES, Bitext

# These are round figures.
_USUALLY_UNALIGNED = 0.15  # a word's share is smoothed by one occurrence of a word with this one
_STEM_LETTERS = 4
_MOST_PAIRS = 30_000  # in which companions are counted
# A companion stands in at least so many of its word's translations, in this share of them, and so
# many times as often as in all translations.
_LEAST_PAIRS, _LEAST_SHARE, _LEAST_LIFT = 3, 0.4, 4


def null_costs(index: Arrays) -> Arrays:
    """−log10 of the share of each word's occurrences that have no alignment link."""
    keys, costs = index["link_keys"], {}  # see `link_key` in native/index/corpus_index.h
    words = {"source": keys >> 32, "target": keys & 2**32 - 1}
    for name, other in zip(SIDES, SIDES[::-1], strict=True):
        occurrences = index[f"{name}_counts"].view(np.int32).reshape(-1, 4)[:, 2]
        counts = np.where(words[other] == 0, index["link_counts"], 0)
        unaligned = np.bincount(words[name], counts, len(occurrences))
        shares = (unaligned + _USUALLY_UNALIGNED) / (occurrences + 1)
        costs[f"{name}_null_costs"] = -np.log10(shares[1:].clip(max=1)).astype(np.float32)
    return costs


def _holds(text: NumberedText, numbers: NDArray[np.int32]) -> sparse.csr_array:
    """A 1 for each sentence and each of its words, which `numbers` renumbers."""
    entries = np.ones(len(text.words), np.int32), numbers[text.words], text.start.copy()
    matrix = sparse.csr_array(entries, (len(text), len(numbers)))
    matrix.sum_duplicates()
    matrix.data[:] = 1
    return matrix


def companions(bitext: Bitext, pairs: NDArray[np.integer]) -> Arrays:
    """For each source word, the target stem that most reliably comes with it in these pairs, or −1;
    and −log10 of the share of those that lack it.

    It takes no alignment, so it finds that `cannot` needs `nicht` even where the aligner links it
    with `kann` alone.
    """
    pairs = pairs[:: -(-len(pairs) // _MOST_PAIRS)]
    known: dict[str, int] = {}
    beginnings = (
        word.strip(JOINER).casefold()[:_STEM_LETTERS] for word in bitext.target.word_list()
    )
    stems = np.array([known.setdefault(start, len(known)) for start in beginnings], np.int32)
    words = np.arange(len(bitext.source.vocabulary), dtype=np.int32)
    source, target = (
        _holds(bitext.source.select(pairs), words),
        _holds(bitext.target.select(pairs), stems),
    )
    word_pairs, stem_shares = source.sum(axis=0), target.sum(axis=0) / len(pairs)
    together = (source.T @ target).tocoo()
    shares = together.data / word_pairs[together.row]
    least = np.maximum(_LEAST_SHARE, _LEAST_LIFT * stem_shares[together.col])
    found = np.flatnonzero((together.data >= _LEAST_PAIRS) & (shares >= least))
    # The best of a word's stems comes last, and so is the one that stays: the commonest with it,
    # and of equals the rarest elsewhere.
    found = found[np.lexsort((-stem_shares[together.col[found]], shares[found]))]
    stem_of, costs = np.full(len(words), -1, np.int32), np.zeros(len(words), np.float32)
    rows, totals = together.row[found], word_pairs[together.row[found]]
    stem_of[rows] = together.col[found]
    costs[rows] = -np.log10((totals - together.data[found] + 1) / (totals + 2))
    return {"target_stems": stems, "companions": stem_of, "companion_costs": costs}
