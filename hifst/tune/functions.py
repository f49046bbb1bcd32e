"""Tuning from Python: a decoder's weights, or those of a function that reranks n-best lists."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np
from scipy import sparse

from hifst import native
from hifst.errors import HifstError
from hifst.execution.settings import Resources
from hifst.execution.workers import Threads
from hifst.lattice.later_passes import NbestRescorer
from hifst.neural.pretrained import pretrained_models
from hifst.neural.settings import PretrainedSettings
from hifst.translate.decoder import Decoder, several
from hifst.tune.candidates import Lists, Rows
from hifst.tune.decoding import Example, for_dev_set
from hifst.tune.dev_lattices import DevLine
from hifst.tune.loop import best_weights, tune
from hifst.tune.mert import mert
from hifst.tune.pretrained import tune_pretrained
from hifst.tune.settings import TuningSettings

References = Iterable[str | Iterable[str]]  # for each sentence, one or several


def _examples(decoder: Decoder, sentences: Iterable[str], references: References) -> list[Example]:
    sources = several(sentences)
    reference_lists = [several(entry) for entry in several(references)]
    if len(sources) != len(reference_lists) or not sources or not all(reference_lists):
        with_references = sum(map(bool, reference_lists))
        cause = f"there are {len(sources)} sentences, and references for {with_references}"
        raise HifstError(f"{cause}; give one or more for each")
    return [
        Example(number, source, [*map(decoder.target_words, lines)])
        for number, (source, lines) in enumerate(zip(sources, reference_lists, strict=True))
    ]


def tune_weights(
    decoder: Decoder,
    sentences: Iterable[str],
    references: References,
    *,
    jobs: int | None = None,
    **settings: Any,
) -> Decoder:
    """The decoder with weights tuned on this dev set. Keywords are the flags of `hifst tune`."""
    names = [field.name for field in fields(PretrainedSettings) if field.name in settings]
    rescoring = PretrainedSettings(**{name: settings.pop(name) for name in names})
    tuning, resources = TuningSettings().changed(**settings), Resources(jobs)
    examples = _examples(decoder, sentences, references)
    candidates = pretrained_models(rescoring, decoder.model.preparation.languages)
    with TemporaryDirectory() as work:
        history = tune([(decoder, examples)], tuning, Path(work), Threads(resources))
    tuned = decoder.with_weights(best_weights(history))
    if not candidates:
        return tuned
    first_pass = for_dev_set(tuned)
    lines = [DevLine.of(first_pass, example) for example in examples]
    model, _ = tune_pretrained(first_pass.model, lines, candidates, resources.cores)
    return tuned.with_model(tuned.model.with_pretrained(model.later_passes.pretrained))


@dataclass(frozen=True)
class Reranker(NbestRescorer):
    """Adds `weight` × a function's score to each of a lattice's `nbest` best strings.

    The function takes a list of translations as text, and returns a number for each. With
    `with_source`, it takes the source sentence first. `word_penalty` is a weight for
    `WordPenalty`, since most such scores fall with a sentence's length.
    """

    def tuned(self, decoder: Decoder, sentences: Iterable[str], references: References) -> Self:
        """A copy with the two weights that give this dev set the best BLEU, found by MERT."""
        parts = []
        for example in _examples(decoder, sentences, references):
            strings, features = self.candidates(for_dev_set(decoder).translate(example.source))
            counter = native.References(example.references)
            parts.append(
                Rows(
                    np.full(len(strings), example.number, np.int32),
                    sparse.csr_array(features - features.mean(axis=0)),
                    np.array([counter.statistics(string.words) for string in strings], np.int32),
                )
            )
        # The function's scores may be on any scale, so each feature is divided by its standard
        # deviation.
        rows = Rows.join(parts)
        spread = rows.features.toarray().std(axis=0)
        spread[spread < 1e-12] = 1
        rows = replace(rows, features=sparse.csr_array(rows.features / spread))
        # The features are the lattice's score, whose weight stays 1, the function's score and the
        # word penalty.
        start, settings = np.array([1.0, 0, 0]), TuningSettings(radius=5)
        lists, rng = Lists([rows], len(parts)), np.random.default_rng(settings.seed)
        weights = mert(lists, start, start == 0, 1, settings, rng, jobs=1) * spread[0] / spread
        return replace(self, weight=float(weights[1]), word_penalty=float(weights[2]))
