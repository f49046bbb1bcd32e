"""Which words may be inflected forms of which, by their spelling alone, in any language.

A form keeps a word's stem, whatever its accents, and adds a short ending or a short prefix: Buch
and Büchern, książka and książce, mtoto and watoto. Auto and Autor pass too, so a match is a guess.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

# In letters. These are round figures, chosen by hand.
_SHORTEST_STEM, _LONGEST_PREFIX, _LONGEST_ENDING = 3, 3, 6


class _Stem(NamedTuple):
    letters: str
    longest_prefix: int
    longest_ending: int


def _letters(word: str) -> str:
    """In lower case and without accents. Korean syllables are taken apart into their letters."""
    letters = unicodedata.normalize("NFD", word.casefold())
    return "".join(c for c in letters if not "\u0300" <= c <= "\u036f")


def _stems(word: str) -> Iterator[_Stem]:
    """The word, and the word less one or two letters that an ending or a prefix may replace."""
    letters = _letters(word)
    size = len(letters)
    if size < _SHORTEST_STEM or any(map(str.isdigit, word)) or not any(map(str.isalpha, word)):
        return
    yield _Stem(letters, _LONGEST_PREFIX if size > _SHORTEST_STEM else 0, size)
    for cut in (1, 2):
        if size - cut >= _SHORTEST_STEM:
            yield _Stem(letters[:-cut], 0, size - 2 * cut + 1)
        if size - 2 * cut >= _SHORTEST_STEM:
            yield _Stem(letters[cut:], _LONGEST_PREFIX, 0)


class Stems:
    """An index of some words. The time of a look-up does not depend on how many they are."""

    def __init__(self, words: Iterable[str]) -> None:
        self._words: dict[str, list[tuple[str, _Stem]]] = {}
        for word in words:
            for stem in _stems(word):
                self._words.setdefault(stem.letters, []).append((word, stem))

    def bases(self, form: str) -> set[str]:
        """The words that this may be a form of."""
        letters = _letters(form)
        return {
            word
            for prefix in range(_LONGEST_PREFIX + 1)
            for ending in range(min(_LONGEST_ENDING + 1, len(letters)))
            for word, stem in self._words.get(letters[prefix : len(letters) - ending], ())
            if prefix <= stem.longest_prefix and ending <= stem.longest_ending
        }


def may_be_form(form: str, word: str) -> bool:
    return form == word or bool(Stems([word]).bases(form))
