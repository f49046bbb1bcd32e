"""A setting is declared once, as a field of a frozen dataclass.

Its flag, its keyword argument, its checks and its line in the reference come from that field.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any, ClassVar, Self, TypeVar, get_args, get_origin

from hifst.errors import HifstError, SettingError, nearest

T = TypeVar("T")


def setting(
    default: T,
    help: str,
    *,
    least: float | None = None,
    most: float | None = None,
    choices: Sequence[str] = (),
    metavar: str | None = None,
) -> T:
    """Declares a field of a `Settings` class.

    `help` is shown for both the flag and the recipe key. `metavar` says in a flag's help what it
    takes, where N for a whole number or NUMBER for any other would say too little.
    """
    limits = {"minimum": least, "maximum": most, "enum": list(choices) or None}
    schema = {key: limit for key, limit in limits.items() if limit is not None}
    # Pydantic reads the first two keys, for the JSON Schema of recipes.
    metadata = {"description": help, "json_schema_extra": schema, "metavar": metavar}
    return field(default=default, metadata=metadata)


def section(kind: Callable[[], T], help: str) -> T:
    """A group of settings, or a mapping of them by name."""
    return field(default_factory=kind, metadata={"description": help, "json_schema_extra": {}})


def limits_of(declared: Field[Any]) -> Mapping[str, Any]:
    """The setting's "minimum", "maximum" and "enum", where it has them, as in JSON Schema."""
    limits: Mapping[str, Any] = declared.metadata["json_schema_extra"]
    return limits


def fault(value: Any, kind: Any, limits: Mapping[str, Any]) -> str | None:
    """None if `value` suits the type and limits; otherwise what it must be, as in "at least 1"."""
    if get_origin(kind) is dict:
        return None if isinstance(value, dict) else "a mapping"
    kinds = get_args(kind) or (kind,)
    if get_origin(kind) is tuple:
        if not isinstance(value, tuple | list):
            return "a list"
        return next(filter(None, (fault(item, kinds[0], limits) for item in value)), None)
    if value is None:
        return None if type(None) in kinds else "given"
    if "enum" in limits:
        return None if value in limits["enum"] else "one of " + ", ".join(limits["enum"])
    if kinds[0] is bool:
        return None if isinstance(value, bool) else "true or false"
    if kinds[0] is str:
        return None if isinstance(value, str) else "text"
    if kinds[0] not in (int, float):
        return None
    if isinstance(value, bool) or not isinstance(value, int | kinds[0]) or math.isnan(value):
        return "a whole number" if kinds[0] is int else "a number"
    if value < limits.get("minimum", value):
        return f"at least {limits['minimum']}"
    if value > limits.get("maximum", value):
        return f"at most {limits['maximum']}"
    return None


@dataclass(frozen=True)
class Settings:
    TITLE: ClassVar[str]  # the heading of these settings' flags in a command's help
    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if value is declared.default:
                continue
            if declared.metadata and (wanted := fault(value, declared.type, limits_of(declared))):
                cause = f"{declared.name} must be {wanted}, not {value!r}"
                raise SettingError(declared.name, cause)
            if isinstance(value, list):
                object.__setattr__(self, declared.name, tuple(value))

    def changed(self, **changes: Any) -> Self:
        """A copy with these values. An unknown name is an error that suggests a known one."""
        names = [declared.name for declared in fields(self)]
        if unknown := changes.keys() - names:
            name = min(unknown)
            raise HifstError(f"there is no setting {name}{nearest(name, names)}")
        return replace(self, **changes) if changes else self

    @classmethod
    def of(cls, wider: "Settings") -> Self:
        """The settings of this class, taken from an instance of a subclass."""
        return cls(**{declared.name: getattr(wider, declared.name) for declared in fields(cls)})

    def given(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        values = ((declared, getattr(self, declared.name)) for declared in fields(self))
        return {declared.name: value for declared, value in values if value != declared.default}
