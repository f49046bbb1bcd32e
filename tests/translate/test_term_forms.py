"""A glossary's terms in their inflected forms, and the English article before them."""

import pytest
from conftest import run_hifst

import hifst
from hifst.text.articles import article_for, with_agreeing_articles
from hifst.text.inflection import may_be_form
from hifst.text.locating import locate


@pytest.mark.parametrize(
    "form, word",
    [
        ("Büchern", "Buch"),
        ("Väter", "Vater"),
        ("książce", "książka"),
        ("книгами", "книга"),
        ("talossa", "talo"),
        ("watoto", "mtoto"),
        ("الكتاب", "كتاب"),
        ("학교에서", "학교"),
        ("किताबों", "किताब"),
        ("cities", "city"),
    ],
)
def test_forms_are_found_by_their_spelling(form, word):
    assert may_be_form(form, word)


@pytest.mark.parametrize("form, word", [("Maus", "Haus"), ("category", "cat"), ("1234", "123")])
def test_other_words_are_no_forms(form, word):
    assert not may_be_form(form, word)


@pytest.mark.parametrize(
    "article, words",
    [
        ("an", "engine hour honest umbrella uninstaller FBI SQL MP3 X-ray 8 18 11000 iPhone html"),
        ("a", "house user unit European one-way USB URL NATO RAM PDF year 110 xylophone sky"),
    ],
)
def test_the_article_follows_the_sound(article, words):
    assert [word for word in words.split() if article_for(word) != article] == []


def test_only_articles_before_terms_change_and_are_still_located():
    words = ("an", "banana", "and", "a", '"￭', "owl", '￭"', "and", "a", "egg")
    text = with_agreeing_articles('An banana and a "owl" and a egg', words, [("banana",), ("owl",)])
    assert text == 'A banana and an "owl" and a egg'
    assert [text[a:b] for a, b, _ in locate([words], text)][:4] == ["A", "banana", "and", "an"]


NOUNS = {"Hund": "dog", "Hunde": "dogs", "Hundes": "dog", "Auto": "car", "Autor": "writer"}
VERBS = {"steht": "stands", "wartet": "waits", "kommt": "comes", "bleibt": "stays"}
ARTICLES = {"ein": "a", "der": "the", "mein": "my"}


@pytest.fixture(scope="module")
def decoder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    rows = [(a, n, v) for a in ARTICLES.items() for n in NOUNS.items() for v in VERBS.items()]
    for side, name in enumerate(("de", "en")):
        lines = [" ".join(word[side] for word in row) + ".\n" for row in rows]
        (folder / name).write_text("".join(line[0].upper() + line[1:] for line in lines))
    flags = ["--source", folder / "de", "--target", folder / "en", "--tokenize", "de-en"]
    run_hifst("train", *flags, "--jobs", 1, "--out", folder / "model")
    return hifst.Decoder.load(folder / "model", matches="none")


@pytest.mark.parametrize(
    "terms, source, text, warning",
    [
        ({"Hund": "beagle"}, "Der Hundes steht.", "The beagle stands.", "was taken for"),
        ({"Hund": "dog"}, "Der Hunde steht.", "The dogs stands.", "was taken for"),
        ({"Hund": "beagle"}, "Der Hunde steht.", "The dogs stands.", "may be"),
        ({"Hund": "beagle"}, "Der Hundert steht.", "The Hundert stands.", "may be"),
        ({"mein Hund": "my pet"}, "Mein Hundes steht.", "My pet stands.", "was taken for"),
        ({"Hund": "beagle", "Hunde": "pack"}, "Der Hunde steht.", "The pack stands.", ""),
        ({"Auto": "van"}, "Der Autor steht.", "The writer stands.", ""),
        ({"Auto": "estate car"}, "Ein Auto steht.", "An estate car stands.", ""),
    ],
)
def test_a_form_is_used_or_reported(decoder, caplog, terms, source, text, warning):
    assert decoder.with_terms(terms).translate(source).best().text == text
    assert warning in caplog.text and len(caplog.messages) == bool(warning)
