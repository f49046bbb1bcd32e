"""A setting is declared once, as a field of a frozen dataclass.

Its flag, its keyword argument, its checks and its line in the reference come from that field.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeVar, get_args, get_origin

from hifst.errors import HifstError, nearest

T = TypeVar("T")


def setting(
    default: T,
    help: str,
    *,
    least: float | None = None,
    most: float | None = None,
    choices: Sequence[str] = (),
) -> T:
    limits = {"least": least, "most": most, "choices": tuple(choices)}
    return field(default=default, metadata={"help": help, **limits})


def fault(value: Any, kind: Any, limits: Mapping[str, Any]) -> str | None:
    """What a value of this setting must be, if `value` is not that."""
    kinds = get_args(kind) or (kind,)
    if get_origin(kind) is tuple:
        if not isinstance(value, tuple | list):
            return "a list"
        return next(filter(None, (fault(item, kinds[0], limits) for item in value)), None)
    if value is None:
        return None if type(None) in kinds else "given"
    if limits["choices"]:
        return None if value in limits["choices"] else "one of " + ", ".join(limits["choices"])
    if kinds[0] is bool:
        return None if isinstance(value, bool) else "true or false"
    if kinds[0] is str:
        return None if isinstance(value, str) else "text"
    if isinstance(value, bool) or not isinstance(value, int | kinds[0]) or math.isnan(value):
        return "a whole number" if kinds[0] is int else "a number"
    if limits["least"] is not None and value < limits["least"]:
        return f"at least {limits['least']}"
    if limits["most"] is not None and value > limits["most"]:
        return f"at most {limits['most']}"
    return None


@dataclass(frozen=True)
class Settings:
    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if declared.metadata and (wanted := fault(value, declared.type, declared.metadata)):
                raise HifstError(f"{declared.name} must be {wanted}, not {value!r}")
            if isinstance(value, list):
                object.__setattr__(self, declared.name, tuple(value))

    def changed(self, **changes: Any) -> Self:
        names = [declared.name for declared in fields(self)]
        for name in changes.keys() - names:
            raise HifstError(f"there is no setting {name}{nearest(name, names)}")
        return replace(self, **changes) if changes else self
