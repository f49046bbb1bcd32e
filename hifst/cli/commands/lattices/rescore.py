"""`hifst rescore`: lattices under another language model."""

import logging
from pathlib import Path
from typing import Any

import click

from hifst.cli.command import FILE, FOLDER, Flag, command, flags_of, given, group
from hifst.cli.flags import symbols_of
from hifst.cli.lattice_flags import FIRST_PASS, LATTICES, READING, first_pass, folder_of, print_each
from hifst.lattice.settings import RescoringSettings


@command(
    group(
        "Input and output",
        LATTICES,
        Flag(
            "--lm",
            FILE,
            "The language model to put in. By default, the one that --model has for rescoring.",
        ),
        Flag("--out", FOLDER, "Write the rescored lattices to this folder."),
    ),
    FIRST_PASS,
    flags_of(RescoringSettings),
    READING,
    examples={
        "Rescore with a larger language model, and keep the new lattices": (
            "hifst rescore --lattices lattices --model model --lm large.arpa --out rescored"
        )
    },
)
def rescore(lattices: Path, lm: str | None, out: Path | None, **options: Any) -> None:
    """Rescore lattices with another language model.

    The first pass's language model is taken out of the scores, the new one is put in, and each
    lattice's best string is printed.
    """
    from hifst.lattice.export import write_lattice
    from hifst.lattice.later_passes import LaterPasses
    from hifst.lm.model import LanguageModel

    folder, model = folder_of(lattices, options), first_pass(options)
    stored = (
        LaterPasses(LanguageModel.read(lm, symbols=options["symbols"]))
        if lm
        else model.later_passes
    )
    if stored.lm is None:
        raise click.UsageError("name the language model to put in, with --lm")
    if not model.lms:
        logging.getLogger("hifst").warning("no LM is taken out; name it with --model or --old-lm")
    passes = LaterPasses(stored.lm, stored.rescoring.changed(**given(RescoringSettings, options)))

    symbols = symbols_of(options)

    def answer(number: int) -> str:
        lattice = passes.rescore(model.with_origin(folder.read(number)))
        if out:
            write_lattice(lattice.fst, out / f"{number}.fst", symbols)
        return lattice.best().text

    print_each(answer, folder.numbers, options["jobs"])
