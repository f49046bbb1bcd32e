"""cdec's configuration file. Paths in it count from the file's own folder."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from hifst.decode.model import MAX_SPAN, Model
from hifst.decode.reader import Reader
from hifst.errors import InputError, nearest
from hifst.grammar.grammar import Grammar
from hifst.grammar.weights import read_weights
from hifst.lm.target import WORD_PENALTY, lm_name
from hifst.text.files import PathLike, read_lines

_REPEATED = {"grammar", "feature_function"}
_SINGLE = {
    "add_pass_through_rules",
    "formalism",
    "goal",
    "scfg_default_nt",
    "scfg_extra_glue_grammar",
    "scfg_max_span_limit",
    "scfg_no_hiero_glue_grammar",
    "weights",
}
# These steer cdec's own search or output, and change no derivation's score.
_HARMLESS = {
    "aligner",
    "aligner_use_viterbi",
    "beam_prune",
    "cubepruning_pop_limit",
    "density_prune",
    "input",
    "intersection_strategy",
    "k_best",
    "quiet",
    "show_config",
    "show_derivations",
    "show_expected_length",
    "show_partition",
    "show_tree_structure",
    "show_weights",
    "unique_k_best",
}
_SWITCH = dict.fromkeys(("", "true", "yes", "on", "1"), True)
_SWITCH |= dict.fromkeys(("false", "no", "off", "0"), False)


@dataclass(frozen=True)
class _Entry:
    key: str
    value: str
    path: PathLike
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)

    def file(self, name: str | None = None) -> Path:
        found = Path(self.path).parent / (name or self.value)
        if not found.exists() or found.is_dir():
            raise self.error(f"there is no file {found}; paths count from this file's folder")
        return found

    def switch(self) -> bool:
        if self.value.lower() not in _SWITCH:
            raise self.error(f"{self.key} must be true or false")
        return _SWITCH[self.value.lower()]

    def number(self) -> int:
        if not (self.value.isascii() and self.value.isdigit() and 0 < int(self.value) < 2**31):
            raise self.error(f"{self.key} must be a whole number from 1")
        return int(self.value)


def _read_entries(path: PathLike) -> dict[str, list[_Entry]]:
    entries: dict[str, list[_Entry]] = defaultdict(list)
    for number, line in enumerate(read_lines(path), 1):
        if not (line := line.partition("#")[0].strip()):
            continue
        key, equals, value = (part.strip() for part in line.partition("="))
        entry = _Entry(key, value, path, number)
        if not equals:
            raise entry.error("expected key=value, as in grammar=rules.gz")
        if key not in _REPEATED | _SINGLE | _HARMLESS:
            hint = nearest(key, _REPEATED | _SINGLE | _HARMLESS)
            raise entry.error(f"the setting {key} is not supported{hint}; remove it to go without")
        if key in _SINGLE and entries[key]:
            raise entry.error(f"{key} is set twice; remove one")
        entries[key].append(entry)
    return entries


def _feature_functions(entries: list[_Entry]) -> tuple[dict[str, Path], bool]:
    """The language models' files by feature name, and whether the word penalty counts."""
    lms: dict[str, Path] = {}
    word_penalty = False
    for entry in entries:
        match entry.value.split():
            case [function] if function == WORD_PENALTY:
                word_penalty = True
                continue
            case ["KLanguageModel", file]:
                name = lm_name(0)
            case ["KLanguageModel", "-n", name, file] | ["KLanguageModel", file, "-n", name]:
                pass
            case _:
                raise entry.error(
                    f"the feature function '{entry.value}' is not supported; "
                    "there are WordPenalty and KLanguageModel [-n NAME] FILE"
                )
        if name in lms:
            raise entry.error(f"two language models are called {name}; name one with -n NAME")
        lms[name] = entry.file(file)
    return lms, word_penalty


def read_cdec_ini(path: PathLike, weights: PathLike | None, reader: Reader) -> Model:
    entries = _read_entries(path)
    one = {key: found[0] for key, found in entries.items() if found}
    if "formalism" in one and one["formalism"].value.lower() != "scfg":
        raise one["formalism"].error("only formalism=scfg is supported")
    if not entries["grammar"]:
        raise InputError("no grammar is named; add grammar=FILE", path)
    if weights is None and "weights" in one:
        weights = one["weights"].file()
    if weights is None:
        weights = Path(path).parent / "weights"
        if not weights.is_file():
            raise InputError("no weights are named; add weights=FILE or pass --weights", path)

    def switch(key: str) -> bool:
        return key in one and one[key].switch()

    max_span = one["scfg_max_span_limit"].number() if "scfg_max_span_limit" in one else MAX_SPAN
    lms, word_penalty = _feature_functions(entries["feature_function"])
    files = [entry.file() for entry in entries["grammar"]]
    glue_files = [entry.file() for entry in entries["scfg_extra_glue_grammar"]]
    return Model(
        weights=read_weights(weights),
        goal=one["goal"].value if "goal" in one else Model.goal,
        default_label=(
            one["scfg_default_nt"].value if "scfg_default_nt" in one else Model.default_label
        ),
        glue=not switch("scfg_no_hiero_glue_grammar"),
        pass_through=switch("add_pass_through_rules"),
        word_penalty=word_penalty,
        grammars=(
            *(Grammar(reader.tables(file), max_span) for file in files),
            *(Grammar(reader.tables(file), start=0) for file in glue_files),
        ),
        lms={name: reader.lm(file) for name, file in lms.items()},
    )
