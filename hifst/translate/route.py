"""The one route from lines to results. The commands, documents, the server and recipes all take it.

    options = Options.for_model(decoder.model)
    for result in translate_batch(decoder, lines, options):
        print(result if isinstance(result, SentenceError) else result.text)

Each line of a batch gets its first pass. Then they go through the later passes together, since a
pretrained model is quicker on a batch. A line that fails gives its error in place of a result.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache, partial
from typing import Any, NamedTuple, Self

from hifst.errors import HifstError, SentenceError, attempt_each
from hifst.execution.threads import map_batches
from hifst.lattice.lattice import Hypothesis, Lattice
from hifst.model.model import Model
from hifst.text.placeholders import find_placeholders
from hifst.translate.decoder import Decoder, Source
from hifst.translate.inputs import LineFormat
from hifst.translate.result import Result
from hifst.translate.sentence import ParsedSentence

# A round figure. A batch keeps the charts of all its lines, and more lines save little time.
BATCH_LINES = 16
# A lattice of some hundreds of strings, which is as much as a person looks at, and quick to make.
FEW_ALTERNATIVES = {"density": 0.3}


class Alternatives(Enum):
    """How many translations the caller wants in a result's lattice, besides the best."""

    NONE = auto()
    FEW = auto()
    ALL = auto()  # all that the search settings keep


@dataclass(frozen=True)
class Options:
    later_passes: bool = False
    alternatives: Alternatives = Alternatives.NONE
    derivations: int = 0  # of how many best strings; after later passes, only of their choice
    protect: bool = False  # keep placeholders, even if the decoder would not
    line_format: LineFormat | None = None  # None: a line is text and nothing else

    @classmethod
    def for_model(cls, model: Model, later_passes: bool | None = None, **others: Any) -> Self:
        """With `later_passes` None, they run if the model says so. Any pretrained models that will
        run are loaded now, so that a fault shows before the first line."""
        if later_passes is None:
            later_passes = model.later_passes.by_default
        try:
            for rescorer in model.later_passes.pretrained if later_passes else ():
                rescorer.load()
        except HifstError as error:
            raise HifstError(f"{error}. To translate without it, pass --first-pass") from None
        return cls(later_passes, **others)

    def batch_size(self, model: Model) -> int:
        """How many lines are best taken together."""
        return BATCH_LINES if self.later_passes and model.later_passes.pretrained else 1

    def search_changes(self, decoder: Decoder) -> dict[str, Any]:
        """The search settings that spare the work on translations that nobody will look at."""
        sums = decoder.settings.semiring != "tropical"  # a sum needs the derivations of a beam
        needs_all = self.later_passes or sums or self.derivations > 1
        if needs_all or self.alternatives is Alternatives.ALL:
            return {}
        return FEW_ALTERNATIVES if self.alternatives is Alternatives.FEW else {"beam": 0.0}


class Searched(NamedTuple):
    """A line whose first pass was made earlier, so that the route goes on from its lattice."""

    source: Source
    lattice: Lattice


Line = Source | Searched
Outcome = Result | SentenceError

_with_placeholders = lru_cache(2)(Decoder.with_placeholders)


def protecting(decoder: Decoder, line: str) -> Decoder:
    """A decoder that keeps the line's placeholders. That takes time, so only if it has any."""
    return _with_placeholders(decoder) if find_placeholders(line) else decoder


def _search(decoder: Decoder, parsed: ParsedSentence, options: Options) -> Result:
    settings = decoder.settings
    needs_lattice = (
        options.later_passes
        or options.alternatives is not Alternatives.NONE
        or settings.semiring != "tropical"
        or settings.search == "exact"  # the lattice carries the certificate
    )
    if options.derivations > 1 and not needs_lattice:
        listed, beam = decoder.nbest_list(parsed, options.derivations)
        return Result(decoder, parsed, None, listed[0], beam, listed)
    return Result.of(decoder, parsed, decoder.translate(parsed, **options.search_changes(decoder)))


def _forced(decoder: Decoder, parsed: ParsedSentence, target: str) -> Result | None:
    """The result that has only this target; None if no derivation gives it."""
    if not (found := decoder.align(parsed, target)):
        return None
    words = found[0].words
    if decoder.settings.semiring != "tropical":  # alignment mode gives the best score, not the sum
        lattice = decoder.translate(parsed, acceptor=Lattice.of_string(words).fst)
    else:
        lattice = Lattice.of([Hypothesis(words, found[0].score)])
        lattice = lattice.made_by(decoder.model.target_model(), parsed.restore, parsed.text)
    return Result.of(decoder, parsed, lattice)


def _first_pass(decoder: Decoder, options: Options, line: Line) -> Result:
    if isinstance(line, Searched):
        return Result.of(decoder, line.source, line.lattice)
    if options.protect and isinstance(line, str):
        decoder = protecting(decoder, line)
    if not (options.line_format and isinstance(line, str)):
        return _search(decoder, decoder.parse(line), options)
    decoder, parsed = options.line_format.parse(decoder, line)
    if (target := options.line_format.forced_target(decoder.model, line)) is None:
        return _search(decoder, parsed, options)
    if result := _forced(decoder, parsed, target):
        return result
    cause = "the grammar cannot reach the forced reference after |||"
    if decoder.model.peer_input.expects_references or options.line_format.form != "text":
        raise SentenceError(cause)
    # A cdec.ini is also the usual way to run ordinary text, in which ||| may be a word.
    warning = f"{cause}, so the whole line is translated; with aligner=true it would fail"
    return replace(_search(decoder, decoder.parse(line), options), warning=warning)


def _after_later_passes(model: Model, outcomes: Sequence[Outcome]) -> list[Outcome]:
    lattices = {
        result: model.with_origin(result.lattice)
        for result in outcomes
        if isinstance(result, Result) and result.lattice
    }
    chosen: dict[Result, Hypothesis] = {}
    if len(lattices) > 1:
        with suppress(SentenceError):  # then each is tried by itself, and fails by itself
            choices = model.later_passes.choose_all([*lattices.values()])
            chosen = dict(zip(lattices, choices, strict=True))

    def with_choice(result: Result) -> Result:
        return replace(result, best=chosen.get(result) or model.later_passes(lattices[result]))

    return attempt_each(with_choice, outcomes)


def _with_derivations(options: Options, result: Result) -> Result:
    if not (lattice := result.lattice):  # a list came straight from the search
        return result
    target = result.best.words if options.later_passes else lattice
    found = result.decoder.listed(result.parsed, lattice, target, options.derivations)
    return replace(result, best=found[0], derivations=found)


def translate_batch(
    decoder: Decoder, lines: Sequence[Line | SentenceError], options: Options
) -> list[Outcome]:
    """A result for each line, or its error. A line that is an error already stays one."""
    outcomes = attempt_each(partial(_first_pass, decoder, options), lines)
    if options.later_passes:
        outcomes = _after_later_passes(decoder.model, outcomes)
    if options.derivations:
        outcomes = attempt_each(partial(_with_derivations, options), outcomes)
    return outcomes


def _or_raise(outcomes: Iterable[Outcome]) -> Iterator[Result]:
    for outcome in outcomes:
        if isinstance(outcome, SentenceError):
            raise outcome
        yield outcome


def translate_all(decoder: Decoder, lines: Sequence[Line], options: Options) -> Iterator[Result]:
    """Batch after batch, so that few charts are alive at once. The first error is raised."""
    work = partial(translate_batch, decoder, options=options)
    return _or_raise(map_batches(work, lines, options.batch_size(decoder.model), jobs=1))
