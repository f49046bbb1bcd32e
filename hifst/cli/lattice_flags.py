"""What the commands over folders of lattices share."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hifst.cli.command import FILE, FOLDER, Flag, Options, group
from hifst.cli.flags import ENCODING, JOBS, SYMBOLS, symbols_of

if TYPE_CHECKING:
    from hifst.lattice.folder import LatticeFolder
    from hifst.model.model import Model

LATTICES = Flag(
    "--lattices",
    FOLDER,
    "A folder of word lattices, as translate --lattices writes them.",
    required=True,
)
FIRST_PASS = group(
    "What made the lattices (give at most one of --model, --config and --old-lm)",
    Flag("--model", FOLDER, "The model directory that made the lattices."),
    Flag("--config", FILE, "The configuration file that made the lattices."),
    Flag("--old-lm", FILE, "The language model whose scores the lattices hold."),
    Flag(
        "--old-weight",
        float,
        "The weight that --old-lm had, on its log10 probabilities.",
        default=1.0,
    ),
)
READING = group(
    "Reading the files",
    Flag(
        "--sum-paths",
        bool,
        "Where a string has several paths, add up their probabilities, in the log semiring.",
    ),
    SYMBOLS,
    ENCODING,
    JOBS,
)


def folder_of(path: Path, options: Options) -> "LatticeFolder":
    from hifst.lattice.folder import LatticeFolder

    return LatticeFolder(path, options["sum_paths"], symbols_of(options))


def first_pass(options: Options) -> "Model":
    """What the flags tell of the model that made the lattices."""
    from hifst.lm.model import LanguageModel
    from hifst.lm.target import lm_name
    from hifst.model.loading import load_model
    from hifst.model.model import Model

    if sum(bool(options[name]) for name in ("model", "config", "old_lm")) > 1:
        raise click.UsageError("give one of --model, --config and --old-lm")
    if path := options["model"] or options["config"]:
        return load_model(path)[0]
    if not options["old_lm"]:
        return Model((), {}, {})
    return Model(
        (),
        {lm_name(0): LanguageModel.read(options["old_lm"], symbols=options["symbols"])},
        {lm_name(0): options["old_weight"]},
    )


def print_each(answer: Callable[[int], str], numbers: range, jobs: int) -> None:
    """Prints `answer(number)` for each sentence.

    A sentence that fails gets an empty line, and the command then ends with status 1.
    """
    from hifst.cli.sentences import answer_each

    if answer_each(lambda _, number: [answer(number)], numbers, None, jobs, lambda *_: [""]):
        sys.exit(1)
