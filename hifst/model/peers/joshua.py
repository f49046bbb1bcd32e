"""Joshua: `joshua.config`, with Thrax's grammars."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from hifst import limits
from hifst.grammar.grammar import PASS_THROUGH, Grammar
from hifst.grammar.rule import Rule, format_symbols
from hifst.grammar.table import RuleTable
from hifst.io.files import PathLike, read_lines, write_lines
from hifst.lm.model import LanguageModel
from hifst.lm.target import UNKNOWN_SUFFIX, WORD_PENALTY
from hifst.model.model import Model
from hifst.model.peer_input import PeerInput
from hifst.model.peers import rules
from hifst.model.peers.entry import Entry, Lines
from hifst.model.reader import Reader
from hifst.text.words import MARKERS, Words, split

_COPIED = -100  # the value of Joshua's OOVPenalty for each copied word
_PHRASE_PENALTY = "PhrasePenalty"
_OOV_PENALTY = "OOVPenalty"
_MAX_WORDS = 200  # Joshua's default for maxlen
# By library: the score of an unknown word in an LM without <unk>, as `Reader.lm` takes it.
_UNKNOWN_SCORES = {"kenlm": None, "berkeleylm": -100.0}
_INDEXED = re.compile(r"\[(.+),([0-9]+)\]")
_WEIGHT_NAME = re.compile(r"lm_[0-9]+(_oov)?|tm_\S+_[0-9]+|(Word|OOV|Phrase)Penalty")

# Joshua ignores case, - and _ in its keys.
_READ = split(
    "tm lm featurefunction goalsymbol defaultnonterminal weightsfile weightoverwrite maxlen"
)
# Switches that we support only when they are off, which is with any value but "true".
_ONLY_IF_OFF = split("markoovs trueoovsonly parse constrainparse useposlabels fuzzymatching")
# Switches that we lack, and that Joshua turns on whatever their value.
_ALWAYS_ON = split(
    "segmentoovs latticedecoding rescoreforest lowercase projectcase sourceannotations"
)
_ONLY_VALUES = {("search", "cky"), ("inputtype", "plain")}
# Settings of Joshua's search and output, which change no score.
_HARMLESS = split(
    "poplimit numtranslationoptions topn useuniquenbest outputformat includealignindex "
    "threads numparalleldecoders amortize filtergrammar nodotchart cachedrulessize serverport "
    "servertype inputfile nbestlist showweights rescoreforestweight reorderinglimit v "
    "usesentspecifictm addcombinedcost usetreenbest usekenlm usecubeprune "
    "usebeamandthresholdprune c config"
)


def _unindexed(symbol: str) -> str:
    """Joshua numbers the source side's nonterminals by their order, whatever is written."""
    match = symbol[0] == "[" and _INDEXED.fullmatch(symbol)
    return f"[{match[1]}]" if match else symbol


def _unlabelled(symbol: str) -> str:
    """Of a nonterminal on the target side, Joshua reads only the index."""
    match = symbol[0] == "[" and _INDEXED.fullmatch(symbol)
    return f"[{match[2]}]" if match else symbol


def _rule(owner: str, extra: Sequence[str], functions: Collection[str], tokens: Words) -> str:
    """One line of a grammar in cdec's format, with the `extra` features; "" for a comment.

    Joshua takes unnamed values as costs, and names them after the grammar's `owner`. A value with
    the name of one of the `functions` counts for nothing, since the function has taken its weight.
    """
    if tokens[0].startswith("#"):
        return ""
    fields = [*rules.fields_of(tokens), (), ()]
    if len(fields) < 5 or len(fields[0]) != 1 or not re.fullmatch(r"\[.+\]", tokens[0]):
        raise ValueError("this is not a rule; write '[X] ||| source ||| target ||| values'")
    features, column = [], 0
    for value in fields[3]:
        if "=" not in value:
            negated = value[1:] if value[0] == "-" else "-" + value.removeprefix("+")
            features.append(f"tm_{owner}_{column}={negated}")
            column += 1
        elif value.partition("=")[0] not in functions:
            features.append(value)
    return rules.in_cdec_format(
        tokens[0][1:-1],
        [*map(_unindexed, fields[1])],
        [*map(_unlabelled, fields[2])],
        [*features, *extra],
        rules.links_of(fields[4]),
        counted=WORD_PENALTY in functions,
    )


def _columns(file: Path, owner: str) -> int:
    """How many of the features tm_OWNER_i Joshua counts: those of the first rule that has any."""
    named = re.compile(rf"tm_{re.escape(owner)}_([0-9]{{1,9}})=")
    for line in read_lines(file):
        values = [*rules.fields_of(split(line)), (), (), ()][3]
        sizes = [int(match[1]) + 1 for match in map(named.match, values) if match]
        size = max([sum("=" not in value for value in values), *sizes])
        if size and not line.lstrip().startswith("#"):
            return size
    return 0


def _arguments(
    entry: Entry, known: Collection[str], needed: Sequence[str] = ()
) -> dict[str, Entry]:
    """The arguments after the value's first word, written `-name value` or `-name`."""
    found = {}
    for name, value in re.findall(r"\s-(\S+)(?:\s+(-[0-9]\S*|[^-\s]\S*))?", entry.value):
        found[name] = entry.part(name, value)
        if name not in known:
            raise found[name].unsupported(known)
    for name in needed:
        if name not in found:
            raise entry.error(f"-{name} is missing; add it")
    return found


def _settings(path: PathLike, lines: Lines) -> dict[str, list[Entry]]:
    """The settings that we read, by normalized key. The lines with weights are under ""."""
    entries = defaultdict[str, list[Entry]](list)
    for number, line in lines.items():
        name, equals, value = (part.strip() for part in line.partition("="))
        entry, key = Entry(name, value, path, number), re.sub("[-_]", "", name).lower()
        if not equals:
            entries[""].append(entry.part("", line))
        elif key == "lm":
            if len(old := value.split()) != 6:
                raise entry.error("expected 'lm = TYPE ORDER LEFT RIGHT CEILING FILE'")
            kind = "kenlm" if old[2] == "true" else old[0]  # only KenLM minimizes its states
            function = f"LanguageModel -lm_type {kind} -lm_order {old[1]} -lm_file {old[5]}"
            entries["featurefunction"].append(entry.part(name, function))
        elif key in _READ:
            entries[key].append(entry)
        elif key == "weightfile":
            cause = f"Joshua ignores {name}, and so do we; write weights-file to read it"
            logging.getLogger("hifst").warning("%s", entry.error(cause))
        elif key in _ALWAYS_ON:
            cause = f"the setting {name} is not supported, and any value turns it on in Joshua"
            raise entry.error(f"{cause}; remove it to go without")
        elif not (
            key in _HARMLESS
            or (key in _ONLY_IF_OFF and value.lower() != "true")
            or (key, value) in _ONLY_VALUES
        ):
            if _WEIGHT_NAME.fullmatch(name):
                raise entry.error(f"a weight is written without =; write '{name} {value}'")
            raise entry.unsupported({*_READ, *_HARMLESS})
    return entries


def _weights(entries: Mapping[str, list[Entry]]) -> dict[str, float]:
    """Those of the last weights-file, where repeated names add up. The configuration's own replace
    them, wherever they stand, and those of weight-overwrite replace both."""

    def weight(entry: Entry, tokens: Words) -> float:
        return entry.part(f"the weight of {tokens[0]}", " ".join(tokens[1:])).numbers(size=1)[0]

    weights: dict[str, float] = {}
    for entry in entries["weightsfile"][-1:]:
        for number, line in enumerate(read_lines(file := entry.file()) if entry.value else (), 1):
            if (tokens := split(line)) and not tokens[0].startswith(("#", "//")):
                value = weight(Entry("", line, file, number), tokens[:2])
                weights[tokens[0]] = weights.get(tokens[0], 0) + value
    for entry in (*entries[""], *entries["weightoverwrite"][-1:]):
        tokens = split(entry.value)
        pairs = [tokens[at : at + 2] for at in range(0, len(tokens), 2)] if entry.key else [tokens]
        weights |= {pair[0]: weight(entry, pair) for pair in pairs if pair}
    return weights


def _lm(entry: Entry, reader: Reader) -> tuple[LanguageModel, bool]:
    """The language model of a feature function, and whether it has a feature for unknown words."""
    known = "lm_type", "lm_order", "lm_file", "minimizing", "oov_feature"
    given = _arguments(entry, known, ["lm_file"])
    kind = given["lm_type"].value if "lm_type" in given else "kenlm"
    if kind not in _UNKNOWN_SCORES:
        raise entry.error(f"an LM of the type {kind!r} is not supported; kenlm and berkeleylm are")
    if kind != "kenlm" and entry.value.startswith("StateMinimizing"):
        raise entry.error("StateMinimizingLanguageModel needs -lm_type kenlm")
    lm = reader.lm(given["lm_file"].file(), _UNKNOWN_SCORES[kind])
    if "lm_order" in given and given["lm_order"].number() < lm.order:
        raise entry.error(f"-lm_order below the file's order, {lm.order}, is not supported")
    return lm, "oov_feature" in given


def _grammar(
    entry: Entry, penalized: str | None, functions: Collection[str], reader: Reader
) -> tuple[str, Path, Grammar]:
    """The owner, file and grammar of a `tm` line. The `penalized` owner gets a phrase penalty."""
    if len(old := entry.value.split()) == 4 and not old[1].startswith("-"):
        entry = entry.part(entry.key, "{} -owner {} -maxspan {} -path {}".format(*old))
    if (kind := "".join(old[:1])) not in ("thrax", "hiero", "samt"):
        raise entry.error(f"a grammar of the type {kind!r} is not supported; thrax and hiero are")
    given = _arguments(entry, ("owner", "maxspan", "path"), ("owner", "maxspan", "path"))
    owner, span, file = given["owner"].value, given["maxspan"], given["path"].file()
    extra = [f"{_PHRASE_PENALTY}=1"] if owner == penalized else []
    tables = reader.tables(file, partial(_rule, owner, extra, functions))
    if any(PASS_THROUGH in table.features for table in tables):
        raise entry.error(
            f"a rule has the feature {PASS_THROUGH}, our name for OOVPenalty; rename it"
        )
    if span.value == "-1":
        return owner, file, Grammar(tables, start=0)
    return owner, file, Grammar(tables, span.number())


def _without_late_columns(model: Model, files: Mapping[str, Path]) -> Model:
    """Takes the weight from values beyond `_columns`. `files` has each owner's first grammar."""
    weights = dict(model.weights)
    for owner, file in files.items():
        column = re.compile(rf"tm_{re.escape(owner)}_([0-9]{{1,9}})").fullmatch
        numbers = {name: int(m[1]) for name in model.table_features() if (m := column(name))}
        size = _columns(file, owner) if numbers else 0
        if late := sorted(name for name in numbers if numbers[name] >= size and weights.get(name)):
            logging.getLogger("hifst").warning(
                "%s: Joshua counts only the %d unnamed values of the first rule, and so not %s",
                file,
                size,
                ", ".join(late),
            )
            weights |= dict.fromkeys(late, 0.0)
    return replace(model, weights=weights)


def read(
    path: PathLike, lines: Lines, weights: Mapping[str, float] | None, reader: Reader
) -> Model:
    entries = _settings(path, lines)
    configured = _weights(entries)
    lms: dict[str, LanguageModel] = {}
    functions: set[str] = set()  # the names of their features
    penalized = None
    for entry in entries["featurefunction"]:
        function = "".join(entry.value.split()[:1])
        if function in ("LanguageModel", "LanguageModelFF", "StateMinimizingLanguageModel"):
            function = f"lm_{len(lms)}"
            lms[function], counts_unknown = _lm(entry, reader)
            configured.pop(function + UNKNOWN_SUFFIX, None)  # our name, which Joshua does not know
            if counts_unknown:
                configured[function + UNKNOWN_SUFFIX] = configured.pop(f"{function}_oov", 0)
        elif function == _PHRASE_PENALTY:
            given = _arguments(entry, ["owner"])
            # The first one takes the weight, and leaves none for a second.
            penalized = penalized or (given["owner"].value if given else "pt")
        elif function in (WORD_PENALTY, _OOV_PENALTY):
            _arguments(entry, ())
        else:
            raise entry.error(f"the feature function {function} is not supported; remove it")
        functions.add(function)
    copying = configured.pop(_OOV_PENALTY, 0) if _OOV_PENALTY in functions else 0
    configured[PASS_THROUGH] = _COPIED * copying
    goal, phrase = (
        entries[key][-1].value.removeprefix("[").removesuffix("]") if entries[key] else default
        for key, default in (("goalsymbol", "GOAL"), ("defaultnonterminal", "X"))
    )
    grammars, first_files = [], dict[str, Path]()
    for entry in entries["tm"]:
        owner, file, grammar = _grammar(entry, penalized, functions, reader)
        first_files.setdefault(owner, file)
        grammars.append(grammar)
    if "glue" not in first_files:
        # Joshua's default glue rules, with their costs. Their source and target sides are equal.
        costs = {"<s>": 0, f"[{goal},1] [{phrase},2]": -1, f"[{goal},1] </s>": 0}
        texts = (
            f"[{goal}] ||| {symbols} ||| {symbols} ||| {cost}" for symbols, cost in costs.items()
        )
        extra = [f"{_PHRASE_PENALTY}=1"] if penalized == "glue" else []
        glue = "\n".join(_rule("glue", extra, functions, split(text)) for text in texts)
        grammars.append(Grammar((RuleTable.parse([glue.encode()], path),), start=0))
    model = Model(
        tuple(grammars),
        lms,
        configured if weights is None else weights,
        goal=goal,
        default_label=phrase,
        glue=False,
        markers=True,
        word_penalty=WORD_PENALTY in functions,
        peer_input=PeerInput(
            "joshua",
            expects_references=True,
            max_words=entries["maxlen"][-1].number() if entries["maxlen"] else _MAX_WORDS,
        ),
    )
    return _without_late_columns(model, first_files)


def _format_rule(rule: Rule, columns: Sequence[str]) -> str:
    costs = " ".join(f"{0 - rule.features.get(name, 0):.7g}" for name in columns)
    links = [" ".join(f"{i}-{j}" for i, j in rule.links)] if rule.links else []
    return " ||| ".join(
        [f"[{rule.label}]", format_symbols(rule.source), format_symbols(rule.target), costs, *links]
    )


def write(model: Model, folder: Path) -> None:
    """Writes the model into `folder` as joshua.config and the files that it names."""
    rules.require_plain(model, "Joshua")
    columns, (glue, glue_weights) = rules.columns_of(model), rules.marked_glue(model)
    escaped = map(partial(rules.with_words, rewrite=MARKERS.escape), rules.rules_of(model.grammars))
    write_lines(folder / "grammar.gz", (_format_rule(rule, columns) for rule in escaped))
    write_lines(folder / "glue", (_format_rule(rule, [*glue_weights]) for rule in glue))
    weight = defaultdict(float, model.weights)
    lines = [
        f"tm = thrax -owner pt -maxspan {rules.span_of(model)} -path grammar.gz",
        "tm = thrax -owner glue -maxspan -1 -path glue",
        f"goal-symbol = {model.goal}",
        f"default-non-terminal = {model.default_label}",
        "num-translation-options = 0",
        f"maxlen = {limits.SENTENCE_WORDS}",
        "feature-function = OOVPenalty",
    ]
    if model.word_penalty:
        lines.append("feature-function = WordPenalty")
    weights = {f"tm_pt_{i}": weight[name] for i, name in enumerate(columns)}
    weights |= {f"tm_glue_{i}": value for i, value in enumerate(glue_weights.values())}
    weights |= {"OOVPenalty": weight[PASS_THROUGH] / _COPIED, WORD_PENALTY: weight[WORD_PENALTY]}
    for i, (name, file) in enumerate(rules.write_lms(model, folder).items()):
        given = f"-lm_type kenlm -lm_order {model.lms[name].order} -lm_file {file} -oov_feature"
        lines.append(f"feature-function = LanguageModel {given}")
        weights |= {f"lm_{i}": weight[name], f"lm_{i}_oov": weight[name + UNKNOWN_SUFFIX]}
    lines += ["", *(f"{name} {value!r}" for name, value in weights.items())]
    write_lines(folder / "joshua.config", lines)
