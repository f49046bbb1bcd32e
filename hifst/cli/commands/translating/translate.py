"""`hifst translate`: a translation, an n-best list or a lattice for each line."""

import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from hifst.cli.command import COUNT, FOLDER, Flag, command, flags_of, group
from hifst.cli.flags import (
    FIRST_PASS,
    INPUT,
    LAYOUT,
    MODEL,
    SPACE_AND_ENTITIES,
    SYMBOLS,
    TERMS,
    layout_of,
    line_format,
    load_decoder,
    symbols_of,
)
from hifst.errors import SentenceError, attempt
from hifst.lattice.settings import LATTICE_FORMATS
from hifst.model.settings import SearchSettings


@command(
    MODEL,
    INPUT,
    group(
        "Output",
        Flag(
            "--nbest",
            COUNT,
            "Print this many translations of each sentence, with their features and scores.",
        ),
        Flag(
            "--mbr",
            bool,
            "Choose the translation by the model's later passes: rescoring, and then MBR or its "
            "pretrained models. A model from --quality best or --rescore-with does so anyway.",
        ),
        FIRST_PASS,
        Flag(
            "--lattices",
            FOLDER,
            "Write each sentence's lattice to this folder, as ID.fst. IDs count the lines from 0.",
        ),
        Flag(
            "--lattice-format",
            click.Choice(LATTICE_FORMATS),
            "The format of the lattices. far and plf put all sentences in one file.",
            default="fst",
        ),
        Flag(
            "--rtn",
            FOLDER,
            "Write each sentence's cell lattices into this folder, as ID/POINTER.fst. ID/cells.tsv "
            "lists them in the order that fstreplace takes.",
        ),
        SYMBOLS,
    ),
    LAYOUT,
    TERMS,
    flags_of(SearchSettings),
    SPACE_AND_ENTITIES,
    examples={
        "Translate a file": "hifst translate --model model --input test.de",
        "List the 10 best translations, and keep the lattices": (
            "hifst translate --model model --input test.de --nbest 10 --lattices lattices"
        ),
    },
)
def translate(
    nbest: int | None,
    lattices: Path | None,
    rtn: Path | None,
    mbr: bool,
    first_pass: bool,
    **options: Any,
) -> None:
    """Translate text, line by line.

    Each translation is printed as soon as it is ready, in the order of the input. A model that
    tokenizes translates a line sentence by sentence; any other takes a line as one sentence.
    """
    from hifst.cli.sentences import answer_batches
    from hifst.io.files import name_of, read_lines
    from hifst.lattice.export import lattice_writer
    from hifst.translate import route
    from hifst.translate.printing import Printer, Printout

    if mbr and nbest:
        raise click.UsageError("--mbr chooses one translation; leave out --nbest")
    if mbr and first_pass:
        raise click.UsageError("--mbr asks for the later passes; leave out --first-pass")
    decoder = load_decoder(options)
    layout, symbols = layout_of(options, decoder), symbols_of(options)
    keeps_lattices = lattices or options["beam"] is not None
    wanted = route.Options.for_model(
        decoder.model,
        later_passes=mbr if mbr or first_pass or nbest else None,
        alternatives=route.Alternatives.ALL if keeps_lattices else route.Alternatives.NONE,
        derivations=nbest or (1 if layout.links or layout.tree or layout.json else 0),
        line_format=line_format(options, decoder),
    )
    printer = Printer(decoder, wanted, layout, listing=bool(nbest))
    waiting: dict[int, Printout] = {}  # until their lines are printed

    def format_one(number: int, outcome: route.Outcome) -> list[str]:
        if isinstance(outcome, SentenceError):
            raise outcome
        if rtn:
            outcome.decoder.rtn(outcome.parsed).write(rtn / str(number), symbols)
        waiting[number] = printer.printout(number, outcome)
        return waiting[number].lines

    def answer(batch: Sequence[tuple[int, str]]) -> list[list[str] | SentenceError]:
        numbers, lines = zip(*batch, strict=True)
        outcomes = route.translate_batch(decoder, lines, wanted)
        return [attempt(format_one, *each) for each in zip(numbers, outcomes, strict=True)]

    def finish(number: int) -> None:
        done = waiting.pop(number, None)
        if write:
            write(number, done.lattice.fst if done and done.lattice else None)
        printer.count(number, done)

    lines, name = read_lines(options["input"], options["encoding"]), name_of(options["input"])
    size = wanted.batch_size(decoder.model)
    with (
        lattice_writer(lattices, options["lattice_format"], symbols)
        if lattices
        else nullcontext() as write
    ):
        failed = answer_batches(answer, lines, size, name, options["jobs"], printer.failure, finish)
    printer.report()
    sys.exit(failed > 0)
