"""`hifst explain`: why a sentence gets its translation."""

from typing import Any

import click

from hifst.cli.command import FILE, Flag, command, flags_of, group
from hifst.cli.flags import (
    ENCODING,
    FIRST_PASS,
    MODEL,
    SPACE_AND_ENTITIES,
    TERMS,
    load_decoder,
)
from hifst.model.settings import SearchSettings


@command(
    MODEL,
    group(
        "Explanation",
        Flag("--expected", str, "Say why this translation was not chosen.", metavar="TEXT"),
        Flag("--html", FILE, "Also write the explanation to this file, as one web page."),
        FIRST_PASS,
    ),
    TERMS.plus(ENCODING),
    flags_of(SearchSettings),
    SPACE_AND_ENTITIES,
    examples={
        "Show the rules and scores behind a translation": (
            "hifst explain --model model 'Der Hund hat das Buch gefunden.'"
        ),
        "Ask why another one lost": (
            "hifst explain --model model 'Der Hund hat das Buch gefunden.' --expected 'The dog "
            "found a book.'"
        ),
    },
)
@click.argument("sentence")
def explain(
    sentence: str, expected: str | None, html: str | None, first_pass: bool, **options: Any
) -> None:
    """Say why a sentence gets its translation, and why not another."""
    from hifst.explanation.explanation import explain
    from hifst.io.files import writing

    decoder = load_decoder(options)
    explanation = explain(decoder, sentence, expected, mbr=False if first_pass else None)
    if html:
        with writing(html) as stream:
            stream.write(explanation.html().encode())
    if html != "-":
        click.echo(str(explanation))
