"""Hierarchical phrase-based translation with lattices.

decoder = hifst.Decoder(grammar="rules.gz", lm="lm.arpa.gz", weights="weights")
lattice = decoder.translate("ein mann läuft .")
lattice.best().text
decoder.align("ein mann läuft .", "a man runs .")[0].features
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hifst.errors import HifstError, InputError, SentenceError

if TYPE_CHECKING:
    from hifst.decode.decoder import Decoder
    from hifst.decode.derivation import Derivation
    from hifst.lattice.lattice import Hypothesis, Lattice
    from hifst.lm.model import LanguageModel
    from hifst.recipe.run import run
    from hifst.recipe.train import train

__all__ = [
    "Decoder",
    "Derivation",
    "HifstError",
    "Hypothesis",
    "InputError",
    "LanguageModel",
    "Lattice",
    "SentenceError",
    "run",
    "train",
]

# Imported on first use, so that the command line starts without numpy and OpenFst.
_HOMES = {
    "Decoder": "hifst.decode.decoder",
    "Derivation": "hifst.decode.derivation",
    "Hypothesis": "hifst.lattice.lattice",
    "LanguageModel": "hifst.lm.model",
    "Lattice": "hifst.lattice.lattice",
    "run": "hifst.recipe.run",
    "train": "hifst.recipe.train",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'hifst' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
