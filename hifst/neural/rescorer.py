"""A pretrained model as a later pass.

A beam search finds the strings of a lattice that score best with the network's log probability
added. Each of those then gets its expected chrF under the lattice's posteriors as well, which is
MBR's gain (after Stahlberg et al. 2017, who use n-gram posteriors).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from hifst.errors import HifstError, SettingError
from hifst.lattice import chrf
from hifst.lattice.lattice import Hypothesis, Lattice
from hifst.lattice.mbr import CHRF_STRINGS
from hifst.lm.target import PER_WORD
from hifst.neural.graphs import LatticeGraph, ListGraph
from hifst.neural.pretrained import Pretrained
from hifst.neural.search import Beam, Tokens, search
from hifst.neural.settings import PassSettings
from hifst.neural.text import Writer, writes_lower_case
from hifst.text.locating import sentence_texts
from hifst.text.prepared import Preparation
from hifst.text.words import SENTENCE_BREAK, Words

# The most tokens in the sentences that the network works on together. With t5-small on Multi30k's
# dev set, 1,000 saves a tenth of the time and doubles the peak memory.
_BATCH_TOKENS = 300
# The network is not asked where the best string's log posterior is this far above the second's. A
# taught translation is always so far ahead.
_SETTLED = 10


class Candidate(NamedTuple):
    words: Words
    score: float  # in the lattice
    log_probability: float = 0.0  # natural, of the whole string as the network reads it
    consensus: float = 0.0  # its expected chrF, from 0 to 100
    tokens: int = 0  # of the network

    @property
    def features(self) -> tuple[float, float, float, float]:
        """In the order of `PassSettings.weights`."""
        return self.score, self.log_probability, PER_WORD * len(self.words), self.consensus


class Sentence(NamedTuple):
    """One sentence of a line. With no candidates, it keeps its lattice."""

    lattice: Lattice
    candidates: Sequence[Candidate]


@dataclass(frozen=True)
class _Job:
    lattice: Lattice
    nbest: Sequence[Hypothesis]
    source: Tokens
    recase: bool


@dataclass(frozen=True)
class PretrainedRescorer:
    model: Pretrained
    settings: PassSettings
    preparation: Preparation = field(repr=False)

    def stored(self) -> dict[str, Any]:
        """Its entry in a model's manifest."""
        return asdict(self.model) | {"settings": asdict(self.settings)}

    @classmethod
    def from_stored(cls, entry: Mapping[str, Any], preparation: Preparation) -> Self:
        """Raises KeyError, TypeError or ValueError if the entry is damaged."""
        model = Pretrained(**{name: entry[name] for name in entry if name != "settings"})
        settings = PassSettings(**entry["settings"])
        if missing := sorted(asdict(settings).keys() - entry["settings"]):
            raise SettingError(missing[0], f"the pretrained model's {missing[0]} is missing")
        return cls(model, settings, preparation)

    @cached_property
    def writer(self) -> Writer:
        return Writer(self.preparation, self.model.languages, self.model.network().target_tokens)

    @property
    def name(self) -> str:
        return self.model.name

    def load(self) -> None:
        self.model.network()

    def _split(self, lattice: Lattice) -> list[Lattice]:
        """A lattice for each sentence of its line, since pretrained models learn from single
        ones."""
        parts = lattice.split(SENTENCE_BREAK)
        for protect in (self.preparation.protect, not self.preparation.protect):
            if len(parts) > 1 and lattice.source is not None:
                sources = sentence_texts(self.preparation, lattice.source, protect)
                if len(sources) == len(parts):
                    return [p.made_by(None, source=s) for p, s in zip(parts, sources, strict=True)]
        return [lattice]

    def _job(self, lattice: Lattice) -> _Job | None:
        """None if the sentence is too long for the network."""
        network = self.model.network()
        source: Tokens = ()
        if network.translates:
            if lattice.source is None:
                raise HifstError(
                    f"{self.name} reads the source sentence, which this lattice does not know; "
                    "set lattice.source"
                )
            source = network.source_tokens(self.writer.source(lattice.source))
        best = lattice.nbest(CHRF_STRINGS)
        job = _Job(lattice, best, source, writes_lower_case(best[0].words, lattice.source))
        return job if self._length(job) <= network.max_tokens else None

    def _tokens(self, job: _Job, words: Words) -> Tokens:
        network = self.model.network()
        text = self.writer.target(words, job.recase)
        return (*network.lead, *network.target_tokens(text), network.end)

    def _length(self, job: _Job) -> int:
        return max(len(job.source), len(self._tokens(job, job.nbest[0].words)))

    def _is_open(self, job: _Job) -> bool:
        best, *others = (self.settings.scale * string.score for string in job.nbest[:2])
        return bool(others) and best - others[0] < _SETTLED

    def _scored(
        self, jobs: Sequence[_Job], strings: Sequence[Sequence[Tokens]]
    ) -> list[dict[Tokens, float]]:
        """The log probabilities of each job's strings, but for any that are too long."""
        network, scores = self.model.network(), [dict[Tokens, float]() for _ in jobs]
        graphs = {n: ListGraph(jobs[n].source, own) for n, own in enumerate(strings) if own}
        if graphs:
            states = network.states([graph.source for graph in graphs.values()])
            found = search([*graphs.values()], states, network.max_tokens)
            for number, own in zip(graphs, found, strict=True):
                scores[number] = {string.tokens: string.log_probability for string in own}
        return scores

    def _searched(self, jobs: Sequence[_Job]) -> Iterator[list[Candidate]]:
        network, settings = self.model.network(), self.settings
        per_word = settings.search_word_penalty * PER_WORD
        graphs = [
            LatticeGraph(job.lattice, self.writer, job.recase, network.lead, network.end, per_word)
            for job in jobs
        ]
        found = search(
            graphs,
            network.states([job.source for job in jobs]),
            network.max_tokens,
            settings.search_weight,
            Beam(settings.beam_size, settings.beam_width),
        )
        # The search tokenizes word by word. Where the whole text has other tokens, it is scored
        # again with those.
        known = [{string.tokens: string.log_probability for string in own} for own in found]
        wanted = [
            {string.node: self._tokens(job, string.node.words) for string in own}
            for job, own in zip(jobs, found, strict=True)
        ]
        lacking = [sorted({*w.values()} - k.keys()) for w, k in zip(wanted, known, strict=True)]
        for job, tokens, scores, more in zip(
            jobs, wanted, known, self._scored(jobs, lacking), strict=True
        ):
            scores |= more
            ends = [end for end in tokens if tokens[end] in scores]
            gains = self._consensus(job, [end.words for end in ends]) if ends else []
            yield [
                Candidate(end.words, -end.cost, scores[tokens[end]], gain, len(tokens[end]))
                for end, gain in zip(ends, gains, strict=True)
            ]

    def _consensus(self, job: _Job, strings: Sequence[Words]) -> list[float]:
        scores = self.settings.scale * np.array([string.score for string in job.nbest])
        posteriors = np.exp(scores - np.logaddexp.reduce(scores))
        rows = chrf.statistics(strings, [string.words for string in job.nbest], posteriors)
        gains: list[float] = chrf.chrf(rows).tolist()
        return gains

    def search(self, lattices: Sequence[Lattice]) -> list[list[Sentence]]:
        """The sentences of each lattice, with the strings that the search finds. There are none
        where the choice is settled, or the sentence is too long for the network."""
        lines = [*map(self._split, lattices)]
        jobs = (self._job(part) for parts in lines for part in parts)
        waiting = sorted((job for job in jobs if job and self._is_open(job)), key=self._length)
        found: dict[Lattice, list[Candidate]] = {}
        while waiting:
            size = max(1, _BATCH_TOKENS // self._length(waiting[-1]))
            batch, waiting = waiting[-size:], waiting[:-size]
            found |= zip((job.lattice for job in batch), self._searched(batch), strict=True)
        return [[Sentence(part, found.get(part, ())) for part in parts] for parts in lines]

    def weighed(self, lattice: Lattice, sentences: Sequence[Sentence]) -> Lattice:
        """The lattice of the candidates that `search` found in `lattice`, with their new scores."""
        if not any(sentence.candidates for sentence in sentences):
            return lattice
        parts = [
            Lattice.of(
                Hypothesis(string.words, float(np.dot(string.features, self.settings.weights)))
                for string in sentence.candidates
            )
            if sentence.candidates
            else sentence.lattice
            for sentence in sentences
        ]
        joined = Lattice.concatenate(parts, SENTENCE_BREAK) if len(parts) > 1 else parts[0]
        return lattice.replaced_by(joined)

    def rescore_all(self, lattices: Sequence[Lattice]) -> list[Lattice]:
        return [*map(self.weighed, lattices, self.search(lattices))]

    def log_probability(self, lattice: Lattice, words: Words) -> float | None:
        """Of any translation of the lattice's line, as one text. None if that is too long."""
        if not (job := self._job(lattice)):
            return None
        tokens = self._tokens(job, words)
        return self._scored([job], [[tokens]])[0].get(tokens)
