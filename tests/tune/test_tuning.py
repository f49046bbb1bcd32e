import json
import math
import random
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import sacrebleu
import toy
from conftest import InlineWorkers, run_hifst
from hypothesis import assume, given, settings
from machines import paths
from random_models import draw, seeds
from sacrebleu.significance import PairedTest
from scipy import sparse

import hifst
from hifst import native
from hifst.grammar.weights import read_weights
from hifst.tune import loop
from hifst.tune.bleu import bleu
from hifst.tune.candidates import Lattices, Lists, Rows
from hifst.tune.decoding import Example
from hifst.tune.mert import line_search
from hifst.tune.metrics import Scorer, score_systems
from hifst.tune.settings import ScoringSettings, TuningSettings


def sentences(rng, count, words="abcd"):
    return [" ".join(rng.choices(words, k=rng.randint(4, 12))) for _ in range(count)]


@given(seeds)
def test_bleu_statistics_are_sacrebleus(seed):
    output, *references = sentences(random.Random(seed), 4)
    theirs = sacrebleu.BLEU(tokenize="none").corpus_score([output], [[r] for r in references])
    ours = native.References([r.split() for r in references]).statistics(output.split())
    assert ours == [theirs.sys_len, theirs.ref_len, *theirs.counts, *theirs.totals]
    if all(theirs.counts):
        assert bleu(np.array(ours)) == pytest.approx(theirs.score)


@settings(max_examples=40)
@given(seeds)
def test_both_line_searches_find_the_optimum_of_a_dense_sweep(seed):
    model, decoder, expected = draw(seed)
    assume(len(expected) > 2 and sum(map(len, expected.values())) < 1500)
    rng = np.random.default_rng(seed)
    lattice = decoder.translate(model.sentence, pruning=False, beam=math.inf)
    arcs = decoder.transducer(model.sentence, lattice).arcs()
    strings, vectors = zip(*paths(arcs), strict=True)
    # A feature of each word keeps different strings from tying.
    marks = rng.random(len(arcs.words)) * (np.arange(len(arcs.words)) > 0)
    assume(len({tuple(sorted(s)) for s in expected}) == len(expected) or model.lms)
    on_arcs = sparse.hstack([arcs.features, marks[arcs.word, None]], format="csr")
    vectors = np.array(
        [
            [*v, sum(marks[arcs.words.index(w)] for w in s)]
            for s, v in zip(strings, vectors, strict=True)
        ]
    )
    assume(
        len({(s, *v.round(6)) for s, v in zip(strings, vectors, strict=True)})
        == len(np.unique(vectors.round(6), axis=0))
    )

    references = [native.References([strings[i]]) for i in rng.integers(len(strings), size=3)]
    statistics = np.array(
        [[counter.statistics(s) for s in strings] for counter in references], np.int32
    )
    lists = [
        Rows(np.full(len(strings), i, np.int32), sparse.csr_array(vectors), statistics[i])
        for i in range(3)
    ]
    lattices = []
    for i, counter in enumerate(
        references * 2
    ):  # each sentence twice, as two iterations would give it
        words = np.array([0, *map(counter.number, arcs.words[1:])], np.int32)[arcs.word]
        lattices.append(
            Rows(
                np.full(len(words), i % 3, np.int32),
                on_arcs,
                np.stack([arcs.source, arcs.target, words], axis=1),
            )
        )

    weights, direction = rng.normal(size=(2, vectors.shape[1]))

    def reached(steps):
        best = (vectors @ (weights + np.outer(steps, direction)).T).argmax(axis=0)
        return bleu(statistics[:, best].sum(axis=0))

    for candidates in (Lists(lists, 3), Lattices(lattices, references)):
        step, score = line_search(candidates, weights, direction, -5, 5)
        assert score == pytest.approx(reached([step])[0])
        assert score >= reached(np.linspace(-5, 5, 2001)).max() - 1e-9


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    source, target = toy.write(folder, "train", 1, 300, noise=0.2)
    dev = toy.write(folder, "dev", 2, 50)
    hifst.train(
        source, target, folder / "model", dev_source=dev[0], dev_target=dev[1], iterations=4
    )
    (folder / "poor").write_text(
        "LanguageModel 1\nWordPenalty 1.5\nPassThrough 2\nEgivenF 0.1\nGlue 0.25\n"
    )
    return folder


def tune_flags(folder):
    return [
        "tune",
        "--model",
        folder / "model",
        "--weights",
        folder / "poor",
        "--input",
        folder / "dev.src",
        "--references",
        folder / "dev.tgt",
    ]


def dev_bleu(folder, weights):
    decoder = hifst.Decoder.load(folder / "model", weights)
    outputs = [
        decoder.translate(line, beam=0).best().text
        for line in (folder / "dev.src").read_text().splitlines()
    ]
    return (
        sacrebleu.BLEU(force=True)
        .corpus_score(outputs, [(folder / "dev.tgt").read_text().splitlines()])
        .score
    )


def test_training_learns_the_reordering(trained):
    # The memory would give back a training pair with its noise.
    decoder = hifst.Decoder.load(trained / "model", matches="loose")
    unseen = list(toy.pairs(3, 40))
    assert sum(decoder.translate(source).best().text == target for source, target in unseen) >= 36
    assert decoder.weights["LanguageModel"] == 1
    assert not (trained / "model.work").exists()


def test_training_stores_the_precisions_that_mbr_then_uses(trained):
    decoder = hifst.Decoder.load(trained / "model")
    settings = decoder.model.later_passes.mbr
    assert settings.precision > 0.9 and settings.ratio > 0.85
    # With no model, MBR keeps the best string's length. With p and r, it drops what is doubtful.
    strings = [hifst.Hypothesis(("a", f"b{n}", f"c{n}"), -n / 100) for n in range(30)]
    strings.append(hifst.Hypothesis(("a",), -1))
    assert len(hifst.Lattice.of(strings).mbr().words) == 3
    assert decoder.translate("la nomo1").holding(strings).mbr().words == ("a",)


def test_tuning_works_on_sums(trained):
    decoder = hifst.Decoder.load(trained / "model", trained / "poor", semiring="log")
    sentences, references = zip(*toy.pairs(2, 30), strict=True)
    tuned = hifst.tune_weights(decoder, sentences, references, iterations=4)
    before, after = (
        sum(d.translate(s, matches="none").best().text == r for s, r in toy.pairs(3, 20))
        for d in (decoder, tuned)
    )
    assert after >= before + 10 and "DerivationSum" not in tuned.weights


@pytest.mark.parametrize("method", ["mert", "lattice-mert", "mira", "risk"])
def test_each_method_mends_poor_weights_and_leaves_frozen_ones(trained, tmp_path, method):
    flags = ["--method", method, "--iterations", 4, "--freeze", "Glue", "--jobs", 1]
    flags += ["--restarts", 0, "--lattice-arcs", 400]
    run_hifst(*tune_flags(trained), *flags, "--out", tmp_path / "tuned")
    assert dev_bleu(trained, tmp_path / "tuned") > max(85, dev_bleu(trained, trained / "poor") + 20)
    assert read_weights(tmp_path / "tuned")["Glue"] == 0.25


def test_early_iterations_decode_a_sample_and_never_give_the_result(trained, tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "SAMPLE", 10)
    monkeypatch.setattr(loop, "SAMPLED_FROM", 30)
    examples = [Example(0, source, [tuple(target.split())]) for source, target in toy.pairs(5, 30)]
    decoder = hifst.Decoder.load(trained / "model", trained / "poor")
    sizes, decode_shard = [], loop.decode_shard
    monkeypatch.setattr(
        loop, "decode_shard", lambda *shard: sizes.append(len(shard[-1])) or decode_shard(*shard)
    )
    tuning = TuningSettings(iterations=5, sampled_iterations=4)
    history = loop.tune([(decoder, examples)], tuning, tmp_path, InlineWorkers())
    assert sizes[:4] == [10, 10, 10, 30] and len(history) == len(sizes) - 3
    assert history[0].bleu > dev_bleu(trained, trained / "poor") + 20


def test_neither_jobs_nor_a_kill_changes_the_weights(trained, tmp_path):
    flags = [*tune_flags(trained), "--iterations", 3]
    run_hifst(*flags, "--jobs", 1, "--out", tmp_path / "one")
    flags += ["--jobs", 2, "--out", tmp_path / "two"]
    with subprocess.Popen(
        [sys.executable, "-m", "hifst", *map(str, flags)], stderr=subprocess.DEVNULL
    ) as process:
        while not any(tmp_path.glob("two.work/stages/*/iteration-1.bin")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    assert not (tmp_path / "two").exists()
    run_hifst(*flags)
    assert (tmp_path / "two").read_text() == (tmp_path / "one").read_text()


def test_raw_text_in_and_out_with_a_held_out_dev_set(tmp_path):
    source, target = toy.write(
        tmp_path, "train", 1, 300, transform=lambda line: line.capitalize().replace(" .", ".")
    )
    flags = ["--source", source, "--target", target, "--tokenize", "de-en", "--iterations", 1]
    said = run_hifst("train", *flags, "--out", tmp_path / "model").stderr
    assert "30 of the 300 pairs are held out" in said and "skipped" not in said
    done = run_hifst(
        "translate", "--model", tmp_path / "model", stdin="La nomo1 adjo2 la nomo3 verbo4.\n"
    )
    assert done.stdout == "The adj2 noun1 verb4 the noun3.\n"


def test_scores_and_the_paired_bootstrap_agree_with_sacrebleu():
    rng = random.Random(1)
    wanted, first, second = (sentences(rng, 150) for _ in range(3))
    second[:6] = wanted[:6]
    found = score_systems(
        {"a": first, "b": second, "same": first}, [[line] for line in wanted], ScoringSettings()
    )
    for name, metric in {
        "bleu": sacrebleu.BLEU(),
        "chrf": sacrebleu.CHRF(),
        "ter": sacrebleu.TER(),
    }.items():
        theirs = metric.corpus_score(second, [wanted], n_bootstrap=1000)
        ours = found["b"][name]
        assert ours.value == pytest.approx(theirs.score)
        assert (ours.high - ours.low) / 2 == pytest.approx(theirs._ci, rel=0.15)
        assert (found["same"][name].bootstrap_p, found["same"][name].sign_p) == (1, 1)
    _, tested = PairedTest(
        [("a", first), ("b", second)], {"BLEU": sacrebleu.BLEU()}, [wanted], test_type="bs"
    )()
    assert found["b"]["bleu"].bootstrap_p == pytest.approx(tested["BLEU"][1].p_value, abs=0.06)


def test_the_sign_test_counts_sentences(tmp_path):
    wanted = sentences(random.Random(2), 20)
    worse = [line.replace(line[0], "z") if i < 6 else line for i, line in enumerate(wanted)]
    for name, lines in {"wanted": wanted, "worse": worse}.items():
        (tmp_path / name).write_text("\n".join(lines))
    found = json.loads(
        run_hifst(
            "score", "worse", "wanted", "--references", "wanted", "--json", cwd=tmp_path
        ).stdout
    )
    assert found["wanted"]["bleu"]["sign_p"] == pytest.approx(2 / 2**6)
    assert "tok:13a" in found["wanted"]["bleu"]["signature"]


@pytest.mark.parametrize(
    ("reference", "tokenizer"),
    [
        ("学生在学校看书。", "zh"),
        ("学生は学校で本を読む。", "char"),
        ("เด็กกินข้าว", "char"),
        ("A 学 hen.", "13a"),
    ],
)
def test_bleu_picks_its_tokenizer_by_the_script(reference, tokenizer):
    score = Scorer("bleu", [[reference]], ScoringSettings(samples=40)).score([reference])
    assert f"tok:{tokenizer}|" in score.signature and score.value == pytest.approx(100)
