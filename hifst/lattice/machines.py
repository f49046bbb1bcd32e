"""Operations on OpenFst machines with no symbol tables, and conversion to and from the kernels."""

import math
from collections.abc import Sequence

import pynini

from hifst import limits, native
from hifst.errors import SentenceError
from hifst.lm.target import TargetModel

# OpenFst rounds weights to `delta` when it determinizes and minimizes; its default, 1/1024, would
# show in scores. A power of two adds no error of its own to a float.
DELTA = 2.0**-18

# What pruning adds to the beam, relative to the best cost: a round figure chosen by hand, about a
# hundred times the precision of a float.
_PRUNING_MARGIN = 1e-5


def has(fst: pynini.Fst, properties: pynini.FstProperties) -> bool:
    return bool(fst.properties(properties, True) == properties)


def to_kernel(fst: pynini.Fst, words: Sequence[str]) -> native.Acceptor:
    """`fst` must have no symbol tables; its label i stands for `words[i]`."""
    return native.Acceptor(fst.write_to_string(), words)


def from_kernel(machine: native.Acceptor) -> pynini.Fst:
    return pynini.Fst.read_from_string(machine.to_fst())


def determinize(fst: pynini.Fst, max_states: int | None = None) -> pynini.Fst:
    """An acyclic acceptor's deterministic equivalent, with no epsilon arcs."""
    max_states = max_states or limits.LATTICE_STATES
    fst = fst.copy().rmepsilon(delta=DELTA)
    if has(fst, pynini.I_DETERMINISTIC):
        return fst
    # At its cap OpenFst stops in silence, so the cap is set one higher, where it can be seen.
    result = pynini.determinize(fst, delta=DELTA, nstate=max_states + 1)
    if result.num_states() > max_states:
        raise SentenceError(
            f"determinizing the lattice takes more than {max_states:,} states; "
            "prune it with a narrower beam"
        )
    return result.connect()


def _sum_paths(fst: pynini.Fst, scale: float) -> pynini.Fst:
    """Determinizes in the log semiring, with a kernel, since OpenFst cannot limit the size
    there."""
    fst = fst.copy().connect().topsort()
    labels = 1 + max((arc.ilabel for state in fst.states() for arc in fst.arcs(state)), default=0)
    try:
        machine = native.sum_paths(
            to_kernel(fst, [*map(str, range(labels))]), scale, limits.LATTICE_ARCS
        )
    except native.TooLarge as error:
        raise SentenceError(f"{error}; prune it with a narrower beam") from None
    # The kernel was given the old labels as its words, and has numbered them anew.
    pairs = [(0, 0), *((new, int(label)) for new, label in enumerate(machine.words) if new)]
    return from_kernel(machine).relabel_pairs(ipairs=pairs, opairs=pairs)


def optimize(fst: pynini.Fst, sum_scale: float = 0) -> pynini.Fst:
    """Determinizes and minimizes. With a `sum_scale`, a string's paths are added up in the log
    semiring (de Gispert et al. 2010, 4.4), each with the probability exp(−sum_scale × cost)."""
    if sum_scale:
        fst = _sum_paths(fst, sum_scale)
    return determinize(fst).minimize(delta=DELTA)


def compose(
    fst: pynini.Fst, words: Sequence[str], model: TargetModel, sentence: bool = True
) -> pynini.Fst:
    """fst ∘ model. A kernel does it, since pynini has no matcher for failure transitions.

    Unless the paths are whole sentences, words whose history is incomplete get no LM cost.
    """
    try:
        machine = native.compose(to_kernel(fst, words), model.kernel, sentence, limits.LATTICE_ARCS)
    except native.TooLarge as error:
        raise SentenceError(f"{error}; prune it with a narrower beam") from None
    return from_kernel(machine)


def substrings(fst: pynini.Fst) -> pynini.Fst:
    """The unweighted acceptor of every run of words on a path. `fst` must be connected."""
    fst = pynini.arcmap(fst, map_type="rmweight")
    states, start = [*fst.states()], fst.add_state()
    for state in states:
        fst.set_final(state).add_arc(start, pynini.Arc(0, 0, 0, state))
    return optimize(fst.set_start(start))


def prune(fst: pynini.Fst, beam: float) -> pynini.Fst:
    """Keeps the arcs on paths within `beam` of the best."""
    if math.isinf(beam) or fst.start() < 0:
        return fst.copy()
    # OpenFst compares sums of floats, so with no margin it can drop the best path itself.
    best = float(pynini.shortestdistance(fst, reverse=True)[fst.start()])
    return pynini.prune(fst, weight=beam + _PRUNING_MARGIN * (1 + abs(best)))


def split(fst: pynini.Fst, label: int) -> list[pynini.Fst]:
    """The parts between the arcs with this label, if every path has its nth such arc end in the
    same state; otherwise the whole. `fst` must be connected and topologically sorted."""
    part_of, starts = {0: 0}, [0]
    parts, numbers = [pynini.Fst()], dict[int, int]()
    for state in fst.states():
        for arc in fst.arcs(state):
            part = part_of[state] + (arc.ilabel == label)
            if part == len(starts):
                starts.append(arc.nextstate)
                parts.append(pynini.Fst())
            if part_of.setdefault(arc.nextstate, part) != part or (
                arc.ilabel == label and arc.nextstate != starts[part]
            ):
                return [fst.copy()]
        numbers[state] = parts[part_of[state]].add_state()
    for state, number in numbers.items():
        machine = parts[part_of[state]].set_start(0)
        if math.isfinite(float(fst.final(state))):
            if machine is not parts[-1]:
                return [fst.copy()]
            machine.set_final(number, fst.final(state))
        for arc in fst.arcs(state):
            if arc.ilabel == label:
                machine.set_final(number, arc.weight)
            else:
                arc.nextstate = numbers[arc.nextstate]
                machine.add_arc(number, arc)
    return parts
