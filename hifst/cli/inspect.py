from pathlib import Path
from typing import Any

import click

from hifst.cli.lattices import first_pass, folder_options, print_each, references_for
from hifst.cli.options import FILE, FOLDER, Greedy


@click.command(cls=Greedy)
@click.option("--lattices", type=FOLDER, required=True, help="A folder of OpenFst word lattices.")
@click.option(
    "--references", type=FILE, multiple=True, help="Add oracles and the reliability table."
)
@click.option("--scale", type=click.FloatRange(min=0), help="As for hifst mbr.")
@folder_options
def inspect(
    lattices: Path, references: tuple[str, ...], scale: float | None, **options: Any
) -> None:
    """Print each lattice's size, and with references its oracle string."""
    import numpy as np

    from hifst.lattice.folder import LatticeFolder
    from hifst.lattice.reliability import THRESHOLDS, average, precisions
    from hifst.native import References
    from hifst.tune.bleu import bleu

    folder, model = LatticeFolder(lattices, options["sum_paths"]), first_pass(options)
    wanted = references_for(folder, references, model, options["encoding"]) if references else []
    target, statistics, tables = model.target_model(), [], []

    def answer(number: int) -> str:
        lattice = folder.read(number).made_by(target)
        fields: list[object] = [
            number,
            lattice.num_states,
            lattice.num_arcs,
            lattice.count_strings(),
        ]
        if wanted:
            own = wanted[number - folder.numbers.start]
            oracle = lattice.oracle(*own)
            statistics.append(
                [References(own).statistics(h.words) for h in (lattice.best(), oracle)]
            )
            tables.append(precisions(lattice, own, scale))
            fields.append(oracle.text)
        return "\t".join(map(str, fields))

    click.echo("id\tstates\tarcs\tstrings" + "\toracle" * bool(wanted))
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
