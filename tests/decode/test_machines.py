"""The RTN, the LM's machine, sums and a user's machines, against enumeration."""

import logging
import math
import random
import tempfile
from collections import defaultdict
from pathlib import Path

import pynini
import pytest
from brute_force import RandomLM
from conftest import ROOT, run_hifst
from hypothesis import assume, given
from machines import machine
from random_models import best_scores, draw, seeds, strings

import hifst
from hifst.decode.search.openfst import Grid
from hifst.io.symbols import SymbolFile
from hifst.lm.failure_fst import failure_fst

EXAMPLE = ROOT / "grammars/examples/three-words"
ALL = {"beam": math.inf, "pruning": False}


def replaced(network):
    return hifst.Lattice(pynini.replace(network.pairs, call_arc_labeling="neither"))


def with_lms(lattice, decoder, folder):
    """Composed with each of the decoder's LMs, as it is written and read back."""
    for name, lm in decoder.model.lms.items():
        failure_fst(lm).write(str(folder / "lm.fst"))
        lattice = lattice.rescore(folder / "lm.fst", decoder.weights.get(name, 0), keep=1)
    return lattice


@given(seeds)
def test_the_rtn_and_the_written_lm_give_every_string_its_score(seed):
    model, decoder, expected = draw(seed)
    with tempfile.TemporaryDirectory() as folder:
        lattice = with_lms(replaced(decoder.rtn(model.sentence)), decoder, Path(folder))
    assert strings(lattice) == pytest.approx(best_scores(expected), abs=1e-3)


@given(seeds)
def test_cell_lattices_are_as_small_as_openfst_makes_them(seed):
    model, decoder, _ = draw(seed)
    decoder = decoder.with_weights({})
    chart = decoder.parse(model.sentence).chart
    for ours, cell in zip(decoder.rtn(model.sentence).cells[::-1], chart.cells, strict=True):
        assert (ours.label, ours.start, ours.end) == (cell.label, cell.start, cell.end)
        assert ours.fst.num_states() == Grid(chart).cell_lattice(cell).num_states()


def test_the_rtn_of_short_real_sentences_agrees_with_exact_search(shared, tmp_path):
    decoder = hifst.Decoder.load(shared / "systems/de-en/cdec.ini", space="shallow-1")
    lines = (shared / "systems/de-en/input.txt").read_text().splitlines()
    failure_fst(decoder.model.lms["LanguageModel"]).write(str(tmp_path / "lm.fst"))
    lm = hifst.LanguageModel.read(tmp_path / "lm.fst")
    for line in sorted(lines, key=len)[:3]:
        words = line.split()[:3]
        by_hand = replaced(decoder.rtn(words)).rescore(lm, decoder.weights["LanguageModel"])
        exact = decoder.translate(words, search="exact", beam=2)
        best = {h.words: h.score for h in by_hand.nbest(50) if h.score > exact.best().score - 1.99}
        assert best == pytest.approx({w: exact.score_of(w) for w in best}, abs=2e-3)
        assert by_hand.best().words == exact.best().words


@given(seeds)
def test_an_lm_comes_back_from_its_machine_under_a_shared_numbering(seed):
    rng = random.Random(seed)
    drawn = RandomLM.draw(rng, "pqr", rng.randint(1, 4))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "lm").write_text(drawn.arpa())
        symbols = SymbolFile(folder / "syms")
        symbols.labels(["z", "q"])
        fst = failure_fst(hifst.LanguageModel.read(folder / "lm"), symbols.symbols)
        symbols.numbered(fst).write(str(folder / "lm.fst"))
        lm = hifst.LanguageModel.read(folder / "lm.fst", symbols=folder / "syms")
    assert fst.input_symbols().member("z") and lm.perplexity(["z"]).unknown == 1
    for _ in range(20):
        words = tuple(rng.choices("pqrz", k=rng.randint(0, 6)))
        assert lm.score(words) == pytest.approx(drawn.score(words), abs=1e-3)


def enumerated(model, decoder, lattice):
    found = decoder.align(model.sentence, lattice, nbest=10**6, k=10**6)
    assume(len(found) < 300)
    return found


def mean_features(derivations, scale):
    top = max(d.score for d in derivations)
    masses = [math.exp(scale * (d.score - top)) for d in derivations]
    mean = defaultdict(float)
    for derivation, mass in zip(derivations, masses, strict=True):
        for name, value in derivation.features.items():
            mean[name] += value * mass / sum(masses)
    return mean


def assert_close(found, expected):
    for name in {*found, *expected}:
        assert found.get(name, 0) == pytest.approx(expected.get(name, 0), abs=2e-3), name


@given(seeds)
def test_expected_features(seed):
    model, decoder, _ = draw(seed)
    lattice = decoder.translate(model.sentence, **ALL)
    expected = mean_features(enumerated(model, decoder, lattice), 0.7)
    assert_close(decoder.expected_features(model.sentence, lattice, 0.7), expected)


@given(seeds)
def test_a_list_of_sums_has_expected_features_and_adds_up(seed):
    model, decoder, _ = draw(seed)
    decoder.settings = decoder.settings.changed(semiring="log-cells", **ALL)
    scale = math.log(10) / decoder.model.target_model().scale
    derivations = enumerated(model, decoder, decoder.translate(model.sentence))
    for entry in decoder.nbest_list(model.sentence, 3)[0]:
        own = [d for d in derivations if d.words == entry.words]
        total = math.log(sum(math.exp(scale * (d.score - own[0].score)) for d in own))
        assert entry.score == pytest.approx(own[0].score + total / scale, abs=1e-3)
        expected = mean_features(own, scale)
        mean_score = sum(decoder.weights.get(name, 0) * v for name, v in expected.items())
        assert_close(entry.features, expected | {"DerivationSum": entry.score - mean_score})


def test_a_sum_does_not_depend_on_the_size_of_the_weights():
    decoder = hifst.Decoder.load(EXAMPLE / "cdec.ini", semiring="log")
    larger = decoder.with_weights({name: 7 * w for name, w in decoder.weights.items()})
    scores = [d.translate("das Buch lesen").score_of("the book read") for d in (decoder, larger)]
    assert scores[0] == pytest.approx(math.log10(10**-4.5 + 10**-4.6), abs=1e-4)
    assert scores[1] == pytest.approx(7 * scores[0], abs=1e-3)


def random_machine(rng, words):
    """A deterministic acceptor with cycles, and a function for a string's cost or None."""
    size, start = 3, rng.randrange(3)
    table = {
        (state, word): (rng.randrange(size), round(rng.uniform(-1, 2), 2))
        for state in range(size)
        for word in words
        if rng.random() < 0.9
    }
    finals = {state: round(rng.random(), 2) for state in rng.sample(range(size), 2)}
    symbols = pynini.SymbolTable()
    for symbol in ["<eps>", *words]:
        symbols.add_symbol(symbol)
    arcs = [(s, to, symbols.find(word), cost) for (s, word), (to, cost) in table.items()]
    fst = machine([*arcs, (size - 1, size, 1, math.inf)], []).set_start(start)
    fst.delete_states([size])
    for state, cost in finals.items():
        fst.set_final(state, cost)

    def cost_of(string):
        state, total = start, 0
        for word in string:
            if (state, word) not in table:
                return None
            state, cost = table[state, word]
            total += cost
        return total + finals[state] if state in finals else None

    return fst.set_input_symbols(symbols).set_output_symbols(symbols), cost_of


@given(seeds)
def test_a_weighted_machine_rescores_a_lattice_and_steers_a_search(seed):
    model, decoder, expected = draw(seed)
    rng = random.Random(seed)
    fst, cost_of = random_machine(rng, sorted({word for words in expected for word in words}))
    weight = rng.choice([1, 0.3, 0, -0.5])
    wanted = {
        words: scores[0] - weight * cost_of(words)
        for words, scores in expected.items()
        if cost_of(words) is not None
    }
    lattice = decoder.translate(model.sentence, **ALL)
    if not wanted:
        with pytest.raises(hifst.ConstraintError):
            lattice.compose(fst, weight)
        return
    assert strings(lattice.compose(fst, weight)) == pytest.approx(wanted, abs=1e-3)
    steered = decoder.with_fst("Mine", fst, weight)
    lattice = steered.translate(model.sentence, **ALL)
    assert strings(lattice) == pytest.approx(wanted, abs=1e-3)
    for found in steered.align(model.sentence, lattice, nbest=3):
        assert found.features.get("Mine", 0) == pytest.approx(-cost_of(found.words), abs=1e-3)


def test_what_is_cut_or_out_of_reach_is_reported(tmp_path):
    (tmp_path / "list").write_text("0 ||| read the book ||| ||| 0\n0 ||| a cat ||| ||| -1\n")
    flags = ["--config", EXAMPLE / "cdec.ini", "--input", EXAMPLE / "input.txt", "--from-nbest"]
    flags += ["--targets", tmp_path / "list", "--transducers", tmp_path]
    said = run_hifst("align", *flags).stderr
    assert "cannot reach 'a cat'" in said and "1 of 2" in said and "cut" not in said
    decoder = hifst.Decoder.load(EXAMPLE / "cdec.ini")
    cut = [decoder.transducer("das Buch lesen", "the book read", max_arcs=n).cut for n in (1, 99)]
    assert cut == [True, False]


def test_slips_in_a_notebook_are_warned_of(caplog):
    decoder = hifst.Decoder.load(EXAMPLE / "cdec.ini")
    with caplog.at_level(logging.WARNING, "hifst"):
        decoder.with_weights(decoder.weights | {"LanguageModel_OOV": -1}).translate(["das", "Buch"])
        assert not caplog.text
        decoder.with_weights({"LanguageModle": 1}).translate(["das Buch", "Buch lesen"])
    assert "LanguageModle" in caplog.text and "one sentence" in caplog.text
    assert set(hifst.__all__) <= set(dir(hifst))
    for value in decoder, decoder.parse("das"), decoder.rtn("das"), hifst.Translator(decoder):
        assert " object at " not in repr(value)
