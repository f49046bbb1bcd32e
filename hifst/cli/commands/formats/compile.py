"""`hifst compile`: a model directory from a model's text files."""

from pathlib import Path
from typing import Any

from hifst.cli.command import command, flags_of, given, group
from hifst.cli.flags import (
    MODEL,
    MODEL_OUT,
    SPACE_AND_ENTITIES,
    read_named_model,
)
from hifst.execution.settings import Resources
from hifst.model.settings import SearchSettings


@command(
    MODEL,
    group("Output", MODEL_OUT),
    flags_of(Resources),
    flags_of(SearchSettings),
    SPACE_AND_ENTITIES,
    examples={
        "Compile a grammar, a language model and weights": (
            "hifst compile --grammar rules.gz --lm large.arpa --weights weights --out compiled"
        ),
        "Compile a model of cdec": "hifst compile --config cdec.ini --out compiled",
    },
)
def compile(out: Path, **options: Any) -> None:
    """Turn a model's text files into a directory that opens at once.

    Search flags that are given here become the defaults of the new model.
    """
    from hifst.grammar.grammar import order_labels
    from hifst.io.files import scratch
    from hifst.model.directory import check_replaceable, save_model
    from hifst.model.reader import Reader

    jobs = Resources(**given(Resources, options)).workers
    check_replaceable(out)
    with scratch(out) as work:
        model, settings = read_named_model(options, Reader(work, jobs))
        order_labels(model.all_grammars(), ())  # a unary cycle is refused now, not at first use
        save_model(out, model, settings.changed(**given(SearchSettings, options)))
