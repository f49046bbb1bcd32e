"""Samples, entropy, listed posteriors, substrings and a user's gain, against enumeration."""

import math
import pickle
import random
from collections import Counter

import pytest
from conftest import ROOT, run_hifst
from hypothesis import given, settings
from random_models import seeds, strings

import hifst
from hifst import Hypothesis, Lattice
from hifst.io.symbols import SymbolFile
from hifst.lattice.export import lattice_writer
from hifst.lattice.folder import LatticeFolder


def draw(seed, scale=0.7):
    """A lattice, and the probability of each of its strings."""
    rng = random.Random(seed)
    scores = {tuple(rng.choices("abc", k=rng.randint(1, 6))): rng.uniform(-3, 0) for _ in range(8)}
    total = sum(math.exp(scale * score) for score in scores.values())
    lattice = Lattice.of(Hypothesis(*item) for item in scores.items()).minimized()
    return lattice, {words: math.exp(scale * score) / total for words, score in scores.items()}


def runs(words, longest):
    return {words[i : i + n] for n in range(1, longest + 1) for i in range(len(words) - n + 1)}


@settings(max_examples=10)
@given(seeds)
def test_samples_follow_the_posteriors(seed):
    lattice, probabilities = draw(seed)
    sample = lattice.sample(2000, seed, scale=0.7)
    shares = {words: n / 2000 for words, n in Counter(h.words for h in sample).items()}
    assert shares == pytest.approx(probabilities, abs=0.05)
    assert sample[0].score == pytest.approx(lattice.score_of(sample[0].words), abs=1e-4)
    assert lattice.sample(5, seed, scale=0.7) == sample[:5]


@given(seeds)
def test_entropy_listed_posteriors_and_substrings(seed):
    lattice, probabilities = draw(seed)
    entropy = -sum(p * math.log(p) for p in probabilities.values())
    assert lattice.entropy(0.7) == pytest.approx(entropy, abs=1e-4)
    expected = Counter()
    for words, probability in probabilities.items():
        expected.update(dict.fromkeys(runs(words, 4), probability))
    assert dict(lattice.posteriors(0.7).items()) == pytest.approx(expected, abs=1e-4)
    copy = pickle.loads(pickle.dumps(lattice.posteriors()))
    assert [word in copy for word in "abcd"] == [(word,) in expected for word in "abcd"]
    substrings = {run for words in probabilities for run in runs(words, 6)} | {()}
    assert strings(Lattice(lattice.substrings())) == dict.fromkeys(substrings, 0)


@given(seeds)
def test_mbr_under_a_users_gain(seed):
    lattice, probabilities = draw(seed)

    def gain(text, reference):
        return len({*text} & {*reference}) - abs(len(text) - len(reference)) / 3

    def expected(words):
        return sum(p * gain(" ".join(words), " ".join(w)) for w, p in probabilities.items())

    chosen = lattice.mbr(gain=gain, scale=0.7)
    assert expected(chosen.words) == pytest.approx(max(map(expected, probabilities)), abs=1e-4)


def test_mbr_with_no_settings_keeps_the_length():
    endings = [Hypothesis(("a", f"b{n}", f"c{n}"), -n / 100) for n in range(30)]
    lattice = Lattice.of([*endings, Hypothesis(("a",), -1)])
    assert lattice.mbr(precision=0.85).words == ("a",)
    assert lattice.mbr().words == ("a", "b0", "c0")


@pytest.mark.parametrize("form", ["fst", "text", "far", "plf"])
@pytest.mark.parametrize("shared_numbering", [False, True])
def test_each_format_is_read_back(tmp_path, form, shared_numbering):
    lattices = {0: draw(1)[0], 2: Lattice.of([Hypothesis(("<eps>", "7", "é'"), -1.5)])}
    symbols = SymbolFile(tmp_path / "words") if shared_numbering else None
    with lattice_writer(tmp_path / "out", form, symbols) as write:
        for number in range(3):
            write(number, lattices[number].fst if number in lattices else None)
    folder = LatticeFolder(tmp_path / "out", symbols=symbols and SymbolFile(tmp_path / "words"))
    for number, lattice in lattices.items():
        assert strings(folder.read(number)) == pytest.approx(strings(lattice), abs=1e-4)
    with pytest.raises(hifst.SentenceError):
        folder.read(1)


def test_a_forgotten_symbol_table_is_reported(tmp_path):
    draw(1)[0].write(tmp_path / "0.fst", symbols=tmp_path / "words")
    assert "--symbols" in run_hifst("mbr", "--lattices", tmp_path).stderr
    assert not run_hifst("mbr", "--lattices", tmp_path, "--symbols", tmp_path / "words").stderr


def test_a_damaged_archive_or_symbol_table_is_refused(tmp_path):
    with lattice_writer(tmp_path, "far") as write:
        write(0, draw(1)[0].fst)
    archive = tmp_path / "lattices.far"
    archive.write_bytes(archive.read_bytes()[:-5])
    assert "damaged" in run_hifst("mbr", "--lattices", tmp_path, status=2).stderr
    (tmp_path / "words").write_text("<eps> 0\na 1\nb 1\n")
    with pytest.raises(hifst.InputError, match=r"line 3|:3"):
        SymbolFile(tmp_path / "words")


def test_two_users_of_a_symbol_table_agree(tmp_path):
    (tmp_path / "words").write_bytes(b"\xef\xbb\xbf<epsilon> 0\r\nold\t7")
    one, other = SymbolFile(tmp_path / "words"), SymbolFile(tmp_path / "words")
    assert (one.labels(["a", "old"]), other.labels(["b", "a"])) == ([8, 7], [9, 8])


def test_a_lattice_takes_raw_text_and_pickles_whole():
    decoder = hifst.Decoder.load(ROOT / "tests/stored/2/model")
    for sentence in "Die Katze sieht den Hund.", "DIE KATZE SIEHT DEN HUND. Er schläft.":
        lattice = decoder.translate(sentence)
        best = lattice.best()
        assert lattice.score_of(best.text) == pytest.approx(best.score, abs=1e-4)
        assert lattice.confidence(best.text) == lattice.confidence()
        assert lattice.oracle(best.text).words == best.words
        copy = pickle.loads(pickle.dumps(lattice))
        assert [h.text for h in copy.nbest(5)] == [h.text for h in lattice.nbest(5)]
        assert strings(copy.rescore(None)) == pytest.approx(strings(lattice.rescore(None)))
        assert (copy.source, copy.beam, copy.mbr()) == (sentence, lattice.beam, lattice.mbr())
