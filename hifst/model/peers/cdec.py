"""cdec: `cdec.ini`. Its grammars and weights are in the same text formats as ours."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from hifst.errors import InputError
from hifst.grammar.grammar import GIVEN_LABEL, Grammar
from hifst.grammar.weights import format_weights, read_weights
from hifst.io.files import PathLike, write_lines
from hifst.lm.target import WORD_PENALTY, lm_name
from hifst.model.model import MAX_SPAN, Model
from hifst.model.peer_input import PeerInput
from hifst.model.peers import rules
from hifst.model.peers.entry import Entry, Lines
from hifst.model.reader import Reader
from hifst.text.words import BEGIN, END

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
# These steer cdec's search or output, and change no derivation's score.
_HARMLESS = {
    "aligner",
    "aligner_use_viterbi",
    "beam_prune",
    "cubepruning_pop_limit",
    "density_prune",
    "extract_rules",
    "forest_output",
    "input",
    "intersection_strategy",
    "k_best",
    "quiet",
    "remove_intersected_rule_annotations",
    "scale_prune_srclen",
    "show_config",
    "show_derivations",
    "show_derivations_mask",
    "show_expected_length",
    "show_feature_dictionary",
    "show_partition",
    "show_tree_structure",
    "show_weights",
    "unique_k_best",
    "warn_0_weight",
}


def _read_entries(path: PathLike, lines: Lines) -> dict[str, list[Entry]]:
    entries: dict[str, list[Entry]] = defaultdict(list)
    for number, line in lines.items():
        key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
        entry = Entry(key, value, path, number)
        if not equals:
            raise entry.error("expected key=value, as in grammar=rules.gz")
        if (key, value) == ("add_extra_pass_through_features", "0"):  # cdec's default
            continue
        if key not in _REPEATED | _SINGLE | _HARMLESS:
            raise entry.unsupported(_REPEATED | _SINGLE | _HARMLESS)
        if key in _SINGLE and entries[key]:
            raise entry.error(f"{key} is set twice; remove one")
        entries[key].append(entry)
    return entries


def _feature_functions(entries: list[Entry]) -> tuple[dict[str, Path], bool]:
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
        lms[name] = entry.part(name, file).file()
    return lms, word_penalty


def _check_rules(model: Model, path: PathLike) -> None:
    """Tells of what is ordinary in our rules, but special in cdec's."""
    # cdec's feature functions overwrite a rule's value of the same name, and we would add to it.
    if both := sorted(model.table_features() & model.target_model().features(()).keys()):
        cause = (
            f"{both[0]} is both a feature function and a feature of the rules; rename the rules'"
        )
        raise InputError(cause, path)
    tables = [table for grammar in model.grammars for table in grammar.tables]
    if model.lms and any(t.words.find(marker) >= 0 for t in tables for marker in (BEGIN, END)):
        logging.getLogger("hifst").warning(
            "%s: the rules hold <s> or </s>, which the LM scores as ordinary words, and cdec as "
            "misplaced ends of the sentence; remove them from the rules and the input",
            path,
        )


def read(
    path: PathLike, lines: Lines, weights: Mapping[str, float] | None, reader: Reader
) -> Model:
    entries = _read_entries(path, lines)
    first = {key: found[0] for key, found in entries.items() if found}
    if "formalism" in first and first["formalism"].value.lower() != "scfg":
        raise first["formalism"].error("only formalism=scfg is supported")
    if not any(entries.values()):
        raise InputError("this holds no setting; is it the configuration?", path)
    if not entries["grammar"]:
        logging.getLogger("hifst").warning("%s names no grammar; each sentence needs its own", path)
    if weights is None:
        file = first["weights"].file() if "weights" in first else Path(path).parent / "weights"
        if not file.exists():
            raise InputError("no weights are named; add weights=FILE or pass --weights", path)
        weights = read_weights(file)

    def switch(key: str) -> bool:
        """cdec asks only whether a switch is there, and never reads its value."""
        if key in first and first[key].value.lower() in ("false", "no", "off", "0"):
            cause = f"{key} is on, since cdec ignores its value; remove the line to turn it off"
            logging.getLogger("hifst").warning("%s", first[key].error(cause))
        return key in first

    max_span = first["scfg_max_span_limit"].number() if "scfg_max_span_limit" in first else MAX_SPAN
    lms, word_penalty = _feature_functions(entries["feature_function"])
    files = [entry.file() for entry in entries["grammar"]]
    glue_files = [entry.file() for entry in entries["scfg_extra_glue_grammar"]]
    model = Model(
        weights=weights,
        goal=first["goal"].value if "goal" in first else Model.goal,
        default_label=(
            first["scfg_default_nt"].value if "scfg_default_nt" in first else Model.default_label
        ),
        glue=not switch("scfg_no_hiero_glue_grammar"),
        pass_through=switch("add_pass_through_rules"),
        word_penalty=word_penalty,
        grammars=(
            Grammar(tuple(table for file in files for table in reader.tables(file)), max_span),
            *(Grammar(reader.tables(file), start=0) for file in glue_files),
        ),
        lms={name: reader.lm(file) for name, file in lms.items()},
        peer_input=PeerInput("cdec", expects_references="aligner" in first),
    )
    _check_rules(model, path)
    return model


def write(model: Model, folder: Path) -> None:
    """Writes the model into `folder` as cdec.ini and the files that it names."""
    rules.require_plain(model, "cdec", any_glue=True)
    if GIVEN_LABEL in model.table_features():
        model = replace(model, grammars=(*model.grammars, *model.builtin_glue()), glue=False)
    lines = [
        "formalism=scfg",
        "weights=weights",
        f"goal={model.goal}",
        f"scfg_default_nt={model.default_label}",
        f"scfg_max_span_limit={rules.span_of(model)}",
    ]
    if not model.glue:
        lines.append("scfg_no_hiero_glue_grammar=true")
    if model.pass_through:
        lines.append("add_pass_through_rules=true")
    if model.word_penalty:
        lines.append(f"feature_function={WORD_PENALTY}")
    for key, name, glue in (
        ("grammar", "rules.gz", False),
        ("scfg_extra_glue_grammar", "glue", True),
    ):
        if grammars := [
            grammar for grammar in model.grammars if glue == (grammar.start is not None)
        ]:
            write_lines(folder / name, map(str, rules.rules_of(grammars)))
            lines.append(f"{key}={name}")
    for name, file in rules.write_lms(model, folder).items():
        lines.append(f"feature_function=KLanguageModel -n {name} {file}")
    write_lines(folder / "weights", format_weights(model.weights).splitlines())
    write_lines(folder / "cdec.ini", lines)
