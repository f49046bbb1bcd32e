"""Real models, against the values of the peers that they come from."""

import json
import subprocess
import sys

import pytest
from conftest import run_hifst

import hifst


@pytest.mark.parametrize(("name", "errors"), [("de-en", 0), ("ja-en", 9)])
def test_search_errors_and_scores(shared, tmp_path, name, errors):
    system = shared / "systems" / name
    flags = ["--config", system / "cdec.ini", "--input", system / "input.txt", "--nbest", 1]
    (tmp_path / "nbest").write_text(run_hifst("translate", *flags).stdout)
    check = [shared / "tools/check_search.py", system, tmp_path / "nbest", f"--max-errors={errors}"]
    done = subprocess.run([sys.executable, *check], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_exact_search_mends_a_poor_first_pass_or_says_that_it_cannot(shared):
    system = shared / "systems/ja-en"
    lines = (system / "input.txt").read_text().splitlines()
    known = list(map(float, (system / "best.scores").read_text().split()))
    short = [number for number, line in enumerate(lines) if len(line.split()) <= 8][:12]
    text = "".join(lines[number] + "\n" for number in short)
    flags = ["translate", "--config", system / "cdec.ini", "--search", "exact", "--effort", 1]
    errors = {}
    for budget, certified in {2000: 12, 0.01: 0}.items():
        done = run_hifst(*flags, "--budget", budget, "--json", stdin=text)
        records = list(map(json.loads, done.stdout.splitlines()))
        assert done.stderr.endswith(f"certified {certified} of 12\n")
        assert sum(record["certified"] for record in records) == certified
        errors[certified] = sum(
            r["score"] < known[n] - 2e-3 for r, n in zip(records, short, strict=True)
        )
    assert errors[12] == 0 < errors[0]


@pytest.mark.parametrize("name", ["hiero", "samt"])
def test_the_ten_best_of_joshuas_models_are_those_of_exact_search(shared, name):
    system = shared / f"systems/joshua-bn-en-{name}"
    decoder = hifst.Decoder.load(system / "joshua.config")
    sentences = [line.split() for line in (system / "input.bn").read_text().splitlines()]
    for chart in (decoder.parse(words) for words in sentences if len(words) <= 10):
        found = decoder.translate(chart).nbest(10)
        beam = found[0].score - found[-1].score + 0.01 if len(found) == 10 else 12
        exact = decoder.translate(chart, search="exact", beam=beam)
        true = {h.words: h.score for h in exact.nbest(10)}
        assert exact.exact
        assert {h.words: h.score for h in found} == pytest.approx(true, abs=1e-3)


def test_lattice_scores_are_those_of_the_best_derivations(shared, de_en):
    for sentence in (shared / "systems/de-en/input.txt").read_text().splitlines()[:25]:
        lattice = de_en.translate(sentence)
        aligned = {d.words: d.score for d in de_en.align(sentence, lattice, nbest=60)}
        floor = lattice.best().score - lattice.beam
        for string in lattice.nbest(60):  # beyond the beam, a string may score too low
            assert string.score <= aligned[string.words] + 1e-4
            assert string.score >= aligned[string.words] - 1e-4 or aligned[string.words] < floor
        lattice = de_en.translate(sentence, density=1)
        aligned = {d.words: d.score for d in de_en.align(sentence, lattice, nbest=60)}
        assert {h.words: h.score for h in lattice.nbest(60)} == pytest.approx(aligned, abs=1e-4)


def test_a_lattice_shares_its_arcs_among_many_strings(shared, de_en):
    sentence = max((shared / "systems/de-en/input.txt").read_text().splitlines(), key=len)
    lattice = de_en.translate(sentence)
    assert lattice.count_strings() > 10 * lattice.num_arcs


def test_both_searches_agree_on_a_real_sentence(de_en):
    fast, slow = (
        de_en.translate("ein typ arbeitet draußen .", search=search, beam=0.8).nbest(5)
        for search in ("fast", "openfst")
    )
    assert {h.text: h.score for h in fast} == pytest.approx(
        {h.text: h.score for h in slow}, abs=1e-3
    )


def test_a_sentence_of_500_words(shared, de_en):
    words = (shared / "systems/de-en/input.txt").read_text().split()[:500]
    best = de_en.translate(words, beam=0).best()
    (derivation,) = de_en.align(words, best.words)
    assert derivation.score == pytest.approx(best.score, abs=1e-3)
    assert 450 < len(best.words) < 600
    assert max(i for i, _ in derivation.links) > 490


def test_australia_gives_cdecs_counts(shared):
    system = shared / "systems/cdec-australia"
    gold = dict(line.split() for line in (system / "gold.statistics").read_text().splitlines())
    source, target = (system / "input.txt").read_text().split(" ||| ")
    decoder = hifst.Decoder.load(system / "cdec.ini")
    assert decoder.count_derivations(source) == pytest.approx(float(gold["-lm_paths"]), rel=2e-6)
    assert decoder.count_derivations(source, target) == int(gold["constr_paths"])
