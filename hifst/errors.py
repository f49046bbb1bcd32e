"""Errors that the user can mend. The command line prints them without a traceback."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from os import PathLike
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")


class HifstError(Exception):
    """A wrong call or bad data; the message gives the cause and the remedy."""


class InputError(HifstError):
    """A fault in a file, at a line where one can be named."""

    def __init__(self, cause: str, path: str | PathLike[str], line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        location = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{location}: {self.cause}"


class SentenceError(HifstError):
    """One sentence cannot be handled; others may be."""


class ConstraintError(SentenceError):
    """No translation of the sentence meets the constraints."""


class SettingError(HifstError, ValueError):
    """A setting's value is not allowed.

    It is also a ValueError, so that pydantic reports where in a recipe the value stands.
    """

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(name, cause)
        self.name, self.cause = name, cause

    def __str__(self) -> str:
        return self.cause


def attempt(work: Callable[..., T], *arguments: Any) -> T | SentenceError:
    """The result, or the error that concerns only its sentence."""
    try:
        return work(*arguments)
    except SentenceError as error:
        return error


def attempt_each(
    work: Callable[[T], R], items: Iterable[T | SentenceError]
) -> list[R | SentenceError]:
    """`attempt` on each item. An item that is an error already is passed on."""
    return [item if isinstance(item, SentenceError) else attempt(work, item) for item in items]


def counted(number: int, noun: str) -> str:
    """As in "1 pair" and "1,200 pairs", for messages."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def nearest(name: str, known: Iterable[str]) -> str:
    """A "did you mean" clause with the known name closest to `name`, or "" if none is close."""
    matches = get_close_matches(name, list(known), n=1)
    return f" (did you mean {matches[0]}?)" if matches else ""
