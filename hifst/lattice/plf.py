"""PLF, the lattice format of cdec and Moses: `((('a',0.5,1),('ab',0.1,2),),(('b',0,1),),)`.

Each node lists its arcs: a word, a value, and how many nodes ahead the arc ends.
"""

import math
import re
from collections.abc import Sequence

import pynini

from hifst.errors import SentenceError
from hifst.lattice.source import Arc, SourceLattice, require_size

EPSILON = "*EPS*"

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WORD = r"""'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)\""""
_ARC = re.compile(
    rf"\s*\(\s*(?:{_WORD})\s*,\s*((?>{_NUMBER}))\s*(?:,\s*([0-9]{{1,9}})\s*)?,?\s*\)\s*,?",
    re.DOTALL,
)
_OPEN, _CLOSE = re.compile(r"\s*\("), re.compile(r"\s*\)\s*,?\s*")


def parse_plf(line: str) -> SourceLattice:
    if not line.strip():
        return SourceLattice(())
    at = node = 0

    def take(pattern: re.Pattern[str]) -> re.Match[str] | None:
        nonlocal at
        if match := pattern.match(line, at):
            at = match.end()
        return match

    def fault() -> SentenceError:
        return SentenceError(f"this is not PLF at column {at + 1}; write ((('word',0.5,1),),)")

    arcs: list[Arc] = []
    if not take(_OPEN):
        raise fault()
    while take(_OPEN):
        while arc := take(_ARC):
            spelled = arc[1] or arc[2] or ""
            word = "" if spelled == EPSILON else re.sub(r"\\(.)", r"\1", spelled)
            arcs.append(Arc(node, node + int(arc[4] or 1), word, float(arc[3])))
            require_size(len(arcs))
        if not take(_CLOSE):
            raise fault()
        require_size(node := node + 1)
    if not take(_CLOSE) or at < len(line):
        raise fault()
    for arc_ in (own for own in arcs if not own.start < own.end <= node):
        cause = f"the arc {arc_.word[:40]!r} leads from node {arc_.start} to node {arc_.end}"
        raise SentenceError(f"{cause}; it must lead ahead, to node {node} at most")
    return SourceLattice.of(arcs, 0, {node: 0.0})


def format_plf(machine: pynini.Fst, words: Sequence[str]) -> str:
    """Of a sorted acyclic machine with no epsilon arcs. Values are scores.

    PLF has one end and no final costs, so an arc to a final state is written to the end, too.
    """
    inner = [state for state in machine.states() if machine.num_arcs(state) or not state]
    number = {state: n for n, state in enumerate(inner)}
    spelled = [re.sub(r"['\\]|^(?=\*EPS\*$)", r"\\\g<0>", word) for word in words]
    nodes = []
    for at, state in enumerate(inner):
        arcs = [(EPSILON, float(machine.final(0)), len(inner))] if not state else []
        for arc in machine.arcs(state):
            word, cost = spelled[arc.olabel], float(arc.weight)
            arcs += [(word, cost, number[arc.nextstate])] if arc.nextstate in number else []
            arcs.append((word, cost + float(machine.final(arc.nextstate)), len(inner)))
        own = (f"('{w}',{0 - c:.7g},{to - at})," for w, c, to in arcs if math.isfinite(c))
        nodes.append(f"({''.join(own)}),")
    return f"({''.join(nodes)})"
