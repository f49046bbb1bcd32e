"""The n-grams of a machine that failure_fst.py made."""

import math
from collections import Counter

import numpy as np
import pynini

from hifst import limits
from hifst.errors import InputError
from hifst.io.files import PathLike
from hifst.lm.ngrams import BEGIN, END, MARKERS, UNKNOWN, BackoffTables, NGrams, new_vocabulary
from hifst.text.words import Reserved

FAILURE = "<phi>"
IN_MACHINES = Reserved(r"<eps>|<phi>")

_NEVER = -99.0  # the score that ARPA files give <s>
Step = tuple[float, int]  # a log10 score, and the next state


def _steps(fst: pynini.Fst, path: PathLike) -> list[dict[str, Step]]:
    """Each state's arcs, by their symbols."""
    if (table := fst.output_symbols()) is None:
        raise InputError("this OpenFst machine has no symbol table; name one with --symbols", path)
    symbols = dict(table)
    return [
        {
            symbols.get(arc.olabel, ""): (float(arc.weight) / -math.log(10), arc.nextstate)
            for arc in fst.arcs(state)
        }
        for state in fst.states()
    ]


def _copies_of_unknown(steps: list[dict[str, Step]]) -> set[str]:
    """The words that have the arcs of <unk> and no others."""
    unknown = MARKERS[UNKNOWN]
    states = [arcs for arcs in steps if unknown in arcs]
    uses = Counter(symbol for arcs in steps for symbol in arcs)
    return {
        symbol
        for symbol in states[0].keys() - {unknown}
        if uses[symbol] == len(states) and all(arcs.get(symbol) == arcs[unknown] for arcs in states)
    }


def tables_of(fst: pynini.Fst, path: PathLike) -> BackoffTables:
    """A state stands for the words on the shortest path to it from the empty history."""
    refusal = InputError(
        "this OpenFst machine is no language model from hifst lm; give an ARPA file", path
    )
    steps = _steps(fst, path)
    failures = [arcs.pop(FAILURE, None) for arcs in steps]
    if failures.count(None) != 1 or MARKERS[UNKNOWN] not in steps[root := failures.index(None)]:
        raise refusal
    steps[root][MARKERS[BEGIN]] = _NEVER, fst.start()
    left_out, vocabulary = _copies_of_unknown(steps), new_vocabulary()
    numbers = {
        symbol: vocabulary.add(IN_MACHINES.unescape(symbol))
        for symbol in steps[root]
        if symbol and symbol not in left_out
    }
    histories: dict[int, tuple[int, ...]] = {root: ()}
    seen, orders = {root}, list[NGrams]()
    while histories:
        rows, longer = [], {}
        for state, history in histories.items():
            rows.append(((*history, END), float(fst.final(state)) / -math.log(10), 0.0))
            for symbol, (score, target) in steps[state].items():
                if symbol in left_out:
                    continue
                if symbol not in numbers or target < 0:
                    raise refusal
                ngram, failure = (*history, numbers[symbol]), failures[target]
                backoff = 0.0
                if target not in seen and failure:
                    seen.add(target)
                    longer[target], backoff = ngram, failure[0]
                rows.append((ngram, score, backoff))
        words, scores, backoffs = zip(*sorted(rows), strict=True)
        if (
            len(orders) == limits.LM_ORDER
            or not np.isfinite(scores).all()
            or len({*words}) < len(words)
        ):
            raise refusal
        orders.append(
            NGrams(
                np.array(words, np.int32), *(np.array(v, np.float32) for v in (scores, backoffs))
            )
        )
        histories = longer
    return BackoffTables(vocabulary, tuple(orders))
