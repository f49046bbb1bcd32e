"""Teaching a model the pairs of a corpus, and taking them back, with a report for the user."""

import logging
from collections.abc import Sequence
from pathlib import Path

from hifst.corpus.pairs import read_pairs
from hifst.corpus.settings import CorpusSettings
from hifst.errors import SentenceError, counted
from hifst.execution.progress import progress
from hifst.io.files import PathLike, name_of
from hifst.model import journal, learning
from hifst.model.directory import read_directory
from hifst.text.words import split
from hifst.translate.decoder import Decoder

# Pairs that go to the disk at once. Other writers wait meanwhile, for about half a second.
_BATCH = 50

log = logging.getLogger("hifst")


def _open(
    folder: Path, files: Sequence[PathLike], encoding: str, settings: CorpusSettings
) -> tuple[Decoder, list[tuple[str, str]]]:
    """The decoder and all the pairs, so that a fault in the files shows before anything changes."""
    decoder = Decoder.from_model(*read_directory(folder, None))
    model = decoder.model
    learning.require_index(model)
    if len(files) == 1 and journal.is_journal(Path(files[0])):
        lessons, _, _ = journal.read_journal(Path(files[0]), journal.Position())
        return decoder, [(lesson.source, lesson.target) for lesson in lessons]
    if not settings.languages and (languages := model.preparation.languages):
        settings = settings.changed(languages=languages if len({*languages}) == 2 else ())
    return decoder, list(read_pairs(files, encoding, settings))


def learn_files(
    folder: Path, files: Sequence[PathLike], encoding: str, settings: CorpusSettings
) -> int:
    """Returns how many pairs could not be learned. One with an empty side is only counted."""
    decoder, pairs = _open(folder, files, encoding, settings)
    model = decoder.model
    usable = [(number, pair) for number, pair in enumerate(pairs, 1) if all(map(split, pair))]
    starts, failed = range(0, len(usable), _BATCH), 0
    for start in progress(starts, "learning", len(starts)):
        batch = usable[start : start + _BATCH]
        try:
            model = learning.learn(model, [pair for _, pair in batch], decoder.review)
        except SentenceError:
            for number, pair in batch:
                try:
                    model = learning.learn(model, [pair], decoder.review)
                except SentenceError as error:
                    log.error("%s, pair %d: %s", name_of(files[0]), number, error)
                    failed += 1
    empty = len(pairs) - len(usable)
    log.info(
        "learned %s%s; the model has learned %s in all",
        counted(len(usable) - failed, "pair"),
        f", and skipped {empty:,} with an empty side" if empty else "",
        f"{len(model.memory.lessons):,}",
    )
    return failed


def forget_files(
    folder: Path, files: Sequence[PathLike], encoding: str, settings: CorpusSettings
) -> int:
    """Returns 0, since a pair that was never learned is no failure."""
    decoder, pairs = _open(folder, files, encoding, settings)
    model, dropped = learning.forget(decoder.model, pairs)
    if not dropped:
        log.warning("none of these pairs was learned; both texts must match those in the journal")
    log.info("forgot %s, and kept %s", counted(dropped, "pair"), f"{len(model.memory.lessons):,}")
    return 0
