"""Writes a model as a hierarchical `moses.ini` and the files that it names."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np

from hifst.grammar.grammar import PASS_THROUGH
from hifst.grammar.rule import Nonterminal, Rule, Symbol
from hifst.io.files import write_lines
from hifst.lm.target import PER_WORD, UNKNOWN_SUFFIX, WORD_PENALTY
from hifst.model.model import Model
from hifst.model.peers import rules
from hifst.model.peers.moses_table import FLOOR

# The largest size of a value v that we write as exp(v). Beyond about 87, exp(v) leaves the range
# of single precision, in which Moses reads it.
_MAX_EXPONENT = 80
_ENTITIES = {"|": "&#124;", "[": "&#91;", "]": "&#93;", "<": "&lt;", ">": "&gt;"}


def _format_rule(rule: Rule, source_label: str, scales: Mapping[str, float]) -> str:
    """A line of a Moses rule table, with a score exp(value / scale) for each of `scales`."""
    source, target = (
        " ".join(
            f"[{source_label}][{s.label}]" if isinstance(s, Nonterminal) else s for s in symbols
        )
        for symbols in (rule.source, rule.target)
    )
    scores = (f"{math.exp(rule.features.get(n, 0) / scale):.9g}" for n, scale in scales.items())
    nonterminal_links = [
        (i, rule.target.index(s)) for i, s in enumerate(rule.source) if isinstance(s, Nonterminal)
    ]
    word_links = (link for link in rule.links if isinstance(rule.source[link[0]], str))
    links = " ".join(f"{i}-{j}" for i, j in sorted([*word_links, *nonterminal_links]))
    sides = f"{source} [{source_label}] ||| {target} [{rule.label}]"
    return f"{sides} ||| {' '.join(scores)} ||| {links} |||"


def _is_unary(rule: Rule) -> bool:
    return len(rule.source) == 1 and isinstance(rule.source[0], Nonterminal)


def _folded(rule: Rule, unary: Sequence[Rule], first: int = 0) -> Iterator[Rule]:
    """Each rule that results from applying unary rules to this one's nonterminals, from the source
    position `first` on. Moses applies no unary rules, so these stand in for them."""
    for at, symbol in enumerate(rule.source[first:], first):
        if not isinstance(symbol, Nonterminal):
            continue
        for below in (below for below in unary if below.label == symbol.label):
            inner = [
                Nonterminal(s.label, symbol.number) if isinstance(s, Nonterminal) else s
                for s in (*below.source, *below.target)
            ]
            place = rule.target.index(symbol)
            features = {
                name: rule.features.get(name, 0) + below.features.get(name, 0)
                for name in (*rule.features, *below.features)
            }
            result = Rule(
                rule.label,
                (*rule.source[:at], inner[0], *rule.source[at + 1 :]),
                (*rule.target[:place], *inner[1:], *rule.target[place + 1 :]),
                features,
                tuple((i, j + len(below.target) - 1 if j > place else j) for i, j in rule.links),
            )
            yield result
            yield from _folded(result, unary, at)


def _with_copies(model: Model) -> Iterator[Rule]:
    """The model's rules, and a pass-through rule for each word that a rule translates by itself.

    We may copy any word, but Moses copies only those with no rule.
    """
    known: dict[tuple[Symbol, ...], None] = {}
    for rule in rules.rules_of(model.grammars):
        yield rule
        if len(rule.source) == 1 and isinstance(rule.source[0], str):
            known[rule.source] = None
    yield from (Rule(model.default_label, w, w, {PASS_THROUGH: 1}, ((0, 0),)) for w in known)


def write(model: Model, folder: Path) -> None:
    """Writes the model into `folder` as moses.ini and the files that it names."""
    rules.require_plain(model, "Moses")
    escaped = set()

    @cache
    def escape(word: str) -> str:
        if (result := word.translate(str.maketrans(_ENTITIES))) != word:
            escaped.add(word)
        return result

    # Scores are written as e to the value, so large values are scaled down, and weights up.
    scales = dict.fromkeys([*rules.columns_of(model), PASS_THROUGH], 1.0)
    for table in (table for grammar in model.grammars for table in grammar.tables):
        ids, values = table.arrays["feature_id"], abs(table.arrays["feature_value"])
        for number, name in enumerate(table.features):
            largest = float(np.max(values[ids == number], initial=0))
            scales[name] = max(scales[name], largest / _MAX_EXPONENT)
    weight = defaultdict(float, model.weights)
    glue, marked_weights = rules.marked_glue(model)
    has_unary = any(any(t.unary_rules()) for grammar in model.grammars for t in grammar.tables)
    held = [
        rules.with_words(r, escape) for r in rules.rules_of(model.grammars if has_unary else ())
    ]
    unary = [*filter(_is_unary, held)]
    folded = [result for rule in held if not _is_unary(rule) for result in _folded(rule, unary)]
    glue += [result for rule in glue for result in _folded(rule, unary)]
    glue_weights = {n: weight[n] for r in unary for n in r.features} | {**marked_weights}
    glue_scales = dict.fromkeys(glue_weights, 1.0)
    for group, limits in ((folded, scales), (glue, glue_scales)):
        for name, value in (item for rule in group for item in rule.features.items()):
            limits[name] = max(limits[name], abs(value) / _MAX_EXPONENT)

    kept = (rules.with_words(r, escape) for r in _with_copies(model) if not _is_unary(r))
    for file, written, scaled in (
        ("rule-table.gz", chain(kept, folded), scales),
        ("glue", glue, glue_scales),
    ):
        write_lines(folder / file, (_format_rule(r, model.default_label, scaled) for r in written))

    table_of = "PhraseDictionaryMemory name={} num-features={} path={} table-limit=0".format
    functions = {
        "UnknownWordPenalty name=UnknownWordPenalty0": [weight[PASS_THROUGH] / FLOOR],
        "WordPenalty name=WordPenalty0": [-PER_WORD * weight[WORD_PENALTY] * model.word_penalty],
        table_of("TranslationModel0", len(scales), "rule-table.gz"): [
            weight[name] * scale for name, scale in scales.items()
        ],
        table_of("TranslationModel1", len(glue_weights), "glue"): [
            glue_weights[name] * scale for name, scale in glue_scales.items()
        ],
    }
    for i, (name, file) in enumerate(rules.write_lms(model, folder, escape).items()):
        line = f"KENLM name=LM{i} factor=0 path={file} order={model.lms[name].order} oov-feature=1"
        functions[line] = [weight[name] / math.log(10), weight[name + UNKNOWN_SUFFIX]]
    sections = {
        "input-factors": ["0"],
        "search-algorithm": ["3"],
        "non-terminals": [model.default_label],
        "mapping": ["0 T 0", "1 T 1"],
        "max-chart-span": [str(rules.span_of(model)), "10000"],
        "feature": [*functions],
        "weight": [
            f"{line.split()[1].removeprefix('name=')}= {' '.join(map(repr, values))}"
            for line, values in functions.items()
        ],
    }
    lines = (line for name, values in sections.items() for line in (f"[{name}]", *values, ""))
    write_lines(folder / "moses.ini", lines)
    if escaped:
        logging.getLogger("hifst").warning(
            "%d words hold one of | [ ] < >, and are written with Moses's entities", len(escaped)
        )
