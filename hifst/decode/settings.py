"""The settings of a search."""

from dataclasses import dataclass

from hifst.settings import Settings, setting

# The default width of a lattice, in units of `TargetModel.scale`.
LATTICE_BEAM = 12.0


@dataclass(frozen=True)
class SearchSettings(Settings):
    search: str = setting(
        "fast",
        "fast: lazy expansion under bounds. openfst: the paper's procedure, in pynini.",
        choices=("fast", "openfst"),
    )
    beam: float | None = setting(
        None,
        f"The lattice's width in score units; by default {LATTICE_BEAM:g} times the LM's weight.",
        least=0,
    )
    effort: int = setting(6, "fast: from 1, the quickest, to 9, the most careful.", least=1, most=9)
    density: float = setting(
        1.0,
        "fast: scales the room for a lattice; one that passes it gets a narrower beam.",
        least=0.01,
        most=1000,
    )
    semiring: str = setting(
        "tropical",
        "A string scores as its best derivation, or their sum at the top cell or in every cell.",
        choices=("tropical", "log", "log-cells"),
    )
    true_scores: bool = setting(
        False,
        "fast: give even the strings beyond the beam their true scores, at several times the cost.",
    )
    pruning: bool = setting(
        True, "Prune during the search. Without it, only small models are within reach."
    )
    cell_states: int = setting(
        10_000, "openfst: prune a cell whose expansion has more states than this.", least=1
    )
    cell_span: int = setting(3, "openfst: prune only cells of at least this many words.", least=1)
    cell_beam: float | None = setting(
        None, "openfst: the beam of cell pruning; by default 9 nats of LM probability.", least=0
    )

    def lattice_beam(self, scale: float) -> float:
        return LATTICE_BEAM * scale if self.beam is None else self.beam
