"""The stage that scores every pass of every system, with paired tests."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hifst.corpus.pairs import read_test_set
from hifst.execution.workers import Workers
from hifst.io.files import read_lines
from hifst.recipe.store import version, write_json
from hifst.tune.metrics import Scorer
from hifst.tune.settings import ScoringSettings

# Each system with its passes, in the recipe's order: the first system is the baseline.
Outputs = Sequence[tuple[str, Sequence[tuple[str, Path]]]]


def read_outputs(outputs: Outputs) -> dict[str, dict[str, list[str]]]:
    return {
        name: {step: list(read_lines(path)) for step, path in by_pass} for name, by_pass in outputs
    }


def _score(
    metric: str, outputs: Outputs, references: Sequence[Sequence[str]], settings: ScoringSettings
) -> dict[tuple[str, str], dict[str, Any]]:
    """One metric's score for each system and pass.

    Each pass is tested against its system's first pass, and against the baseline's same pass, or
    the baseline's last if it lacks that one.
    """
    scorer, lines = Scorer(metric, references, settings), read_outputs(outputs)
    baseline = next(iter(lines))
    scores = {}
    for name, by_pass in lines.items():
        for step, text in by_pass.items():
            compared_with = {
                "first_pass": (name, next(iter(by_pass))),
                "baseline": (baseline, step if step in lines[baseline] else [*lines[baseline]][-1]),
            }
            tests = {}
            for role, (system, other_step) in compared_with.items():
                if (system, other_step) != (name, step):
                    tested = scorer.score(text, lines[system][other_step])
                    tests[role] = {
                        "system": system,
                        "pass": other_step,
                        "bootstrap_p": tested.bootstrap_p,
                        "sign_p": tested.sign_p,
                    }
            score = scorer.score(text)
            summary = {key: getattr(score, key) for key in ("value", "low", "high", "signature")}
            if metric == "bleu":
                summary["length_ratio"] = scorer.length_ratio(text)
            scores[name, step] = summary | {"against": tests}
    return scores


@version(2)
def scoring(
    out: Path,
    workers: Workers,
    outputs: Outputs,
    references: Sequence[Path],
    encoding: str,
    settings: ScoringSettings,
) -> None:
    _, reference_lines = read_test_set(references[0], references, encoding)
    metrics = list(dict.fromkeys(("bleu", *settings.metrics)))
    shards = [(metric, outputs, reference_lines, settings) for metric in metrics]
    found = dict(zip(metrics, workers.map("scoring", _score, shards), strict=True))
    write_json(
        out / "scores.json",
        {
            name: {
                step: {metric: found[metric][name, step] for metric in metrics}
                for step, _ in by_pass
            }
            for name, by_pass in outputs
        },
    )
