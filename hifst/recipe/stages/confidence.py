"""The stage that fits a model's confidence on the dev set; see tune/confidence.py."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from hifst.execution.workers import Workers
from hifst.recipe.stages.texts import read_examples
from hifst.recipe.store import write_json
from hifst.tune.confidence import DEV_WORDS, FEWEST_LINES, Judged, fit, judge
from hifst.tune.decoding import for_dev_set

FITTED = "confidence.json"

log = logging.getLogger("hifst")


def confidence(out: Path, workers: Workers, folds: Sequence[tuple[Path, Path]]) -> None:
    """Each fold is a model and a dev set that it has not seen. FITTED has the estimate, or null."""
    lines: list[Judged] = []
    for model, dev in folds:
        lines += judge(for_dev_set(model), read_examples(dev), DEV_WORDS // len(folds))
    if fitted := fit(lines):
        log.info("confidence correlates %.2f with chrF2 on the dev set", fitted.correlation)
    elif len(lines) < FEWEST_LINES:
        log.info("with under %d dev sentences, the model gives no confidence", FEWEST_LINES)
    else:
        log.info("the dev set does not show which translations to trust, so there is no confidence")
    write_json(out / FITTED, asdict(fitted) if fitted else None)
