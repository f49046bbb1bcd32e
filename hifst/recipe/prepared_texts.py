"""The first stages of a system: its texts as tokens, their alignment, and the dev set's folds."""

from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from hifst.corpus.formats import format_of
from hifst.corpus.settings import CorpusSettings
from hifst.io.files import suffix_of
from hifst.recipe.stages import adaptation, grammars, texts
from hifst.recipe.store import Store
from hifst.recipe.system import System, TestText
from hifst.text import preparation
from hifst.text.languages import language_pair
from hifst.text.settings import PreparationSettings


class Fold(NamedTuple):
    """A dev set, or a part of one, and what the model that translates it must not have seen."""

    dev: Path
    # A list of the corpus's pairs; None if the corpus does not hold the dev set.
    unseen: Path | None


class PreparedTexts:
    """Reading a property runs that stage, after those that it needs, and gives its folder."""

    def __init__(self, system: System, store: Store) -> None:
        self.system, self.data, self.run = system, system.data, store.run

    def _files(self, source: Path | None, *others: Path | None) -> tuple[list[Path], str]:
        """A text as files that match line for line, and their encoding.

        A corpus in one file is first split into its source side and its target side.
        """
        files = [file for file in (source, *others) if file]
        if len(files) != 1:
            return files, self.data.encoding
        settings, tokenize = CorpusSettings.of(self.data), self.system.preparation.tokenize
        if tokenize and not settings.languages:
            settings = settings.changed(languages=language_pair(tokenize))
        folder = self.run(
            texts.one_file_corpus,
            file=source,
            ending=suffix_of(files[0]),
            encoding=self.data.encoding,
            settings=settings,
        )
        return [folder / "source", folder / "target"], "utf-8"

    @cached_property
    def _preparation_settings(self) -> PreparationSettings:
        """Translators' files are full of placeholders, so a model from one protects them."""
        settings, train = self.system.preparation, self.data.train
        protect = settings.protect
        if (
            protect is None
            and train.source
            and not (train.target or train.alignment or train.labelled)
        ):
            form = self.data.format or format_of(train.source, self.data.encoding)
            protect = form in ("po", "xliff", "tmx")
        return settings.changed(protect=protect or None)

    @property
    def training_files(self) -> tuple[list[Path], str]:
        return self._files(self.data.train.source, self.data.train.target)

    @cached_property
    def folds_in(self) -> bool:
        """Whether the corpus holds the dev set, which the model for tuning then leaves out."""
        fold_in = self.system.fold_in
        if not self.data.train.source or self.system.existing.test_lattices:
            return False
        return fold_in == "dev" or (fold_in == "held-out" and not self.data.dev.source)

    @cached_property
    def corpus(self) -> Path:
        files, encoding = self.training_files
        folding: dict[str, Any] = {"fold": True} if self.folds_in else {}
        if self.folds_in and self.data.dev.source:
            folding["dev"], folding["dev_encoding"] = self._files(
                self.data.dev.source, *self.data.dev.references[:1]
            )
        return self.run(
            texts.corpus,
            files=files,
            encoding=encoding,
            settings=self._preparation_settings,
            hold_out=None if self.data.dev.source else self.system.tuning.seed,
            **folding,
        )

    @property
    def preparation(self) -> Path | None:
        """The file that says how raw text is prepared; None if the text is tokenized already."""
        return (
            None
            if self._preparation_settings == PreparationSettings()
            else self.corpus / preparation.FILE
        )

    def test_set(self, text: TestText) -> Path:
        (source, *references), encoding = self._files(text.source, *text.references)
        return self.run(
            texts.test_set,
            source=source,
            references=references,
            encoding=encoding,
            preparation=self.preparation,
        )

    @cached_property
    def dev(self) -> Path:
        return self.test_set(self.data.dev) if self.data.dev.source else self.corpus / "held-out"

    @cached_property
    def folds(self) -> list[Fold]:
        """There is one, unless the system is tuned by cross-validation."""
        if self.system.quality != "best":
            return [Fold(self.dev, self.corpus / texts.FOLDED if self.folds_in else None)]
        folder = self.run(adaptation.folds, corpus=self.corpus, dev=self.dev)
        parts = sorted(folder.iterdir()) if folder.exists() else [folder / "0"]  # in a dry run
        return [Fold(part / adaptation.DEV, part / adaptation.UNSEEN) for part in parts]

    @cached_property
    def links(self) -> Path:
        return self.run(
            grammars.alignment,
            corpus=self.corpus,
            given=self.data.train.alignment,
            encoding=self.data.encoding,
            settings=self.system.alignment,
        )

    def monolingual(self, files: tuple[Path, ...]) -> list[Path]:
        if not files:
            return []
        prepared = self.run(
            texts.monolingual,
            files=files,
            withheld=self.data.withheld,
            encoding=self.data.encoding,
            preparation=self.preparation,
        )
        return [prepared / "text"]
