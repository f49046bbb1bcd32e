"""Completing what a person has typed."""

import math

import pytest
from conftest import run_hifst

import hifst
from hifst.lattice.lattice import Hypothesis, Lattice
from hifst.lattice.prefixes import PrefixMatcher
from hifst.translate.editing import Draft
from hifst.translate.route import Options

STRINGS = {"the old dog barks": 0.5, "the old hound howls": 0.3, "a dog barks at a cat": 0.2}


@pytest.fixture
def matcher():
    strings = [Hypothesis(tuple(text.split()), math.log(p)) for text, p in STRINGS.items()]
    return PrefixMatcher(Lattice.of(strings), scale=1)


def test_next_words_have_the_probabilities_of_their_strings(matcher):
    likely = matcher.next_words(matcher.read(["the", "old"]))
    assert max(likely, key=likely.get) == "dog"
    assert likely["dog"] / likely["hound"] == pytest.approx(0.5 / 0.3, rel=0.01)


@pytest.mark.parametrize(
    "prefix, rest",
    [
        ("", "the old dog barks"),
        ("The old hound", "howls"),
        ("the grey hound", "howls"),
        ("the very old", "dog barks"),
        ("the hound", "howls"),
        ("a dog , barks", "at a cat"),
    ],
)
def test_a_prefix_is_found_despite_edits(matcher, prefix, rest):
    assert " ".join(matcher.continuation(matcher.read(prefix.split()))) == rest


@pytest.fixture(scope="module")
def decoder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("completion")
    nouns = [("Hund", "dog"), ("Hund", "dog"), ("Hund", "hound"), ("Vogel", "bird")]
    verbs = [("steht", "stands"), ("wartet", "waits"), ("kommt", "comes")]
    for side, (name, article) in enumerate([("de", "Der"), ("en", "The")]):
        lines = [f"{article} {noun[side]} {verb[side]}.\n" for noun in nouns for verb in verbs]
        (folder / name).write_text("".join(lines))
    flags = ["--source", folder / "de", "--target", folder / "en", "--tokenize", "de-en"]
    run_hifst("train", *flags, "--jobs", 1, "--out", folder / "model")
    return hifst.Decoder.load(folder / "model")


@pytest.mark.parametrize(
    "source, typed, text",
    [
        ("Der Hund wartet.", "The ho", "The hound waits."),
        ("Der Hund wartet.", "The bi", "The bird waits."),  # only the LM has this word
        ("Der Hund wartet.", "The Bi", "The Bird waits."),
        ("Der Hund wartet.", "The quokka", "The quokka waits."),
        ("Der Hund wartet.", "The quokka ", "The quokka waits."),
        ("Der Hund wartet.", "The big old dog w", "The big old dog waits."),
        ("Der Hund wartet.", "The quokka waits", "The quokka waits."),
        (
            "Der Hund wartet. Der Vogel kommt.",
            "The fox waits. Th",
            "The fox waits. The bird comes.",
        ),
        ("Der Hund wartet. Der Vogel kommt.", "The fox waits. ", "The fox waits. The bird comes."),
        ("Der Hund wartet. Der Vogel kommt.", "The fox waits.", "The fox waits. The bird comes."),
        ("Der {0} wartet.", "Our {0} w", "Our {0} waits."),
    ],
)
def test_the_word_and_the_sentence_are_finished(decoder, source, typed, text):
    assert Draft(decoder, source, Options(protect=True)).complete(typed) == text


@pytest.mark.parametrize("source", ["", "Der Hund wartet."])
@pytest.mark.parametrize(
    "typed", [" ", "\n", "(", "İß", "猫", "<s> ", "￭", "a. B. C", "x" * 10**6 + " "], ids=len
)
def test_any_prefix_is_kept(decoder, source, typed):
    assert Draft(decoder, source, Options()).complete(typed).startswith(typed)
