"""One translation system: its data, and the settings of each stage. A recipe's keys are these."""

from dataclasses import dataclass, field
from pathlib import Path

from hifst.decode.settings import SearchSettings
from hifst.errors import HifstError
from hifst.settings import Settings, setting
from hifst.training.settings import (
    AlignmentSettings,
    ExtractionSettings,
    LMSettings,
    PreparationSettings,
)
from hifst.tune.settings import TuningSettings


@dataclass(frozen=True)
class TrainingText(Settings):
    source: Path | None = setting(None, "The source side; or with no target, a one-file corpus.")
    target: Path | None = setting(None, "The target side, line for line.")
    alignment: Path | None = setting(None, "Word links, as '0-0 1-2'; by default they are learnt.")


@dataclass(frozen=True)
class TestText(Settings):
    source: Path | None = setting(None, "The sentences to translate.")
    references: tuple[Path, ...] = setting((), "Their translations; one file or more.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if bool(self.source) != bool(self.references):
            raise HifstError("a dev or test set needs both its source and its references")


@dataclass(frozen=True)
class Data(Settings):
    train: TrainingText = field(default_factory=TrainingText)
    dev: TestText = field(default_factory=TestText)
    test: TestText = field(default_factory=TestText)
    mono: tuple[Path, ...] = setting((), "More target text for the first pass's language model.")
    entities: tuple[Path, ...] = setting((), "Entity patterns in YAML.")
    encoding: str = setting("utf-8", "The encoding of the text files.")


@dataclass(frozen=True)
class Existing(Settings):
    """Files that stand in for the stages that would make them."""

    grammar: tuple[Path, ...] = setting((), "Rules in cdec's format.")
    lm: tuple[Path, ...] = setting((), "ARPA language models.")
    weights: Path | None = setting(None, "Weights to start from.")
    tuned: bool = setting(False, "Take those weights as they are, with no tuning.")


@dataclass(frozen=True)
class System(Settings):
    data: Data = field(default_factory=Data)
    existing: Existing = field(default_factory=Existing)
    preparation: PreparationSettings = field(default_factory=PreparationSettings)
    alignment: AlignmentSettings = field(default_factory=AlignmentSettings)
    extraction: ExtractionSettings = field(default_factory=ExtractionSettings)
    lm: LMSettings = field(default_factory=LMSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    tuning: TuningSettings = field(default_factory=TuningSettings)
