"""A grammar from an aligned corpus (Chiang 2007, 3.2 and 4.3), in three rounds of shards.

1. By sentences: find each occurrence of each rule.
2. By target side: sum each rule's occurrences, and each target side's.
3. By source side: sum each source side's, filter, and spell the rules with their features.

A rule travels as the place of one of its occurrences; see native/extract.h.
"""

import gzip
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hifst import native
from hifst.errors import HifstError
from hifst.grammar.table import RuleTable
from hifst.text.array_file import Arrays, map_arrays, write_arrays
from hifst.text.files import writing
from hifst.text.numbered import NumberedText
from hifst.text.words import IN_RULES
from hifst.training import shuffle
from hifst.training.bitext import Bitext, Links
from hifst.training.database import database
from hifst.training.lexicon import Lexicon
from hifst.training.patterns import parse_pattern
from hifst.training.settings import WORKER_BYTES, ExtractionSettings
from hifst.training.workers import Workers

# Probabilities are given as −log10, as cdec's extractor gives them.
FEATURES = (
    "EgivenF",
    "FgivenE",
    "LexEgivenF",
    "LexFgivenE",
    "RulePenalty",
    "Once",
    "Twice",
    "Often",
)

# Where tuning starts. Any weights with these signs would do; these need few iterations.
INITIAL_WEIGHTS = dict(zip(FEATURES, (-0.6, -0.4, -0.3, -0.3, 0.0, -0.6, -0.3, 0.0), strict=True))

# The size of a shard in each round. They are fixed, so that the grammar is the same on any machine.
SHARD_WORDS = 15_000
SHARD_OCCURRENCES = 800_000
SHARD_RULES = 400_000

_PLACE = ("sentence", "source_spans", "target_spans")

# The rule's links are those of its occurrence with the best lexical weights. Its lexical weights
# are the means over its occurrences (footnote 4).
_SUM_BY_TARGET = """
WITH rules AS (
    SELECT any_value(target_key) AS target_key,
           arg_max(row, lex_source::DOUBLE * lex_target) AS row,
           sum(count) AS total,
           count(*)::INTEGER AS times,
           sum(count * lex_source::DOUBLE) AS lex_source,
           sum(count * lex_target::DOUBLE) AS lex_target
    FROM occurrences GROUP BY source_key, occurrences.target_key
), sides AS (SELECT target_key, sum(total) AS side FROM rules GROUP BY target_key)
SELECT row, total::FLOAT AS count, times, log10(side / total)::FLOAT AS given_target,
       -log10(lex_source / total)::FLOAT AS lex_source,
       -log10(lex_target / total)::FLOAT AS lex_target
FROM rules JOIN sides USING (target_key)
"""
_RANK_BY_SOURCE = """
SELECT row, log10(sum(count) OVER (PARTITION BY source_key) / count)::FLOAT AS given_source, allowed
FROM rules
QUALIFY allowed AND row_number() OVER (
    PARTITION BY source_key ORDER BY allowed DESC, count DESC, lex_source + lex_target, row
) <= ?
ORDER BY row
"""

Sink = Callable[[bytes, Path], None]


def as_text(text: bytes, path: Path) -> None:
    with writing(path) as stream:
        stream.write(text)


def as_gzip(text: bytes, path: Path) -> None:
    """Such parts, joined, are one gzip file."""
    as_text(gzip.compress(text, compresslevel=1, mtime=0), path)


def as_table(text: bytes, path: Path) -> None:
    RuleTable.parse([text], path).save(path)


@dataclass(frozen=True)
class _Job:
    """What all the shards share; small enough to send to each."""

    corpus: Path
    links_file: Path
    work: Path
    settings: ExtractionSettings

    @property
    def constraints(self) -> native.Constraints:
        s = self.settings
        return native.Constraints(
            s.tight, s.max_phrase, s.max_symbols, s.max_gaps, s.adjacent_gaps, s.require_link
        )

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
        write_arrays(self.work / name, name, arrays)


def extract_rules(
    corpus: Path,
    links_file: Path,
    work: Path,
    settings: ExtractionSettings,
    workers: Workers,
    sink: Sink,
    only_for: NumberedText | None = None,
) -> tuple[list[Path], Counter[int]]:
    """The grammar's parts, as `sink` writes them in `work`, and its size by pattern."""
    job = _Job(corpus, links_file, work, settings)
    shards = _prepare(job, only_for)

    found = [work / f"occurrences-{i}" for i in range(len(shards))]
    sizes = workers.map(
        "finding rules", _find, [(job, *own) for own in zip(shards, found, strict=True)]
    )
    shards = shuffle.plan(sizes, SHARD_OCCURRENCES)

    summed = [work / f"summed-{i}" for i in range(len(shards))]
    sizes = workers.map(
        "counting rules", _sum, [(job, found, *own) for own in zip(shards, summed, strict=True)]
    )
    shards = shuffle.plan(sizes, SHARD_RULES)
    for path in found:
        path.unlink()

    parts = [work / f"rules-{i}" for i in range(len(shards))]
    tasks = [(job, summed, *own, sink) for own in zip(shards, parts, strict=True)]
    patterns = sum(workers.map("scoring rules", _score, tasks), Counter[int]())
    for path in summed:
        path.unlink()
    if not patterns:
        raise HifstError("no rule was extracted; check the word links, or loosen the filters")
    return parts, patterns


def _prepare(job: _Job, only_for: NumberedText | None) -> list[range]:
    bitext, links, _ = job.open()
    job.share("lexicon", Lexicon.count(bitext, links).arrays)
    for name, side in (("source", bitext.source), ("target", bitext.target)):
        escaped = native.VocabularyBuilder()
        for word in side.spellings():
            escaped.add(IN_RULES.escape(word))
        job.share(name, escaped.arrays())
    frequency = np.bincount(bitext.source.words) / len(bitext.source.words)
    job.share("shares", {"size": frequency, "start": frequency.cumsum() - frequency})
    wanted = {}
    if only_for is not None:
        ours = np.array([bitext.source.vocabulary.find(w) for w in only_for.spellings()], np.int32)
        text = native.Text(ours[only_for.words], only_for.start)
        wanted["keys"] = np.sort(native.matching_sides(text, job.constraints))
    job.share("wanted", wanted)
    return bitext.source.cut(SHARD_WORDS)


def _bounds(spans: NDArray[np.uint64]) -> NDArray[np.uint8]:
    """Start and end of the phrase, then of each gap."""
    return spans.view(np.uint8).reshape(-1, 8)


def _find(job: _Job, shard: range, out: Path) -> NDArray[np.int32]:
    bitext, links, corpus = job.open()
    rows = native.extract(corpus, shard.start, shard.stop, job.constraints)
    costs = Lexicon(job.shared("lexicon")).costs(bitext, links, shard)
    for name, side, before in zip(
        ("source", "target"), (bitext.source, bitext.target), costs, strict=True
    ):
        base, bounds = (
            side.start[rows["sentence"]] - side.start[shard.start],
            _bounds(rows[f"{name}_spans"]),
        )
        cost = before[base + bounds[:, 1]] - before[base + bounds[:, 0]]
        for gap in range(1, job.settings.max_gaps + 1):
            cost -= before[base + bounds[:, 2 * gap + 1]] - before[base + bounds[:, 2 * gap]]
        rows[f"lex_{name}"] = np.exp(-np.log(10) * cost.clip(0, 37)).astype(np.float32)
    return shuffle.scatter(out, rows, rows["target_key"] >> 48)


def _source_buckets(job: _Job, rules: Arrays) -> NDArray[np.int64]:
    """Source sides that start with one word lie together, so a sentence touches few tables.

    Each word has a share of the buckets that fits its frequency.
    """
    source, shares = Bitext.open(job.corpus).source, job.shared("shares")
    bounds = _bounds(rules["source_spans"])
    at = bounds[:, 0]
    for gap in range(1, job.settings.max_gaps + 1):
        at = np.where(
            (bounds[:, 2 * gap] == at) & (bounds[:, 2 * gap + 1] > 0), bounds[:, 2 * gap + 1], at
        )
    has_word = at < bounds[:, 1]
    word = np.where(has_word, source.words[source.start[rules["sentence"]] + at * has_word], 0)
    point = shares["start"][word] + shares["size"][word] * (rules["source_key"] / 2.0**64)
    return np.asarray((point * shuffle.BUCKETS).astype(np.int64).clip(max=shuffle.BUCKETS - 1))


def _query(job: _Job, sql: str, name: str, columns: Arrays, *parameters: int) -> Arrays:
    size = len(next(iter(columns.values())))
    with database(job.work, WORKER_BYTES // 2, threads=1) as connection:
        connection.register(name, {**columns, "row": np.arange(size, dtype=np.int32)})
        return dict(connection.execute(sql, parameters).fetchnumpy())


def _sum(job: _Job, files: list[Path], buckets: range, out: Path) -> NDArray[np.int32]:
    occurrences = shuffle.gather(files, buckets)
    rules = _query(job, _SUM_BY_TARGET, "occurrences", occurrences)
    order = rules["row"].argsort()
    row = rules.pop("row")[order]
    rules = {name: column[order] for name, column in rules.items()}
    rules |= {name: occurrences[name][row] for name in (*_PLACE, "source_key")}
    if wanted := job.shared("wanted"):
        kept = np.isin(rules["source_key"], wanted["keys"])
        rules = {name: column[kept] for name, column in rules.items()}
    return shuffle.scatter(out, rules, _source_buckets(job, rules))


def _score(job: _Job, files: list[Path], buckets: range, out: Path, sink: Sink) -> Counter[int]:
    rules, settings = shuffle.gather(files, buckets), job.settings
    source, target = (native.patterns(rules[f"{side}_spans"]) for side in ("source", "target"))
    rules["pattern"] = source.astype(np.int64) << 32 | target
    least = np.where(source == 1, settings.min_phrase_count, settings.min_count)
    excluded = np.isin(rules["pattern"], [parse_pattern(text) for text in settings.exclude])
    rules["allowed"] = (rules["times"] >= least) & ~excluded
    ranked = _query(job, _RANK_BY_SOURCE, "rules", rules, settings.max_translations or 2**31)
    order = rules["source_key"][ranked["row"]].argsort(kind="stable")
    rules = {name: column[ranked["row"][order]] for name, column in rules.items()}

    times = rules["times"]
    columns = [
        ranked["given_source"][order],
        rules["given_target"],
        rules["lex_target"],
        rules["lex_source"],
    ]
    values = np.stack(
        [*columns, times > 0, times == 1, times == 2, times > 2], axis=1, dtype=np.float32
    )
    source_words, target_words = (
        native.Vocabulary(job.shared(side)) for side in ("source", "target")
    )
    sentence, source_spans, target_spans = (rules[name] for name in _PLACE)
    sink(
        native.spell_rules(
            job.open()[2],
            source_words,
            target_words,
            FEATURES,
            sentence,
            source_spans,
            target_spans,
            values,
        ),
        out,
    )
    codes, counts = np.unique(rules["pattern"], return_counts=True)
    return Counter(dict(zip(codes.tolist(), counts.tolist(), strict=True)))
