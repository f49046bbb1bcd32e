"""Training finds how many rules and how much search its model needs."""

import json
import random

import pytest
import toy
from conftest import run_hifst

import hifst
from hifst.tune.decoding import Example
from hifst.tune.workload import few_rules_suffice, needed_effort

pytestmark = pytest.mark.xdist_group("workload")


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return toy.write(tmp_path_factory.mktemp("workload"), "train", 1, 300)


def limits(decoder):
    settings = decoder.model.index.index.settings
    return settings["sample"], settings["max_translations"]


def test_an_easy_language_gets_little_work_and_a_flag_overrules_that(corpus, tmp_path):
    decoder = hifst.train(*corpus, tmp_path / "model", iterations=2, jobs=1)
    assert limits(decoder) == (30, 10)
    assert (decoder.settings.effort, decoder.settings.density) == (2, 0.4)
    pairs = [*toy.pairs(2, 10)]
    assert sum(decoder.translate(source).best().text == target for source, target in pairs) > 7

    def beam(*flags):
        flags = ["--model", tmp_path / "model", "--nbest", 2, "--json", *flags]
        return json.loads(run_hifst("translate", *flags, stdin=pairs[0][0]).stdout)["beam"]

    assert beam() < beam("--effort", 6, "--density", 1)


def test_limits_that_are_given_hold_even_where_they_are_the_larger_ones(corpus, tmp_path):
    settings = {"sample": 100, "max_translations": 30, "iterations": 1, "jobs": 1}
    assert limits(hifst.train(*corpus, tmp_path / "model", **settings)) == (100, 30)


def test_a_dev_set_too_small_to_tell_keeps_the_careful_settings(tmp_path):
    decoder = hifst.train(*toy.write(tmp_path, "a", 1, 50), tmp_path / "m", iterations=1, jobs=1)
    assert limits(decoder) == (100, 30) and decoder.settings.effort == 6


def decoder_with(folder, rules, lm=None):
    (folder / "rules").write_text("\n".join(rules))
    weights = {"Cost": -1, "PassThrough": -99} | ({"LanguageModel": 1} if lm else {})
    return hifst.Decoder(folder / "rules", lm, weights)


EXAMPLES = [Example(n, ("a", f"b{n}"), []) for n in range(20)]


def test_fewer_rules_suffice_unless_they_lack_the_best(tmp_path):
    rules = ["[X] ||| a ||| good ||| Cost=1", "[X] ||| a ||| poor ||| Cost=50"]
    many = decoder_with(tmp_path, rules)
    assert few_rules_suffice(decoder_with(tmp_path, rules[:1]), many, EXAMPLES)
    assert not few_rules_suffice(decoder_with(tmp_path, rules[1:]), many, EXAMPLES)


@pytest.mark.parametrize(("rank", "effort"), [(10, 2), (100, 3), (250, 4)])
def test_the_effort_is_the_least_that_keeps_the_word_that_wins_later(tmp_path, rank, effort):
    """Of 400 first words, the one of this rank makes the second word far cheaper."""
    words = [f"w{n}" for n in range(400)]
    unigrams = ["-9 <unk> 0", "-99 <s> 0", "-1 </s> 0", "-3 end 0"]
    unigrams += [f"-3 {word} -0.001" for word in words]
    header = f"\\data\\\nngram 1={len(unigrams)}\nngram 2=1\n\n\\1-grams:\n"
    bigrams = f"\n\n\\2-grams:\n-0.1 w{rank} end\n\n\\end\\\n"
    (lm := tmp_path / "lm.arpa").write_text(header + "\n".join(unigrams) + bigrams)
    rules = [f"[X] ||| a ||| {word} ||| Cost={n / 1000}" for n, word in enumerate(words)]
    rules += [f"[X] ||| b{n} ||| end ||| Cost=1" for n in range(20)]
    random.Random(1).shuffle(rules)
    assert needed_effort(decoder_with(tmp_path, rules, lm), EXAMPLES) == effort
