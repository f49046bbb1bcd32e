"""Which changes to a draft are corrections, and what leaving a word out costs."""

import math

import pytest
from indexed import decoder_of, index_of

from hifst.model.edits import with_edits
from hifst.model.journal import AlignedPair

SOURCE, DRAFT = "der Hund schläft in dem alten Zug", "the dog sleeps in the old train"


def monotone(source, target):
    source, target = source.split(), target.split()
    return source, target, [(n, n) for n in range(min(len(source), len(target)))]


INDEX = index_of([monotone(SOURCE, DRAFT)] * 5).index


@pytest.mark.parametrize(
    ("target", "terms"),
    [
        (DRAFT, {}),
        ("the beagle sleeps in the old train", {"Hund": "beagle"}),
        ("the beagle is sleeping in the old train", {"Hund": "beagle"}),
        ("the honey badger sleeps in the old train", {"Hund": "honey badger"}),
        ("the dog sleeps on the old train", {}),
        ("the dog sleeps inside the old train", {}),
        ("the dog sleeps in the old trains", {}),
        ("in the old train the dog sleeps", {}),
        ("some hound naps aboard the ancient train", {}),
    ],
)
def test_only_a_term_that_was_changed_is_a_correction(target, terms):
    words = tuple(SOURCE.split())
    draft = AlignedPair.of(words, tuple(DRAFT.split()), [(n, n) for n in range(7)])
    pair = with_edits(AlignedPair(words, tuple(target.split()), []), draft, INDEX, ())
    found = {" ".join(words[a:b]): " ".join(pair.target[c:d]) for a, b, c, d in pair.terms}
    assert found == terms
    assert all((term.start, term.target_start) in pair.link_pairs() for term in pair.terms)


def features_of(corpus, words):
    rules = index_of(corpus).table_for_text([words.split()])
    return {(rule.source, rule.target): rule.features for rule in rules}


def test_an_unaligned_word_costs_by_how_seldom_it_is():
    corpus = [monotone("a not b", "x no y")] * 8 + [
        (["a", "not", "b"], ["x", "y"], [(0, 0), (2, 1)])
    ]
    dropping = features_of(corpus, "a not b")[("a", "not", "b"), ("x", "y")]
    assert dropping["DroppedSource"] == pytest.approx(-math.log10(1.15 / 10))


def test_a_rule_pays_for_a_word_that_its_source_word_always_brings():
    corpus = [([f"w{n}", "cannot"], [f"v{n}", "kann", "nicht"], [(0, 0), (1, 1)]) for n in range(8)]
    corpus += [monotone(f"w{n} can", f"v{n} kann") for n in range(4)]
    corpus += [monotone(f"w{n}", f"v{n}") for n in range(40)] + [monotone("cannot", "nicht")]
    found = features_of(corpus, "cannot can")
    assert found[("cannot",), ("kann",)]["MissingCompanion"] == pytest.approx(math.log10(11))
    assert "MissingCompanion" not in found[("cannot",), ("nicht",)]


def test_punctuation_does_not_turn_into_a_word_but_a_symbol_may():
    decoder = decoder_of([monotone("a : b & c", "x saying y and z")] * 3, {}, {"PassThrough": -9})
    assert [decoder.translate(line).best().text for line in ("c : a", "c & a")] == [
        "z : x",
        "z and x",
    ]
