"""Extracts a grammar from an aligned corpus (Chiang 2007, 3.2 and 4.3), in three rounds of shards.

1. Sharded by sentence: find each occurrence of each rule.
2. Sharded by target side: sum the occurrences of each rule, for P(source | target).
3. Sharded by source side: compute P(target | source), filter, and write the rules out.

Between rounds, rules move through files (shuffle.py) as columns of arrays. A rule is known by one
of its occurrences (occurrences.py), and by `source_key` and `target_key`, the fingerprints of its
source side and target side. In a labelled grammar those keys include the nonterminals' labels, and
the "bare" keys leave them out. Shards are then cut by the bare keys, so that all the labellings of
a rule meet in one shard.
"""

import gzip
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hifst import native
from hifst.corpus.numbered import NumberedText
from hifst.errors import HifstError
from hifst.execution.settings import WORKER_BYTES
from hifst.execution.workers import Workers
from hifst.features import span_model
from hifst.grammar.rule import Nonterminal, Rule
from hifst.grammar.table import RuleTable
from hifst.io.array_file import Arrays, map_arrays, write_arrays
from hifst.io.files import PathLike, writing
from hifst.training import shuffle
from hifst.training.bitext import SIDES, Bitext, Links
from hifst.training.database import database
from hifst.training.labels import LABEL_BITS, UNLABELLED, SpanLabels, label_name
from hifst.training.lexicon import Lexicon
from hifst.training.occurrences import (
    OCCURRENCE,
    SPANS_PER_RULE,
    corpus_rules,
    pattern_codes,
    unpack_spans,
)
from hifst.training.orientation import count_orientations, orientation_features
from hifst.training.patterns import SIDE_BITS, WORDS, parse_pattern
from hifst.training.rule_features import INVERTED, fingerprints, rule_features, sum_by
from hifst.training.settings import ExtractionSettings

# The size of a shard in each round: source words, occurrences of rules, and distinct rules. These
# are round figures chosen by hand to keep a shard within a worker's memory. They do not depend on
# the machine, so that the grammar is the same on any.
SHARD_WORDS = 15_000
SHARD_OCCURRENCES = 800_000
SHARD_RULES = 400_000

_NO_LIMIT = 2**31  # more translations than any source side has

# `count` sums the fractional counts of a rule's occurrences, and `times` is their number. `row` is
# the occurrence with the best lexical weights, which gives the rule its alignment links. The rule's
# lexical weights are the means over its occurrences (Chiang's footnote 4).
_SUM_BY_TARGET = """
WITH rules AS (
    SELECT any_value(target_key) AS target_key,
           arg_max(row, lex_source::DOUBLE * lex_target) AS row,
           sum(count) AS total,
           count(*)::INTEGER AS times,{inner}
           sum(count * lex_source::DOUBLE) AS lex_source,
           sum(count * lex_target::DOUBLE) AS lex_target
    FROM occurrences GROUP BY source_key, occurrences.target_key
), targets AS (SELECT target_key, sum(total) AS target_total FROM rules GROUP BY target_key)
SELECT row, total::FLOAT AS count, times,
       log10(target_total / total)::FLOAT AS given_target,{outer}
       -log10(lex_source / total)::FLOAT AS lex_source,
       -log10(lex_target / total)::FLOAT AS lex_target
FROM rules JOIN targets USING (target_key)
"""
# Keeps the most frequent rules of each source side. The rules that are dropped still count in the
# denominator of P(target | source).
_RANK_BY_SOURCE = """
SELECT row, log10(sum(count) OVER (PARTITION BY source_key) / count)::FLOAT AS given_source, allowed
FROM rules
QUALIFY allowed AND row_number() OVER (
    PARTITION BY source_key ORDER BY allowed DESC, count DESC, lex_source + lex_target, row
) <= ?
ORDER BY row
"""

# The one rule of the "itg" setting, which swaps two phrases and comes from no occurrence.
_X1, _X2 = Nonterminal("X", 1), Nonterminal("X", 2)
_INVERTED_RULE = Rule("X", (_X1, _X2), (_X2, _X1), {INVERTED: 1})

# A part of a grammar, and a function that writes one to a file.
Part = native.CorpusRules | Rule
Sink = Callable[[Part, Path], None]


def _text(part: Part) -> bytes:
    return f"{part}\n".encode() if isinstance(part, Rule) else part.text()


def as_text(part: Part, path: Path) -> None:
    """Writes the rules in cdec's format."""
    with writing(path) as stream:
        stream.write(_text(part))


def as_gzip(part: Part, path: Path) -> None:
    """Writes compressed text. Such files can be concatenated into one valid gzip file."""
    with writing(path) as stream:
        stream.write(gzip.compress(_text(part), compresslevel=1, mtime=0))


def as_table(part: Part, path: Path) -> None:
    """Writes the compiled table that reading the rules' text would give."""
    table = RuleTable.of([part]) if isinstance(part, Rule) else RuleTable.from_corpus([part])
    table.save(path)


@dataclass(frozen=True)
class _Job:
    """What all the shards share; small enough to send to each."""

    corpus: Path
    links_file: Path
    work: Path
    settings: ExtractionSettings
    labelled: tuple[str, ...]  # "source", "target" or both: those that have trees

    @property
    def constraints(self) -> native.Constraints:
        settings = self.settings
        return native.Constraints(
            settings.tight,
            settings.max_phrase,
            settings.max_symbols,
            settings.max_gaps,
            adjacent_gaps=settings.adjacent_gaps in ("XX", "XX-nonmono"),
            require_link=settings.require_link,
            reordered=settings.adjacent_gaps == "XX-nonmono",
        )

    def span_labels(self) -> list[SpanLabels]:
        return [SpanLabels.open(self.work / f"{name}-labels") for name in self.labelled]

    def labels(self, rules: Arrays) -> NDArray[np.int64]:
        """For each rule, the label numbers of its left-hand side and of its nonterminals."""
        bitext = Bitext.open(self.corpus)
        labels = np.zeros((len(rules["sentence"]), SPANS_PER_RULE), np.int64)
        for name, span_labels in zip(self.labelled, self.span_labels(), strict=True):
            sentence_start = getattr(bitext, name).start[rules["sentence"]]
            labels = labels << LABEL_BITS | span_labels.of(sentence_start, rules[f"{name}_spans"])
        return labels

    def open(self) -> tuple[Bitext, Links, native.AlignedCorpus]:
        bitext, links = Bitext.open(self.corpus), Links.open(self.links_file)
        return (
            bitext,
            links,
            native.AlignedCorpus(bitext.source.kernel, bitext.target.kernel, links.arrays),
        )

    def shared(self, name: str) -> Arrays:
        return map_arrays(self.work / name, name)[0]

    def share(self, name: str, arrays: Arrays) -> None:
        """Writes arrays that any shard can then read with `shared`."""
        write_arrays(self.work / name, name, arrays)


def extract_rules(
    corpus: Path,
    links_file: Path,
    work: Path,
    settings: ExtractionSettings,
    workers: Workers,
    sink: Sink,
    only_for: NumberedText | None = None,
    trees: Mapping[str, PathLike | None] | None = None,
    encoding: str = "utf-8",
) -> tuple[list[Path], Counter[int]]:
    """Returns the files that `sink` wrote in `work`, and the number of rules of each pattern.

    With `only_for`, only the rules whose source side matches in that text are kept. `trees` has a
    file for "source", for "target" or for both, which give the rules their labels.
    """
    tree_files = {name: file for name in SIDES if (file := (trees or {}).get(name))}
    settings.check_labels(bool(tree_files))
    for name, file in tree_files.items():
        text = getattr(Bitext.open(corpus), name)
        SpanLabels.read(file, text, encoding).save(work / f"{name}-labels")
    job = _Job(corpus, links_file, work, settings, tuple(tree_files))
    sentence_shards = _prepare(job, only_for)

    found = [work / f"occurrences-{i}" for i in range(len(sentence_shards))]
    finding = [(job, shard, out) for shard, out in zip(sentence_shards, found, strict=True)]
    bucket_sizes, head_counts = np.zeros(shuffle.BUCKETS, np.int32), Counter[int]()
    for shard_sizes, shard_heads in workers.map("finding rules", _find, finding):
        bucket_sizes += shard_sizes
        head_counts.update(shard_heads)
    heads = sorted(head_counts)
    counts = np.array([head_counts[head] for head in heads])
    job.share("heads", {"labels": np.array(heads, int), "counts": counts})
    target_shards = shuffle.plan([bucket_sizes], SHARD_OCCURRENCES)

    summed = [work / f"summed-{i}" for i in range(len(target_shards))]
    counting = [(job, found, shard, out) for shard, out in zip(target_shards, summed, strict=True)]
    source_shards = shuffle.plan(workers.map("counting rules", _sum, counting), SHARD_RULES)
    for path in found:
        path.unlink()

    parts = [work / f"rules-{i}" for i in range(len(source_shards))]
    scoring = [
        (job, summed, shard, out, sink) for shard, out in zip(source_shards, parts, strict=True)
    ]
    patterns = sum(workers.map("scoring rules", _score, scoring), Counter[int]())
    for path in summed:
        path.unlink()
    if not patterns:
        raise HifstError("no rule was extracted; check the word links, or loosen the filters")
    if settings.adjacent_gaps == "itg":
        parts.append(work / "rules-inverted")
        sink(_INVERTED_RULE, parts[-1])
        patterns[parse_pattern("X1 X2 -> X2 X1")] += 1
    return parts, patterns


def _prepare(job: _Job, only_for: NumberedText | None) -> list[range]:
    """Shares what needs the whole corpus, and returns the sentences of each shard of round 1."""
    bitext, links, corpus = job.open()
    job.share("lexicon", Lexicon.count(bitext, links).arrays)
    if words := job.settings.orientation:
        job.share("orientation", count_orientations(bitext, corpus, links.counts > 0, words))
    frequency = np.bincount(bitext.source.words) / len(bitext.source.words)
    job.share("word-shares", {"size": frequency, "start": frequency.cumsum() - frequency})
    wanted = {}
    if only_for is not None:
        numbers = [bitext.source.vocabulary.find(word) for word in only_for.word_list()]
        text = native.Text(np.array(numbers, np.int32)[only_for.words], only_for.start)
        wanted["keys"] = np.sort(native.matching_source_sides(text, job.constraints))
    job.share("wanted", wanted)
    return bitext.source.cut(SHARD_WORDS)


def _find(job: _Job, shard: range, out: Path) -> tuple[NDArray[np.int32], dict[int, float]]:
    """Round 1. Returns the size of each bucket, and with labels each left-hand side's count."""
    bitext, links, corpus = job.open()
    rows = native.extract(corpus, shard.start, shard.stop, job.constraints)
    lexicon = Lexicon(job.shared("lexicon"))
    for name, weights in lexicon.weights(bitext, links, shard, rows, job.settings.max_gaps).items():
        rows[f"lex_{name}"] = weights
    if not job.labelled:
        return shuffle.scatter(out, rows, shuffle.bucket_of(rows["target_key"])), {}
    labels = job.labels(rows)
    if job.settings.hier_rules:  # each occurrence counts once more, with no labels
        rows = {name: np.tile(column, 2) for name, column in rows.items()}
        labels = np.concatenate([labels, np.full_like(labels, UNLABELLED)])
    rows["head"] = labels[:, 0]
    for name in SIDES:
        rows[f"bare_{name}"] = rows[f"{name}_key"]
        rows[f"{name}_key"] = fingerprints(rows[f"bare_{name}"], *labels.T[1:])
    heads, group = np.unique(rows["head"], return_inverse=True)
    counts = dict(zip(heads.tolist(), np.bincount(group, rows["count"]).tolist(), strict=True))
    return shuffle.scatter(out, rows, shuffle.bucket_of(rows["bare_target"])), counts


def _source_buckets(job: _Job, rules: Arrays, keys: NDArray[np.uint64]) -> NDArray[np.int64]:
    """Puts source sides with the same first word close together, so a sentence needs few tables.

    Each word has a share of the buckets in proportion to its frequency. Within that share, the
    source side's key chooses the bucket.
    """
    source, shares = Bitext.open(job.corpus).source, job.shared("word-shares")
    starts, ends = unpack_spans(rules["source_spans"])
    at = starts[:, 0]
    for n in range(1, job.settings.max_gaps + 1):  # skip the nonterminals before the first word
        at = np.where((starts[:, n] == at) & (ends[:, n] > 0), ends[:, n], at)
    has_word = at < ends[:, 0]
    position = source.start[rules["sentence"]] + np.where(has_word, at, 0)
    word = np.where(has_word, source.words[position], 0)
    point = shares["start"][word] + shares["size"][word] * (keys / 2.0**64)
    return np.asarray((point * shuffle.BUCKETS).astype(np.int64).clip(max=shuffle.BUCKETS - 1))


def _query(job: _Job, sql: str, table: str, columns: Arrays, *parameters: int) -> Arrays:
    """Runs SQL over the columns, to which it adds `row`, each row's index."""
    size = len(next(iter(columns.values())))
    with database(job.work, WORKER_BYTES // 2, threads=1) as connection:
        connection.register(table, {**columns, "row": np.arange(size, dtype=np.int32)})
        return dict(connection.execute(sql, parameters).fetchnumpy())


def _span_model_columns(occurrences: Arrays, max_arity: int) -> tuple[Arrays, dict[str, str]]:
    """The log length of each source span, and the SQL for each parameter of the span model."""
    starts, ends = unpack_spans(occurrences["source_spans"])
    has_nonterminal = ends[:, 1] > 0  # a rule without one always has the same length
    columns, aggregates = {}, {}
    for n in range(max_arity + 1):
        length = (ends[:, n] - starts[:, n]).clip(min=1).astype(float)
        columns[f"log_{n}"] = np.where(has_nonterminal, np.log(length), 0.0)
        aggregates[span_model.MEANS[n]] = f"avg(log_{n})"
        aggregates[span_model.DEVIATIONS[n]] = f"coalesce(stddev_samp(log_{n}), 0)"
    return columns, aggregates


def _sum(job: _Job, files: list[Path], buckets: range, out: Path) -> NDArray[np.int32]:
    """Round 2: from a row for each occurrence to one for each rule. Returns the bucket sizes."""
    occurrences = shuffle.gather(files, buckets)
    columns = dict(occurrences)
    aggregates: dict[str, str] = {}
    if job.labelled:
        columns["source_key"] = fingerprints(columns["source_key"], columns["head"])
    if job.settings.span_model:
        log_lengths, aggregates = _span_model_columns(occurrences, job.settings.max_gaps)
        columns |= log_lengths
    sql = _SUM_BY_TARGET.format(
        inner="".join(f" {value}::FLOAT AS {name}," for name, value in aggregates.items()),
        outer="".join(f" {name}," for name in aggregates),
    )
    rules = _query(job, sql, "occurrences", columns)
    order = rules["row"].argsort()
    row = rules.pop("row")[order]
    rules = {name: column[order] for name, column in rules.items()}
    rules |= {name: occurrences[name][row] for name in (*OCCURRENCE, "source_key")}
    if job.labelled:
        rules |= {name: occurrences[name][row] for name in ("head", "bare_source")}
        # The unlabelled copies of `hier_rules` are summed apart, or all would count twice.
        unlabelled, target = rules["head"] == UNLABELLED, occurrences["bare_target"][row]
        for name in ("count", "times"):
            rules[f"bare_{name}"] = sum_by(rules[name], rules["bare_source"], target, unlabelled)
        target_total = sum_by(rules["count"], target, unlabelled)
        rules["bare_given_target"] = np.log10(target_total / rules["bare_count"])
    key_column = "bare_source" if job.labelled else "source_key"
    if wanted := job.shared("wanted"):
        kept = np.isin(rules[key_column], wanted["keys"])
        rules = {name: column[kept] for name, column in rules.items()}
    return shuffle.scatter(out, rules, _source_buckets(job, rules, rules[key_column]))


def _filtered(job: _Job, rules: Arrays) -> Arrays:
    """The rules that the settings keep, sorted by source side, with the column `given_source`."""
    settings = job.settings
    is_phrase = rules["pattern"] >> SIDE_BITS == WORDS
    min_times = np.where(is_phrase, settings.min_phrase_count, settings.min_count)
    excluded = np.isin(rules["pattern"], [parse_pattern(text) for text in settings.exclude])
    columns = rules | {"allowed": (rules["times"] >= min_times) & ~excluded}
    ranked = _query(
        job,
        _RANK_BY_SOURCE,
        "rules",
        columns,
        settings.rule_limits()["max_translations"] or _NO_LIMIT,
    )
    order = rules["source_key"][ranked["row"]].argsort(kind="stable")
    rows = ranked["row"][order]
    kept = {name: column[rows] for name, column in rules.items()}
    return kept | {"given_source": ranked["given_source"][order]}


def _score(job: _Job, files: list[Path], buckets: range, out: Path, sink: Sink) -> Counter[int]:
    """Round 3: gives the rules and their features to `sink`. Returns their number by pattern."""
    rules = shuffle.gather(files, buckets)
    bitext, _, corpus = job.open()
    if job.labelled:
        source_total = sum_by(rules["count"], rules["bare_source"], rules["head"] == UNLABELLED)
        rules["bare_given_source"] = np.log10(source_total / rules["bare_count"])
        heads = job.shared("heads")
        head_total = heads["counts"][heads["labels"].searchsorted(rules["head"])]
        rules["given_label"] = np.log10(head_total / rules["count"])
    rules["pattern"] = pattern_codes(rules)
    rules = _filtered(job, rules)

    features = rule_features(rules, job.settings)
    if job.settings.orientation:
        features |= orientation_features(job.shared("orientation"), corpus, rules)
    label_names, labels = ["X"], None
    if job.labelled:
        numbers = np.where(rules["head"][:, None] == UNLABELLED, UNLABELLED, job.labels(rules))
        distinct, labels = np.unique(numbers, return_inverse=True)
        span_labels = job.span_labels()
        label_names = [label_name(number, span_labels) for number in distinct.tolist()]
    sink(corpus_rules(bitext, corpus, rules, features, label_names, labels), out)
    codes, counts = np.unique(rules["pattern"], return_counts=True)
    return Counter(dict(zip(codes.tolist(), counts.tolist(), strict=True)))
