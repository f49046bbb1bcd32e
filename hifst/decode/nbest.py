"""N-best lists: `id ||| text ||| Name=value ... ||| score`."""

from hifst.decode.derivation import Derivation
from hifst.text.words import IN_NBEST


def format_number(value: float) -> str:
    return f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def format_entry(number: int, derivation: Derivation) -> str:
    text = " ".join(map(IN_NBEST.escape, derivation.words))
    features = " ".join(f"{name}={format_number(v)}" for name, v in derivation.features.items())
    return f"{number} ||| {text} ||| {features} ||| {format_number(derivation.score)}"
