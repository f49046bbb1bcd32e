"""`hifst mbr`: minimum Bayes risk decoding and system combination."""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hifst.cli.command import FILE, FOLDER, Flag, Options, command, flags_of, given, group
from hifst.cli.lattice_flags import FIRST_PASS, READING, first_pass, folder_of, print_each
from hifst.lattice.settings import MbrSettings

if TYPE_CHECKING:
    from hifst.lattice.folder import LatticeFolder
    from hifst.model.model import Model


@command(
    group(
        "Input and output",
        Flag(
            "--lattices",
            FOLDER,
            "The lattices to choose from: a folder for each system.",
            multiple=True,
            required=True,
        ),
        Flag("--confidence", bool, "Add a confidence for each word of the translation."),
    ),
    FIRST_PASS,
    group(
        "Combining systems",
        Flag(
            "--evidence",
            FOLDER,
            "Take the n-gram posteriors from these folders of lattices, and not from --lattices.",
            multiple=True,
        ),
        Flag(
            "--system-weights",
            float,
            "A weight for each folder that gives posteriors. By default they are equal.",
            multiple=True,
        ),
    ),
    group(
        "Tuning the later passes",
        Flag(
            "--tune",
            FILE,
            "Tune on these references and print the best settings. With --model, also store "
            "them there. Settings that you give stay as they are, and so does the gain.",
            name="references",
            multiple=True,
        ),
        Flag("--lm", FILE, "With --tune: a language model to rescore with before MBR."),
    ),
    flags_of(MbrSettings),
    READING,
    examples={
        "Decode one system's lattices": "hifst mbr --lattices lattices --model model",
        "Combine two systems": "hifst mbr --lattices lattices rescored --system-weights 0.4 0.6",
    },
    greedy=True,
)
def mbr(
    lattices: tuple[Path, ...],
    evidence: tuple[Path, ...],
    system_weights: tuple[float, ...],
    confidence: bool,
    references: tuple[str, ...],
    **options: Any,
) -> None:
    """Choose translations from lattices by minimum Bayes risk.

    Several folders of lattices combine several systems. With --model, the lattices are first
    rescored as the model says, and its MBR settings are the defaults.
    """
    from hifst.lattice.lattice import Lattice
    from hifst.lattice.mbr import interpolation_weights
    from hifst.lattice.posteriors import Posteriors
    from hifst.translate.nbest import format_number

    if options["lm"] and not references:
        raise click.UsageError("--lm goes with --tune; otherwise run hifst rescore first")
    folders = {path: folder_of(path, options) for path in (*lattices, *evidence)}
    model = first_pass(options)
    settings = model.later_passes.mbr.changed(**given(MbrSettings, options))
    if references:
        if len(folders) > 1 or (settings.kbest and settings.gain == "bleu"):
            raise click.UsageError(
                "--tune takes one folder of lattices, and --kbest only with --gain chrf"
            )
        return _tune_and_report(folders[lattices[0]], references, model, options)
    shares = interpolation_weights(system_weights or None, len(evidence or lattices))

    def answer(number: int) -> str:
        read = {
            path: model.later_passes.rescore(model.with_origin(folder.read(number)))
            for path, folder in folders.items()
        }
        evidence_lattices = [read[path] for path in evidence or lattices]
        best = Lattice.combine(
            [read[path] for path in lattices],
            shares,
            evidence_lattices,
            **given(MbrSettings, options),
        )
        if not confidence:
            return best.text
        posteriors = Posteriors.interpolate(
            [lattice.posteriors(settings.scale) for lattice in evidence_lattices], shares
        )
        values = (format_number(round(value, 3)) for value in posteriors.confidence(best.words))
        return " ".join([*best.words, "|||", *values])

    ranges = [folder.numbers for folder in folders.values()]
    print_each(
        answer, range(min(r.start for r in ranges), max(r.stop for r in ranges)), options["jobs"]
    )


def _tune_and_report(
    folder: "LatticeFolder",
    references: tuple[str, ...],
    model: "Model",
    options: Options,
) -> None:
    from hifst.lm.model import LanguageModel
    from hifst.tune.later_passes import tune_on_folder

    tuned = tune_on_folder(
        folder,
        references,
        model,
        given(MbrSettings, options),
        lm=LanguageModel.read(options["lm"], symbols=options["symbols"]) if options["lm"] else None,
        store_in=options["model"],
        encoding=options["encoding"],
        jobs=options["jobs"],
    )
    log = logging.getLogger("hifst")
    log.info("dev BLEU: %s", ", ".join(f"{name} {value:.2f}" for name, value in tuned.bleu.items()))
    values = asdict(tuned.mbr) | (asdict(tuned.rescoring) if "rescored" in tuned.bleu else {})
    flags = (
        f"--{name.replace('_', '-')} {value:.4g}"
        for name, value in values.items()
        if isinstance(value, int | float)
    )
    click.echo(" ".join([*flags, "--gain", tuned.mbr.gain]))
    if options["model"]:
        log.info("stored in %s, for translate --mbr", options["model"])
