"""The stages that find on the dev set how much work a model needs; see tune/workload.py."""

import logging
from dataclasses import replace
from pathlib import Path

from hifst.execution.workers import Workers
from hifst.grammar.grammar import Grammar
from hifst.grammar.index import CorpusIndex, IndexedRules
from hifst.recipe.stages.texts import read_examples
from hifst.recipe.store import write_json
from hifst.translate.decoder import Decoder
from hifst.tune.decoding import for_dev_set
from hifst.tune.workload import few_rules_suffice, needed_effort

NEEDS = "needs.json"

log = logging.getLogger("hifst")


def _with_limits(decoder: Decoder, limits: dict[str, int]) -> Decoder:
    (grammar,) = decoder.model.grammars
    assert grammar.index is not None
    index = grammar.index.index
    rules = IndexedRules.of(CorpusIndex(index.arrays, **index.settings | limits))
    grammars = (Grammar.indexed(rules, grammar.max_span),)
    return decoder.with_model(replace(decoder.model, grammars=grammars))


def rules_needed(out: Path, workers: Workers, model: Path, dev: Path, more: dict[str, int]) -> None:
    """NEEDS says whether the model's index needs `more`, its limits for a larger set of rules."""
    few = for_dev_set(model)
    needs_more = not few_rules_suffice(few, _with_limits(few, more), read_examples(dev))
    log.info("the dev set calls for the %s set of rules", "larger" if needs_more else "smaller")
    write_json(out / NEEDS, needs_more)


def effort_needed(out: Path, workers: Workers, model: Path, dev: Path) -> None:
    """NEEDS has the effort."""
    effort = needed_effort(for_dev_set(model), read_examples(dev))
    log.info("the dev set calls for --effort %d, which becomes the model's default", effort)
    write_json(out / NEEDS, effort)
