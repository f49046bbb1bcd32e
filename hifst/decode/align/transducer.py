"""Alignment mode's result for a whole lattice: a transducer from rules to target words.

See de Gispert et al. 2010, section 2.3, and section 2.3.1 for the features of its arcs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pynini
from numpy.typing import NDArray

from hifst import limits, native
from hifst.grammar.chart import Chart
from hifst.grammar.rule import Rule
from hifst.io.files import PathLike, writing
from hifst.io.fsts import EPSILON
from hifst.io.symbols import SymbolFile
from hifst.lattice import machines
from hifst.lattice.arcs import Arcs
from hifst.lattice.fst_file import attach_words
from hifst.lm.target import TargetModel


@dataclass(frozen=True)
class FeatureArcs:
    """An acyclic machine with a feature vector on each arc, as arrays with an entry for each arc.

    Paths lead from state 0 to state 1, and the arcs into a state come before those out of it.
    `features` is a SciPy sparse array with a row for each arc and a column for each of `names`.
    """

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    word: NDArray[np.int32]  # an index into `words`, whose first is empty
    words: list[str]
    features: Any
    names: list[str]

    def __repr__(self) -> str:
        return f"<FeatureArcs: {len(self.source):,} arcs with {len(self.names)} features>"


class Transducer:
    """Each path is a derivation: its rules from the root down, in the order of the target side."""

    def __init__(
        self, chart: Chart, target_model: TargetModel, machine: native.Acceptor, cut: bool
    ) -> None:
        self._chart, self._target_model = chart, target_model
        self.cut = cut  # whether the limit on arcs has left out derivations
        # The machine's labels number the target words first, and the chart's rules after them.
        self._labels, self._words = machine.words, chart.kernel.words
        self._machine = machines.from_kernel(machine)

    def __repr__(self) -> str:
        return f"<Transducer of {self._machine.num_states():,} states{', cut' if self.cut else ''}>"

    def rule(self, label: int) -> Rule:
        """The rule that an input label of `fst` stands for."""
        return self._chart.rule(label - 1)

    @property
    def fst(self) -> pynini.Fst:
        """Rules in, words out. A path's cost is minus its derivation's score."""
        first_rule = len(self._words)
        used = {arc.ilabel for state in self._machine.states() for arc in self._machine.arcs(state)}
        rules = sorted(label for label in used if label >= first_rule)
        fst = self._machine.copy().relabel_pairs(
            ipairs=[(label, max(label - first_rule + 1, 0)) for label in used],
            opairs=[(label, 0) for label in [0, *rules]],
        )
        symbols = pynini.SymbolTable("rules")
        symbols.add_symbol(EPSILON, 0)
        for label in rules:
            symbols.add_symbol(f"R{label - first_rule + 1}", label - first_rule + 1)
        return attach_words(fst, self._words).set_input_symbols(symbols)

    def write(self, path: PathLike, symbols: PathLike | SymbolFile | None = None) -> None:
        """Writes `fst`, and beside it, under the suffix .rules, each input symbol with its rule.
        With `symbols`, the words have the labels of that table, and the rule Rn has the label n."""
        fst = written = self.fst
        if symbols:
            table = symbols if isinstance(symbols, SymbolFile) else SymbolFile(symbols)
            written = table.numbered(fst, both_sides=False)
        with writing(path) as machine, writing(Path(path).with_suffix(".rules")) as rules:
            machine.write(written.write_to_string())
            for label, symbol in fst.input_symbols():
                rules.write(f"{symbol}\t{self.rule(label)}\n".encode() if label else b"")

    def arcs(self) -> FeatureArcs:
        """Rule arcs get their rule's features, and word arcs those of the language models."""
        from scipy import sparse

        model, names = self._target_model, list(self._chart.features)
        word_features = list(model.features(())) or names[:1]
        unweighted = machines.to_kernel(
            pynini.arcmap(self._machine, map_type="rmweight"), self._labels
        )
        # Under a weight of 1 for one feature and 0 for the rest, a score is that feature's value.
        unit_models = [
            TargetModel(model.lms, {name: 1}, model.word_penalty) for name in word_features
        ]
        source, target, label, word_values = scored_arcs(unweighted, unit_models)
        columns = sparse.eye_array(len(names), format="csr")[
            [names.index(name) for name in word_features]
        ]
        values, numbers, starts = self._chart.kernel.features()
        padded = np.concatenate([np.zeros(len(self._words), np.int32), starts])  # no rule features
        by_label = sparse.csr_array((values, numbers, padded), shape=(len(padded) - 1, len(names)))
        features = by_label[label] + sparse.csr_array(word_values) @ columns
        word = np.where(label < len(self._words), label, 0).astype(np.int32)
        return FeatureArcs(source, target, word, self._words, features, names)


def expected_word_features(
    strings: native.Acceptor, model: TargetModel, scale: float
) -> dict[str, float]:
    """The model's features, averaged over the strings by the posteriors that their costs give."""
    names = list(model.features(()))
    weights = [{}, *({name: 1.0} for name in names)]
    source, target, label, scores = scored_arcs(
        strings, [TargetModel(model.lms, unit, model.word_penalty) for unit in weights]
    )
    final = np.where(np.arange(target.max() + 1) == 1, 0, -np.inf)
    posteriors = Arcs(source, target, label, scores[:, 0], final, strings.words).posteriors(scale)
    return dict(zip(names, (posteriors @ (scores[:, 1:] - scores[:, :1])).tolist(), strict=True))


def scored_arcs(
    machine: native.Acceptor, models: Sequence[TargetModel]
) -> tuple[NDArray[Any], ...]:
    """The source state, target state and label of each arc of machine ∘ model, and its scores.

    The arcs are laid out as in `FeatureArcs`, with a column of scores for each model. The models
    must differ only in their weights, so that they all give the same arcs.
    """
    columns = []
    for model in models:
        final, source, target, label, cost = native.compose(
            machine, model.kernel, True, limits.LATTICE_ARCS
        ).arrays()
        ends = np.flatnonzero(np.isfinite(final))
        columns.append(-np.append(cost, final[ends]))
    # Each final weight becomes an epsilon arc to one new end state, numbered −1 for now.
    source = np.append(source, ends)
    target = np.append(target, np.full_like(ends, -1))
    label = np.append(label, np.zeros_like(ends))
    order = np.lexsort((source, _depths(source, target)[source]))
    # The start stays 0, the end becomes 1, and all other states move up by one.
    source, target = (np.where(s > 0, s + 1, -s).astype(np.int32)[order] for s in (source, target))
    return source, target, label[order], np.stack(columns, axis=1)[order]


def _depths(source: NDArray[Any], target: NDArray[Any]) -> NDArray[np.int64]:
    """For each state, the number of arcs on the longest path to it. State −1 is the end."""
    depth = np.zeros(source.max() + 2, np.int64)
    while (longer := depth[source] >= depth[target]).any():
        np.maximum.at(depth, target[longer], depth[source[longer]] + 1)
    return depth
