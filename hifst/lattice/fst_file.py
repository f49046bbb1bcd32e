"""Words as the symbol tables of OpenFst machines, as other tools write and read them."""

from collections.abc import Sequence

import pynini

from hifst.errors import HifstError
from hifst.io.fsts import EPSILON, output_labels
from hifst.lattice import machines
from hifst.text.words import IN_LATTICES

# The symbol table's name carries the version of our conventions: costs, and escaped words.
FORMAT = "hifst-lattice-"
VERSION = 1

# Cambridge HiFST's labels for a deletion, an unknown word and a separator, which write no word.
CAMBRIDGE_EPSILONS = frozenset({999_999_999, 999_999_998, 999_999_992})


def attach_words(machine: pynini.Fst, words: Sequence[str]) -> pynini.Fst:
    """Gives the machine a symbol table in which label i is `words[i]`, and returns it."""
    symbols = pynini.SymbolTable(f"{FORMAT}{VERSION}")
    symbols.add_symbol(EPSILON, 0)
    for label, word in enumerate(words[1:], 1):
        symbols.add_symbol(IN_LATTICES.escape(word), label)
    return machine.set_input_symbols(symbols).set_output_symbols(symbols)


def detach_words(fst: pynini.Fst) -> tuple[pynini.Fst, list[str]]:
    """A copy of the machine's output projection with no symbol table, and each label's word.

    The copy is a standard-arc acceptor whose labels are renumbered from 1; word 0 is empty. If the
    machine has no symbol table, its labels' numbers serve as the words, but for those that
    Cambridge HiFST takes as epsilon.
    """
    symbols = fst.output_symbols()
    if symbols is None and machines.has(fst, pynini.ACCEPTOR):
        symbols = fst.input_symbols()
    name = "" if symbols is None else symbols.name()
    if name.startswith(FORMAT) and name != f"{FORMAT}{VERSION}":
        raise HifstError(f"the lattice is in the newer format {name}; upgrade hifst")
    machine = pynini.Fst.from_pywrapfst(fst)
    if machine.arc_type() != "standard":
        machine = pynini.arcmap(machine, map_type="to_std")
    machine.project("output").set_input_symbols(None).set_output_symbols(None)
    labels, pairs = {"": 0}, [(0, 0)]
    for label in sorted(output_labels(machine) - {0}):
        if label in CAMBRIDGE_EPSILONS and (symbols is None or not symbols.member(label)):
            pairs.append((label, 0))
            continue
        symbol = str(label) if symbols is None else symbols.find(label)
        if not symbol:
            raise HifstError(f"the lattice's symbol table has no word for the label {label}")
        pairs.append((label, labels.setdefault(IN_LATTICES.unescape(symbol), len(labels))))
    return machine.relabel_pairs(ipairs=pairs, opairs=pairs), list(labels)
