"""Posteriors, marginals, rescoring and MBR against enumeration."""

import math
import random
import tempfile
from collections import Counter
from pathlib import Path

import pynini
import pytest
import sacrebleu
import toy
from brute_force import RandomLM
from conftest import run_hifst
from hypothesis import given, settings
from machines import machine
from random_models import draw, seeds, strings

import hifst
from hifst import Lattice
from hifst.lattice.reliability import precisions


def log_sum(scores):
    return math.log(sum(map(math.exp, scores)))


def random_lattice(rng, words="abc"):
    """A machine with epsilons, repeated n-grams and ambiguity, and each string's paths' scores."""
    size = rng.randint(2, 9)
    arcs = [
        (state, min(size, state + jump), rng.randint(0, len(words)), round(rng.uniform(-1, 2), 2))
        for state in range(size)
        for jump in [1, *rng.choices([1, 1, 2, 3], k=rng.randint(0, 2))]
    ]
    finals = {size, rng.randint(1, size)}
    scores = {}

    def walk(state, string, score):
        if state in finals:
            scores.setdefault(string, []).append(score)
        for _, target, label, cost in (arc for arc in arcs if arc[0] == state):
            walk(target, string + tuple(words[label - 1 : label] if label else ()), score - cost)

    walk(0, (), 0)
    symbols = pynini.SymbolTable()
    for symbol in ["<epsilon>", *words]:
        symbols.add_symbol(symbol)
    return machine(arcs, finals).set_input_symbols(symbols).set_output_symbols(symbols), scores


def ngrams(words):
    return Counter(words[i : i + n] for n in range(1, 5) for i in range(len(words) - n + 1))


def probabilities(scores, scale):
    total = log_sum(scale * max(paths) for paths in scores.values())
    return {words: math.exp(scale * max(paths) - total) for words, paths in scores.items()}


def posteriors(scores, scale):
    found = Counter()
    for words, p in probabilities(scores, scale).items():
        found.update(dict.fromkeys(ngrams(words), p))
    return found


@given(seeds)
def test_path_posteriors_and_confidence(seed):
    fst, scores = random_lattice(random.Random(seed))
    lattice, expected = Lattice(fst), posteriors(scores, 0.7)
    found = lattice.posteriors(0.7)
    assert {ngram: found[ngram] for ngram in expected} == pytest.approx(dict(expected), abs=1e-4)
    assert found["z"] == 0
    words = lattice.best().words
    if len(words) >= 4:
        first = sum(expected[words[:n]] for n in range(1, 5)) / 4
        assert lattice.confidence(scale=0.7)[0] == pytest.approx(first, abs=1e-4)


@given(seeds)
def test_summing_a_strings_paths(seed):
    fst, scores = random_lattice(random.Random(seed))
    expected = {words: log_sum(paths) for words, paths in scores.items()}
    assert strings(Lattice(fst, sum_paths=True)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("search", ["fast", "openfst"])
def test_the_top_cell_does_not_sum_what_a_cell_has_merged(tmp_path, search):
    rules = ["a b ||| p q", "a b ||| p q", "a ||| p", "b ||| q"]
    (tmp_path / "rules").write_text("".join(f"[X] ||| {rule}\n" for rule in rules))
    decoder = hifst.Decoder(tmp_path / "rules", weights={}, pass_through=False, search=search)
    found = [
        decoder.translate("a b", semiring=s).best().score for s in ("tropical", "log", "log-cells")
    ]
    assert found == pytest.approx([0, math.log10(2), math.log10(3)], abs=1e-4)


@given(seeds)
def test_rescoring_exchanges_the_language_model_exactly(seed):
    model, decoder, expected = draw(seed)
    drawn = RandomLM.draw(random.Random(seed), "pqb", 5)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "lm").write_text(drawn.arpa())
        lm = hifst.LanguageModel.read(Path(folder) / "lm")
    lattice = decoder.translate(model.sentence, pruning=False, beam=math.inf)

    def rescored(words):
        features = model.word_features(words)
        old = model.score({name: v for name, v in features.items() if name != "WordPenalty"})
        unknown = sum(model.weights[name + "_OOV"] for name in model.lms) * drawn.unknown(words)
        new = 0.9 * drawn.score(words) + 0.75 * unknown
        return expected[words][0] - 0.75 * old + new + 2 * features["WordPenalty"]

    found = strings(lattice.rescore(lm, weight=0.9, keep=0.25, word_penalty=2))
    assert found == pytest.approx({words: rescored(words) for words in expected}, abs=3e-4)


@given(seeds)
def test_lattice_mbr_with_separate_evidence_and_in_combination(seed):
    rng = random.Random(seed)
    (first, ones), (second, others) = random_lattice(rng), random_lattice(rng, "dba")
    a, b = Lattice(first), Lattice(second)
    options = {"scale": 0.5, "word_factor": 0.03, "precision": 0.7, "ratio": 0.6}
    p, q = posteriors(ones, 0.5), posteriors(others, 0.5)

    def gain(words, share):
        return (-0.03 - 0.1) * len(words) + sum(
            times * (share * p[g] + (1 - share) * q[g]) / (40 * 0.7 * 0.6 ** (len(g) - 1))
            for g, times in ngrams(words).items()
        )

    for found, space, share in [
        (a.mbr(**options), ones, 1),
        (a.mbr(evidence=b, **options), ones, 0),
        (Lattice.combine([a, b], weights=[3, 7], **options), ones | others, 0.3),
    ]:
        assert found.words in space
        assert gain(found.words, share) == pytest.approx(
            max(gain(w, share) for w in space), abs=1e-5
        )


def sentence_bleu(words, reference):
    ours, theirs = ngrams(words), ngrams(reference)
    counts = [
        [sum(c for g, c in table.items() if len(g) == n) for n in range(1, 5)]
        for table in (ours & theirs, ours)
    ]
    if not counts[0][0]:
        return 0
    return sacrebleu.BLEU.compute_bleu(*counts, len(words), len(reference), "add-k", 1).score


@settings(max_examples=60)
@given(seeds)
def test_kbest_mbr_and_the_oracle(seed):
    rng = random.Random(seed)
    fst, scores = random_lattice(rng)
    lattice = Lattice(fst)
    listed = {h.words: [h.score] for h in lattice.nbest(25)}
    mass = probabilities(listed, 0.5)
    gains = {
        words: sum(p * sentence_bleu(words, other) for other, p in mass.items()) for words in mass
    }
    assert gains[lattice.mbr(kbest=25, scale=0.5).words] == pytest.approx(
        max(gains.values()), abs=1e-3
    )
    reference = tuple(rng.choices("abc", k=6))
    best = max(sentence_bleu(words, reference) for words in scores)
    assert sentence_bleu(lattice.oracle(reference).words, reference) == pytest.approx(best)


def test_the_reliability_table():
    lattice = Lattice.of(
        [hifst.Hypothesis(("a", "b"), math.log(0.65)), hifst.Hypothesis(("a", "c"), math.log(0.35))]
    )
    table = precisions(lattice, [("a", "c")], 1)
    assert table[:, 0].tolist() == [0.5] * 7 + [1] * 3
    assert table[6, 1] == 0 and math.isnan(table[7, 1])


@pytest.mark.parametrize("factor", ["0.01", "-0.01"])
def test_the_cambridge_tools_outputs(shared, factor):
    system = shared / "systems/hifst-lmbr"
    flags = ["--prune", 5, "--scale", 0.4, "--precision", 0.741, "--ratio", 0.62]
    flags.append(f"--word-factor={factor}")
    gold = [
        line.split(":")[1].strip()
        for line in (system / f"0.40_{factor}.hyp").read_text().splitlines()
    ]
    assert run_hifst("mbr", "--lattices", system, *flags).stdout.splitlines() == gold


def test_one_bad_lattice_does_not_cost_the_others(tmp_path):
    machine([(0, 1, 7, 0)], [1]).write(tmp_path / "0.fst")
    machine([(0, 1, 1, 0), (1, 0, 2, 0)], [1]).write(tmp_path / "1.fst")
    machine([(0, 1, 8, 0)], [1]).write(tmp_path / "2.fst")
    done = run_hifst("mbr", "--lattices", tmp_path, status=1)
    assert done.stdout == "7\n\n8\n"
    assert "1.fst: the lattice has a cycle" in done.stderr


def test_the_tuned_chain_is_stored_in_the_model(tmp_path):
    # The parallel text mostly has the wrong article, which only the larger LM can mend.
    source, target = toy.write(tmp_path, "train", 1, 200, noise=0.7)
    toy.write(tmp_path, "dev", 2, 30)
    toy.write(tmp_path, "mono", 3, 500)
    toy.write(tmp_path, "noisy", 4, 30, noise=1)
    noisy = {"dev_source": tmp_path / "noisy.src", "dev_target": tmp_path / "noisy.tgt"}
    hifst.train(source, target, tmp_path / "model", iterations=1, jobs=1, **noisy)

    def run(*arguments):
        return run_hifst(*arguments, cwd=tmp_path).stdout

    translate = ["translate", "--model", "model", "--input", "dev.src"]
    run("lm", "mono.tgt", "--order", 5, "--out", "big.arpa")
    first = run(*translate, "--lattices", "lattices")
    over = ["--lattices", "lattices", "--model", "model"]
    assert "--lm-weight" in run("mbr", *over, "--lm", "big.arpa", "--tune", "dev.tgt")
    chain, wanted = run(*translate, "--mbr"), (tmp_path / "dev.tgt").read_text()
    assert chain == run("mbr", *over)

    def right(text):
        return sum(a == b for a, b in zip(text.splitlines(), wanted.splitlines(), strict=True))

    assert right(first) < 10 and right(chain) > 20 and right(run("rescore", *over)) > 20
    oracles = [
        line.split("\t")[4]
        for line in run("inspect", *over, "--references", "dev.tgt").splitlines()[1:]
    ]
    assert right("\n".join(oracles)) >= right(chain)
