"""The flags that several commands share."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import click

from hifst.settings import Settings

if TYPE_CHECKING:
    from hifst.decode.decoder import Decoder

F = TypeVar("F", bound=Callable[..., Any])
Options = dict[str, Any]

FILE = click.Path(dir_okay=False, allow_dash=True)
FOLDER = click.Path(file_okay=False, path_type=Path)
COUNT = click.IntRange(min=1)


def together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def flags_of(settings: type[Settings]) -> Callable[[F], F]:
    """A flag for each setting. One that the user leaves out arrives as None."""
    options = []
    for declared in fields(settings):
        flag = declared.name.replace("_", "-")
        kind = (get_args(declared.type) or (declared.type,))[0]
        if choices := declared.metadata["choices"]:
            kind = click.Choice(choices)
        text, default = declared.metadata["help"], declared.default
        if kind is bool:
            flag, default = f"{flag}/--no-{flag}", "on" if default else "off"
        if default is not None:
            text += f"  [default: {default}]"
        options.append(click.option(f"--{flag}", type=kind, default=None, help=text))
    return together(*options)


def given(settings: type[Settings], options: Options) -> Options:
    """Those of the settings that the user gave a flag for."""
    names = (declared.name for declared in fields(settings))
    return {name: options[name] for name in names if options.get(name) is not None}


encoding_option = click.option(
    "--encoding", default="utf-8", show_default=True, help="The encoding of the text files."
)
input_options = together(
    click.option("--input", type=FILE, default="-", help="One sentence a line.  [default: stdin]"),
    encoding_option,
    click.option("--jobs", type=COUNT, default=1, show_default=True, help="Cores to use."),
)
model_options = together(
    click.option("--config", type=FILE, help="A cdec.ini that describes the model."),
    click.option("--grammar", type=FILE, multiple=True, help="Rules in cdec's format; may repeat."),
    click.option("--lm", type=FILE, multiple=True, help="An ARPA language model; may repeat."),
    click.option("--weights", type=FILE, help="Feature weights, one 'Name value' a line."),
    click.option(
        "--max-span", type=COUNT, help="Words that a --grammar rule may cover.  [default: 10]"
    ),
)


def load_decoder(options: Options, **settings: Any) -> "Decoder":
    from hifst.decode.decoder import Decoder
    from hifst.decode.model import MAX_SPAN

    if options["config"]:
        if options["grammar"] or options["lm"] or options["max_span"]:
            raise click.UsageError("--config goes with neither --grammar, --lm nor --max-span")
        return Decoder.load(options["config"], options["weights"], **settings)
    if not (options["grammar"] and options["weights"]):
        raise click.UsageError("name a model: --config FILE, or --grammar, --lm and --weights")
    max_span = options["max_span"] or MAX_SPAN
    return Decoder(
        options["grammar"], options["lm"], options["weights"], max_span=max_span, **settings
    )
