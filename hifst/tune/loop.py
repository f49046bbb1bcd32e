"""The outer loop of tuning: decode, merge, optimize, and keep the best dev decoding."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from hifst import native
from hifst.errors import HifstError, nearest
from hifst.execution.workers import Workers
from hifst.grammar.entities import EntityPatterns
from hifst.io.array_file import map_arrays, write_arrays
from hifst.translate.decoder import Decoder
from hifst.tune.bleu import bleu, linear_bleu_settings
from hifst.tune.candidates import Lattices, Lists, Rows, Vector
from hifst.tune.decoding import SHARD_SENTENCES, Example, decode_shard, for_dev_set
from hifst.tune.mert import mert
from hifst.tune.mira import mira
from hifst.tune.risk import describe, minimum_risk, objective
from hifst.tune.settings import TuningSettings

_KIND = "tuning iteration"  # what the header of an iteration's file calls it
# BLEU points. It is a round figure, about a fifth of what two seeds' results differ by.
SETTLED = 0.1
# The sentences of a sample of the dev set, and the least size of a dev set that is sampled.
SAMPLE, SAMPLED_FROM = 500, 1500
log = logging.getLogger("hifst")


@dataclass(frozen=True)
class Iteration:
    weights: dict[str, float]
    bleu: float  # of the dev set, decoded with these weights
    # Where the objective is not BLEU: its value, and the scores that it is made of, as text.
    objective: float | None = None
    scores: str | None = None
    mbr: dict[str, float] | None = None  # the p and r of linear BLEU, by their settings' names

    @property
    def value(self) -> float:
        return self.bleu if self.objective is None else self.objective


# A part of a dev set, and the model that translates it.
Fold = tuple[Path | Decoder, Sequence[Example]]


def weight_unit(weights: Vector, is_lm: np.ndarray) -> float:
    """The size of a typical weight: the LM weight, or a twentieth of the largest if that is
    more.

    The second keeps the unit sensible for a model whose language models have next to no weight.
    """
    return float(max(abs(weights[is_lm]).sum(), abs(weights).max() / 20)) or 1.0


def tune(
    folds: Sequence[Fold], settings: TuningSettings, work: Path, workers: Workers
) -> list[Iteration]:
    """Tunes one set of weights for the folds' models, and returns those of each iteration that
    decoded the whole dev set, with their BLEU. There are several folds only in cross-validation.

    Each iteration's decoding is kept in `work`, and a second run there goes on from the last.
    Weights are scaled so that their `weight_unit` is 1, unless a frozen weight already fixes the
    scale.
    """
    numbers = count()
    folds = [(model, [replace(e, number=next(numbers)) for e in part]) for model, part in folds]
    loaded = for_dev_set(folds[0][0]).model
    examples = [example for _, part in folds for example in part]
    names = loaded.features()
    # An entity function does not declare its features, so their names come from the weights.
    if not all(isinstance(entities, EntityPatterns) for entities in loaded.entities):
        names = list(dict.fromkeys([*names, *loaded.weights]))
    if unknown := [name for name in settings.freeze if name not in names]:
        name = unknown[0]
        raise HifstError(f"the model has no feature {name} to freeze{nearest(name, names)}")
    if not any(example.source for example in examples):
        raise HifstError("the dev set has no sentence to tune on")
    weights = np.array([loaded.weights.get(name, 0.0) for name in names], float)
    free, is_lm = ~np.isin(names, settings.freeze), np.isin(names, list(loaded.lms))
    history: list[Iteration] = []
    decodings: list[Rows] = []
    candidates: Lists | Lattices | None = None
    sampled = min(settings.sampled_iterations or 0, settings.iterations - 2)
    if len(examples) < SAMPLED_FROM:
        sampled = 0
    for number in range(settings.iterations):
        step = len(examples) // SAMPLE if number < sampled else 1
        path = work / f"iteration-{number}.bin"
        if not path.exists():
            if candidates:
                weights = _optimize(
                    candidates,
                    weights,
                    free,
                    weight_unit(weights, is_lm),
                    settings,
                    number,
                    workers,
                )
            if not weights[~free].any():
                weights = weights / weight_unit(weights, is_lm)
            parts = [(model, part[::step]) for model, part in folds]
            _decode(parts, dict(zip(names, weights.tolist(), strict=True)), settings, path, workers)
        arrays, attributes = map_arrays(path, _KIND)
        last = Iteration(**attributes)
        decodings.append(Rows.from_arrays(arrays))
        weights = np.array(list(last.weights.values()))
        scores = last.scores or f"BLEU {last.bleu:.2f}"
        if step == 1:
            history.append(last)
        else:
            scores += f", on one sentence in {step}"
        log.info("tuning, iteration %d: dev %s", number + 1, scores)
        if number + 1 == settings.iterations or _has_settled(history):
            break
        rows_before = len(candidates.rows) if candidates else -1
        candidates = None  # frees their memory for the next
        candidates = _merge(decodings, examples, settings)
        if history and len(candidates.rows) == rows_before:
            break  # this decoding added nothing to the lists, so tuning has converged
    return history


def _has_settled(history: Sequence[Iteration]) -> bool:
    """Whether the last two iterations are both as good as the best, give or take `SETTLED`."""
    scores = [iteration.value for iteration in history]
    return len(scores) > 3 and max(scores) - min(scores[-2:]) < SETTLED


def best_weights(history: Sequence[Iteration]) -> Mapping[str, float]:
    return max(history, key=lambda iteration: iteration.value).weights


def _decode(
    folds: Sequence[Fold],
    weights: dict[str, float],
    settings: TuningSettings,
    out: Path,
    workers: Workers,
) -> None:
    """Writes the dev set's candidates under these weights to `out`, with the weights and BLEU."""
    shards = [
        (model, weights, settings, examples[i : i + SHARD_SENTENCES])
        for model, examples in folds
        for i in range(0, len(examples), SHARD_SENTENCES)
    ]
    parts = list(workers.map("decoding the dev set", decode_shard, shards))
    if failed := sum(part.failed for part in parts):
        if failed == sum(len(examples) for _, examples in folds):
            raise HifstError(
                "no sentence of the dev set can be translated; try hifst translate on it"
            )
        log.warning("%d dev sentences cannot be translated, and count as empty", failed)
    totals = np.sum([part.statistics for part in parts], axis=0)
    iteration = Iteration(weights, float(bleu(totals)), mbr=linear_bleu_settings(totals))
    if settings.method == "risk":
        iteration = replace(iteration, objective=float(objective(totals)), scores=describe(totals))
    write_arrays(out, _KIND, Rows.join([part.rows for part in parts]).arrays(), **asdict(iteration))


def _merge(
    decodings: Sequence[Rows], examples: Sequence[Example], settings: TuningSettings
) -> Lists | Lattices:
    if settings.method == "lattice-mert":
        return Lattices(decodings, [native.References(example.references) for example in examples])
    return Lists(decodings, len(examples))


def _optimize(
    candidates: Lists | Lattices,
    weights: Vector,
    free: np.ndarray,
    unit: float,
    settings: TuningSettings,
    number: int,
    workers: Workers,
) -> Vector:
    """The weights for iteration `number`. Only those that `free` marks may change."""
    rng = np.random.default_rng([settings.seed, number])
    # A feature that no candidate has keeps its weight.
    free = free & (np.bincount(candidates.rows.features.indices, minlength=len(free)) > 0)
    if not free.any():
        return weights
    if isinstance(candidates, Lists) and settings.method == "mira":
        return mira(candidates, weights, free, settings, rng)
    if isinstance(candidates, Lists) and settings.method == "risk":
        return minimum_risk(candidates, weights, free, unit, number)
    return mert(candidates, weights, free, unit, settings, rng, workers.resources.cores)
