"""Builds the index from which rules are extracted on demand; see grammar/index.py."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hifst import native
from hifst.errors import HifstError
from hifst.grammar.index import CorpusIndex
from hifst.training.bitext import SIDES, Bitext, Links
from hifst.training.settings import ExtractionSettings
from hifst.training.word_costs import companions, null_costs

_MAX_WORDS = 2**31 - 2**10  # a position in a text is stored in 32 bits
_SHORT_SENTENCE, _LONGER_PHRASE = 16, 14  # words
_NO_LIMIT = 2**20  # more translations than any sample has


def suited_to(bitext: Bitext, settings: ExtractionSettings) -> ExtractionSettings:
    """Where nearly all sentences are short, longer rules cost little time. On Tanaka's dev set,
    phrases of 12 words gain 0.9 BLEU over those of 10, and those of 16 gain 2."""
    is_short = np.quantile(bitext.source.lengths, 0.99) <= _SHORT_SENTENCE
    return (
        settings.changed(**{"max_phrase": _LONGER_PHRASE} | settings.given())
        if is_short
        else settings
    )


def index_limits(settings: ExtractionSettings) -> dict[str, int]:
    """The limits on a source side's rules, as a `CorpusIndex` takes them."""
    return {name: limit or _NO_LIMIT for name, limit in settings.rule_limits().items()}


def build_adapted_index(
    bitext: Bitext, links: Links, settings: ExtractionSettings, in_domain: Sequence[int]
) -> CorpusIndex:
    """An index whose rules have the features of rareness and of the domain, which is these pairs.

    `links` may hold several alignments of the corpus, one after the other. The index then has a
    copy of each pair for each of them.
    """
    size, domain = len(bitext), np.array(in_domain, int)
    copies, others = len(links.counts) // size, np.setdiff1d(np.arange(size), domain)
    rows = np.concatenate([part + n * size for part in (others, domain) for n in range(copies)])
    lines = rows % size
    copied = Bitext(bitext.source.select(lines), bitext.target.select(lines))
    settings = settings.changed(sample=settings.rule_limits()["sample"] * copies)
    return build_index(copied, links.select(rows), settings, copies * len(others), lines)


def build_index(
    bitext: Bitext,
    links: Links,
    settings: ExtractionSettings,
    domain_start: int | None = None,
    lines: NDArray[np.integer] | None = None,
) -> CorpusIndex:
    """Pairs with no alignment link stay in the texts, but give no rule and count for nothing.

    The pairs from `domain_start` on are of the domain to be translated. `lines` has each pair's
    place in the training text, if that is not its place here.
    """
    from pydivsufsort import divsufsort

    source, target = bitext.source, bitext.target
    if max(len(source.words), len(target.words)) > _MAX_WORDS:
        raise HifstError("an index holds at most two billion words of each language; use fewer")
    if not links.counts.any():
        raise HifstError("no rule can be extracted, since no pair has an alignment link")
    suffixes = divsufsort(np.array(source.words))  # it needs an array that it could write to
    suffixes = suffixes[np.repeat(links.counts > 0, source.lengths)[suffixes]].astype(np.int32)
    corpus = native.AlignedCorpus(source.kernel, target.kernel, links.arrays)
    sizes = len(source.vocabulary), len(target.vocabulary)
    arrays = native.build_index(corpus, *sizes, settings.max_phrase) | links.arrays
    for name, text in zip(SIDES, (source, target), strict=True):
        arrays |= {f"{name}.{key}": array for key, array in text.arrays.items()}
    arrays |= null_costs(arrays) | companions(bitext, np.flatnonzero(links.counts))
    if lines is not None:
        arrays["line"] = lines.astype(np.int32)
    return CorpusIndex(
        arrays | {"suffixes": suffixes},
        max_phrase=settings.max_phrase,
        max_symbols=settings.max_symbols,
        max_gaps=settings.max_gaps,
        **index_limits(settings),
        domain_start=-1 if domain_start is None else domain_start,
    )
