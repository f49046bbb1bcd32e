"""Which stages a system needs, and what each takes from the others."""

from functools import cached_property
from pathlib import Path

from hifst.decode.directory import new_model_directory, read_directory, write_model
from hifst.decode.model import MAX_SPAN
from hifst.decode.settings import SearchSettings
from hifst.errors import HifstError
from hifst.recipe import stages
from hifst.recipe.store import Store
from hifst.recipe.system import System, TestText
from hifst.text import preparation
from hifst.training.settings import PreparationSettings

_OF_DECODING_ONLY = {"effort": SearchSettings.effort, "density": SearchSettings.density}


class Pipeline:
    """Each property is a stage's folder; asking for it runs the stage, and those that it needs."""

    def __init__(self, system: System, store: Store) -> None:
        self.system, self.data, self.run = system, system.data, store.run
        if self.data.train.alignment and system.preparation != PreparationSettings():
            raise HifstError(
                "word links fit the text as it is; leave out tokenize and split_compounds"
            )

    @cached_property
    def corpus(self) -> Path:
        train = self.data.train
        if not train.source:
            raise HifstError(
                "no training text is named; give data.train, or an existing grammar and lm"
            )
        return self.run(
            stages.corpus,
            files=[file for file in (train.source, train.target) if file],
            encoding=self.data.encoding,
            settings=self.system.preparation,
            hold_out=None if self.data.dev.source else self.system.tuning.seed,
        )

    @property
    def preparation(self) -> Path | None:
        return (
            None
            if self.system.preparation == PreparationSettings()
            else self.corpus / preparation.FILE
        )

    def test_set(self, text: TestText) -> Path:
        return self.run(
            stages.test_set,
            source=text.source,
            references=text.references,
            encoding=self.data.encoding,
            preparation=self.preparation,
        )

    @cached_property
    def dev(self) -> Path:
        return self.test_set(self.data.dev) if self.data.dev.source else self.corpus / "held-out"

    @cached_property
    def links(self) -> Path:
        given, encoding = self.data.train.alignment, self.data.encoding
        return self.run(
            stages.alignment,
            corpus=self.corpus,
            given=given,
            encoding=encoding,
            settings=self.system.alignment,
        )

    @cached_property
    def rules(self) -> Path:
        if files := self.system.existing.grammar:
            return self.run(stages.given_grammar, files=files)
        return self.run(
            stages.extraction, corpus=self.corpus, links=self.links, settings=self.system.extraction
        )

    def target_texts(self, mono: tuple[Path, ...]) -> list[Path]:
        texts = [self.corpus / "target.txt"] if self.data.train.source or not mono else []
        if mono:
            more = self.run(
                stages.monolingual,
                files=mono,
                encoding=self.data.encoding,
                preparation=self.preparation,
            )
            texts.append(more / "text")
        return texts

    @cached_property
    def lms(self) -> list[Path]:
        if files := self.system.existing.lm:
            return [self.run(stages.given_lm, file=file) for file in files]
        return [
            self.run(
                stages.language_model,
                texts=self.target_texts(self.data.mono),
                settings=self.system.lm,
            )
        ]

    @cached_property
    def untuned(self) -> Path:
        return self.run(
            stages.model,
            lms=self.lms,
            rules=self.rules,
            weights=self.system.existing.weights,
            max_span=max(MAX_SPAN, self.system.extraction.max_phrase),
            entities=self.data.entities,
            preparation=self.preparation,
            # Tuning has an effort and lattices of its own, so these do not call for it again.
            search=self.system.search.changed(**_OF_DECODING_ONLY),
        )

    @cached_property
    def tuning(self) -> Path | None:
        if self.system.existing.tuned:
            return None
        return self.run(
            stages.tuning, dev=self.dev, model=self.untuned, settings=self.system.tuning
        )

    @property
    def weights(self) -> Path:
        return (self.tuning or self.untuned) / "weights"

    def export(self, out: Path) -> None:
        """Writes the tuned model's directory."""
        weights = self.weights
        model, _ = read_directory(self.untuned, weights)
        with new_model_directory(out) as folder:
            write_model(folder, model, self.system.search)
