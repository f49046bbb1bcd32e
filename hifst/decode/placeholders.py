"""Placeholders and inline tags, each of which must come out once and unchanged."""

import re
import unicodedata
from itertools import combinations, count

import numpy as np
from numpy.typing import NDArray

from hifst.decode.chart import Chart
from hifst.decode.terms import Occurrence
from hifst.decode.uses import RuleUses
from hifst.grammar.grammar import TERM
from hifst.text.preparation import Preparation, Side, tokenize
from hifst.text.words import Words

_PATTERN = re.compile(
    r"""(?P<tag></?[A-Za-z][\w:.-]*+(?:\s(?:[^<>"']|"[^"<]*+"|'[^'<]*+')*+|/)?>)
      | (?P<ordered>(?<!\d)%[-+#0]?\d*+(?:\.\d+)?l{0,2}[sdifuxXeEgGc@] | \{(?:[:!][^{}\s]*+)?\})
      | %% | %(?:\(\w+\)|\d+\$)[-+#0]?\d*+(?:\.\d+)?l{0,2}[A-Za-z@]
      | \{\{[^{}]*+\}\} | [$%]?\{[^{}\s]++\}""",
    re.VERBOSE,
)
_BLANK = re.compile(r"[ \t\r\n]")


def _as_word(match: re.Match[str]) -> str:
    return _BLANK.sub("␣", match[0])


class Protected:
    """A sentence in which each placeholder is one word.

    Tags are walls, which no rule but glue reaches across, so the text between two stays there.
    Placeholders with no name or number keep their order.
    """

    def __init__(self, text: str, side: Side, preparation: Preparation) -> None:
        text = unicodedata.normalize("NFC", text)
        self._text, self._preparation = text, preparation
        self._matches = list(_PATTERN.finditer(text))
        # While text is prepared or rendered, this stands in; it is no letter, so it gets no case.
        self._mark = next(c for c in map(chr, count(0xE000)) if c not in text)
        words = list(side.normalize(tokenize(_PATTERN.sub(f" {self._mark} ", text), side.language)))
        self._places = [at for at, word in enumerate(words) if word == self._mark]
        for at, match in zip(self._places, self._matches, strict=True):
            words[at] = _as_word(match)
        self.words: Words = tuple(words)

    def occurrences(self) -> list[Occurrence]:
        return [Occurrence(at, at + 1, [self.words[at : at + 1]]) for at in self._places]

    def _before(self, kind: str) -> NDArray[np.int64]:
        """How many of that kind stand before each position."""
        places = [at for at, own in zip(self._places, self._matches, strict=True) if own[kind]]
        return np.searchsorted(places, np.arange(len(self.words) + 1))

    def keeping(self, chart: Chart, uses: RuleUses) -> NDArray[np.bool_]:
        """Only a placeholder's own rule may write one."""
        alike = (
            [word] for word in chart.word_numbers if _PATTERN.fullmatch(word.replace("␣", " "))
        )
        keep = (uses.values(TERM) > 0) | ~uses.writes(*alike)
        tags, ordered = self._before("tag"), self._before("ordered")
        keep &= uses.glue | (uses.end - uses.start == 1) | (tags[uses.end] == tags[uses.start])
        holds = ordered[uses.gap_end] > ordered[uses.gap_start]
        for a, b in combinations(range(holds.shape[1]), 2):
            keep &= ~(holds[:, a] & holds[:, b] & (uses.gap_place[:, a] > uses.gap_place[:, b]))
        return keep

    def render(self, words: Words) -> str:
        """A tag touches its neighbours where it did in the source."""
        tags = [match for match in self._matches if match["tag"]]
        spelled = {_as_word(match): match[0] for match in self._matches}
        marked = {_as_word(match) for match in tags}
        if [word for word in words if word in marked] != [*map(_as_word, tags)]:
            tags, marked = [], set()  # these words are no translation of ours
        text = self._preparation.render(tuple(self._mark if w in marked else w for w in words))
        for word, original in spelled.items():
            text = text.replace(word, original)
        result, *pieces = (piece.strip(" ") for piece in text.split(self._mark, len(tags)))
        for tag, piece in zip(tags, pieces, strict=True):
            before, after = self._text[: tag.start()][-1:], self._text[tag.end() :][:1]
            result += _space(before, result[-1:]) + tag[0] + _space(after, piece[:1]) + piece
        return result


def _space(in_source: str, in_target: str) -> str:
    """What stands between a tag and the character beside it."""
    touched = in_source.strip() and (in_source.isalnum() or not in_target.isalnum())
    return "" if touched or not in_target else " "
