"""A language model as an OpenFst acceptor with failure arcs, for tools with a phi matcher."""

import math
from collections.abc import Iterable

import numpy as np
import pynini

from hifst import native
from hifst.lm.from_fst import FAILURE, IN_MACHINES
from hifst.lm.model import LanguageModel
from hifst.lm.ngrams import BEGIN, END, UNKNOWN


def failure_fst(lm: LanguageModel, others: Iterable[str] = ()) -> pynini.Fst:
    """Costs are −ln P. The failure label is the highest; a final cost is that of `</s>`. Those
    of the `others` symbols that the model lacks get copies of the arcs of `<unk>`."""
    lm.check_contents()
    arrays = lm.arrays
    vocabulary = native.Vocabulary(arrays)
    words = [IN_MACHINES.escape(vocabulary.word(number)) for number in range(len(vocabulary))]
    unknown = sorted({*others} - {*words, FAILURE})
    words = ["<eps>", *words, *unknown, FAILURE]
    states = np.arange(len(arrays["fail"]), dtype=np.int32)
    source = np.repeat(states, np.diff(arrays["arc_start"]))

    # A state with no arc for </s> gets its final score by backing off, one order in each round.
    final = np.full(len(states), np.nan)
    ends = arrays["arc_word"] == END
    final[source[ends]] = arrays["arc_score"][ends]
    for _ in range(lm.order):
        final = np.where(np.isnan(final), arrays["backoff"] + final[arrays["fail"]], final)

    # Every state but the empty history, state 0, has a failure arc after its word arcs.
    kept = np.flatnonzero(~ends & (arrays["arc_word"] != BEGIN))
    copied = np.flatnonzero(arrays["arc_word"] == UNKNOWN)
    copies = np.arange(len(vocabulary), len(words) - 2, dtype=np.int32).repeat(len(copied))
    labels = np.append(arrays["arc_word"][kept], copies) + 1
    kept = np.append(kept, np.tile(copied, len(unknown)))
    machine = native.Acceptor.from_arrays(
        start=int(arrays["arc_next"][BEGIN]),
        final=final * -math.log(10),
        source=np.concatenate([source[kept], states[1:]]),
        target=np.concatenate([arrays["arc_next"][kept], arrays["fail"][1:]]),
        label=np.concatenate([labels, np.full_like(states[1:], len(words) - 1)]),
        cost=np.concatenate([arrays["arc_score"][kept], arrays["backoff"][1:]], dtype=float)
        * -math.log(10),
        words=words,
    )
    symbols = pynini.SymbolTable("hifst-lm-1")
    for label, word in enumerate(words):
        symbols.add_symbol(word, label)
    fst = pynini.Fst.read_from_string(machine.to_fst())
    return fst.set_input_symbols(symbols).set_output_symbols(symbols)
