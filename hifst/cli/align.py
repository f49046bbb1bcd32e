import logging
import sys
from typing import Any

import click

from hifst.cli.options import COUNT, FILE, input_options, load_decoder, model_options


@click.command()
@model_options
@input_options
@click.option("--targets", type=FILE, required=True, help="One target for each input line.")
@click.option("--derivations", type=COUNT, default=1, help="Print this many for each string.")
def align(targets: str, derivations: int, **options: Any) -> None:
    """Find the derivations and features of given translations."""
    from hifst.cli.sentences import answer_each
    from hifst.decode.nbest import format_entry
    from hifst.text.files import name_of, read_lines
    from hifst.text.numbered import require_same_length

    source, log = name_of(options["input"]), logging.getLogger("hifst")
    sentences = list(read_lines(options["input"], options["encoding"]))
    wanted = list(read_lines(targets, options["encoding"]))
    require_same_length((source, len(sentences)), (targets, len(wanted)))
    decoder = load_decoder(options)
    reached = []

    def answer(number: int, sentence: str) -> list[str]:
        found = decoder.align(sentence, wanted[number], k=derivations)
        if found:
            reached.append(number)
        else:
            log.warning("%s, line %d: the grammar cannot reach this target", targets, number + 1)
        return [format_entry(number, derivation) for derivation in found]

    failed = answer_each(answer, sentences, source, options["jobs"])
    log.info("reached %d of %d targets", len(reached), len(wanted))
    sys.exit(failed > 0)
