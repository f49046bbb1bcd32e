"""What `results.json` holds; docs/recipes.md describes it."""

import json
import platform
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from statistics import fmean
from typing import Any

from hifst.grammar.space import Space
from hifst.model.directory import read_directory
from hifst.recipe.pipeline import Pipeline
from hifst.recipe.reading import Experiment
from hifst.recipe.stages.grammars import HISTORY
from hifst.recipe.stages.passes import MEASURES, TUNED
from hifst.recipe.stages.pretrained import VERDICTS
from hifst.recipe.store import Store, read_json
from hifst.recipe.system import PASSES, PRETRAINED

VERSION = 1
# Scores that differ by less than this many LM weights count as equal. It is a round figure chosen
# by hand, above the rounding error of a sentence's float32 costs.
TOLERANCE = 2e-3
_PACKAGES = ("hifst", "duckdb", "numpy", "pynini", "sacrebleu", "sacremoses", "sil-thot")


def _system(name: str, pipeline: Pipeline, store: Store) -> dict[str, Any]:
    model, search = read_directory(pipeline.final, None)
    system, later = pipeline.system, read_json(pipeline.later_tuning, TUNED)
    folder = store.folder / "systems" / name / "model"
    return {
        "rules": None if model.index else sum(map(len, model.grammars)),
        "model": str(folder) if pipeline.first_pass.rules(None) else None,
        "settings": asdict(system),
        "search": asdict(search),
        "seeds": {"alignment": system.alignment.seed, "tuning": system.tuning.seed},
        "weights": dict(model.weights),
        "rescoring": asdict(model.later_passes.rescoring) if model.later_passes.lm else None,
        "mbr": asdict(model.later_passes.mbr),
        "tuning": [iteration["bleu"] for iteration in read_json(pipeline.tuning, HISTORY) or ()],
        "options": pipeline.verdicts,
        "pretrained": read_json(pipeline.pretrained_tuning, VERDICTS) or [],
        "induction": read_json(pipeline.first_pass.sampled, HISTORY) or [],
        "dev_bleu": later["bleu"] if later and not system.tuned_as else {},
        "reliability": read_json(pipeline.later_passes, "reliability.json"),
        "lattices": read_json(pipeline.later_passes, MEASURES),
    }


def _decoding_statistics(
    pipelines: Mapping[str, Pipeline], store: Store
) -> dict[str, dict[str, Any]]:
    """The time, scores and search errors of each system's first pass on the test set.

    A search error is a score below the best that any system with the same model found.
    """
    same_model = defaultdict(list)
    for name, pipeline in pipelines.items():
        first_pass, system = pipeline.first_pass, pipeline.system
        if pipeline.outputs and (rules := first_pass.rules(None)):
            parts = (rules, *first_pass.lms(None), pipeline.weights, pipeline.test)
            space = repr(Space.read(system.space, system.verbs))
            others = system.data.entities, space, system.search.semiring
            same_model[*map(store.digest, parts), *others].append(name)
    found = {}
    for names in same_model.values():
        runs = {name: read_json(pipelines[name].decoding, "sentences.json") for name in names}
        scores = {name: [sentence["score"] for sentence in run] for name, run in runs.items()}
        columns = zip(*scores.values(), strict=True)
        best = [max((s for s in column if s is not None), default=None) for column in columns]
        for name, system_scores in scores.items():
            unit = read_directory(pipelines[name].tuned, None)[0].target_model().scale
            pairs = [
                (score, top)
                for score, top in zip(system_scores, best, strict=True)
                if top is not None
            ]
            errors = sum(score is None or score < top - TOLERANCE * unit for score, top in pairs)
            found[name] = {
                "sentences": len(system_scores),
                "failed": system_scores.count(None),
                "cpu_seconds": round(sum(sentence["seconds"] for sentence in runs[name]), 2),
                "mean_score": fmean(score for score in system_scores if score is not None),
                "search_errors": errors if len(names) > 1 else None,
            }
    return found


def collect(
    experiment: Experiment, pipelines: Mapping[str, Pipeline], scored: Sequence[Path], store: Store
) -> dict[str, Any]:
    recipe = experiment.recipe
    scores = {name: s for folder in scored for name, s in read_json(folder, "scores.json").items()}

    def measured(name: str) -> dict[str, Any]:
        by_pass = scores.get(name, {})
        return {
            "bleu": {step: by_pass[step]["bleu"]["value"] for step in by_pass},
            "scores": by_pass,
        }

    searches = _decoding_statistics(pipelines, store)
    records = [asdict(record) for record in store.records.values()]
    results = {
        "format": "hifst results",
        "version": VERSION,
        "recipe": experiment.name,
        "description": recipe.description,
        "systems": {
            name: measured(name) | {"decoding": searches.get(name)} | _system(name, pipeline, store)
            for name, pipeline in pipelines.items()
        },
        "combinations": {
            name: measured(name) | {"settings": asdict(combination)}
            for name, combination in recipe.combinations.items()
        },
        "scoring": asdict(recipe.scoring),
        "versions": {"python": platform.python_version()} | {n: version(n) for n in _PACKAGES},
        "checksums": {str(path): digest for path, digest in store.inputs.items()},
        "stages": records,
        "seconds": round(sum(record["seconds"] for record in records), 2),
        "peak_megabytes": max(record["megabytes"] for record in records),
    }
    # The round trip turns paths and infinities into strings, so that the result is valid JSON.
    plain: dict[str, Any] = json.loads(json.dumps(results, default=str), parse_constant=str)
    return plain


def bleu_table(results: Mapping[str, Any]) -> str:
    """For the terminal: the test set's BLEU, by system and pass."""
    entries = results["systems"] | results["combinations"]
    scored = {step for entry in entries.values() for step in entry["bleu"]}
    steps = [step for step in (*PASSES, PRETRAINED) if step in scored]
    rows = [["system", "rules", "dev", *steps]]
    for name, entry in entries.items():
        dev = entry.get("dev_bleu", {}).get(
            "first_pass", max(entry.get("tuning", ()), default=None)
        )
        values = [dev, *map(entry["bleu"].get, steps)]
        rules = f"{entry['rules']:,}" if entry.get("rules") else "-"
        rows.append([name, rules, *("-" if v is None else f"{v:.2f}" for v in values)])
    name_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(name_width), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )
