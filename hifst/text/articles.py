"""English "a" and "an", before a phrase that the language model may never have seen."""

import re
from collections.abc import Collection

from hifst.text.locating import locate
from hifst.text.tokens import read_word
from hifst.text.words import SENTENCE_BREAK, Words

_VOWEL_SOUND = re.compile(
    r"""hour | heir | honest | hono[u]?r | x(?![aeiouy]) | y[^aeiouy\W]
    | (?! eu | ew | one(?!r) | once | ouija | ukr | unanim | unary
        | uni(?!mp|mag|n|dent|ss|ron) | u[bcfgklrstv][aeiou] ) [aeiouàáâäåæèéêíîóôö]
    | 8 | 1[18](?:\d{3})*(?!\d)""",
    re.VERBOSE,
)
# An abbreviation is read letter by letter, unless it can be read as a word: FBI, but NATO.
_SPELT_OUT = re.compile(
    r"""(?! (?:RAM|ROM|LAN|SIM)s?\b | (?:[FHLMNRS]|S[CHKMNPTW]|F[LR])[AEIOU][A-Z]{2} )
    (?: [A-Z]{2,}s? | [a-zA-Z] ) (?![^\W\d]) | [b-df-hj-np-tv-xz]{2,}\b""",
    re.VERBOSE,
)
_LETTERS_WITH_VOWEL_SOUND = "aefhilmnorsx"


def article_for(word: str) -> str:
    """By the sound that the word's spelling suggests."""
    if _SPELT_OUT.match(word):
        return "an" if word[0].lower() in _LETTERS_WITH_VOWEL_SOUND else "a"
    return "an" if _VOWEL_SOUND.match(word.lower()) else "a"


def with_agreeing_articles(text: str, words: Words, phrases: Collection[Words]) -> str:
    """`text`, which is `words` restored, with the right article before each of these phrases."""
    words = tuple(word for word in words if word != SENTENCE_BREAK)
    changes: dict[int, str] = {}
    for at, word in enumerate(words):
        # Within a sentence, a capital A is a letter, as in "vitamin A".
        is_opening = not at or not any(map(str.isalnum, words[at - 1]))
        if (word.lower() if is_opening else word) not in ("a", "an"):
            continue
        start = at + 1
        while start < len(words) and read_word(words[start])[0] in "\"'“‘(":
            start += 1
        if any(words[start : start + len(phrase)] == phrase for phrase in phrases):
            changes[at] = article_for(read_word(words[start])[0])
    spans = locate([words], text) if changes else []
    for at, article in reversed(changes.items()):
        start, end, _ = spans[at]
        if text[start:end].lower() in ("a", "an") and text[end : end + 1].isspace():
            cased = article.upper() if text.isupper() else text[start] + article[1:]
            text = text[:start] + cased + text[end:]
    return text
