"""The settings of tuning and of scoring."""

from dataclasses import dataclass

from hifst.settings import Settings, setting


@dataclass(frozen=True)
class TuningSettings(Settings):
    method: str = setting(
        "mira",
        "mira: k-best batch MIRA. mert: Och's, on n-best lists. lattice-mert: on lattices.",
        choices=("mert", "lattice-mert", "mira"),
    )
    iterations: int = setting(6, "How often at most the dev set is decoded.", least=1)
    list_size: int = setting(100, "mert, mira: translations a sentence in each iteration.", least=1)
    lattice_arcs: int = setting(1500, "lattice-mert: arcs a sentence in each iteration.", least=1)
    restarts: int = setting(3, "mert: random starting points, besides the last weights.", least=0)
    directions: int = setting(6, "mert: random directions in a pass, besides the axes.", least=0)
    radius: float = setting(
        0.7, "mert: how far a weight may move in one iteration, in LM weights.", least=1e-6
    )
    epochs: int = setting(20, "mira: passes over the lists in each iteration.", least=1)
    step: float = setting(
        0.01, "mira: the cap C on an update; raised below 500 sentences.", least=1e-9
    )
    freeze: tuple[str, ...] = setting((), "Features whose weights stay as they are.")
    tuning_effort: int = setting(4, "The search's effort while tuning.", least=1, most=9)
    seed: int = setting(1, "Fixes all that is random.", least=0, most=2**31 - 1)


METRICS = ("bleu", "chrf", "ter")


@dataclass(frozen=True)
class ScoringSettings(Settings):
    metrics: tuple[str, ...] = setting(METRICS, "The metrics to compute.", choices=METRICS)
    tokenize: str = setting(
        "13a",
        "sacrebleu's tokenizer for BLEU; none for tokenized text.",
        choices=("13a", "none", "intl", "char", "zh"),
    )
    lowercase: bool = setting(False, "Ignore case in BLEU and chrF.")
    samples: int = setting(1000, "Bootstrap samples.", least=40, most=100_000)
    seed: int = setting(1, "Fixes all that is random.", least=0, most=2**31 - 1)
