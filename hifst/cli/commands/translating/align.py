"""`hifst align`: alignment mode."""

import logging
import math
import sys
from pathlib import Path
from typing import Any

from hifst.cli.command import COUNT, FILE, FOLDER, Flag, command, group
from hifst.cli.flags import (
    INPUT,
    LAYOUT,
    MODEL,
    SPACE_AND_ENTITIES,
    SYMBOLS,
    layout_of,
    line_format,
    load_decoder,
    symbols_of,
)


@command(
    MODEL,
    INPUT,
    group(
        "Translations to find",
        Flag(
            "--targets",
            str,
            "A file with one translation for each input line, or a folder of lattices.",
            metavar="FILE|DIR",
            required=True,
        ),
        Flag("--from-nbest", bool, "Read the file of --targets as an n-best list."),
        Flag(
            "--nbest",
            COUNT,
            "Take this many strings from each lattice or list. By default, a lattice's best "
            "string and all of a list.",
        ),
    ),
    group(
        "Output",
        Flag("--derivations", COUNT, "Print this many derivations of each string.", default=1),
        Flag(
            "--references",
            FILE,
            "Add each string's BLEU statistics against these references.",
            multiple=True,
        ),
        Flag(
            "--transducers",
            FOLDER,
            "Write each sentence's transducer from rules to words to this folder as ID.fst, and "
            "its rules as ID.rules.",
        ),
        Flag(
            "--max-arcs",
            COUNT,
            "Cut a transducer at about so many arcs. It then keeps the best derivations.",
            default=1_000_000,
        ),
        SYMBOLS,
    ),
    LAYOUT,
    SPACE_AND_ENTITIES,
    examples={
        "See which references the grammar can reach, and how": (
            "hifst align --model model --input test.de --targets test.en --derivation"
        ),
        "Get the features of each lattice's 100 best strings": (
            "hifst align --model model --input test.de --targets lattices --nbest 100"
        ),
    },
    greedy=True,
)
def align(
    targets: str,
    from_nbest: bool,
    nbest: int | None,
    derivations: int,
    references: tuple[str, ...],
    transducers: Path | None,
    **options: Any,
) -> None:
    """Find the derivations and features of given translations.

    This is alignment mode. To align the words of a parallel corpus, use 'hifst links'.
    """
    from hifst.cli.sentences import answer_each
    from hifst.corpus.pairs import read_test_set
    from hifst.io.files import name_of
    from hifst.lattice.lattice import Lattice
    from hifst.native import References
    from hifst.translate.nbest import json_line
    from hifst.tune.targets import read_targets

    source, log = name_of(options["input"]), logging.getLogger("hifst")
    sentences, reference_lines = read_test_set(options["input"], references, options["encoding"])
    symbols = symbols_of(options)
    target_of = read_targets(
        targets, from_nbest, source, len(sentences), options["encoding"], symbols
    )
    base = load_decoder(options)
    layout, reading = layout_of(options, base), line_format(options, base)
    counts: list[tuple[int, int]] = []  # for each sentence, the targets reached and wanted

    def answer(number: int, sentence: str) -> list[str]:
        (decoder, chart), target = reading.parse(base, sentence), target_of(number)
        most, line = nbest or (sys.maxsize if from_nbest else 1), f"{source}, line {number + 1}"
        found = decoder.align(chart, target, most, derivations)
        wanted = target.nbest(most) if isinstance(target, Lattice) else []
        reached = {derivation.words for derivation in found}
        counts.append((len(reached), len(wanted) or 1))
        if not found:
            log.warning("%s: the grammar cannot reach this target", line)
        for missed in (h for h in wanted if found and h.words not in reached):
            log.warning("%s: the grammar cannot reach %r", line, " ".join(missed.words))
        if transducers and (
            whole := decoder.alignment(chart, target).transducer(math.inf, options["max_arcs"])
        ):
            if whole.cut:
                log.warning(
                    "%s: the transducer is cut at --max-arcs, to its best derivations", line
                )
            whole.write(transducers / f"{number}.fst", symbols)
        bleu = (
            References(
                [
                    decoder.model.preparation.target_words(r, breaks=len(chart.charts) > 1)
                    for r in reference_lines[number]
                ]
            )
            if references
            else None
        )
        scored = [(d, bleu.statistics(d.words) if bleu else None) for d in found]
        if layout.json:
            records = [layout.record(d) | ({"bleu": row} if row else {}) for d, row in scored]
            return [json_line(id=number, source=chart.source, derivations=records)]
        return [layout.entry(number, *entry) for entry in scored]

    failed = answer_each(answer, sentences, source, options["jobs"])
    done = sum(reached for reached, _ in counts)
    total = sum(wanted for _, wanted in counts) + len(sentences) - len(counts)
    log.info("reached %d of %d targets (%s)", done, total, f"{done / max(total, 1):.1%}")
    sys.exit(failed > 0)
