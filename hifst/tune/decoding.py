"""Decoding a dev set in shards, for the candidates that tuning needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from pathlib import Path

import numpy as np
from scipy import sparse

from hifst import native
from hifst.decode.align.derivation import SUM, Derivation
from hifst.errors import HifstError, SentenceError
from hifst.lattice import chrf
from hifst.model.directory import read_directory
from hifst.model.learning import as_trained
from hifst.model.model import Model
from hifst.model.settings import LATTICE_BEAM
from hifst.text.words import SENTENCE_BREAK, Words
from hifst.translate.decoder import Decoder
from hifst.translate.sentence import ParsedSentence
from hifst.tune import risk
from hifst.tune.bleu import WIDTH
from hifst.tune.candidates import Rows
from hifst.tune.settings import TUNING_EFFORT, TuningSettings

# The sentences in one shard of decoding. It is a round figure chosen by hand: enough to repay
# opening the model, and few enough that a small dev set still spreads over the workers.
SHARD_SENTENCES = 40
_ARC_WIDTH = 3  # an arc's payload: its source state, target state and word


@dataclass(frozen=True)
class Example:
    """One sentence of a dev or test set, with its number in that set."""

    number: int
    source: str | Words
    references: Sequence[Words]


@dataclass(frozen=True)
class Decoded:
    rows: Rows
    statistics: np.ndarray  # of the best translations, summed
    failed: int  # how many sentences have no translation


class Scorer:
    """Gives translations of one sentence a row of statistics each: BLEU's, and if wanted chrF's,
    which count against the first reference."""

    def __init__(self, references: Sequence[Words], with_characters: bool) -> None:
        self.words = native.References(references)
        self._first = references[:1] if with_characters else None

    def __call__(self, strings: Sequence[Words]) -> np.ndarray:
        rows = np.array([*map(self.words.statistics, strings)], np.int32)
        if self._first is None:
            return rows
        return np.hstack([rows, chrf.statistics(strings, self._first).astype(np.int32)])


class _Columns(dict[str, int]):
    """The column of each feature, by name."""

    def __missing__(self, name: str) -> int:
        raise HifstError(f"the feature {name} has no weight; give it one to start from")


@lru_cache(1)
def _open(model: Path, modified: int) -> Decoder:
    """A worker keeps the model open, and so keeps the frequent patterns' rules between shards."""
    return Decoder.from_model(*read_directory(model, None))


def as_decoder(model: Path | Decoder) -> Decoder:
    """Worker processes are given a model directory to open; threads share a decoder."""
    return model if isinstance(model, Decoder) else _open(model, model.stat().st_mtime_ns)


def for_dev_set(model: Path | Decoder) -> Decoder:
    """Without learned pairs and exact matches, since a dev sentence among those would come back as
    it is stored."""
    decoder = as_decoder(model)
    trained = as_trained(decoder.model) if decoder.model.memory.lessons else decoder.model
    return decoder.with_model(trained, decoder.settings.for_dev_set())


def decode_shard(
    model: Path | Decoder,
    weights: dict[str, float],
    settings: TuningSettings,
    examples: Sequence[Example],
) -> Decoded:
    """Decodes with these weights. The features' columns follow the order of `weights`."""
    # Size the lattice to hold a list of `list_size` strings. At density 1 it holds about a thousand
    # strings, and mostly over 600.
    density = min(1000.0, max(0.1, (settings.list_size / 600) ** 0.5))
    decoder = for_dev_set(model).with_weights(weights)
    effort = settings.tuning_effort or TUNING_EFFORT
    decoder.settings = decoder.settings.changed(effort=effort, density=density)
    columns = _Columns((name, column) for column, name in enumerate(weights))
    on_arcs = settings.method == "lattice-mert"
    rows_of = _arc_rows if on_arcs else _nbest_rows
    width = risk.WIDTH if settings.method == "risk" else WIDTH
    # An empty table comes first, so that there is something to join if every sentence fails.
    parts = [
        Rows(
            np.empty(0, np.int32),
            sparse.csr_array((0, len(columns))),
            np.empty((0, _ARC_WIDTH if on_arcs else width), np.int32),
        )
    ]
    statistics, failed = np.zeros(width, np.int64), 0
    for example in examples:
        references = Scorer(example.references, with_characters=width > WIDTH)
        try:
            best, features, payload = rows_of(
                decoder, decoder.parse(example.source), references, columns, settings
            )
        except SentenceError:
            statistics, failed = statistics + references([()])[0], failed + 1
            continue
        statistics += references([best])[0]
        parts.append(Rows(np.full(len(payload), example.number, np.int32), features, payload))
    return Decoded(Rows.join(parts), statistics, failed)


def _tunable(features: Mapping[str, float], model: Model) -> Mapping[str, float]:
    """What a sum over derivations adds is proportional to the LM's weight, through the sum's scale.
    So it is tuned as a part of that feature."""
    if SUM not in features:
        return features
    values = {name: value for name, value in features.items() if name != SUM}
    if lm := next((name for name in model.lms if model.weights.get(name)), None):
        values[lm] = values.get(lm, 0) + features[SUM] / model.weights[lm]
    return values


def _matrix(
    derivations: Sequence[Derivation], columns: dict[str, int], model: Model
) -> sparse.csr_array:
    features = [_tunable(derivation.features, model) for derivation in derivations]
    values = np.fromiter(chain.from_iterable(row.values() for row in features), float)
    numbers = np.fromiter(map(columns.__getitem__, chain.from_iterable(features)), np.int32)
    starts = np.cumsum([0, *map(len, features)], dtype=np.int32)
    return sparse.csr_array((values, numbers, starts), shape=(len(features), len(columns)))


def _nbest_rows(
    decoder: Decoder,
    line: ParsedSentence,
    references: Scorer,
    columns: dict[str, int],
    settings: TuningSettings,
) -> tuple[Words, sparse.csr_array, np.ndarray]:
    """The best string, and the features and the statistics of all the best strings."""
    first, *others = decoder.candidates(line, settings.list_size)
    strings, features = [d.words for d in first], _matrix(first, columns, decoder.model)
    scores = np.array([d.score for d in first])
    for found in others:  # a line of several sentences: the best ways to go on with the next
        sums = np.add.outer(scores, [d.score for d in found]).ravel()
        kept = np.argsort(-sums, kind="stable")[: settings.list_size]
        starts, ends = np.divmod(kept, len(found))
        strings = [
            (*strings[start], SENTENCE_BREAK, *found[end].words)
            for start, end in zip(starts, ends, strict=True)
        ]
        scores, features = (
            sums[kept],
            features[starts] + _matrix(found, columns, decoder.model)[ends],
        )
    return strings[0], features, references(strings)


def _arc_rows(
    decoder: Decoder,
    chart: ParsedSentence,
    references: Scorer,
    columns: dict[str, int],
    settings: TuningSettings,
) -> tuple[Words, sparse.csr_array, np.ndarray]:
    """The best string, and the features, states and word of each arc of the pruned lattice."""
    lattice = decoder.translate(chart)
    beam = LATTICE_BEAM * decoder.model.target_model().scale
    transducer = decoder.alignment(chart, lattice).transducer(beam, settings.lattice_arcs)
    if transducer is None:  # the empty sentence: one arc, with no word
        return (), sparse.csr_array((1, len(columns))), np.array([[0, 1, 0]], np.int32)
    arcs = transducer.arcs()
    # This matrix moves each feature from its column in `arcs` to its column in `columns`.
    to_columns = sparse.eye_array(len(columns), format="csr")[
        [columns[name] for name in arcs.names]
    ]
    numbers = np.array([0, *map(references.words.number, arcs.words[1:])], np.int32)
    payload = np.stack([arcs.source, arcs.target, numbers[arcs.word]], axis=1)
    return lattice.best().words, arcs.features @ to_columns, payload
