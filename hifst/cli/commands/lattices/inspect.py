"""`hifst inspect`: the size and quality of lattices."""

from pathlib import Path
from typing import Any

import click

from hifst.cli.command import FILE, Flag, command, group
from hifst.cli.lattice_flags import FIRST_PASS, LATTICES, READING, first_pass, folder_of, print_each


@command(
    group(
        "What to measure",
        LATTICES,
        Flag(
            "--references",
            FILE,
            "Add each lattice's string that is closest to these references, and a table of how "
            "often n-grams are right at each posterior.",
            multiple=True,
        ),
        Flag(
            "--scale",
            click.FloatRange(min=0),
            "Posteriors follow exp(scale × score). By default the scale is 1 / LM weight.",
            metavar="NUMBER",
        ),
    ),
    FIRST_PASS,
    READING,
    examples={
        "Count states, arcs and strings": "hifst inspect --lattices lattices",
        "See how good the lattices' best strings could be": (
            "hifst inspect --lattices lattices --model model --references test.en"
        ),
    },
    greedy=True,
)
def inspect(
    lattices: Path, references: tuple[str, ...], scale: float | None, **options: Any
) -> None:
    """Measure the size of lattices, and find their oracle strings."""
    import numpy as np

    from hifst.lattice.reliability import THRESHOLDS, average, precisions
    from hifst.native import References
    from hifst.tune.bleu import bleu
    from hifst.tune.targets import references_for

    folder, model = folder_of(lattices, options), first_pass(options)
    all_references = (
        references_for(folder, references, model, options["encoding"]) if references else []
    )
    target, statistics, tables = model.target_model(), [], []

    def answer(number: int) -> str:
        lattice = folder.read(number).made_by(target)
        fields: list[object] = [
            number,
            lattice.num_states,
            lattice.num_arcs,
            lattice.count_strings(),
        ]
        if all_references:
            sentence_references = all_references[number - folder.numbers.start]
            oracle = lattice.oracle(*sentence_references)
            statistics.append(
                [
                    References(sentence_references).statistics(h.words)
                    for h in (lattice.best(), oracle)
                ]
            )
            tables.append(precisions(lattice, sentence_references, scale))
            fields.append(oracle.text)
        return "\t".join(map(str, fields))

    click.echo("id\tstates\tarcs\tstrings" + ("\toracle" if all_references else ""))
    try:
        print_each(answer, folder.numbers, options["jobs"])
    finally:
        if statistics:
            lines = ["BLEU: best {:.2f}, oracle {:.2f}".format(*bleu(np.sum(statistics, axis=0)))]
            lines.append("precision of n-grams with at least this posterior, for n = 1 to 4:")
            for threshold, row in zip(THRESHOLDS, average(tables), strict=True):
                lines.append(
                    f"  {threshold:.1f}  "
                    + "  ".join("    -" if p is None else f"{p:.3f}" for p in row)
                )
            click.echo("\n".join(lines), err=True)
