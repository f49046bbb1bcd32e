"""The settings of a search."""

import math
from dataclasses import dataclass
from typing import Self

from hifst.errors import SettingError
from hifst.settings import Settings, setting

# Each search is the module of that name in decode/search, and has a summary for the help.
SEARCHES = {
    "fast": "a beam search guided by bounds",
    "exact": "no search error, within a budget",
    "openfst": "the HiFST paper's procedure, in pynini",
    "cube": "cube pruning",
    "intersect": "Chiang's bottom-up intersection with the LM",
    "rescore": "the k best derivations without the LM, rescored",
}

# The default beams of a lattice, in LM weights. Both are round figures chosen by hand. Exact search
# has the narrower one, since it must find every string within its beam.
LATTICE_BEAM = 12.0
EXACT_BEAM = 3.0
# Chosen on the dev sets of Multi30k and Tanaka, where lattices of about this size hold over 99.5%
# of the near-best strings of those of density 1.
LATTICE_DENSITY = 0.55


@dataclass(frozen=True)
class SearchSettings(Settings):
    TITLE = "Search"

    search: str = setting(
        "fast",
        "The search algorithm. "
        + " ".join(f"{name}: {summary}." for name, summary in SEARCHES.items()),
        choices=tuple(SEARCHES),
    )
    beam: float | None = setting(
        None,
        "A lattice keeps the translations that score at most this far below the best. By default "
        f"it is {LATTICE_BEAM:g} times the language model's weight ({EXACT_BEAM:g} times for exact "
        "search), or 0 where only the best is needed.",
        metavar="COST",
        least=0,
    )
    effort: int = setting(
        6,
        "For fast search: how hard to search, from 1, the quickest, to 9, the most careful. A "
        "trained model has a default of its own.",
        least=1,
        most=9,
    )
    budget: float = setting(
        2000.0,
        "For exact search: the most work on one sentence, in millions of steps.",
        metavar="MILLIONS",
        least=0,
        most=1e9,
    )
    density: float | None = setting(
        None,
        "Multiply the limit on a lattice's size by this. A lattice that would be larger gets a "
        f"narrower beam. By default it is {LATTICE_DENSITY:g}, or 1 for a list or with --beam; a "
        "trained model has a default of its own.",
        metavar="FACTOR",
        least=0.01,
        most=1000,
    )
    semiring: str = setting(
        "tropical",
        "How a string is scored. tropical: by its best derivation. log: by the sum of its "
        "derivations, taken at the top cell. log-cells: by their sum, taken in every cell.",
        choices=("tropical", "log", "log-cells"),
    )
    matches: str = setting(
        "all",
        "What is taken from the training text as a translation memory. all: a segment that it has "
        "comes back as it stands there, and the nearest pair of any other is weighed. loose: only "
        "the second, and never a segment's own copy. none: nothing. Learned pairs always count.",
        choices=("all", "loose", "none"),
    )
    true_scores: bool = setting(
        False,
        "For fast and exact search: give even the strings beyond the beam the score of their best "
        "derivation. This is slower.",
    )
    pruning: bool = setting(
        True, "Prune during the search. Without pruning, only small models can be decoded."
    )
    cell_states: int = setting(
        10_000,
        "For openfst search: prune a cell whose expanded lattice has more states than this.",
        least=1,
    )
    cell_span: int = setting(
        3,
        "For openfst search: prune only cells that span at least this many words.",
        metavar="WORDS",
        least=1,
    )
    cell_beam: float | None = setting(
        None,
        "The beam of cell pruning. By default it is 3.9 times the language model's weight for "
        "openfst (the paper's 9 nats), 5 times for intersect, and unlimited for cube.",
        metavar="COST",
        least=0,
    )
    cell_items: int | None = setting(
        None,
        "For cube and intersect search: the most items kept in a cell, and the most rules used "
        "for one source side. By default there is no limit for cube, and it is 10 for intersect.",
        least=1,
        most=10**9,
    )
    pop_limit: int = setting(
        200,
        "For cube search: the most combinations that are popped for each cell.",
        least=1,
        most=10**9,
    )
    margin: float = setting(
        0.0,
        "For cube search: go on popping until a combination is this far outside the cell's beam.",
        metavar="COST",
        least=0,
    )
    kbest: int = setting(
        1000,
        "For rescore search: how many derivations are rescored with the language model.",
        least=1,
        most=10**7,
    )

    def lattice_beam(self, scale: float) -> float:
        """The beam in score units, for a model whose LM weight is `scale`."""
        default = EXACT_BEAM if self.search == "exact" else LATTICE_BEAM
        return default * scale if self.beam is None else self.beam

    def sum_scale(self, scale: float, in_cells: bool = False) -> float:
        """The factor that turns scores into natural logarithms, for a model whose LM weight is
        `scale`; 0 where derivations are not summed. With it, the LM counts by its probability."""
        sums = self.semiring == "log-cells" if in_cells else self.semiring != "tropical"
        return math.log(10) / scale if sums else 0.0

    def for_dev_set(self) -> Self:
        """With no exact matches, so that tuning never sees a dev sentence's own copy."""
        return self.changed(matches="loose") if self.matches == "all" else self

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.search == "rescore" and self.semiring != "tropical":
            raise SettingError(
                "semiring", "rescore keeps only best derivations; leave out semiring"
            )
