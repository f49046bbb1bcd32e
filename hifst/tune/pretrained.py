"""Tuning pretrained models on a dev set's lattices, and leaving out those that gain nothing."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hifst.execution.progress import progress
from hifst.execution.threads import map_batches
from hifst.lattice import chrf
from hifst.lattice.lattice import Lattice
from hifst.model.model import Model
from hifst.neural.pretrained import Pretrained
from hifst.neural.rescorer import Candidate, PretrainedRescorer, Sentence
from hifst.neural.settings import PassSettings
from hifst.text.words import Words, join_with_breaks
from hifst.translate.route import BATCH_LINES
from hifst.tune import bleu, risk
from hifst.tune.candidates import Lists, Rows, Vector
from hifst.tune.decoding import Scorer
from hifst.tune.dev_lattices import DevLine, map_lines

# The first search's weight and word penalty, its beam and the scale of the posteriors were chosen
# on the dev sets of Multi30k with t5-small and of Tanaka with distilgpt2. All but the beam's size
# are in LM weights; the width is in LM weights plus the network's weight.
_WEIGHT, _WORD_PENALTY, _BEAM_SIZE, _BEAM_WIDTH, _SCALE = 0.22, -1.1, 16, 4.0, 0.5
# The rest are round figures, chosen by hand.
_MOST_SENTENCES = 1000  # of the dev set; three weights need no more
# A search with too low a weight misses the strings that the network prefers. So the dev set is
# searched again if the tuned weight is over _GROWTH times that of the search.
_MOST_SEARCHES, _GROWTH = 3, 2.0
_RISK_STEPS = 5  # each moves the weights only so far
_LEAST_GAIN = 0.05  # in the mean of chrF2 and BLEU; see `gain`
_AMPLE_SENTENCES = 500  # a smaller dev set may fail to show a real gain
_LEAST_T = 2.0  # a model that knows nothing passes this on one dev set in forty
_SEEN_BLEU = 80  # a first pass that scores more has probably been trained on the dev set

# The columns of a candidate: `Candidate.features`, and then the number of the network's tokens.
_SCORE, _LOG_PROBABILITY, _WORDS, _CONSENSUS, _TOKENS = range(5)

log = logging.getLogger("hifst")


@dataclass(frozen=True)
class _Line:
    scorer: Scorer
    lattice: Lattice  # after the passes so far
    chosen: Words  # what the model gives without a further one


def _whole_lines(sentences: Sequence[Sentence]) -> list[Candidate]:
    """Translations of the line, each with one sentence varied and the others at their best."""
    lists = [s.candidates or [Candidate(s.lattice.best().words, 0)] for s in sentences]
    best = [max(own, key=lambda string: string.score) for own in lists]
    varied = ([*best[:n], one, *best[n + 1 :]] for n, own in enumerate(lists) for one in own)
    return [
        Candidate(
            join_with_breaks([part.words for part in parts]),
            *map(sum, zip(*(part[1:] for part in parts), strict=True)),
        )
        for parts in varied
    ]


def _rows(number: int, line: _Line, sentences: Sequence[Sentence]) -> Rows:
    strings = _whole_lines(sentences)
    return Rows(
        np.full(len(strings), number, np.int32),
        sparse.csr_array(np.array([(*string.features, string.tokens) for string in strings])),
        line.scorer([string.words for string in strings]),
    )


def _fitted(lists: Lists, unit: float, with_consensus: bool) -> Vector:
    weights, free = np.zeros(_TOKENS + 1), np.zeros(_TOKENS + 1, bool)
    weights[_SCORE] = 1
    free[[_LOG_PROBABILITY, _WORDS, _CONSENSUS]] = True, True, with_consensus
    for _ in range(_RISK_STEPS):
        # With few `decodings`, the optimizer allows for lengths that its lists lack. New weights
        # choose among much the same strings as these, so that allowance is turned off.
        weights = risk.minimum_risk(lists, weights, free, unit, decodings=100)
    return weights


def t_statistic(lists: Lists) -> float:
    """Whether the network tells better translations from worse, beyond what the other columns do.

    It is the t statistic of the log probability's coefficient, where the candidates' chrF is
    regressed on all columns within each sentence. The errors are clustered by sentence.
    """
    sizes = np.diff(lists.start)
    starts, quality = lists.start[:-1], chrf.chrf(lists.rows.payload[:, bleu.WIDTH :])
    table = np.column_stack([lists.rows.features.toarray(), quality])
    table -= (np.add.reduceat(table, starts) / sizes[:, None]).repeat(sizes, axis=0)
    both, others = table[:, [-1, _LOG_PROBABILITY]], table[:, [_SCORE, _WORDS, _CONSENSUS, _TOKENS]]
    quality, log_probability = (both - others @ np.linalg.lstsq(others, both)[0]).T
    if log_probability.std() < 1e-4:  # that is rounding
        return 0.0
    slope = quality @ log_probability / (log_probability @ log_probability)
    errors = np.add.reduceat((quality - slope * log_probability) * log_probability, starts)
    return float(quality @ log_probability / max(np.linalg.norm(errors), 1e-9))


def _searched(
    rescorer: PretrainedRescorer, lines: Sequence[_Line], jobs: int
) -> list[list[Sentence]]:
    found = map_batches(rescorer.search, [line.lattice for line in lines], BATCH_LINES, jobs)
    return [*progress(found, f"trying {rescorer.model.name}", len(lines))]


def _tuned(
    pretrained: Pretrained, model: Model, lines: Sequence[_Line], jobs: int
) -> tuple[PretrainedRescorer, list[_Line], float]:
    """The pass, the lines after it, and its `t_statistic`."""
    unit, pooled = model.target_model().scale, list[Rows]()
    weight, penalty = _WEIGHT * unit, _WORD_PENALTY * unit
    for _ in range(_MOST_SEARCHES):
        settings = PassSettings(
            scale=_SCALE / unit,
            search_weight=weight,
            search_word_penalty=penalty,
            beam_size=_BEAM_SIZE,
            beam_width=_BEAM_WIDTH * (unit + weight),
        )
        rescorer = PretrainedRescorer(pretrained, settings, model.preparation)
        found = _searched(rescorer, lines, jobs)
        pooled.append(Rows.join([*map(_rows, range(len(lines)), lines, found)]))
        lists = Lists(pooled, len(lines))
        _, weight, penalty, _, _ = _fitted(lists, unit, with_consensus=False).tolist()
        if weight <= _GROWTH * settings.search_weight:
            break
    _, weight, penalty, consensus, _ = _fitted(lists, unit, with_consensus=True).tolist()
    settings = settings.changed(weight=max(weight, 0), word_penalty=penalty, consensus=consensus)
    rescorer = replace(rescorer, settings=settings)
    lattices = map(rescorer.weighed, (line.lattice for line in lines), found)
    after = [
        _Line(line.scorer, lattice, lattice.best().words)
        for line, lattice in zip(lines, lattices, strict=True)
    ]
    return rescorer, after, t_statistic(lists) if weight > 0 else 0.0


def _statistics(lines: Sequence[_Line]) -> NDArray[Any]:
    return np.asarray(np.sum([line.scorer([line.chosen])[0] for line in lines], axis=0))


def gain(before: NDArray[Any], after: NDArray[Any]) -> float:
    """In the mean of chrF2 and BLEU. The objective's penalty for a wrong length may lessen it, so
    that padding does not count, but a better length alone is no gain."""
    plain = risk.mean_score(after) - risk.mean_score(before)
    return float(min(plain, risk.objective(after) - risk.objective(before)))


def _was_seen(first_pass: NDArray[Any]) -> bool:
    return bool(bleu.bleu(first_pass[: bleu.WIDTH]) > _SEEN_BLEU)


def _why_not(before: NDArray[Any], gained: float, t: float, searched: bool) -> str | None:
    if gained >= _LEAST_GAIN and t >= _LEAST_T:
        return None
    if _was_seen(before):
        return "the dev set is translated almost perfectly, as if it were in the training text"
    if not searched:
        return "no dev sentence is short enough for it and has translations to choose between"
    if t < _LEAST_T:
        return "on this dev set, it does not tell better translations from worse"
    return "it does not gain on the dev set"


def _first_lines(dev: Sequence[DevLine], jobs: int) -> list[_Line]:
    def first(_: int, line: DevLine) -> _Line:
        passes = line.model.later_passes
        lattice = passes.rescore(line.lattice())
        chosen = passes.decide(lattice) if passes.automatic else lattice.best()
        return _Line(Scorer(line.references, with_characters=True), lattice, chosen.words)

    size = min(len(dev), _MOST_SENTENCES)
    return map_lines(first, [dev[n * len(dev) // size] for n in range(size)], "first pass", jobs)


def tune_pretrained(
    model: Model, dev: Sequence[DevLine], candidates: Sequence[Pretrained], jobs: int
) -> tuple[Model, list[dict[str, Any]]]:
    """The model with those candidates that gain, and a verdict on each. They replace the model's
    own pretrained models, unless none gains. A candidate is tuned on the strings that the ones
    before it have left."""
    lines, kept, verdicts = _first_lines(dev, jobs), [], []
    for candidate in candidates:
        rescorer, rescored, t = _tuned(candidate, model, lines, jobs)
        before, after = _statistics(lines), _statistics(rescored)
        gained = gain(before, after)
        scores = f"dev {risk.describe(after)}; without it {risk.describe(before)}"
        searched = any(a.lattice is not b.lattice for a, b in zip(lines, rescored, strict=True))
        if reason := _why_not(before, gained, t, searched):
            hint = ""
            if searched and len(lines) < _AMPLE_SENTENCES and not _was_seen(before):
                hint = f". {len(lines)} sentences may be too few to show a gain; try "
                hint += str(_AMPLE_SENTENCES)
            log.warning("%s: left out, since %s (%s)%s", candidate.name, reason, scores, hint)
        else:
            words = bleu.bleu(after[: bleu.WIDTH]) - bleu.bleu(before[: bleu.WIDTH])
            weight = rescorer.settings.weight
            log.info(
                "%s: %+.2f BLEU, kept with weight %.3g (%s)", candidate.name, words, weight, scores
            )
            lines = rescored
            kept.append(rescorer)
        verdicts.append(
            {"name": candidate.name, "revision": candidate.revision, "kept": not reason}
            | {"reason": reason, "gain": round(gained, 3)}
            | {"dev": risk.describe(after), "dev_without": risk.describe(before)}
        )
    earlier = [rescorer.name for rescorer in model.later_passes.pretrained]
    if earlier and not kept:
        log.warning("the model keeps what it had: %s", ", ".join(earlier))
    elif gone := [name for name in earlier if name not in [rescorer.name for rescorer in kept]]:
        log.warning("the model no longer uses %s; to try it as well, name it too", ", ".join(gone))
    return model.with_pretrained(kept) if kept else model, verdicts
