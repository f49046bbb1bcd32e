"""The settings of grammar induction."""

from dataclasses import dataclass

from hifst.settings import Settings, setting


@dataclass(frozen=True)
class InductionSettings(Settings):
    variant: str = setting(
        "back-future",
        "gen: rules only. back: phrase pairs that back off to rules. "
        "back-future: the same, pruned with the future score.",
        choices=("gen", "back", "back-future"),
    )
    iterations: int = setting(5, "Passes over the corpus.", least=1)
    samples: int = setting(5, "The grammar combines so many of the last iterations.", least=1)
    batch: int = setting(
        256, "Pairs that are parsed under the same counts; with 1 the sampler is exact.", least=1
    )
    slice: float = setting(
        1.0, "a: a smaller one prunes less, and takes longer.", least=0.001, most=10
    )
    joins: bool = setting(True, "Let a derivation join two phrase pairs in order, as glue does.")
    max_symbols: int = setting(
        5, "Words and gaps on a rule's source side, and words on its target side.", least=2, most=10
    )
    max_length: int = setting(40, "Skip a pair with more words on a side.", least=1, most=60)
    seed: int = setting(1, "Fixes all that is random.", least=0, most=2**31 - 1)
