"""Single steps of training that resume after an interruption, for `hifst induce` and `tune`.

Each runs a recipe's stages in a work directory, and copies the result to the user's file.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from hifst.errors import InputError
from hifst.execution.settings import Resources
from hifst.induce.grammar import induced_grammar
from hifst.induce.settings import InductionSettings
from hifst.io.files import scratch, write_lines, writing
from hifst.model.directory import (
    WEIGHTS,
    check_replaceable,
    read_directory,
    save_model,
    write_model,
)
from hifst.model.model import Model
from hifst.model.reader import Reader
from hifst.model.settings import SearchSettings
from hifst.neural.pretrained import pretrained_models
from hifst.neural.settings import PretrainedSettings
from hifst.recipe.stages import grammars, models, pretrained, texts
from hifst.recipe.store import Store, open_store
from hifst.training.bitext import Bitext, Links
from hifst.tune.settings import TuningSettings


@contextmanager
def _working(out: str, resources: Resources, work_dir: Path | None) -> Iterator[tuple[Store, Path]]:
    """The store, and a temporary folder inside it for the stages' inputs."""
    with (
        open_store(work_dir or Path(f"{out}.work"), resources, keep=bool(work_dir)) as store,
        scratch(store.folder / "x") as inputs,
    ):
        yield store, inputs


def induce_grammar(
    read_pairs: Callable[[], Iterable[tuple[str, str]]],
    out: str,
    links_out: str | None,
    settings: InductionSettings,
    resources: Resources,
    work_dir: Path | None,
) -> Counter[int]:
    """Writes the grammar to `out`, and returns the number of its rules of each pattern."""
    with _working(out, resources, work_dir) as (store, inputs):
        bitext = Bitext.create(read_pairs(), inputs)
        sampled = grammars.sampled(store, inputs, settings)
        samples = grammars.last_samples(sampled, settings.samples)
        text, patterns = induced_grammar(bitext, samples)
        with writing(out) as stream:
            stream.write(text)
        if links_out:
            write_lines(Path(links_out), Links(samples[-1]).lines())
    return patterns


def tune_model(
    read_model: Callable[[Reader], tuple[Model, SearchSettings]],
    sentences: Sequence[str],
    references: Sequence[Sequence[str]],
    out: str,
    settings: TuningSettings,
    resources: Resources,
    work_dir: Path | None,
    rescoring: PretrainedSettings | None = None,
) -> None:
    """Writes the tuned weights to `out`; or with pretrained models to try, the whole tuned model.

    `read_model` is given a reader that compiles the model's text files in the work directory.
    """
    if rescoring and rescoring.rescore_with:
        out = str(Path(out).resolve())
    elif Path(out).is_dir():
        raise InputError("is a folder; name a file for the weights", out)
    with _working(out, resources, work_dir) as (store, inputs):
        model, search = read_model(Reader(inputs, resources.workers))
        if rescoring and rescoring.rescore_with:
            check_replaceable(out, model)
        candidates = pretrained_models(rescoring, model.preparation.languages) if rescoring else []
        model_folder, dev_folder = inputs / "model", inputs / "dev"
        model_folder.mkdir()
        write_model(model_folder, model, search)
        texts.write_test_set(dev_folder, sentences, references, model.preparation)
        tuned = store.run(models.tuning, folds=[(model_folder, dev_folder)], settings=settings)
        if not candidates:
            with writing(out) as stream:
                stream.write((tuned / WEIGHTS).read_bytes())
            return
        (first_pass := inputs / "tuned").mkdir()
        write_model(first_pass, *read_directory(model_folder, tuned / WEIGHTS))
        passes = store.run(
            pretrained.pretrained_tuning, folds=[(first_pass, dev_folder, None)], models=candidates
        )
        final = store.run(pretrained.pretrained_model, model=first_pass, tuned=passes)
        # It keeps the first model's memory, so that it may replace that model's directory.
        save_model(out, replace(read_directory(final, None)[0], memory=model.memory), search)
    logging.getLogger("hifst").info("wrote the model; try: hifst translate --model %s", out)
