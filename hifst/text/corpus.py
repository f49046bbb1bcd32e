"""Parallel text: two files, or one with `source ||| target` on each line."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from hifst.errors import InputError
from hifst.text.files import PathLike, name_of, read_lines
from hifst.text.numbered import require_same_length
from hifst.text.words import IN_NBEST, split


def read_pairs(files: Sequence[PathLike], encoding: str = "utf-8") -> Iterator[tuple[str, str]]:
    """Raises an error, at the end, if the sides differ in length."""
    if len(files) == 1:
        yield from _read_separated(files[0], encoding)
        return
    source_lines = target_lines = 0
    for source, target in zip_longest(*(read_lines(path, encoding) for path in files)):
        source_lines += source is not None
        target_lines += target is not None
        if source_lines == target_lines:
            yield source, target
    require_same_length((files[0], source_lines), (files[1], target_lines))


def read_test_set(
    source: PathLike, references: Sequence[PathLike], encoding: str = "utf-8"
) -> tuple[list[str], list[list[str]]]:
    """The sentences, and each one's references."""
    paths = [source, *references]
    texts = [list(read_lines(path, encoding)) for path in paths]
    require_same_length(*zip(paths, map(len, texts), strict=True))
    return texts[0], [own for _, *own in zip(*texts, strict=True)]


def _read_separated(path: PathLike, encoding: str) -> Iterator[tuple[str, str]]:
    for number, line in enumerate(read_lines(path, encoding), 1):
        words = split(line) or ("|||",)
        if words.count("|||") != 1:
            cause = "expected 'source ||| target', with one ||| that has a blank on each side"
            raise InputError(f"{cause}; write \\||| for the word", name_of(path), number)
        at = words.index("|||")
        source, target = (
            " ".join(map(IN_NBEST.unescape, w)) for w in (words[:at], words[at + 1 :])
        )
        yield source, target
