"""BLEU, chrF and TER by sacrebleu, with bootstrap intervals and paired tests."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hifst.errors import HifstError
from hifst.tune.settings import ScoringSettings


@dataclass(frozen=True)
class Score:
    """The interval holds 95% of the bootstrap samples. The tests are against the first system."""

    value: float
    low: float
    high: float
    signature: str
    bootstrap_p: float | None = None
    sign_p: float | None = None


def _metric(name: str, settings: ScoringSettings) -> Any:
    from sacrebleu.metrics import BLEU, CHRF, TER

    logging.getLogger("sacrebleu").setLevel(logging.ERROR)
    if name == "bleu":
        return BLEU(tokenize=settings.tokenize, lowercase=settings.lowercase, force=True)
    return CHRF(lowercase=settings.lowercase) if name == "chrf" else TER()


def score_systems(
    systems: Mapping[str, Sequence[str]],
    references: Sequence[Sequence[str]],
    settings: ScoringSettings,
) -> dict[str, dict[str, Score]]:
    """By system and metric. `references` has a list for each sentence."""
    if not references:
        raise HifstError("there is no sentence to score")
    scores: dict[str, dict[str, Score]] = {system: {} for system in systems}
    for name in settings.metrics:
        for system, score in zip(
            systems,
            _compare(_metric(name, settings), list(systems.values()), references, settings),
            strict=True,
        ):
            scores[system][name] = score
    return scores


def _compare(
    metric: Any,
    systems: Sequence[Sequence[str]],
    references: Sequence[Sequence[str]],
    settings: ScoringSettings,
) -> list[Score]:
    from scipy.stats import binomtest

    # sacrebleu's own paired tests use these two methods, but offer no sign test.
    def values(totals: np.ndarray) -> np.ndarray:
        return np.array([metric._compute_score_from_stats(row).score for row in totals.tolist()])

    streams = list(zip(*references, strict=True))
    tables = [np.array(metric._extract_corpus_statistics(lines, streams)) for lines in systems]
    size, scores = len(references), []
    for number, table in enumerate(tables):
        rng = np.random.default_rng(settings.seed)  # each system is measured on the same samples
        sampled = values(
            np.array(
                [table[rng.integers(size, size=size)].sum(axis=0) for _ in range(settings.samples)]
            )
        )
        (value,) = values(table.sum(axis=0, keepdims=True))
        tests = []
        if number == 0:
            base_sampled, base = sampled, value
        else:
            # Koehn 2004, centred: how often chance alone moves the difference this far.
            difference = sampled - base_sampled
            extreme = abs(difference - difference.mean()) >= abs(value - base)
            tests.append(float((extreme.sum() + 1) / (settings.samples + 1)))
            # Collins et al. 2005: the first system's score with one sentence swapped.
            change = values(tables[0].sum(axis=0) - tables[0] + table) - base
            up, moved = int((change > 1e-12).sum()), int((abs(change) > 1e-12).sum())
            tests.append(float(binomtest(up, moved).pvalue) if moved else 1.0)
        low, high = np.percentile(sampled, [2.5, 97.5]).tolist()
        scores.append(Score(float(value), low, high, str(metric.get_signature()), *tests))
    return scores
