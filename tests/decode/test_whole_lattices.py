"""Each search's whole lattice, strings and scores, against enumeration.

Pruning stays on, with limits too wide to cut anything from these small models, so the searches
take the same paths through their code as they do for users.
"""

import json
import math
import random
from functools import partial

import pynini
import pytest
from brute_force import RandomModel
from conftest import run_hifst
from hypothesis import given, settings
from hypothesis import strategies as st
from random_models import best_scores, draw, seeds, strings

import hifst

TOLERANCE = 3e-4
WIDE_LIMITS = {
    "fast": {},
    "exact": {},
    "openfst": {},
    "cube": {"pop_limit": 10**6},
    "intersect": {"cell_items": 10**6, "cell_beam": 1e6},
    "rescore": {"kbest": 10**6},
}
SEARCHES_AND_SEMIRINGS = [
    (search, semiring)
    for search in WIDE_LIMITS
    for semiring in ("tropical", "log", "log-cells")
    if search != "rescore" or semiring == "tropical"
]
kinds = st.sampled_from([RandomModel.draw_recombining, RandomModel.draw])


def holds(words, phrase):
    return any(words[i : i + len(phrase)] == phrase for i in range(len(words)))


def random_acceptor(rng):
    """Cyclic and not deterministic, with weights; and the test of a string against it."""
    arcs = [(rng.randrange(3), rng.choice("pqrsabc"), rng.randrange(3)) for _ in range(22)]
    fst, symbols = pynini.Fst(), pynini.SymbolTable()
    symbols.add_symbol("<eps>")
    fst.add_states(3)
    for source, word, target in arcs:
        label = symbols.add_symbol(word)
        fst.add_arc(source, pynini.Arc(label, label, rng.random(), target))

    def accepts(words):
        states = {0}
        for word in words:
            states = {to for state, label, to in arcs if state in states and label == word}
        return 1 in states

    return fst.set_start(0).set_final(1).set_input_symbols(symbols), accepts


def random_constraints(rng, translations):
    """Keywords for `translate`, and the test of a string against them."""

    def phrase():
        words = rng.choice(translations) or ("p",)
        start = rng.randrange(len(words))
        return words[start : start + rng.randint(1, 3)]

    prefix = rng.choice(translations)[: rng.choice([0, 0, 1, 3])]
    require, forbid = ([phrase() for _ in range(rng.choice([0, 0, 1, 2]))] for _ in "ab")
    acceptor, accepts = random_acceptor(rng) if rng.random() < 0.3 else (None, lambda words: True)

    def meets(words):
        return (
            words[: len(prefix)] == prefix
            and all(holds(words, phrase) for phrase in require)
            and not any(holds(words, phrase) for phrase in forbid)
            and accepts(words)
        )

    return {"prefix": prefix, "require": require, "forbid": forbid, "acceptor": acceptor}, meets


def log_sum(scores, unit):
    """A `unit` of score is a factor of ten in probability."""
    return scores[0] + unit * math.log10(sum(10 ** ((s - scores[0]) / unit) for s in scores))


def assert_complete(lattice, derivations, summing=False):
    """`derivations` has each true string's scores, best first. The lattice must count every
    derivation within its beam, and may count others."""
    total = partial(log_sum, unit=1 / lattice.posterior_scale(None)) if summing else max
    found = strings(lattice)
    assert found.keys() <= derivations.keys()
    floor = max(map(total, derivations.values())) - lattice.beam + 2e-3
    for words, scores in derivations.items():
        if inside := [score for score in scores if score > floor]:
            assert found.get(words, -math.inf) >= total(inside) - TOLERANCE, words
        assert found.get(words, -math.inf) <= total(scores) + TOLERANCE, words
        if words in found and not summing:
            assert min(abs(found[words] - score) for score in scores) < TOLERANCE, words


@pytest.mark.parametrize("constrained", [False, True], ids=["free", "constrained"])
@pytest.mark.parametrize(("search", "semiring"), SEARCHES_AND_SEMIRINGS)
@settings(max_examples=40)
@given(seeds, kinds, st.sampled_from([None, 2, math.inf]))
def test_a_lattice_holds_all_within_its_beam(search, semiring, constrained, seed, kind, beam):
    model, decoder, derivations = draw(seed, kind=kind)
    if semiring == "log":
        derivations = model.scores(merged=True)
    options = {"search": search, "semiring": semiring, "beam": beam, **WIDE_LIMITS[search]}
    if constrained:
        constraints, meets = random_constraints(random.Random(seed), list(derivations))
        derivations = {words: scores for words, scores in derivations.items() if meets(words)}
        options |= constraints
    if not derivations:
        with pytest.raises(hifst.ConstraintError):
            decoder.translate(model.sentence, **options)
        return
    lattice = decoder.translate(model.sentence, **options)
    assert lattice.beam >= min(beam or math.inf, 3 * decoder.model.target_model().scale)
    assert_complete(lattice, derivations, summing=semiring != "tropical")


@settings(max_examples=300)
@given(seeds)
def test_the_default_search_loses_nothing_by_recombination(seed):
    model, decoder, derivations = draw(seed, kind=RandomModel.draw_recombining)
    found, true = strings(decoder.translate(model.sentence)), best_scores(derivations)
    near = {words: score for words, score in true.items() if score > max(true.values()) - 8}
    assert {words: found.get(words) for words in near} == pytest.approx(near, abs=TOLERANCE)


@pytest.mark.parametrize("search", ["fast", "cube"])
def test_a_narrowed_lattice_holds_all_within_the_beam_that_it_reports(search):
    beams = []

    @settings(max_examples=80)
    @given(seeds)
    def check(seed):
        model, decoder, derivations = draw(seed, kind=RandomModel.draw_recombining)
        options = {"search": search, "density": 0.01, **WIDE_LIMITS[search]}
        lattice = decoder.translate(model.sentence, **options)
        assert_complete(lattice, derivations)
        beams.append(lattice.beam)

    check()
    assert min(beams) < 6 and max(beams) == 12


UNIGRAMS = "\\data\\\nngram 1=5\n\n\\1-grams:\n-2 <unk>\n-99 <s>\n-1 </s>\n-1 p\n-1 q\n\n\\end\\\n"


@pytest.fixture
def lengths(tmp_path):
    """The files of a model in which `a` has translations of one to three words, all of which leave
    the LM in the same state."""
    targets = ["p", "q", "p q", "q q", "q p p"]
    (tmp_path / "rules").write_text("".join(f"[X] ||| a ||| {target}\n" for target in targets))
    (tmp_path / "lm").write_text(UNIGRAMS)
    (tmp_path / "weights").write_text("LanguageModel 1\nPassThrough -50\n")
    return {"grammar": tmp_path / "rules", "lm": tmp_path / "lm", "weights": tmp_path / "weights"}


def test_translations_of_different_lengths_that_recombine_all_stay(lengths):
    lattice = hifst.Decoder(**lengths).translate("a")
    expected = {"p": -2, "q": -2, "p q": -3, "q q": -3, "q p p": -4}
    assert {h.text: h.score for h in lattice.nbest(9)} == pytest.approx(expected)


def test_the_beam_follows_a_lattice_for_as_long_as_its_scores_do(lengths, tmp_path):
    lattice = hifst.Decoder(**lengths).translate("a", beam=5)
    assert [lattice.beam, lattice.minimized().beam] == [5, 5]
    assert [lattice.prune(1).beam, lattice.prune(9).beam] == [1, 5]
    assert lattice.rescore(tmp_path / "lm", 2).beam is None
    assert hifst.Lattice(lattice.fst).prune(1).beam is None


def test_the_command_reports_narrowed_beams(lengths):
    flags = [part for name, path in lengths.items() for part in (f"--{name}", path)]
    flags = ["translate", *flags, "--nbest", 3, "--json"]
    done = run_hifst(*flags, "--density", 0.01, stdin="a\n" + "a " * 12 + "\n")
    short, long = map(json.loads, done.stdout.splitlines())
    assert (short["beam"], short["narrowed"]) == (12, False)
    assert long["beam"] < 12 and long["narrowed"]
    assert "narrowed the beam of 12 for 1 of 2 sentences" in done.stderr.splitlines()[-1]
    assert "narrowed" not in run_hifst(*flags, stdin="a\n").stderr
