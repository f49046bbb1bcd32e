"""The types of the compiled kernels. The headers that are named here describe them in full."""

from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hifst.errors import HifstError

_Arrays = dict[str, NDArray[Any]]

_Ints = NDArray[np.int32]
_Floats = NDArray[np.float64]

class Damaged(HifstError):
    """A model's arrays are inconsistent, as when an index in one lies outside another."""

class TooLarge(Exception):
    """A result would pass the cap that the caller gave."""

class Cancelled(Exception):
    """The thread's token was cancelled, or its deadline has passed."""

class CancelToken:
    """Cancelled by `cancel`, after `seconds`, or with the token that is current when it is made."""

    def __init__(self, seconds: float = ...) -> None: ...
    def cancel(self) -> None: ...

def exchange_token(token: CancelToken, /) -> CancelToken:
    """Makes `token` this thread's current token, and returns the one that it replaces."""

def check_cancelled() -> None:
    """Raises `Cancelled` if this thread's current token is cancelled."""

class BadLine(Exception):
    """Its arguments are the fault and the line's number."""

class Vocabulary:
    def __init__(self, arrays: _Arrays, /) -> None: ...
    def __len__(self) -> int: ...
    def word(self, number: int, /) -> str: ...
    def find(self, word: str, /) -> int:
        """The word's number, or -1."""

class VocabularyBuilder:
    def __len__(self) -> int: ...
    def add(self, word: str, /) -> int: ...
    def words(self) -> list[str]: ...
    def arrays(self) -> _Arrays: ...

def survey(text: bytes, /) -> tuple[int, bytes]:
    """The number of lines, and the sample that tokens.h describes."""

def read_rules(blocks: Sequence[bytes], first_line: int, /) -> tuple[_Arrays, list[str], list[str]]:
    """The arrays of rule_table.h, the labels and the feature names."""

class RuleTable:
    def __init__(self, arrays: _Arrays, /) -> None: ...

def read_ngrams(
    words: VocabularyBuilder, text: bytes, order: int, first_line: int, /
) -> tuple[NDArray[np.int32], NDArray[np.float32], NDArray[np.float32]]:
    """The words (`order` for each line), log probabilities and back-off weights."""

def build_automaton(
    orders: Sequence[tuple[_Ints, NDArray[np.float32], NDArray[np.float32]]], /
) -> _Arrays:
    """From what `read_ngrams` gives for each order, the arrays of `NGramModel` in ngram.h."""

class NGramModel:
    def __init__(self, arrays: _Arrays, order: int, /) -> None: ...
    def score(self, words: Sequence[str], /) -> tuple[list[float], list[int]]:
        """log10 P of each word and of the sentence's end, and where the unknown words stand."""

    def with_sentences(self, sentences: Sequence[Sequence[str]], /) -> NGramModel:
        """A model that has learned them too. The caller keeps this one's arrays alive."""

    def entries(
        self, words: _Ints, order: int, /
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The score and the back-off weight of each n-gram of `order` word numbers."""

class TargetModel:
    def __init__(self, word_cost: float, /) -> None: ...
    def add(self, lm: NGramModel, weight: float, unknown_weight: float, /) -> None: ...

class Acceptor:
    def __init__(self, fst: bytes, words: Sequence[str], /) -> None: ...
    @property
    def words(self) -> list[str]: ...
    @property
    def num_arcs(self) -> int: ...
    def to_fst(self) -> bytes: ...
    def best_paths(self, k: int) -> list[tuple[tuple[str, ...], float]]:
        """The words and the cost of the k cheapest paths of a sorted acceptor, cheapest first."""
    @staticmethod
    def from_arrays(
        start: int,
        final: _Floats,
        source: _Ints,
        target: _Ints,
        label: _Ints,
        cost: _Floats,
        words: Sequence[str],
    ) -> Acceptor: ...
    def arrays(self) -> tuple[_Floats, _Ints, _Ints, _Ints, _Floats]:
        """Each state's final cost, and each arc's source, target, label and cost."""

def compose(machine: Acceptor, model: TargetModel, sentence: bool, max_arcs: int) -> Acceptor:
    """Adds the model's costs. With `sentence` false, paths are fragments; see target_model.h."""

def cell_lattices(
    chart: Chart, word_costs: _Floats, sum_scale: float, max_arcs: int
) -> list[Acceptor]:
    """The chart's RTN; see cells.h."""

def sum_paths(machine: Acceptor, scale: float, max_work: int) -> Acceptor:
    """Determinizes, in the log semiring, a machine whose arcs all lead to later states."""

class Grammar:
    def __init__(
        self,
        table: RuleTable,
        heads: Sequence[int],
        tails: Sequence[int],
        features: Sequence[int],
        weights: Sequence[float],
        min_span: int,
        max_span: int,
        start: int,
        min_arity: int,
        max_arity: int,
        marked: int,
    ) -> None: ...

class Labels:
    def __init__(self, min_span: Sequence[int], max_span: Sequence[int], goal: int) -> None: ...

class Chart:
    @property
    def words(self) -> list[str]: ...
    def __len__(self) -> int: ...
    def layout(self) -> dict[str, _Ints]:
        """The fields of `Chart` in chart.h, flattened; `targets` has that range of each rule."""

    def features(self, first: int = ..., last: int = ...) -> tuple[_Floats, _Ints, _Ints]:
        """A sparse row for each rule: values, feature numbers, and where each row starts."""

    def column(self, feature: int, /) -> NDArray[np.float32]:
        """Each rule's value of one feature or parameter."""

    def rule(self, number: int, /) -> tuple[int, int, float, list[int]]:
        """Its grammar, its number there, its cost, and its target side: words, or ~nonterminal."""

def parse(
    grammars: Sequence[Grammar],
    labels: Labels,
    arcs: Sequence[tuple[int, int, str, bool, float]],
    feature: int,
    weight: float,
    max_edges: int,
) -> Chart:
    """`arcs`, `feature` and `weight` are the fields of `Source` in chart.h."""

def restrict(
    chart: Chart,
    next: _Ints,
    final: NDArray[np.uint8],
    grammar: int,
    values: NDArray[np.float32],
    feature: int,
    weight: float,
    max_edges: int,
) -> Chart:
    """Takes the fields of `WordAutomaton` in transform.h."""

def revise(
    chart: Chart,
    keep: NDArray[np.uint8],
    features: Sequence[int],
    weights: Sequence[float],
    values: NDArray[np.float32],
    max_edges: int,
) -> Chart:
    """Takes the fields of `Revision` in transform.h."""

class WordGraph:
    """What the beam search found; see search.h."""

    graph: Acceptor
    cost: float
    beam: float
    narrowest_width: float

def search(
    chart: Chart,
    model: TargetModel,
    hypotheses: int,
    width: float,
    widening: float,
    final_width: float,
    min_hypotheses: int,
    estimate_margin: float,
    unigram_share: float,
    beam: float,
    max_graph_size: float,
    max_steps: int,
) -> WordGraph:
    """The beam search. Takes the fields of `SearchBounds` in search.h."""

class Semiring(Enum):
    TROPICAL = 0
    LOG_AT_TOP = 1
    LOG = 2

class Forest:
    """A set of derivations, packed as a hypergraph; its length counts hyperedges. See forest.h."""

    def __len__(self) -> int: ...
    def count(self) -> float: ...
    def derivations(
        self,
        chart: Chart,
        model: TargetModel,
        k: int,
        distinct: bool,
        names: Sequence[str],
        weights: _Floats,
        word_features: Sequence[int],
        per_word: float,
    ) -> list[tuple[tuple[str, ...], float, dict[str, float], list[int]]]:
        """The k best: their words, scores, features, and rules in the target's preorder."""

    def expected_features(self, chart: Chart, scale: float, features: int) -> list[float]: ...
    def expand(self, chart: Chart, beam: float, max_arcs: int) -> tuple[Acceptor, bool]:
        """The machine, and whether `max_arcs` cut it."""

    def determinize(
        self, beam: float, max_edges: int, semiring: Semiring, scale: float, max_work: int
    ) -> tuple[Acceptor, float]:
        """The lattice, and what `max_edges` left of the beam."""

def intersect(
    chart: Chart,
    model: TargetModel,
    cube: bool,
    pops: int,
    items: int,
    threshold: float,
    margin: float,
    max_edges: int,
) -> Forest:
    """Cube pruning or full intersection. Takes the fields of `CellBounds` in cube.h."""

def search_exactly(
    chart: Chart, model: TargetModel, known: float, beam: float, margin: float, budget: int
) -> Forest:
    """Every derivation within `beam` of the best, given the `known` cost of one; see exact.h."""

def best_strings(chart: Chart, model: TargetModel, k: int, max_edges: int) -> Acceptor:
    """The strings of the k best derivations with no language model, at their rules' costs."""

class Aligner:
    """Alignment mode: the derivations of a chart that give certain strings; see forest.h."""

    def __init__(self, chart: Chart, targets: Acceptor, /) -> None: ...
    def covers(self, words: Sequence[str], /) -> bool: ...
    def align(self, targets: Acceptor, limit: float, max_edges: int) -> Forest: ...
    def align_string(self, words: Sequence[str], limit: float, max_edges: int) -> Forest: ...

def number_words(vocabulary: VocabularyBuilder, text: bytes, /) -> tuple[_Ints, _Ints]:
    """The number of each word, and the length of each line."""

def format_ngrams(
    vocabulary: VocabularyBuilder,
    words: _Ints,
    order: int,
    score: NDArray[np.float32],
    backoff: NDArray[np.float32],
    /,
) -> bytes:
    """The lines of an ARPA file for these n-grams."""

def round_as_in_arpa(values: NDArray[np.float32], /) -> NDArray[np.float32]:
    """The values as they would be read back from the lines of `format_ngrams`."""

class Text:
    def __init__(self, words: _Ints, start: NDArray[np.int64], /) -> None: ...

class AlignedCorpus:
    def __init__(self, source: Text, target: Text, links: _Arrays, /) -> None: ...

class Constraints:
    def __init__(
        self,
        tight: bool,
        max_phrase: int,
        max_symbols: int,
        max_gaps: int,
        adjacent_gaps: bool,
        require_link: bool,
        reordered: bool,
    ) -> None: ...

def extract(corpus: AlignedCorpus, first: int, last: int, constraints: Constraints, /) -> _Arrays:
    """The columns of `Occurrences` in extract.h."""

def matching_source_sides(text: Text, constraints: Constraints, /) -> NDArray[np.uint64]: ...
def patterns(spans: NDArray[np.uint64], /) -> NDArray[np.uint32]: ...

class CorpusRules:
    """Finished rules that still refer to their corpus; see corpus_rules.h."""

    def __init__(
        self,
        corpus: AlignedCorpus,
        source_words: Vocabulary,
        target_words: Vocabulary,
        arrays: _Arrays,
        feature_names: Sequence[str],
        label_names: Sequence[str],
        /,
    ) -> None: ...
    def text(self) -> bytes:
        """The rules in cdec's format."""

def tabulate_rules(parts: Sequence[CorpusRules], /) -> tuple[_Arrays, list[str], list[str]]:
    """What `read_rules` would give for the parts' text."""

def orientations(
    corpus: AlignedCorpus,
    sentence: _Ints,
    source_spans: NDArray[np.uint64],
    target_spans: NDArray[np.uint64],
    rank: _Ints,
    /,
) -> tuple[_Ints, _Ints]:
    """For the left and then the right neighbour of each aligned word that has a rank: the rule's
    row, and an index into an array of shape (rank, left or right, orientation)."""

_Bytes = NDArray[np.uint8]

class WordSampler:
    """Word alignment in one direction; see word_sampler.h."""

    def __init__(
        self, given: Text, generated: Text, usable: _Bytes, twins: _Ints, seed: int, /
    ) -> None: ...
    def sweep(self, model: int, opposite: _Bytes, agreement: float, /) -> _Bytes:
        """Resamples every link under model 0, 1 or 2 of `WordSampler::Model`, and returns them."""

class Symmetrization(Enum):
    INTERSECTION = 0
    UNION = 1
    GROW_DIAG_FINAL_AND = 2

def symmetrize(
    source: Text,
    target: Text,
    forward: Sequence[_Bytes],
    backward: Sequence[_Bytes],
    heuristic: Symmetrization,
    /,
) -> tuple[_Bytes, NDArray[np.int64]]:
    """The `link` and `link_start` of `AlignedCorpus`, from samples of each direction."""

def build_index(
    corpus: AlignedCorpus, source_words: int, target_words: int, max_phrase: int, /
) -> _Arrays:
    """The arrays of `BuiltIndex` in corpus_index.h, given the sizes of the two vocabularies."""

class CorpusIndex:
    def __init__(
        self,
        corpus: AlignedCorpus,
        source_words: Vocabulary,
        target_words: Vocabulary,
        arrays: _Arrays,
        max_phrase: int,
        max_symbols: int,
        max_gaps: int,
        max_translations: int,
        sample: int,
        domain_start: int,
        /,
    ) -> None: ...

class LearnedPairs:
    """See index/learned.h. The caller keeps the index alive. Links are given as source position,
    target position, source position, and so on."""

    def __init__(self, index: CorpusIndex, /) -> None: ...
    def __len__(self) -> int: ...
    def copy(self) -> LearnedPairs: ...
    def align(
        self, source: Sequence[str], target: Sequence[str], likely: Sequence[int], /
    ) -> list[int]: ...
    def add(self, source: Sequence[str], target: Sequence[str], links: Sequence[int], /) -> None:
        """Only for a copy that no other thread has yet."""

    def rules(
        self, arcs: Sequence[tuple[int, int, str]], max_patterns: int, /
    ) -> tuple[_Arrays, list[str], list[str]]:
        """The table of the rules that match a source lattice; see sentence_rules.h."""

    def rules_first_found_in(
        self, first: int, last: int, /
    ) -> tuple[_Arrays, list[str], list[str]]: ...

class ModelSettings:
    def __init__(
        self,
        back_off: bool,
        joins: bool,
        max_symbols: int,
        rule_discount: float,
        rule_strength: float,
        phrase_discount: float,
        phrase_strength: float,
        gamma: float,
        phi: float,
    ) -> None: ...

class Sampler:
    def __init__(
        self, source: Text, target: Text, words: _Arrays, model: ModelSettings, seating: _Arrays, /
    ) -> None: ...
    def resample(
        self, batch: _Ints, power: float, future: bool, seed: int, threads: int
    ) -> None: ...
    def remove(self, sentence: int, /) -> None: ...
    def seating(self) -> _Arrays:
        """The arrays of `BayesianModel` in bayesian_model.h."""

    def sample(self) -> _Arrays:
        """The columns of `Sample` in sampler.h."""

class References:
    def __init__(self, references: Sequence[Sequence[str]], /) -> None: ...
    def number(self, word: str, /) -> int: ...
    def statistics(self, words: Sequence[str], /) -> list[int]: ...

def character_matches(
    strings: Sequence[Sequence[str]], evidence: Sequence[Sequence[str]], weights: _Floats, /
) -> _Floats:
    """A row of `CharacterMatches` (characters.h) for each of the strings."""

def cluster_words(text: Text, words: int, classes: int, passes: int, /) -> _Ints:
    """The class of each word; see word_classes.h."""

def mira_epoch(
    start: NDArray[np.int64],
    statistics: _Ints,
    indptr: NDArray[np.int64],
    indices: _Ints,
    values: _Floats,
    order: _Ints,
    free: NDArray[np.uint8],
    cap: float,
    decay: float,
    weights: _Floats,
    background: _Floats,
    /,
) -> tuple[_Floats, _Floats, _Floats]:
    """The fields of `MiraState` in mira.h, after one pass over the sentences of `order`."""

def sweep_lists(
    start: NDArray[np.int64], slope: _Floats, height: _Floats, statistics: _Ints, /
) -> tuple[list[int], _Floats, _Ints]:
    """The fields of `Surface` in envelope.h."""

def sweep_lattices(
    start: NDArray[np.int64],
    slope: _Floats,
    height: _Floats,
    source: _Ints,
    target: _Ints,
    word: _Ints,
    references: Sequence[References],
    /,
) -> tuple[list[int], _Floats, _Ints]: ...

class NGramLattice:
    def __init__(self, lattice: Acceptor, max_arcs: int, /) -> None: ...
    @staticmethod
    def key(words: Sequence[str], /) -> int: ...
    def keys(self) -> NDArray[np.uint64]: ...
    def orders(self) -> _Ints: ...
    def posteriors(self, scale: float, /) -> _Floats: ...
    def best(self, gains: _Floats, /) -> tuple[list[str], float]: ...
