"""The stages of `rescore_with`. They run in the main process, whose threads share one network."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hifst.errors import SentenceError, attempt_each
from hifst.execution.progress import progress
from hifst.execution.threads import map_batches
from hifst.execution.workers import Workers
from hifst.io.files import write_lines
from hifst.lattice.folder import LatticeFolder
from hifst.model.directory import read_directory, write_model
from hifst.neural.pretrained import Pretrained
from hifst.neural.rescorer import PretrainedRescorer
from hifst.recipe.stages.passes import dev_lines, searched
from hifst.recipe.stages.texts import read_examples
from hifst.recipe.store import version, write_json
from hifst.recipe.system import PRETRAINED
from hifst.translate.route import Options, translate_batch
from hifst.tune.decoding import Example, as_decoder, for_dev_set
from hifst.tune.pretrained import tune_pretrained

VERDICTS, _PASSES = "pretrained.json", "passes.json"


@version(2)
def pretrained_tuning(
    out: Path,
    workers: Workers,
    folds: Sequence[tuple[Path, Path, Path | None]],
    models: Sequence[Pretrained],
) -> None:
    """Writes the passes of the `models` that gain, and a verdict on each in VERDICTS. Each fold is
    a model, a dev set, and that set's lattices if they have been made."""
    workers.release()
    lines = [
        line
        for model, dev, lattices in folds
        for line in dev_lines(for_dev_set(model), dev, lattices)
    ]
    tuned, verdicts = tune_pretrained(lines[0].model, lines, models, workers.resources.cores)
    write_json(out / _PASSES, [rescorer.stored() for rescorer in tuned.later_passes.pretrained])
    write_json(out / VERDICTS, verdicts)


def pretrained_model(out: Path, workers: Workers, model: Path, tuned: Path) -> None:
    """The model with the passes that `pretrained_tuning` kept."""
    loaded, search = read_directory(model, None)
    entries = json.loads((tuned / _PASSES).read_bytes())
    passes = [PretrainedRescorer.from_stored(entry, loaded.preparation) for entry in entries]
    write_model(out, loaded.with_pretrained(passes), search)


def pretrained_pass(out: Path, workers: Workers, model: Path, text: Path, lattices: Path) -> None:
    """What `translate` gives for the test set, from its lattices."""
    decoder, folder = as_decoder(model), LatticeFolder(lattices)
    options, examples = Options.for_model(decoder.model), read_examples(text)

    def translate(together: Sequence[Example]) -> list[str]:
        lines = attempt_each(partial(searched, decoder, folder), together)
        results = translate_batch(decoder, lines, options)
        return ["" if isinstance(result, SentenceError) else result.text for result in results]

    size = options.batch_size(decoder.model)
    texts = map_batches(translate, examples, size, workers.resources.cores)
    write_lines(out / PRETRAINED, progress(texts, "pretrained models", len(examples)))
