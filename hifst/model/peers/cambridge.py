"""Cambridge HiFST: its configuration, its grammars over integers, and its word maps."""

import logging
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial

from hifst.errors import InputError
from hifst.grammar.grammar import Grammar
from hifst.grammar.rule import Nonterminal, Rule
from hifst.grammar.table import Dialect
from hifst.io.files import PathLike, read_lines
from hifst.lattice.fst_file import CAMBRIDGE_EPSILONS
from hifst.lm.arpa import read_arpa
from hifst.lm.model import LanguageModel
from hifst.lm.target import PER_WORD, WORD_PENALTY, lm_name
from hifst.model.model import MAX_SPAN, Model
from hifst.model.peer_input import PeerInput
from hifst.model.peers import rules
from hifst.model.peers.entry import Entry, Lines
from hifst.model.reader import Reader
from hifst.text.words import BEGIN, END, IN_RULES, Words, split

WordOfNumber = Callable[[str], str]

_MARKERS = {"1": BEGIN, "2": END}
# Target symbols that write no word.
_SKIPPED = {"<dr>", "<oov>", "<sep>", "0", *map(str, CAMBRIDGE_EPSILONS)}
# A rule's label, source side, target side and values. What follows a tab after them is its links.
_BEFORE_LINKS = re.compile(r"\s*(?:\S+\s+){3}[^\t]*")
_LONG = "+"  # ends the label that stands for a label's rules of two source symbols or more
_DEFAULT_GAP = 9  # of patternstoinstances.gapmaxspan
_ANY_SPAN = 10**6
# The settings that we read, and then those that change no score and are ignored.
_READ = split(
    "grammar.load grammar.featureweights featureweights lm.load lm.featureweights lm.wps "
    "lm.wordmap lm.log10 prepro.wordmap.load postpro.wordmap.load prepro.addsentencemarkers "
    "cykparser.hrmaxheight cykparser.hmax cykparser.hmin cykparser.ntexceptionsmaxspan "
    "ssgrammar.addoovs.enable ssgrammar.addoovs.sourcedeletions patternstoinstances.gapmaxspan "
    "patternstoinstances.maxspan"
)
_HARMLESS = re.compile(
    r"(hifst|stats|server|logger|rulestoweights)\..*|range|nthreads|source\.load|target\.store"
    r"|grammar\.store\w+|ssgrammar\.store|patternstoinstances\.store"
)


def _settings(path: PathLike, lines: Lines) -> dict[str, Entry]:
    entries, section = {}, ""
    for number, line in lines.items():
        line = line.partition("#")[0].strip().removeprefix("--")
        if line.startswith("[") and line.endswith("]"):
            section = line[1:-1] + "."
            continue
        key, _, value = (part.strip() for part in line.partition("="))
        entry = Entry(section + key, value, path, number)
        if entry.key in entries:
            raise entry.error(f"{entry.key} is set twice; remove one")
        if entry.key in _READ:
            entries[entry.key] = entry
        elif not _HARMLESS.fullmatch(entry.key) and value not in ("", "no"):
            raise entry.unsupported(_READ)
    if "grammar.load" not in entries:
        raise InputError("no grammar is named; add grammar.load=FILE", path)
    for key in ("grammar.load", "lm.load"):
        if key in entries and "?" in entries[key].value:
            cause = f"a ? in {key}, for each sentence's own file, is not supported"
            raise entries[key].error(f"{cause}; name one file for all sentences")
    return entries


def _word_map(entry: Entry | None) -> dict[str, str]:
    """The words of the word map that the setting names, by their numbers."""
    words = {}
    for number, line in enumerate(read_lines(entry.file()) if entry and entry.value else (), 1):
        if entry and (pair := split(line)):
            if len(pair) != 2 or not pair[1].isdecimal():
                raise InputError("expected a word, a tab and its number", entry.file(), number)
            words[pair[1]] = pair[0]
    return words


def _rule_lines(path: PathLike) -> Iterator[Words]:
    """The tokens of each line that has any, without the links."""
    for line in read_lines(path):
        if tokens := split(match[0] if (match := _BEFORE_LINKS.match(line)) else line):
            yield tokens


def _without_links(path: PathLike, dialect: Dialect) -> Dialect:
    """`dialect` for one pass over the file. A line's tokens do not show where its tab was, so the
    lines are read a second time, in step."""
    lines = _rule_lines(path)

    def convert(tokens: Words) -> str:
        if (kept := next(lines, None)) is None or kept != tokens[: len(kept)]:
            raise ValueError("the file changed while it was read; run again")
        return dialect(kept)

    return convert


def _rule(
    tokens: Words,
    source_words: Mapping[str, str],
    target_word: WordOfNumber,
    apart: Collection[str],
) -> str:
    """One line of the grammar in cdec's format, or "" for a comment or a rule that cannot apply.

    For the labels in `apart`, rules of two source symbols or more get a label of their own.
    """
    if tokens[0].startswith("#"):
        return ""
    if len(tokens) < 4:
        raise ValueError("this is not a rule; write 'X 3_X_4 5_X 0.5'")
    source, target = tokens[1].split("_"), tokens[2].split("_")
    if not all([*source, *target]):
        raise ValueError("the rule has an empty symbol; join symbols by one _")
    for value in tokens[3:]:
        if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", value):
            raise ValueError(f"the value {value[:40]!r} is not a number; links go after a tab")
    if source_words and any(
        s.isdecimal() and not (s in source_words or s in _MARKERS) for s in source
    ):
        return ""  # no word of the input is given that number
    nonterminals = [symbol for symbol in source if "A" <= symbol[0] <= "Z"]
    if len(set(nonterminals)) < len(nonterminals):
        raise ValueError("two nonterminals have one name; number them, as in X1_X2")

    def converted(symbol: str, word: WordOfNumber) -> str:
        if not "A" <= symbol[0] <= "Z":
            return _MARKERS.get(symbol) or IN_RULES.escape(word(symbol))
        if symbol not in nonterminals:
            raise ValueError(f"the target side uses {symbol}, which the source side lacks")
        return (
            f"[{symbol[:-1] if symbol[-1].isdigit() else symbol},{nonterminals.index(symbol) + 1}]"
        )

    return rules.in_cdec_format(
        tokens[0] + _LONG * (len(source) > 1 and tokens[0] in apart),
        [converted(symbol, lambda number: source_words.get(number, number)) for symbol in source],
        [converted(symbol, target_word) for symbol in target if symbol not in _SKIPPED],
        tokens[3:],
        counted=False,
    )


def _label_limits(entries: Mapping[str, Entry], key: str) -> dict[str, int]:
    """The setting hmin or hmax in words. Cambridge HiFST counts them from 0."""
    if not ((entry := entries.get(key)) and entry.value):
        return {}
    if len(items := entry.value.replace(" ", "").split(",")) % 2:
        raise entry.error(f"{key} takes labels and numbers, as in X,10,V,6")
    pairs = zip(items[::2], items[1::2], strict=True)
    return {label: entry.part(key, value).number(0) + 1 for label, value in pairs}


def _labels_apart(entries: Mapping[str, Entry], adds_oovs: bool) -> set[str]:
    """The labels with a rule of one source symbol that hmin or hmax would wrongly stop.

    Cambridge HiFST applies these two limits only to longer rules, and we apply a limit to a label.
    """
    least, most = (_label_limits(entries, f"cykparser.{key}") for key in ("hmin", "hmax"))
    if not (least or most):
        return set()
    short = {("X", False)} if adds_oovs else set()  # a label, and whether its rule is unary
    for tokens in _rule_lines(entries["grammar.load"].file()):
        if len(tokens) > 1 and "_" not in tokens[1]:
            short.add((tokens[0], "A" <= tokens[1][0] <= "Z"))
    return {label for label, unary in short if least.get(label, 1) > 1 or (unary and label in most)}


def _height(entries: Mapping[str, Entry]) -> int:
    """The span limit of the labels that are no exception to it."""
    height_setting = entries.get("cykparser.hrmaxheight")
    height = height_setting.number() if height_setting else MAX_SPAN
    span, gap = (entries.get(f"patternstoinstances.{key}") for key in ("maxspan", "gapmaxspan"))
    if span and span.number() < height:
        raise span.error("maxspan is below hrmaxheight; raise it")
    if (setting := gap or span) and (gap.number() if gap else _DEFAULT_GAP) < height - 1:
        raise setting.error(
            "a gapmaxspan below hrmaxheight - 1 is not supported; "
            f"set patternstoinstances.gapmaxspan={height - 1}"
        )
    return height


def _spans(
    entries: Mapping[str, Entry], labels: set[str], apart: Collection[str]
) -> dict[str, tuple[int, int]]:
    """The fewest and the most words that each label may cover."""
    exceptions = entries.get("cykparser.ntexceptionsmaxspan")
    unlimited = (exceptions.value if exceptions else "S").replace(" ", "").split(",")
    least, most = (_label_limits(entries, f"cykparser.{key}") for key in ("hmin", "hmax"))
    height, spans = _height(entries), {}
    for label in sorted(labels):
        own = label.removesuffix(_LONG) if label.removesuffix(_LONG) in apart else label
        widest = _ANY_SPAN if own in unlimited else height
        limited = least.get(own, 1), min(most.get(own, widest), widest)
        spans[label] = (1, widest) if label in apart else limited
    return spans


def _weights(entries: Mapping[str, Entry], lms: int) -> tuple[list[float], list[float]]:
    """The weights of the language models, and of the grammar's features."""

    def listed(key: str, default: list[float], size: int | None = None) -> list[float]:
        given = key in entries and entries[key].value
        return entries[key].numbers(",", size) if given else default

    if both := listed("featureweights", []):
        if len(both) <= lms:
            raise entries["featureweights"].error("give a weight for each LM, and then the rules'")
        return both[:lms], both[lms:]
    return listed("lm.featureweights", [1.0] * lms, lms), listed("grammar.featureweights", [1.0])


def read(
    path: PathLike, lines: Lines, weights: Mapping[str, float] | None, reader: Reader
) -> Model:
    entries = _settings(path, lines)
    source, target = (
        _word_map(entries.get(f"{stage}pro.wordmap.load")) for stage in ("pre", "post")
    )

    def target_word(number: str) -> str:
        return target.get(number, number)

    def lm_word(numbers: Mapping[str, str], word: str) -> str:
        number = numbers.get(word, f"\\{word}") if numbers else word
        return _MARKERS.get(number) or target_word(number)

    def each(key: str) -> list[Entry]:
        names = entries[key].value.split(",") if key in entries else []
        return [entries[key].part(key, name.strip()) for name in names if name.strip()]

    def switch(key: str, default: bool = False) -> bool:
        return entries[key].switch() if key in entries else default

    lms, maps = {}, each("lm.wordmap")
    for i, entry in enumerate(each("lm.load")):
        # Cambridge HiFST has one map for all language models.
        word_map = _word_map(maps[min(i, len(maps) - 1)] if maps else None)
        numbers = {word: n for n, word in word_map.items()}
        tables = read_arpa(entry.file(), partial(lm_word, numbers))
        lms[lm_name(i)] = reader.lm(LanguageModel.from_tables(tables))
    lm_weights, rule_weights = _weights(entries, len(lms))
    # The peer's features are costs, in natural logarithms unless lm.log10 is there. It takes no
    # value, so even lm.log10=no sets it.
    base = 1 if "lm.log10" in entries else math.log(10)
    configured = {name: base * weight for name, weight in zip(lms, lm_weights, strict=True)}
    configured |= {f"PhraseModel_{i}": -weight for i, weight in enumerate(rule_weights)}
    # Each language model applies its own word penalty.
    penalties = (entry.numbers(size=1)[0] for entry in each("lm.wps")[: len(lms)])
    configured[WORD_PENALTY] = -sum(penalties) / PER_WORD

    adds_oovs = switch("ssgrammar.addoovs.enable")
    apart, file = _labels_apart(entries, adds_oovs), entries["grammar.load"].file()
    dialect = partial(_rule, source_words=source, target_word=target_word, apart=apart)
    grammars = [Grammar(reader.tables(file, _without_links(file, dialect)))]
    labels = {"X", *(label for table in grammars[0].tables for label in table.labels)}
    if joined := sorted(label for label in apart if label + _LONG in labels):
        sides = {label: (Nonterminal(label + _LONG, 1),) for label in joined}
        grammars.append(Grammar.of(Rule(label, side, side) for label, side in sides.items()))
    copies = adds_oovs and not switch("ssgrammar.addoovs.sourcedeletions", True)
    if copies and not source:
        copies = False
        logging.getLogger("hifst").warning(
            "%s: without prepro.wordmap.load, ssgrammar.addoovs.sourcedeletions=no is not "
            "supported, and every word with no rule is deleted",
            path,
        )
    if copies:  # only words outside the map are copied, so others with no rule are deleted
        known = (w for w in source.values() if not any(t.translates(w) for t in grammars[0].tables))
        grammars.append(Grammar.of(Rule("X", (word,), ()) for word in known))
    return Model(
        tuple(grammars),
        lms,
        configured if weights is None else weights,
        glue=False,
        pass_through=adds_oovs,
        unknown_words="copy" if copies else "drop",
        markers=True,
        peer_input=PeerInput(markers=(BEGIN, END) if source else tuple(_MARKERS)),
        spans=_spans(entries, labels | apart, apart),
    )
