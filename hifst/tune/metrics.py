"""BLEU, chrF and TER by sacrebleu, with bootstrap intervals and paired tests."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from hifst.errors import HifstError
from hifst.text.scripts import unspaced_script
from hifst.tune.settings import ScoringSettings


@dataclass(frozen=True)
class Score:
    """A score with the interval that holds 95% of its bootstrap samples.

    The p-values are those of paired tests against another system, if one was given.
    """

    value: float
    low: float
    high: float
    signature: str
    bootstrap_p: float | None = None
    sign_p: float | None = None


def bleu_tokenizer(setting: str, references: Sequence[Sequence[str]]) -> str:
    """sacrebleu's default, 13a, would take a whole clause of Chinese or Thai for one word. Its
    tokenizer for Japanese needs MeCab, so characters stand in."""
    if setting != "auto":
        return setting
    script = unspaced_script(line for lines in references for line in lines)
    return "13a" if script is None else "zh" if script == "chinese" else "char"


def _metric(name: str, settings: ScoringSettings) -> Any:
    from sacrebleu.metrics import BLEU, CHRF, TER

    logging.getLogger("sacrebleu").setLevel(logging.ERROR)
    if name == "bleu":
        return BLEU(tokenize=settings.tokenize, lowercase=settings.lowercase, force=True)
    return CHRF(lowercase=settings.lowercase) if name == "chrf" else TER()


@dataclass(frozen=True)
class _Measured:
    table: np.ndarray  # the metric's statistics, by sentence
    value: float
    sampled: np.ndarray  # the score of each bootstrap sample


class Scorer:
    """One metric on one test set. `references` has a list for each sentence."""

    def __init__(
        self, metric: str, references: Sequence[Sequence[str]], settings: ScoringSettings
    ) -> None:
        if not references:
            raise HifstError("there is no sentence to score")
        settings = settings.changed(tokenize=bleu_tokenizer(settings.tokenize, references))
        self._metric, self._settings = _metric(metric, settings), settings
        self._streams = list(zip(*references, strict=True))
        self._measure = cache(self._measured)

    # sacrebleu's own paired tests use these two private methods, but offer no sign test.
    def _values(self, totals: np.ndarray) -> np.ndarray:
        scores = map(self._metric._compute_score_from_stats, totals.tolist())
        return np.array([score.score for score in scores])

    def _measured(self, lines: tuple[str, ...]) -> _Measured:
        table = np.array(self._metric._extract_corpus_statistics(lines, self._streams))
        rng = np.random.default_rng(self._settings.seed)  # the same samples for each system
        samples = (rng.integers(len(table), size=len(table)) for _ in range(self._settings.samples))
        sampled = self._values(np.array([table[sample].sum(axis=0) for sample in samples]))
        return _Measured(table, float(self._values(table.sum(axis=0, keepdims=True))[0]), sampled)

    def score(self, lines: Sequence[str], against: Sequence[str] | None = None) -> Score:
        system = self._measure(tuple(lines))
        low, high = np.percentile(system.sampled, [2.5, 97.5]).tolist()
        tests = () if against is None else self._tests(system, self._measure(tuple(against)))
        return Score(system.value, low, high, str(self._metric.get_signature()), *tests)

    def length_ratio(self, lines: Sequence[str]) -> float:
        """For BLEU: the words of the lines, over those of their references."""
        length, wanted = self._measure(tuple(lines)).table[:, :2].sum(axis=0).tolist()
        return float(length / max(wanted, 1))

    def _tests(self, system: _Measured, baseline: _Measured) -> tuple[float, float]:
        """The p-values of the paired bootstrap and of the sign test."""
        from scipy.special import bdtr  # scipy.stats takes seconds to import

        # The paired bootstrap (Koehn 2004), centred on the mean difference: the p-value is how
        # often sampling alone moves the difference as far as the observed one.
        difference = system.sampled - baseline.sampled
        extreme = abs(difference - difference.mean()) >= abs(system.value - baseline.value)
        # The sign test (Collins et al. 2005): a sentence is better if putting it into the
        # baseline's output raises the baseline's corpus score.
        change = (
            self._values(baseline.table.sum(axis=0) - baseline.table + system.table)
            - baseline.value
        )
        better, changed = int((change > 1e-12).sum()), int((abs(change) > 1e-12).sum())
        return (
            float((extreme.sum() + 1) / (len(extreme) + 1)),
            min(1.0, 2 * float(bdtr(min(better, changed - better), changed, 0.5))),
        )


def score_systems(
    systems: Mapping[str, Sequence[str]],
    references: Sequence[Sequence[str]],
    settings: ScoringSettings,
) -> dict[str, dict[str, Score]]:
    """By system and metric, each tested against the first system."""
    scorers = {metric: Scorer(metric, references, settings) for metric in settings.metrics}
    first = next(iter(systems))
    return {
        name: {
            metric: scorer.score(lines, None if name == first else systems[first])
            for metric, scorer in scorers.items()
        }
        for name, lines in systems.items()
    }
