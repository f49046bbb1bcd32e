"""Where a pretrained model's files are: in a folder, or in the cache of the Hugging Face Hub."""

import hashlib
import json
import logging
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from textwrap import shorten

from hifst.errors import HifstError

CONFIG, CARD = "config.json", "README.md"
_PACKAGES = ("torch", "transformers", "huggingface_hub", "sentencepiece")
_HUB_NAME = re.compile(r"(\w[\w.-]*(?:/[\w.-]+)?)(?:@([\w./-]+))?", re.ASCII)
# Files that describe a model or its tokenizer. Python files are never fetched.
_DESCRIPTION = re.compile(
    r"README\.md|(config|tokenizer|tokenizer_config|special_tokens_map|added_tokens|(target_)?vocab)"
    r"\.json|merges\.txt|[\w.-]+\.(model|spm)"
)
# The weights, whole or in shards with an index: the first of these kinds that the model has.
_WEIGHTS = (
    re.compile(r"model([\w-]*\.safetensors|\.safetensors\.index\.json)"),
    re.compile(r"pytorch_model([\w-]*\.bin|\.bin\.index\.json)"),
)
_CHECKSUM_DIGITS = 64  # of a folder; a commit on the Hub has 40
_SECONDS = 20  # to wait for the Hub's answer

log = logging.getLogger("hifst")


def require_extra(name: str) -> None:
    if missing := [package for package in _PACKAGES if not find_spec(package)]:
        raise HifstError(
            f"the pretrained model {name} needs {missing[0]}, which is not installed; install "
            'hifst with its extra, as in: pip install ".[neural]"'
        )


def _needed(files: Iterable[str]) -> tuple[list[str], list[str]]:
    """Of a model's files: those of its configuration and tokenizer, and those of its weights."""
    names = sorted(files)
    kinds = ([*filter(kind.fullmatch, names)] for kind in _WEIGHTS)
    return [*filter(_DESCRIPTION.fullmatch, names)], next(filter(None, kinds), [])


def _files_in(folder: Path) -> list[str]:
    return [file.name for file in folder.glob("*") if file.is_file()]


def _require_model(name: str, files: Sequence[str]) -> None:
    description, weights = _needed(files)
    if CONFIG not in description or not weights:
        lacking = "weights (model.safetensors)" if CONFIG in description else CONFIG
        raise HifstError(f"{name} has no {lacking}; name a model in the format of transformers")


def _checksum(folder: Path) -> str:
    """It stands for a folder's revision."""
    description, weights = _needed(files := _files_in(folder))
    _require_model(str(folder), files)
    whole = hashlib.sha256()
    for name in [*description, *weights]:
        if name != CARD:
            with (folder / name).open("rb") as file:
                whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()


@contextmanager
def _asking_the_hub(name: str) -> Iterator[None]:
    """The Hub's client raises errors of several libraries."""
    from huggingface_hub import constants

    try:
        yield
    except HifstError:
        raise
    except Exception as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status in (400, 401, 403, 404):
            raise HifstError(
                f"{name} is no folder, and the Hugging Face Hub has no such model, or none that "
                "you may download; check the name and the revision, or log in for a gated model"
            ) from None
        cause = shorten(str(error), 120, placeholder=" ...") or type(error).__name__
        remedy = f" ({cause}); connect to the network"
        if constants.HF_HUB_OFFLINE:
            remedy = ", since HF_HUB_OFFLINE is set; unset it"
        raise HifstError(
            f"{name} is not on this machine, and cannot be downloaded from the Hugging Face Hub"
            f"{remedy}"
        ) from None


def _cached(name: str, revision: str | None) -> Path | None:
    """The folder of this revision in the cache, if it has a configuration and all the weights."""
    from huggingface_hub import try_to_load_from_cache

    if not isinstance(config := try_to_load_from_cache(name, CONFIG, revision=revision), str):
        return None
    folder = Path(config).parent
    weights = {*_needed(_files_in(folder))[1]}
    if indexes := [file for file in weights if file.endswith(".json")]:
        shards = json.loads((folder / indexes[0]).read_bytes())["weight_map"].values()
        return folder if weights >= {*shards} else None
    is_whole = any("-" not in file for file in weights)  # a shard is like model-00001-of-00002
    return folder if is_whole else None


def _last_cached(name: str, revision: str | None) -> Path | None:
    """The revision's folder in the cache. With no revision given, any whole one will do."""
    from huggingface_hub import constants

    if (cached := _cached(name, revision)) or revision:
        return cached
    snapshots = Path(constants.HF_HUB_CACHE, "--".join(["models", *name.split("/")]), "snapshots")
    by_age = sorted(snapshots.glob("*"), key=lambda folder: -folder.stat().st_mtime)
    return next(filter(None, (_cached(name, folder.name) for folder in by_age)), None)


def identify(given: str) -> tuple[str, str]:
    """The name and the revision to store: a folder's absolute path and its checksum, or a name on
    the Hub and its commit. Nothing is downloaded."""
    require_extra(given)
    if (folder := Path(given).expanduser()).is_dir():
        return str(folder.resolve()), _checksum(folder)
    if folder.is_file():
        raise HifstError(f"{given} is a file; name the folder that holds the pretrained model")
    if not (match := _HUB_NAME.fullmatch(given)):
        raise HifstError(f"{given} is no folder, nor a name such as google-t5/t5-small")
    from huggingface_hub import model_info

    name, revision = match.groups()
    try:
        with _asking_the_hub(given):
            return name, str(model_info(name, revision=revision, timeout=_SECONDS).sha)
    except HifstError:
        with suppress(ValueError):
            if cached := _last_cached(name, revision):
                log.info("%s: the Hub does not answer, so the copy in its cache is used", name)
                return name, cached.name
        raise


def folder_of(name: str, revision: str, with_weights: bool = True) -> Path:
    """The model's files. Those that the cache lacks are announced, and then downloaded."""
    require_extra(name)
    if (folder := Path(name)).is_absolute():
        if not folder.is_dir():
            raise HifstError(
                f"the pretrained model's folder {name} is missing; put it back, or write its new "
                'absolute path as its "name" in model.json'
            )
        if with_weights and _checksum(folder) != revision:
            log.warning("%s has changed since the model was tuned with it; tune again", name)
        return folder
    if len(revision) == _CHECKSUM_DIGITS:
        raise HifstError(
            f"the pretrained model's folder {name} needs an absolute path in model.json"
        )
    from huggingface_hub import constants, hf_hub_download, model_info, try_to_load_from_cache

    with _asking_the_hub(name):
        if cached := _cached(name, revision):
            return cached
        listing = model_info(name, revision=revision, files_metadata=True, timeout=_SECONDS)
        sizes = {file.rfilename: file.size for file in listing.siblings or ()}
        _require_model(name, [*sizes])
        description, weights = _needed(sizes)
        # The weights come last, so that a folder that has them is complete.
        files = [*description, *weights] if with_weights else description
        if lacking := [
            file
            for file in files
            if not isinstance(try_to_load_from_cache(name, file, revision=revision), str)
        ]:
            what = "the weights" if with_weights else "the configuration and the tokenizer"
            size = sum(sizes[file] or _size(name, revision, file) for file in lacking)
            log.info(
                "downloading %s of %s, revision %s (%s MB), into %s",
                what,
                name,
                revision[:8],
                f"{math.ceil(size / 1e6):,}",
                constants.HF_HUB_CACHE,
            )
        paths = [hf_hub_download(name, file, revision=revision) for file in files]
        return Path(paths[0]).parent


def _size(name: str, revision: str, file: str) -> int:
    """A mirror's listing may lack the sizes."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    url = hf_hub_url(name, file, revision=revision)
    return int(get_hf_file_metadata(url, timeout=_SECONDS).size or 0)


def card_languages(folder: Path) -> list[str]:
    """The languages that the model card lists, if there is one."""
    from huggingface_hub import metadata_load
    from yaml import YAMLError

    try:
        listed = (metadata_load(folder / CARD) or {}).get("language") or []
    except (OSError, ValueError, YAMLError):
        return []
    # YAML reads `no`, for Norwegian, as False.
    return [str(code or "no") for code in (listed if isinstance(listed, list) else [listed])]
