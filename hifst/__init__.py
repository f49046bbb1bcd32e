"""Hierarchical phrase-based translation with lattices.

decoder = hifst.Decoder(grammar="rules.gz", lm="lm.arpa.gz", weights="weights")
lattice = decoder.translate("ein mann läuft .")
lattice.best().text
decoder.align("ein mann läuft .", "a man runs .")[0].features
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from hifst.errors import ConstraintError, HifstError, InputError, SentenceError
from hifst.moved import OldNames

if TYPE_CHECKING:
    from hifst.decode.align.derivation import Derivation
    from hifst.decode.network import Network
    from hifst.explanation.explanation import Explanation, explain
    from hifst.features.uses import RuleUses
    from hifst.lattice.lattice import Hypothesis, Lattice
    from hifst.lm.model import LanguageModel
    from hifst.model.memory import Match
    from hifst.recipe.run import run
    from hifst.recipe.train import train
    from hifst.translate.decoder import Decoder
    from hifst.translate.translator import Translation, Translator
    from hifst.tune.functions import Reranker, tune_weights

__all__ = [
    "ConstraintError",
    "Decoder",
    "Derivation",
    "Explanation",
    "HifstError",
    "Hypothesis",
    "InputError",
    "LanguageModel",
    "Lattice",
    "Match",
    "Network",
    "Reranker",
    "RuleUses",
    "SentenceError",
    "Translation",
    "Translator",
    "explain",
    "run",
    "train",
    "tune_weights",
]

sys.meta_path.append(OldNames())

# Imported on first use, so that the command line starts without numpy and OpenFst.
_HOMES = {
    "Decoder": "hifst.translate.decoder",
    "Translation": "hifst.translate.translator",
    "Translator": "hifst.translate.translator",
    "Derivation": "hifst.decode.align.derivation",
    "Hypothesis": "hifst.lattice.lattice",
    "LanguageModel": "hifst.lm.model",
    "Lattice": "hifst.lattice.lattice",
    "Match": "hifst.model.memory",
    "Network": "hifst.decode.network",
    "RuleUses": "hifst.features.uses",
    "Explanation": "hifst.explanation.explanation",
    "explain": "hifst.explanation.explanation",
    "Reranker": "hifst.tune.functions",
    "tune_weights": "hifst.tune.functions",
    "run": "hifst.recipe.run",
    "train": "hifst.recipe.train",
}


def __dir__() -> list[str]:
    return sorted(__all__)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'hifst' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
