"""The settings of the training steps."""

from collections.abc import Mapping
from dataclasses import dataclass

from hifst import limits
from hifst.errors import HifstError, SettingError
from hifst.settings import Settings, setting
from hifst.training.patterns import parse_pattern

# The two sets of limits on the rules of a source side, between which training chooses for an index.
FEW_RULES = {"max_translations": 10, "sample": 30}
MANY_RULES = {"max_translations": 30, "sample": 100}


def _within(value: int, most: int | None) -> bool:
    return most is not None and value <= most


@dataclass(frozen=True)
class AlignmentSettings(Settings):
    TITLE = "Word alignment"

    aligner: str | None = setting(
        "joint",
        "The alignment model. joint: an HMM with fertilities in each direction, trained together "
        "by Gibbs sampling. bayesian: the same models trained apart, by the Thot library, which is "
        "slower. fast-align: IBM model 2 with a preference for the diagonal.",
        choices=("joint", "bayesian", "fast-align"),
    )
    symmetrization: str = setting(
        "grow-diag-final-and",
        "How the alignment links of the two directions are combined.",
        choices=("grow-diag-final-and", "intersection", "union"),
    )
    max_length: int = setting(
        100,
        "Skip a sentence pair whose source side or target side is longer than this.",
        metavar="WORDS",
        least=1,
        most=limits.TRAINING_WORDS,
    )
    seed: int = setting(
        1,
        "The seed of all random choices; the same seed gives the same result.",
        least=0,
        most=2**31 - 1,
    )


@dataclass(frozen=True)
class ExtractionSettings(Settings):
    """The first six settings are the constraints of Chiang 2007, section 3.2, in its order."""

    TITLE = "Rule extraction"

    tight: bool = setting(True, "Allow no unaligned word at the edge of a phrase.")
    max_phrase: int = setting(
        10,
        "The most words on the source side, and on the target side, of an initial phrase pair.",
        metavar="WORDS",
        least=1,
        most=50,
    )
    max_symbols: int = setting(
        5, "The most words and nonterminals on a rule's source side.", least=1, most=50
    )
    max_gaps: int = setting(
        2, "The most nonterminals in a rule; 0 extracts phrases only.", least=0, most=3
    )
    adjacent_gaps: str | None = setting(
        None,
        "Allow adjacent nonterminals on the source side. XX: in any rule. XX-nonmono: where "
        "they are swapped around a word. itg: only in the one rule that swaps two phrases.",
        choices=("itg", "XX", "XX-nonmono"),
    )
    require_link: bool = setting(
        True, "Keep only rules whose words have at least one alignment link."
    )
    min_count: int = setting(
        1, "Drop rules with nonterminals that occur fewer times than this.", least=1
    )
    min_phrase_count: int = setting(
        1, "Drop rules without nonterminals that occur fewer times than this.", least=1
    )
    max_translations: int | None = setting(
        None,
        "Keep this many of the most frequent rules for each source side; 0 keeps all. By default "
        "it is 30, or 10 for an indexed corpus if the dev set shows that those are enough.",
        least=0,
    )
    sample: int | None = setting(
        None,
        "For an indexed corpus: extract the rules of a source side from at most this many of its "
        "occurrences. By default it is 100, or 30 if the dev set shows that those are enough.",
        least=1,
        most=100_000,
    )
    exclude: tuple[str, ...] = setting(
        (),
        "Drop the rules of this pattern, as in 'w X w -> X w', where w stands for words and X "
        "for a nonterminal.",
        metavar="PATTERN",
    )
    rareness: bool = setting(False, "Add the feature 1 / count; a labelled grammar always has it.")
    shapes: bool = setting(
        False,
        "Add features that mark rules with one nonterminal, with two in order, and with two "
        "swapped.",
    )
    span_model: bool = setting(
        False, "Score each rule by the lengths of the spans where it applies."
    )
    orientation: int = setting(
        0,
        "Add an orientation model for the neighbours of this many of the commonest source "
        "words, such as 128; 0 adds none.",
        least=0,
    )
    hier_models: bool = setting(
        False, "With trees: give each rule the features of its unlabelled form too."
    )
    hier_rules: bool = setting(
        False, "With trees: add the unlabelled rules themselves, as well as their features."
    )

    def rule_limits(self, defaults: Mapping[str, int] = MANY_RULES) -> dict[str, int]:
        """`max_translations` and `sample`, with these defaults."""
        given = self.given()
        return {name: given.get(name, default) for name, default in defaults.items()}

    def needing_a_table(self) -> list[str]:
        """The settings whose values an indexed corpus cannot honour."""
        most = {"max_phrase": 16, "max_symbols": 16, "max_gaps": 2}  # native/index/ fixes these
        given = self.given().items()
        return [
            name
            for name, value in given
            if name not in MANY_RULES and not _within(value, most.get(name))
        ]

    def check_labels(self, labelled: bool) -> None:
        """Refuses settings that do not suit a corpus with trees (`labelled`), or one without."""
        for name in ("hier_models", "hier_rules"):
            if getattr(self, name) and not labelled:
                raise SettingError(name, f"{name} needs source or target trees; name their file")
        if labelled and self.adjacent_gaps == "itg" and not self.hier_rules:
            raise SettingError("adjacent_gaps", "itg swaps unlabelled phrases; add hier_rules")

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            for pattern in self.exclude:
                parse_pattern(pattern)
        except HifstError as error:
            raise SettingError("exclude", str(error)) from None


@dataclass(frozen=True)
class LMSettings(Settings):
    TITLE = "Language model"

    order: int = setting(4, "The length of the longest n-grams.", least=1, most=limits.LM_ORDER)
    smoothing: str = setting(
        "kneser-ney",
        "kneser-ney: interpolated, modified Kneser-Ney smoothing. stupid-backoff: relative "
        "frequencies, with a fixed back-off factor.",
        choices=("kneser-ney", "stupid-backoff"),
    )
    prune: tuple[int, ...] = setting(
        (),
        "Drop n-grams that occur at most this often. Give a count for each order from 1 up, as "
        "in 0 0 1; the last one holds for all higher orders.",
        metavar="COUNT",
        least=0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(self.prune[:1]) or list(self.prune) != sorted(self.prune):
            raise SettingError(
                "prune", "prune must start with 0, for the 1-grams, and never fall: 0 0 1"
            )
        if any(self.prune) and self.smoothing != "kneser-ney":
            raise SettingError("prune", "stupid backoff keeps every n-gram; leave out prune")
