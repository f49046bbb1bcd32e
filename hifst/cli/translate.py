import sys
from pathlib import Path
from typing import Any

import click

from hifst.cli.options import (
    COUNT,
    FOLDER,
    flags_of,
    input_options,
    load_decoder,
    model_options,
)
from hifst.decode.settings import SearchSettings


@click.command()
@model_options
@input_options
@click.option("--nbest", type=COUNT, help="Print this many translations, with their features.")
@click.option("--lattices", type=FOLDER, help="Write each lattice to this folder, as ID.fst.")
@flags_of(SearchSettings)
def translate(nbest: int | None, lattices: Path | None, **options: Any) -> None:
    """Translate text, one sentence a line."""
    from hifst.cli.sentences import answer_each
    from hifst.decode.nbest import format_entry
    from hifst.text.files import name_of, read_lines

    decoder = load_decoder(options)
    only_best = not lattices and (nbest or 1) == 1 and options["beam"] is None
    narrowed = {"beam": 0.0} if only_best else {}

    def answer(number: int, line: str) -> list[str]:
        chart = decoder.parse(line)
        lattice = decoder.translate(chart, **narrowed)
        if lattices:
            lattice.write(lattices / f"{number}.fst")
        if not nbest:
            return [lattice.best().text]
        return [format_entry(number, d) for d in decoder.align(chart, lattice, nbest)]

    lines = read_lines(options["input"], options["encoding"])
    blank = () if nbest else ("",)
    sys.exit(answer_each(answer, lines, name_of(options["input"]), options["jobs"], blank) > 0)
