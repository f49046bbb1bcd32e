"""Composing a lattice with a user's weighted machine, whose labels are numbered otherwise."""

import math
from collections.abc import Sequence

import pynini

from hifst.errors import ConstraintError, HifstError
from hifst.lattice import machines
from hifst.lattice.fst_file import detach_words
from hifst.lm.from_fst import FAILURE
from hifst.text.words import IN_LATTICES


def word_symbols(fst: pynini.Fst) -> pynini.SymbolTable:
    """The table by which a user's machine reads words."""
    table = None
    if isinstance(fst, pynini.Fst):
        table = fst.input_symbols() or (machines.has(fst, pynini.ACCEPTOR) and fst.output_symbols())
    if not table:
        raise HifstError(
            "the machine must be a pynini.Fst with a symbol table of words; "
            "attach one with set_input_symbols and set_output_symbols"
        )
    failure = table.find(FAILURE)
    if any(arc.ilabel == failure for state in fst.states() for arc in fst.arcs(state)):
        raise HifstError("the machine has failure arcs; give its file as a language model")
    return table


def _scaled(fst: pynini.Fst, weight: float) -> pynini.Fst:
    """Multiplies the costs. OpenFst's `power` alone would make every state final at a
    weight of 0 or less."""
    inner = [state for state in fst.states() if math.isinf(float(fst.final(state)))]
    scaled = pynini.arcmap(fst, map_type="power", power=weight)
    for state in inner:
        scaled.set_final(state, math.inf)
    return scaled


def compose_words(
    lattice: pynini.Fst, words: Sequence[str], fst: pynini.Fst, weight: float
) -> tuple[pynini.Fst, list[str]]:
    """The output side of lattice ∘ fst, with the costs of `fst` times `weight`, and its words."""
    table = word_symbols(fst)
    if not math.isfinite(weight):
        raise HifstError(f"the machine's weight must be a finite number, not {weight}")
    if fst.arc_type() != "standard":
        fst = pynini.arcmap(fst, map_type="to_std")
    missing = table.available_key()
    found = (table.find(IN_LATTICES.escape(word)) for word in words[1:])
    pairs = [
        (0, 0),
        *((ours, theirs if theirs > 0 else missing) for ours, theirs in enumerate(found, 1)),
    ]
    strings = lattice.copy().relabel_pairs(ipairs=pairs, opairs=pairs)
    other = fst.copy().set_input_symbols(None).set_output_symbols(None)
    # The cheapest path is chosen before the weight, which may be negative, is applied.
    paths = pynini.compose(pynini.arcmap(strings, map_type="rmweight"), other)
    if paths.start() < 0:
        raise ConstraintError("the machine accepts none of the lattice's strings")
    if machines.has(paths, pynini.CYCLIC):
        raise HifstError("the machine has a loop that reads no word; remove it")
    if machines.has(paths, pynini.ACCEPTOR):
        paths = machines.determinize(paths)
    elif weight < 0:
        raise HifstError("a transducer's weight must be 0 or more")
    result = pynini.compose(strings, _scaled(paths, weight))
    return detach_words(result.set_output_symbols(fst.output_symbols() or table))
