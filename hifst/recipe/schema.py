"""The keys of a recipe. Its checks, its JSON Schema and its reference page all come from here."""

import re
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from hifst.errors import SettingError, nearest
from hifst.execution.settings import Resources
from hifst.recipe.downloads import Download
from hifst.recipe.system import System
from hifst.settings import Settings, section, setting
from hifst.tune.settings import ScoringSettings

VERSION = 2
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,63}")  # a system's name is also a folder name


@dataclass(frozen=True)
class Combination(Settings):
    systems: tuple[str, ...] = setting((), "The systems whose lattices MBR chooses from.")
    weights: tuple[float, ...] = setting(
        (), "A weight for each system. By default they are equal.", least=0
    )
    kbest: int | None = setting(
        None,
        "Combine this many best strings of each system, in place of their lattices.",
        least=1,
        most=10_000,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.systems) < 2:
            raise SettingError("systems", "a combination needs two systems or more")
        if self.weights and (len(self.weights) != len(self.systems) or not any(self.weights)):
            raise SettingError("weights", "give one weight for each system, not all 0")


@dataclass(frozen=True)
class Recipe(System):
    """A base system, its variants, and how to compare them."""

    version: int = setting(
        1,
        "The version of the recipe format. Write 2 for the defaults that hifst train has; version "
        "1 has older ones.",
        least=1,
    )
    description: str = setting("", "A description, which is shown at the top of the report.")
    extends: str | None = setting(
        None,
        "Another recipe to inherit keys from. Its description, systems and combinations are not "
        "inherited.",
    )
    downloads: dict[str, tuple[Download, ...]] = section(
        dict, "Where to download each named file. Several parts are joined into one file."
    )
    systems: dict[str, System] = section(
        dict, "Variants by name, each with the keys in which it differs. The first is the baseline."
    )
    combinations: dict[str, Combination] = section(dict, "System combinations by name.")
    scoring: ScoringSettings = section(ScoringSettings, "Metrics and paired tests.")
    resources: Resources = section(Resources, "Limits for this machine; they change no result.")

    def faults(self) -> list[tuple[tuple[str, ...], str]]:
        """The mistakes that show only when all systems are seen together, each with its key."""
        found: list[tuple[tuple[str, ...], str]] = []

        def report_missing(key: tuple[str, ...], name: str) -> None:
            found.append((key, f"there is no system {name}{nearest(name, self.systems)}"))

        taken: set[str] = set()
        for group in ("systems", "combinations"):
            for name in getattr(self, group):
                if not _NAME.fullmatch(name) or name.lower() in taken:
                    cause = "a name must be unique, and made of letters, digits and _ . + -"
                    found.append(((group, name), cause))
                taken.add(name.lower())
        for name, system in self.systems.items():
            try:
                system.check_complete()
            except SettingError as error:
                found.append((("systems", name, error.name), error.cause))
            key, other = ("systems", name, "tuned_as"), system.tuned_as
            if other and other not in self.systems:
                report_missing(key, other)
            elif other and self.systems[other].tuned_as:
                found.append((key, f"{other} is not tuned itself; name a system that is"))
        for name, combination in self.combinations.items():
            for member in combination.systems:
                if member not in self.systems:
                    report_missing(("combinations", name, "systems"), member)
            members = [self.systems[n] for n in combination.systems if n in self.systems]
            references = {member.data.test.references for member in members}
            if len(references) > 1 or () in references:
                cause = (
                    "a combination needs data.test, with the same references for all its systems"
                )
                found.append((("combinations", name), cause))
        return found


ADAPTER = TypeAdapter(Recipe)


class _AsWritten(GenerateJsonSchema):
    """In a recipe, one value may stand for a list of one, and a section may be left empty."""

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        listed = super().tuple_schema(schema)
        return {"anyOf": [listed, listed["items"]]}

    def dataclass_schema(self, schema: core_schema.DataclassSchema) -> JsonSchemaValue:
        described = self.resolve_ref_schema(super().dataclass_schema(schema))
        # Pydantic puts a setting's limits beside its alternatives (a value, a list, null). They are
        # moved onto each value, since they must hold for a list's items and not for null.
        for field in described["properties"].values():
            if not (alternatives := field.get("anyOf")):
                continue
            values = [alternative.get("items", alternative) for alternative in alternatives]
            for name in sorted({"enum", "minimum", "maximum"} & field.keys()):
                limit = field.pop(name)
                for value in values:
                    if value.get("type") != "null":
                        value[name] = limit
        return described | {"type": ["object", "null"]}


def json_schema() -> dict[str, Any]:
    return ADAPTER.json_schema(schema_generator=_AsWritten)
