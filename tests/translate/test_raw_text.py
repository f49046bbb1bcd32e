"""Raw text in and out of a model. Its rules and all the text here are model-written."""

import json
import math
import pickle
import random
from dataclasses import replace

import pytest
from brute_force import RandomLM
from conftest import run_hifst

import hifst
from hifst.text.settings import PreparationSettings
from hifst.training.preparation import learn_preparation

PAIRS = [
    ("Der Fuchs sieht das Huhn.", "The fox sees the hen."),
    ("Sieht der Fuchs Rosa im Hof?", "Does the fox see Rosa in the yard?"),
    ("Das Huhn sagt, der Fuchs will das Ei holen.", "The hen says the fox wants to get the egg."),
    ("Das Huhn Sieht Das Ei", "The Hen Sees The Egg"),
]
RULES = """
der ||| the
das ||| the
das [X,1] ||| the [X,1]
Fuchs ||| fox ||| Good=0 ||| 0-0
Huhn ||| hen ||| Good=0 ||| 0-0
Ei ||| egg
sieht ||| sees
sagt ||| says
im Hof ||| in the yard
. ||| ￭.
„ ||| “￭
“ ||| ￭”
holen ||| get
will ||| wants to
will [X,1] holen ||| wants to get [X,1] ||| Good=9
[X,1] von [X,2] ||| [X,2] ￭'s [X,1] ||| Good=3
( [X,1] ) ||| (￭ [X,1] ￭)
( [X,1] ||| [X,1] (￭ ||| Good=5
[X,1] “ ||| ￭” [X,1] ||| Good=5
Ei ) ||| egg ||| Good=5
2 ||| two ||| Good=5
7:45 ||| 7:54 ||| Good=5
"""


@pytest.fixture(scope="module")
def decoder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    (folder / "rules").write_text("".join(f"[X] ||| {r}\n" for r in RULES.strip().splitlines()))
    words = ["the", "fox", "hen", "egg", "sees", "￭."]
    (folder / "lm").write_text(RandomLM.draw(random.Random(3), words, 3).arpa())
    weights = {
        "LanguageModel": 0.1,
        "Good": 1,
        "PassThrough": -2,
        "Glue": -0.3,
        "WordPenalty": -0.2,
    }
    plain = hifst.Decoder(folder / "rules", folder / "lm", weights)
    preparation = learn_preparation(PAIRS, PreparationSettings("deu-eng"))
    return plain.from_model(replace(plain.model, preparation=preparation), plain.settings)


def translated(decoder, text):
    return hifst.Translator(decoder).translate(text).text


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("DER FUCHS SIEHT DAS HUHN.", "THE FOX SEES THE HEN."),
        ("Der Fuchs Sieht Das Huhn", "The Fox Sees The Hen"),
        ("Der Fuchs Sieht Rosa im Hof", "The Fox Sees Rosa in the Yard"),
        ("der Fuchs sieht Rosa", "the fox sees Rosa"),
        ("Der Fuchs will das HUHN holen.", "The fox wants to get the HEN."),
        ("Ei von Rosa", "Rosa's egg"),
        ("DAS EI SIEHT http://a.example/b", "THE EGG SEES http://a.example/b"),
        ("Der Fuchs sieht. Das Huhn sieht.", "The fox sees. The hen sees."),
        ("2. Der Fuchs sieht.", "2. The fox sees."),
        ("Rosa sagt: Der Fuchs sieht.", "Rosa says: The fox sees."),
        ("Rosa sagt: „Das Huhn“.", "Rosa says: “The hen”."),
    ],
)
def test_the_output_takes_the_case_of_the_source(decoder, source, target):
    assert translated(decoder, source) == target


@pytest.mark.parametrize(
    "text",
    ["2", "7:45", "3/4", "4 °C", "9 km/h", "R&D", "C++", "O'Neill", "a_b.txt", "a@example.com"],
)
def test_numbers_and_addresses_pass_unchanged_whatever_the_rules_say(decoder, text):
    lattice = decoder.translate(f"Rosa sieht {text}.", beam=20)
    assert lattice.best().text == f"Rosa sees {text}."
    assert all(text in string.text for string in lattice.nbest(50))


def test_an_entity_rule_or_a_term_may_rewrite_a_number(decoder):
    assert translated(decoder.with_terms({"2": "II"}), "Rosa sieht 2.") == "Rosa sees II."
    rule = lambda words: [(2, 3, "two , or so", "Spelt")]  # noqa: E731
    spelled = decoder.from_model(replace(decoder.model, entities=(rule,)), decoder.settings)
    assert translated(spelled, "Rosa sieht 2") == "Rosa sees two, or so"


def test_every_string_keeps_the_words_of_a_pair_between_its_halves(decoder):
    lattice = decoder.translate("Rosa will (das Ei) holen, sagt „das Huhn“", beam=40)
    assert lattice.best().text == "Rosa wants to get (the egg), says “the hen”"
    for text in (string.text for string in lattice.nbest(500)):
        assert text.split("(")[1].split(")")[0] in ("the egg", "das egg", "the Ei", "das Ei")
        assert text.split("„" if "„" in text else "“")[1].rstrip("”“").split()[1] in ("hen", "Huhn")


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("Rosa sieht %s/%s, %dx%d und '%s'.", "Rosa sees %s/%s, %dx%d und '%s'."),
        ("Rosa sieht %s.txt {h}:{m}", "Rosa sees %s.txt {h}:{m}"),
        ("Das Huhn sieht %1 %zu %r { $a }.", "The hen sees %1 %zu %r { $a }."),
        (
            "<p>Das Huhn&nbsp;sieht &amp; <0>sagt</0>.</p>",
            "<p>The hen&nbsp;sees &amp; <0>says</0>.</p>",
        ),
        ("<!DOCTYPE html><!-- Das  Huhn -->", "<!DOCTYPE html><!-- Das  Huhn -->"),
        ("<li>Das Huhn</li><li>Das Ei</li>", "<li>The hen</li><li>The egg</li>"),
        ("{n, plural, one {# Ei} other {das Huhn}}", "{n, plural, one {# egg} other {the hen}}"),
    ],
)
def test_protection_adds_no_blank(decoder, source, target):
    assert translated(decoder.with_placeholders(), source) == target


def strings(lattice):
    return {string.words: string.score for string in lattice.nbest(10**5)}


@pytest.mark.parametrize("search", ["fast", "exact", "cube", "openfst"])
def test_a_line_is_its_sentences_side_by_side(decoder, search):
    options = {"search": search, "beam": math.inf, "pruning": False}
    first, second = "Das Huhn sieht.", "Rosa sieht (2)."
    left, right = (strings(decoder.translate(text, **options)) for text in (first, second))
    expected = {(*a, "｟s｠", *b): left[a] + right[b] for a in left for b in right}
    line = decoder.parse(f"{first} {second}")
    lattice = decoder.translate(line, **options)
    assert strings(lattice) == pytest.approx(expected, abs=1e-3)
    # A constraint makes it search one chart for the whole line.
    whole = decoder.translate(line, forbid="nothing", **options)
    assert strings(whole) == pytest.approx(expected, abs=1e-3)
    for derivation in decoder.align(line, lattice, nbest=5):
        assert derivation.score == pytest.approx(expected[derivation.words], abs=1e-3)


def test_a_line_of_several_sentences_can_be_steered_aligned_and_rescored(decoder):
    line, best = "Das Huhn sieht. Der Fuchs sagt.", "The hen sees. The fox says."
    prefix = "The hen sees. The Fuchs"
    assert decoder.translate(line, prefix=prefix).best().text == f"{prefix} says."
    assert decoder.align(line, best)[0].text == best
    assert hifst.explain(decoder, line, best).verdict.kind == "chosen"
    lattice = decoder.translate(line)
    same_lm = decoder.model.lms["LanguageModel"]
    assert strings(lattice.rescore(same_lm)) == pytest.approx(strings(lattice), abs=1e-3)
    assert pickle.loads(pickle.dumps(lattice.best())).text == best


def test_the_limit_is_on_sentences_and_a_wider_one_on_lines(decoder):
    assert translated(decoder, "Das Huhn sieht. " * 260) == " ".join(["The hen sees."] * 260)
    with pytest.raises(hifst.SentenceError, match="the sentence has 1,001 words"):
        decoder.translate("Huhn " * 1001)
    with pytest.raises(hifst.SentenceError, match="the line has 6,000 words"):
        decoder.translate("Huhn sieht. " * 3000)


def test_a_term_matches_in_any_case_that_its_place_explains(decoder):
    steered = decoder.with_terms({"dachs": "badger", "Ei": "iEgg"})
    assert (
        translated(steered, "Dachs sieht Dachs, DACHS, das Ei.")
        == "Badger sees Dachs, badger, the iEgg."
    )


def test_unknown_words_are_reported(decoder, tmp_path):
    text = "Der Dachs sieht 2 Igel.\r\n\nDas Huhn sieht a@example.com. Der Dachs sieht."
    result = hifst.Translator(decoder).translate(text)
    assert result.text == "The Dachs sees 2 Igel.\r\n\nThe hen sees a@example.com. The Dachs sees."
    assert result.unknown == ("Dachs", "Igel", "Dachs")
    decoder.save(tmp_path / "model")
    done = run_hifst("translate", "--model", tmp_path / "model", "--json", stdin=text)
    records = [*map(json.loads, done.stdout.splitlines())]
    assert [record["unknown"] for record in records] == [["Dachs", "Igel"], [], ["Dachs"]]
    assert done.stderr == "copied 3 unknown words, in 2 of 3 lines: Dachs, Igel\n"


def train(folder, corpus, languages, **settings):
    quick = {"aligner": "fast-align", "iterations": 1, "jobs": 1, "tokenize": languages}
    return hifst.train(corpus, None, folder / "model", dev_source=corpus, **quick, **settings)


@pytest.mark.parametrize(
    ("languages", "target"),
    [
        ("en-grn", "Ko mitã ho'u so'o ha he'i."),
        ("en-uk", "П'ять дітей п'ють м'ятний чай."),
        ("en-yo", "Ẹ̀gbọ́n mi ń ṣiṣẹ́."),
        ("en-km", "កូន ញ៉ាំ បាយ"),
        ("en-th", "เด็กกินข้าว ที่บ้าน"),
        ("en-zh_Hans", "孩子在家吃饭，很好。"),
        ("eng-fra", "L’enfant dit « oui » à l'ami."),
        ("eng-kor", "아이가 집에서 먹습니다."),
        ("de-en", "The child doesn’t say “yes” or “no”."),
    ],
)
def test_a_training_sentence_comes_out_as_it_was_written(languages, target):
    preparation = learn_preparation(
        [("The child eats.", target)] * 4, PreparationSettings(languages)
    )
    words = preparation.target_words(target)
    assert len(words) > 2
    assert preparation.prepare("The child eats.", False).restore(words, lambda *_: ()) == target


def test_raw_chinese_is_learnt_word_by_word_in_both_directions(tmp_path):
    subjects = {"老师": "The teacher", "学生": "The student", "医生": "The doctor"}
    verbs = {"唱歌": "sings", "工作": "works", "休息": "rests", "跳舞": "dances"}
    pairs = [(f"{s}{v}。", f"{subjects[s]} {verbs[v]}.") for s in subjects for v in verbs]
    unseen = pairs.pop()
    for name, step in ("zh-en", 1), ("en-zh", -1):
        corpus = tmp_path / f"{name}.tsv"
        corpus.write_text("".join("\t".join(pair[::step]) + "\n" for pair in pairs))
        source, target = unseen[::step]
        decoder = train(tmp_path, corpus, name, tight=False, symmetrization="union")
        assert translated(decoder, source) == target
    assert translated(decoder, f"{source} {source}") == target * 2


def test_a_model_from_a_catalogue_protects_by_default(tmp_path):
    entries = {"Open %s": "%s öffnen", "Close %s": "%s schließen", "Open it": "Das öffnen"}
    corpus = tmp_path / "de.po"
    corpus.write_text("".join(f'msgid "{s}"\nmsgstr "{t}"\n\n' for s, t in entries.items()))
    decoder = train(tmp_path, corpus, "en-de")
    assert decoder.parse("Open { $file }").source == ("open", "{␣$file␣}")
    assert len(decoder.with_placeholders(False).parse("Open { $file }").source) > 2
    assert not train(tmp_path, corpus, "en-de", protect=False).protects


def test_greek_in_capitals_has_no_accents():
    pairs = [("Ο σκύλος πίνει τσάι.", "Ο σκύλος πίνει τσάι.")]
    preparation = learn_preparation(pairs, PreparationSettings("el-el"))
    for text in ("ΣΚΥΛΟΣ ΠΙΝΕΙ ΤΣΑΙ", "ΣΚΎΛΟΣ ΠΊΝΕΙ ΤΣΆΙ"):
        prepared = preparation.prepare(text, False)
        assert prepared.sentences[0].words == ("σκύλος", "πίνει", "τσάι")
    assert prepared.restore(("τσάι", "πίνει"), lambda *_: ()) == "ΤΣΑΙ ΠΙΝΕΙ"


def test_optional_marks_do_not_make_a_word_unknown():
    preparation = learn_preparation(
        [("الكلب يشرب", "the dog drinks")], PreparationSettings("ar-en")
    )
    assert preparation.source_words("الكَلْبُ الكلـــب Hun\u00adde") == ("الكلب", "الكلب", "Hunde")


def test_the_comma_between_two_numbers_stays(decoder, tmp_path):
    (tmp_path / "rules").write_text("[X] ||| [X,1] , [X,2] ||| [X,1] [X,2] ||| Good=9\n")
    careless = decoder.with_grammar(tmp_path / "rules")
    assert translated(careless, "Ei, Ei") == "Egg egg"
    assert translated(careless, "100, 200") == "100, 200"
    assert translated(careless.with_placeholders(), "{a}, {b}") == "{a}, {b}"


def test_an_escaped_line_break_is_protected_and_a_path_is_not_cut(decoder):
    protecting = decoder.with_placeholders()
    assert translated(protecting, r"Das Ei.\nDas Huhn.") == r"The egg.\nThe hen."
    assert translated(protecting, r"Das Ei C:\new\tables") == r"The egg C:\new\tables"
