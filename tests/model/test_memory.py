"""The translation memory: exact repeats, their variants, loose matches, and the nearest pairs."""

import json

import pytest
import toy
from conftest import run_hifst
from hypothesis import given, settings
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

import hifst
from hifst.corpus.segments import Segments
from hifst.model.memory import Memory
from hifst.text.outline import Outline, adapted
from hifst.tune.decoding import for_dev_set

pytestmark = pytest.mark.xdist_group("memory")

STORED = [
    ("La nomo1", "An Odd  heading"),
    ("La nomo2 verbo1.", "Older."),
    ("La nomo2 verbo1.", "Newer."),
    ("La nomo3 verbo1.", "Commoner."),
    ("La nomo3 verbo1.", "Commoner."),
    ("La nomo3 verbo1.", "Rarer."),
    ("La 3 nomo4 de {user} verbo2 12.", "12 times, {user}'s 3 things."),
    ("La <b>nomo5</b> verbo3.", "<b>Five</b> does it."),
    ("Uno nomo6. Du nomo7.", "Two sentences as one."),
    ("Kiam la nomo8 verbo4 tiam ni iros hejmen.", "Once the noun8 verb4 home we shall go."),
]


def written(line):
    return line.capitalize().replace(" .", ".")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("memory")
    files = toy.write(folder, "train", 1, 200, transform=written)
    for file, lines in zip(files, zip(*STORED, strict=True), strict=True):
        file.write_text(file.read_text() + "\n".join(lines) + "\n")
    hifst.train(*files, folder / "model", tokenize="de-en", protect=True, iterations=1, jobs=1)
    return folder / "model"


@pytest.fixture(scope="module")
def decoder(model):
    return hifst.Decoder.load(model).with_pairs([])


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("La nomo1", "An Odd heading"),
        ("La nomo2 verbo1.", "Newer."),
        ("La nomo3 verbo1.", "Commoner."),
        ("La nomo1:", "An Odd heading:"),
        ("La nomo3 verbo1", "Commoner"),
        ("La nomo3 verbo1!", "Commoner!"),
        ("<i>La nomo1</i>", "<i>An Odd heading</i>"),
        ("La 12 nomo4 de %(name)s verbo2 7.", "7 times, %(name)s's 12 things."),
        ("La nomo5 verbo3.", "Five does it."),
        ("La <em>nomo5</em> verbo3.", "<em>Five</em> does it."),
        ("Uno nomo6. Du nomo7.", "Two sentences as one."),
        ("La nomo2 verbo1. La nomo3 verbo1.", "Newer. Commoner."),
    ],
)
def test_a_stored_segment_comes_back_and_all_views_of_the_search_agree(decoder, source, target):
    assert hifst.Translator(decoder).translate(source).text == target
    assert decoder.mbr(decoder.translate(source)).text == target
    explanation = hifst.explain(decoder, source)
    assert explanation.derivation.text == target and explanation.derivation.features["Taught"]


def test_a_glossary_and_a_lesson_overrule_the_training_text(decoder):
    assert (
        "seven" in decoder.with_terms({"nomo2": "seven"}).translate("La nomo2 verbo1.").best().text
    )
    taught = hifst.Translator(decoder.with_pairs([("La nomo2 verbo1.", "Taught.")]))
    assert taught.translate("La nomo2 verbo1.").text == "Taught."
    assert taught.translate("La nomo2 verbo1?").text == "Taught?"


def test_it_can_be_turned_off_and_tuning_never_sees_a_copy(model, decoder):
    source, stored = STORED[-1]
    flags = ["translate", "--model", model, "--json", "--matches", "none"]
    off = json.loads(run_hifst(*flags, stdin=source).stdout)["features"]
    dev = for_dev_set(decoder)
    found = [d.features for d in dev.align(source, stored, k=50) + dev.candidates(source, 50)[0]]
    assert not any({"Taught", "MatchWords"} & features.keys() for features in [off, *found])


def test_a_loose_match_is_repaired_and_its_weight_decides(decoder):
    source = "Kiam la nomo9 verbo4 tiam ni iros hejmen."

    def best(weight):
        weighed = decoder.with_weights(decoder.weights | {"MatchWords": weight})
        return weighed.align(source, weighed.translate(source))[0]

    assert best(5).text == "Once the noun9 verb4 home we shall go."
    assert best(5).features["MatchEdits"] == 1 and "MatchWords" not in best(-50).features


def test_matches_come_from_the_training_text_and_from_lessons(decoder):
    translator = hifst.Translator(decoder)
    translator.learn("Kiam la nomo8 verbo4 tiam ni iros.", "Taught.")
    first, second = translator.matches("Kiam la nomo8 verbo4 tiam vi iros hejmen.", 2)
    assert (first.source, first.target) == STORED[-1] and (first.learned, first.line) == (
        False,
        210,
    )
    assert first.similarity == pytest.approx(1 - 1 / 41)
    assert (second.target, second.learned, second.line) == ("Taught.", True, 1)
    assert translator.matches("zzz") == translator.matches("") == []


words = st.sampled_from(["cat", "dog", "house", "tree", "river", "stone", "blue", "runs"])
lines = st.lists(words, min_size=1, max_size=5).map(" ".join)


@settings(max_examples=50)
@given(st.lists(lines, min_size=1, max_size=20), lines)
def test_the_index_finds_the_nearest_of_the_segments_that_share_a_word(sources, text):
    memory = Memory(Segments.of((source, "x") for source in sources))
    sharing = [source for source in sources if {*source.split()} & {*text.split()}]
    nearest = [max(Levenshtein.normalized_similarity(s, text) for s in sharing)] if sharing else []
    assert [m.similarity for m in memory.matches(text, 1, 0, 20)] == pytest.approx(nearest)


@given(st.text("ab 1.:<>/%s{}", max_size=14))
def test_an_outline_loses_nothing_and_a_pair_fits_its_own_source(text):
    outline = Outline.of(text)
    assert outline.text == " ".join(text.split())
    assert adapted(outline.text, "any 1 %s", outline.text) == "any 1 %s"


def test_a_value_that_the_target_writes_otherwise_is_not_guessed():
    assert adapted("2.5 kg", "2,5 kg", "3.5 kg") is None
    assert adapted("2.5 kg in 1 box", "2,5 kg in 1 Kiste", "2.5 kg in 4 box") == "2,5 kg in 4 Kiste"
