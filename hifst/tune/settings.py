"""The settings of tuning and of scoring."""

from dataclasses import dataclass

from hifst.settings import Settings, setting

TUNING_EFFORT, QUICK_EFFORT = 4, 2
QUICK_SAMPLED = 4  # of the six iterations by default, which leaves two for the whole dev set


@dataclass(frozen=True)
class TuningSettings(Settings):
    TITLE = "Tuning"

    method: str = setting(
        "mira",
        "The optimizer. mira: k-best batch MIRA. mert: Och's minimum error rate training on "
        "n-best lists. lattice-mert: the same on lattices. risk: minimum risk training on the "
        "mean of chrF and BLEU.",
        choices=("mert", "lattice-mert", "mira", "risk"),
    )
    iterations: int = setting(
        6,
        "Decode the dev set at most this many times. Tuning ends sooner if BLEU stops moving.",
        least=1,
    )
    sampled_iterations: int | None = setting(
        None,
        "With a dev set of 1,500 sentences or more, so many of the iterations decode only a "
        "sample of about 500. The last two always decode all. By default it is 0, or "
        f"{QUICK_SAMPLED} in training a model for which few rules are enough.",
        least=0,
    )
    list_size: int = setting(
        100,
        "For all but lattice-mert: the length of each sentence's n-best list in one iteration.",
        least=1,
    )
    lattice_arcs: int = setting(
        1500,
        "For lattice-mert: the number of arcs to keep for each sentence in one iteration.",
        least=1,
    )
    restarts: int = setting(
        3, "For MERT: how many random starting points to try, besides the last weights.", least=0
    )
    directions: int = setting(
        6, "For MERT: how many random directions to search in each pass, besides the axes.", least=0
    )
    radius: float = setting(
        0.7, "For MERT: how far a weight may move in one iteration, in LM weights.", least=1e-6
    )
    epochs: int = setting(
        20, "For mira: how many passes to make over the lists in each iteration.", least=1
    )
    step: float = setting(
        0.01,
        "For mira: the cap C on the size of an update. It is raised for a dev set of under 500 "
        "sentences.",
        least=1e-9,
    )
    freeze: tuple[str, ...] = setting(
        (), "Leave the weights of these features as they are.", metavar="FEATURE"
    )
    tuning_effort: int | None = setting(
        None,
        "The effort of the search while tuning, from 1, the quickest, to 9. By default it is "
        f"{TUNING_EFFORT}, or {QUICK_EFFORT} in training a model for which few rules are enough.",
        least=1,
        most=9,
    )
    seed: int = setting(
        1,
        "The seed of all random choices; the same seed gives the same result.",
        least=0,
        most=2**31 - 1,
    )


METRICS = ("bleu", "chrf", "ter")


@dataclass(frozen=True)
class ScoringSettings(Settings):
    TITLE = "Metrics"

    metrics: tuple[str, ...] = setting(METRICS, "The metrics to compute.", choices=METRICS)
    tokenize: str = setting(
        "auto",
        "The sacrebleu tokenizer that BLEU uses. auto goes by the references' script: zh for "
        "Chinese, char for Japanese, Thai and others without blanks, and otherwise 13a. Choose "
        "none for text that is tokenized already.",
        choices=("auto", "13a", "none", "intl", "char", "zh"),
    )
    lowercase: bool = setting(False, "Ignore case in BLEU and chrF.")
    samples: int = setting(
        1000,
        "How many bootstrap samples the intervals and paired tests draw.",
        least=40,
        most=100_000,
    )
    seed: int = setting(
        1,
        "The seed of all random choices; the same seed gives the same result.",
        least=0,
        most=2**31 - 1,
    )
