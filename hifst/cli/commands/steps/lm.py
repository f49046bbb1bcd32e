"""`hifst lm`: n-gram language models."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hifst.cli.command import FILE, Flag, command, flags_of, given, group
from hifst.cli.flags import (
    ENCODING,
    SYMBOLS,
    symbols_of,
)
from hifst.execution.settings import Resources
from hifst.training.settings import LMSettings

if TYPE_CHECKING:
    from hifst.io.symbols import SymbolFile
    from hifst.lm.model import LanguageModel


@command(
    group(
        "Input and output",
        Flag(
            "--out",
            FILE,
            "Write the model to this file: in ARPA format, or as an OpenFst machine if the name "
            "ends in .fst.",
        ),
        Flag(
            "--lm",
            FILE,
            "Read this ARPA file, in place of estimating a model from TEXT.",
            name="existing",
        ),
        Flag("--perplexity", FILE, "Print the model's perplexity on this text."),
        SYMBOLS,
        ENCODING,
    ),
    flags_of(LMSettings),
    flags_of(Resources),
    examples={
        "Estimate a 5-gram model": "hifst lm train.en --order 5 --out large.arpa",
        "Measure it on other text": "hifst lm --lm large.arpa --perplexity test.en",
    },
    greedy=True,
)
@click.argument("text", type=FILE, nargs=-1)
def lm(
    text: tuple[str, ...],
    out: str | None,
    existing: str | None,
    perplexity: str | None,
    encoding: str,
    **options: Any,
) -> None:
    """Estimate an n-gram language model, or measure its perplexity.

    TEXT is one or more files of tokenized text, one sentence a line. They come before the flags.
    """
    from hifst.io.files import read_blocks, read_lines, scratch
    from hifst.lm.model import LanguageModel
    from hifst.training.language_model import build_lm, estimate_lm

    as_fst = bool(out and ".fst" in Path(out).suffixes[-2:])
    if bool(text) == bool(existing):
        raise click.UsageError("give either TEXT or --lm FILE")
    if not (out or perplexity) or (existing and out and not as_fst):
        raise click.UsageError("give --out FILE (with --lm, a name in .fst) or --perplexity FILE")
    settings = LMSettings(**given(LMSettings, options))
    resources = Resources(**given(Resources, options))
    with scratch(out or "-") as work:
        arpa = existing or (None if as_fst else out)
        blocks = (block for path in text for _, block in read_blocks(path, encoding))
        if text and arpa:
            counts = estimate_lm(blocks, arpa, settings, resources)
            logging.getLogger("hifst").info(
                "%s", ", ".join(f"{c:,} {n}-grams" for n, c in enumerate(counts, 1))
            )
        if not (as_fst or perplexity):
            return
        model = (
            LanguageModel.read(arpa, symbols=options["symbols"])
            if arpa
            else build_lm(blocks, work, settings, resources)
        )
    if out and as_fst:
        _write_machine(model, out, symbols_of(options))
    if perplexity:
        found = model.perplexity(line for line in read_lines(perplexity, encoding) if line.strip())
        click.echo(
            f"perplexity {found.of_all:.2f} over {found.tokens:,} tokens; "
            f"{found.of_known:.2f} without the {found.unknown:,} unknown ones"
        )


def _write_machine(model: "LanguageModel", out: str, symbols: "SymbolFile | None") -> None:
    from hifst.decode.network import is_pointer
    from hifst.io.files import writing
    from hifst.lm.failure_fst import failure_fst

    if symbols:
        words = (symbol for symbol in symbols.symbols if not is_pointer(symbol))
        fst = symbols.numbered(failure_fst(model, words)).arcsort()
    else:
        fst = failure_fst(model)
    with writing(out) as stream:
        stream.write(fst.write_to_string())
