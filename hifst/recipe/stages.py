"""The stages that build a model. Each fills the folder `out`; see store.py."""

import logging
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path

from hifst.decode.directory import read_directory, write_model
from hifst.decode.model import Model
from hifst.decode.settings import SearchSettings
from hifst.errors import HifstError
from hifst.grammar.entities import EntityPatterns
from hifst.grammar.grammar import PASS_THROUGH, Grammar
from hifst.grammar.space import DELETION, Space
from hifst.grammar.table import RuleTable
from hifst.grammar.weights import format_weights, read_weights
from hifst.induce import grammar as induced
from hifst.lm.model import LanguageModel
from hifst.lm.target import UNKNOWN_SUFFIX, WORD_PENALTY, lm_name
from hifst.recipe.store import resumable, write_json
from hifst.text.corpus import read_pairs, read_test_set
from hifst.text.files import read_blocks, read_lines, scratch, writing
from hifst.text.preparation import Preparation, Side, mostly_capitalized, tokenize
from hifst.text.settings import CorpusSettings
from hifst.text.words import Words, split
from hifst.training.bitext import Bitext
from hifst.training.language_model import estimate_lm
from hifst.training.rule_features import INITIAL_WEIGHTS
from hifst.training.settings import (
    LMSettings,
    PreparationSettings,
)
from hifst.training.workers import Workers
from hifst.tune.decoding import Example
from hifst.tune.loop import best_weights, tune
from hifst.tune.settings import TuningSettings

HELD_OUT = 1000  # at most, and at most a tenth of the corpus
_SHARD_LINES = 2000
_LEARNING_LINES = 200_000  # casing and compounds are learnt from this many

log = logging.getLogger("hifst")


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with writing(path) as stream:
        stream.writelines(line.encode() + b"\n" for line in lines)


def _tokenize_shard(lines: Sequence[str], language: str) -> list[Words]:
    return [tokenize(line, language) for line in lines]


def _tokenized(lines: Iterable[str], language: str | None, workers: Workers) -> Iterator[Words]:
    if language is None:
        yield from map(split, lines)
        return
    rest = iter(lines)
    while batch := list(islice(rest, 50 * _SHARD_LINES)):
        shards = [
            (batch[i : i + _SHARD_LINES], language) for i in range(0, len(batch), _SHARD_LINES)
        ]
        for shard in workers.map("tokenizing", _tokenize_shard, shards):
            yield from shard


def one_file_corpus(
    out: Path, workers: Workers, file: Path, ending: str, encoding: str, settings: CorpusSettings
) -> None:
    """The same as two files. `ending`, that of the file's name, is a part of the stage's key."""
    with writing(out / "source") as source, writing(out / "target") as target:
        for source_line, target_line in read_pairs([file], encoding, settings):
            source.write(source_line.encode() + b"\n")
            target.write(target_line.encode() + b"\n")


def corpus(
    out: Path,
    workers: Workers,
    files: Sequence[Path],
    encoding: str,
    settings: PreparationSettings,
    hold_out: int | None,
) -> None:
    """The prepared training text. With `hold_out`, a seed, some pairs move to a dev set."""
    usable = [i for i, pair in enumerate(read_pairs(files, encoding)) if all(map(split, pair))]
    held: set[int] = set()
    if hold_out is not None:
        if len(usable) < 2:
            raise HifstError("the corpus is too small to hold out a dev set; give one")
        held = set(random.Random(hold_out).sample(usable, min(HELD_OUT, -(-len(usable) // 10))))
        log.info(
            "no dev set was given, so %d of the %d pairs are held out for tuning",
            len(held),
            len(usable),
        )
    languages: Sequence[str | None] = (
        settings.tokenize.split("-") if settings.tokenize else (None, None)
    )
    with scratch(out / "x") as work:
        sides, capitalize = [], False
        for column, language in enumerate(languages):
            lines = (pair[column] for pair in read_pairs(files, encoding))
            write_lines(work / f"{column}", map(" ".join, _tokenized(lines, language, workers)))
            compounds = settings.split_compounds and column == 0
            sample = list(
                map(
                    split,
                    islice(
                        read_lines(work / f"{column}"),
                        _LEARNING_LINES if language or compounds else 0,
                    ),
                )
            )
            sides.append(Side.learn(sample, language, compounds))
            capitalize = mostly_capitalized(sample)
        preparation = Preparation(sides[0], sides[1], capitalize and bool(settings.tokenize))
        preparation.write(out)

        def prepared() -> Iterator[tuple[str, str]]:
            for number, pair in enumerate(read_pairs([work / "0", work / "1"])):
                source, target = (
                    " ".join(side.normalize(split(line)))
                    for side, line in zip(sides, pair, strict=True)
                )
                yield ("", "") if number in held else (source, target)

        Bitext.create(prepared(), out)
    if held:
        pairs = [pair for number, pair in enumerate(read_pairs(files, encoding)) if number in held]
        write_test_set(
            out / "held-out", [s for s, _ in pairs], [[t] for _, t in pairs], preparation
        )


def write_test_set(
    out: Path,
    sentences: Sequence[str],
    references: Sequence[Sequence[str]],
    preparation: Preparation,
) -> None:
    write_lines(out / "source", (" ".join(preparation.source(line)) for line in sentences))
    for number, lines in enumerate(zip(*references, strict=True)):
        write_lines(
            out / f"reference-{number}", (" ".join(preparation.target(line)) for line in lines)
        )


def read_examples(folder: Path) -> list[Example]:
    sentences, references = read_test_set(folder / "source", sorted(folder.glob("reference-*")))
    pairs = enumerate(zip(sentences, references, strict=True))
    return [Example(number, split(line), list(map(split, own))) for number, (line, own) in pairs]


def _preparation(file: Path | None) -> Preparation:
    return Preparation.read(file.parent) if file else Preparation()


def test_set(
    out: Path,
    workers: Workers,
    source: Path,
    references: Sequence[Path],
    encoding: str,
    preparation: Path | None,
) -> None:
    write_test_set(out, *read_test_set(source, references, encoding), _preparation(preparation))


def monolingual(
    out: Path,
    workers: Workers,
    files: Sequence[Path],
    withheld: Sequence[Path],
    encoding: str,
    preparation: Path | None,
) -> None:
    side = _preparation(preparation).target
    unwanted = {split(line) for file in withheld for line in read_lines(file, encoding)}
    lines = (line for file in files for line in read_lines(file, encoding))
    kept = (line for line in lines if split(line) not in unwanted)
    write_lines(
        out / "text",
        (" ".join(side.normalize(words)) for words in _tokenized(kept, side.language, workers)),
    )


def language_model(
    out: Path, workers: Workers, texts: Sequence[Path], settings: LMSettings
) -> None:
    workers.release()  # the estimate takes all the memory for itself
    with scratch(out / "x") as work:
        blocks = (block for text in texts for _, block in read_blocks(text))
        estimate_lm(blocks, work / "lm.arpa", settings, workers.resources)
        LanguageModel.read(work / "lm.arpa").save(out / "lm.bin")


def given_lm(out: Path, workers: Workers, file: Path) -> None:
    LanguageModel.read(file).save(out / "lm.bin")


def model(
    out: Path,
    workers: Workers,
    rules: Path | None,
    lms: Sequence[Path],
    weights: Path | None,
    max_span: int,
    entities: Sequence[Path],
    preparation: Path | None,
    space: Space,
    search: SearchSettings,
) -> None:
    """An untuned model directory, whose large files are links to those of the stages before."""
    named = {lm_name(i): LanguageModel.open(lm / "lm.bin") for i, lm in enumerate(lms)}
    initial = {WORD_PENALTY: -2.0, PASS_THROUGH: -2.0, DELETION: -3.0, **INITIAL_WEIGHTS}
    initial |= induced.INITIAL_WEIGHTS
    for name in named:
        initial |= {name: 1 / len(named), name + UNKNOWN_SUFFIX: -2 / len(named)}
    tables = tuple(map(RuleTable.open, sorted(rules.glob("rules-*.bin")))) if rules else ()
    built = Model(
        (Grammar(tables, max_span),),
        named,
        read_weights(weights) if weights else {},
        entities=tuple(map(EntityPatterns.read, entities)),
        preparation=_preparation(preparation),
        space=space,
    )
    if not weights:
        built = replace(built, weights={name: initial.get(name, 0.0) for name in built.features()})
    if rules:
        built.check_weights()
    write_model(out, built, search)


@resumable
def tuning(out: Path, workers: Workers, model: Path, dev: Path, settings: TuningSettings) -> None:
    history = tune(model, read_examples(dev), settings, out, workers)
    write_lines(out / "weights", format_weights(best_weights(history)).splitlines())
    write_json(out / "history.json", list(map(asdict, history)))
    for path in out.glob("iteration-*"):
        path.unlink()


def tuned_model(
    out: Path,
    workers: Workers,
    model: Path,
    weights: Path,
    search: SearchSettings,
    corpus: Path | None,
) -> None:
    bitext = Bitext.open(corpus) if corpus else None
    sides = (bitext.source, bitext.target) if bitext else ()
    write_model(out, replace(read_directory(model, weights)[0], corpus=sides), search)
