"""A model from whatever a path names."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from hifst.decode.directory import read_directory
from hifst.decode.model import Model
from hifst.decode.peers import read_configuration
from hifst.decode.reader import Reader
from hifst.decode.settings import SearchSettings
from hifst.errors import InputError
from hifst.grammar.entities import EntityPatterns, Proposer
from hifst.grammar.space import Space
from hifst.grammar.weights import Weights, as_weights
from hifst.text.files import PathLike

Entities = PathLike | Proposer


def read_model(
    path: PathLike, weights: Weights | None, reader: Reader
) -> tuple[Model, SearchSettings]:
    if not Path(path).exists():
        raise InputError("there is no such model directory or configuration file", path)
    if Path(path).is_dir():
        return read_directory(Path(path), weights)
    return read_configuration(
        path, None if weights is None else as_weights(weights), reader
    ), SearchSettings()


def named_space(name: PathLike | None, verbs: PathLike | None) -> Space | None:
    return Space.read(name, verbs) if name or verbs else None


def complete(model: Model, entities: Iterable[Entities], space: Space | None) -> Model:
    """Adds the user's entity rules and space, and warns where weights and features do not match."""
    added = (given if callable(given) else EntityPatterns.read(given) for given in entities)
    model = replace(model, entities=(*model.entities, *added), space=space or model.space)
    model.check_weights()
    return model
