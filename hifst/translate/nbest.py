"""N-best lists, `id ||| text ||| Name=value ... ||| score`, and the same as JSON lines."""

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from hifst.decode.align.derivation import Derivation
from hifst.errors import InputError
from hifst.io.files import PathLike, read_lines
from hifst.lattice.lattice import Hypothesis
from hifst.text.words import IN_NBEST, split


def format_number(value: float) -> str:
    text = f"{value:.6f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def _escaped(text: str) -> str:
    return " ".join(map(IN_NBEST.escape, split(text)))


def _as_moses(features: dict[str, float]) -> str:
    """Zeros are listed too, and `TM_0`, `TM_1` and so on follow one `TM=`."""
    groups: dict[str, list[str]] = {}
    for name, value in features.items():
        stem = name.rpartition("_")[0]
        numbered = name == f"{stem}_{len(groups.get(stem, ()))}" and stem not in features
        groups.setdefault(stem if numbered else name, []).append(format_number(value))
    return " ".join(f"{name}= {' '.join(values)}" for name, values in groups.items())


@dataclass(frozen=True)
class Layout:
    """What is printed of each derivation."""

    links: bool = False
    tree: bool = False
    json: bool = False
    moses: tuple[str, ...] = ()  # all the model's features, to list them as Moses does

    def details(self, derivation: Derivation) -> list[str]:
        links = [" ".join(f"{i}-{j}" for i, j in derivation.links)] if self.links else []
        return links + ([_escaped(derivation.tree)] if self.tree else [])

    def plain(self, derivation: Derivation) -> str:
        return " ||| ".join([_escaped(derivation.text), *self.details(derivation)])

    def entry(
        self, number: int, derivation: Derivation, statistics: list[int] | None = None
    ) -> str:
        values = derivation.features
        features = " ".join(f"{name}={format_number(value)}" for name, value in values.items())
        if self.moses:
            features = _as_moses(dict.fromkeys(self.moses, 0.0) | dict(values))
        fields = [
            str(number),
            _escaped(" ".join(derivation.words)),
            features,
            format_number(derivation.score),
        ]
        fields += [" ".join(map(str, statistics))] if statistics else []
        return " ||| ".join(fields + self.details(derivation))

    def record(self, derivation: Derivation) -> dict[str, Any]:
        record: dict[str, Any] = {
            "text": derivation.text,
            "words": derivation.words,
            "score": round(derivation.score, 6),
            "features": {name: round(value, 6) for name, value in derivation.features.items()},
        }
        if self.links:
            record["links"] = derivation.links
        if self.tree:
            record |= {"tree": derivation.tree, "rules": list(map(str, derivation.rules))}
        return record


def json_line(**fields: Any) -> str:
    # These two end a line for some readers of JSON lines, though not for us.
    return (
        json.dumps(fields, ensure_ascii=False)
        .replace("\u2028", "\\u2028")
        .replace("\u2029", "\\u2029")
    )


def read_nbest(path: PathLike, encoding: str = "utf-8") -> dict[int, list[Hypothesis]]:
    """Each id's strings. One with no score ranks by its place in the file."""
    lists: dict[int, list[Hypothesis]] = defaultdict(list)
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not (tokens := split(line)):
            continue
        fields: list[list[str]] = [[]]
        for token in tokens:
            if token == "|||":
                fields.append([])
            else:
                fields[-1].append(IN_NBEST.unescape(token))
        try:
            (sentence,), words = fields[:2]
            entries = lists[int(sentence)]
            score = float(*fields[3]) if len(fields) > 3 else -len(entries)
            if int(sentence) < 0 or not abs(score) < 1e30:
                raise ValueError
        except (ValueError, TypeError):
            raise InputError(
                "expected 'id ||| text ||| features ||| score', with ids from 0", path, number
            ) from None
        entries.append(Hypothesis(tuple(words), score))
    return dict(lists)
