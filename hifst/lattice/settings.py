"""The settings of the passes that follow the search."""

from dataclasses import dataclass

from hifst.settings import Settings, setting


@dataclass(frozen=True)
class RescoringSettings(Settings):
    lm_weight: float | None = setting(
        None, "The new LM's weight; by default what the old one gives up."
    )
    keep: float = setting(0.0, "The share of the first pass's LM that stays in.")
    word_penalty: float = setting(0.0, "Added to the weight of WordPenalty.")


@dataclass(frozen=True)
class MbrSettings(Settings):
    """Linear BLEU (Tromble et al. 2008) gains θ0 = −1/T − word factor for each word, and
    θn = 1/(4·T·precision·ratio^(n−1)) times its posterior for each n-gram, with T = 10."""

    scale: float | None = setting(
        None, "Posteriors follow exp(scale × score); by default 1 / LM weight.", least=0, most=1e9
    )
    word_factor: float = setting(0.0, "Taken off each word's gain.", least=-1e9, most=1e9)
    precision: float = setting(0.85, "The system's unigram precision, p.", least=0.01, most=1)
    ratio: float = setting(
        0.74, "The ratio r of each order's precision to the last.", least=0.01, most=1
    )
    prune: float | None = setting(None, "Prune the lattices to this beam first.", least=0)
    kbest: int | None = setting(
        None, "Use the k best strings and sentence BLEU, not lattices.", least=1, most=10_000
    )


LATTICE_FORMATS = ("fst", "text", "far", "plf", "dot")
