"""Small models, with the values that cdec's and Joshua's sources define. All are model-written."""

import json
from pathlib import Path

import pytest

from hifst import Decoder, InputError
from hifst.errors import SentenceError
from hifst.translate.inputs import LineFormat, peers_format
from hifst.translate.nbest import Layout
from hifst.translate.printing import Printer
from hifst.translate.route import Options, translate_all

CDEC = "formalism=scfg\ngrammar=rules\nweights=weights\n"
JOSHUA = "tm = thrax pt 9 rules\nfeature-function = OOVPenalty\nOOVPenalty 1\ntm_pt_0 1\n"
TWO_RULES = "[X] ||| rot ||| red ||| 1\n[X] ||| rot ||| pink ||| 3\n"
ARPA = "\\data\\\nngram 1=2\nngram 2=1\n\\1-grams:\n-99 <s> -2\n-3 </s>\n"
ARPA += "\\2-grams:\n-1 <s> </s>\n\\end\\\n"


@pytest.fixture
def load(tmp_path):
    def load(config, rules=TWO_RULES, weights="PhraseModel_0 -1\n", **others):
        for name, text in dict(config=config, rules=rules, weights=weights, **others).items():
            (tmp_path / name).write_text(text)
        return Decoder.load(tmp_path / "config")

    return load


def answer(decoder, line, folder=Path(), form="seg"):
    """The record that `hifst translate --json` prints."""
    options = Options(derivations=1, line_format=LineFormat(form, folder))
    (result,) = translate_all(decoder, [line], options)
    (printed,) = Printer(decoder, options, Layout(json=True), False).printout(0, result).lines
    return json.loads(printed)


def best(decoder, line):
    record = answer(decoder, line)
    return record["text"], pytest.approx(record["score"], abs=1e-4)


@pytest.mark.parametrize(
    ("written", "features"),
    [
        ("P=2;Q=3", {"P": 2, "Q": 3}),
        (";P=2; ;Q=3;", {"P": 2, "Q": 3}),
        ("4;P=2;5", {"PhraseModel_0": 4, "P": 2, "PhraseModel_2": 5}),
        ("P=2 Q=1 P=7", {"P": 7, "Q": 1}),
        ("P=2 P=0 Q=1", {"Q": 1}),
        ("P;Q=2", {"P;Q": 2}),
    ],
)
def test_the_features_of_a_cdec_rule(load, written, features):
    (rule,) = load(CDEC, f"[X] ||| rot ||| red ||| {written}\n").model.grammars[0].tables[0]
    assert rule.features == features


def test_long_numbers_in_brackets_are_target_words(load):
    assert best(load(CDEC, "[X] ||| rot ||| [1999] [2,500]\n"), "rot") == ("[1999] [2,500]", 0)


def test_any_value_turns_a_cdec_switch_on(load, caplog):
    assert best(load(CDEC + "add_pass_through_rules=false\n"), "blau") == ("blau", 0)
    assert "line 4: add_pass_through_rules is on" in caplog.text
    assert not load(CDEC + "scfg_no_hiero_glue_grammar=0\n").model.glue


@pytest.mark.parametrize(
    ("config", "files", "message"),
    [
        (CDEC, {"rules": "[X] ||| rot ||| red ||| P=1Q=2\n"}, "runs two features together"),
        (CDEC, {"rules": "[X] ||| rot ||| red\n [A] ||| rot ||| red\n"}, "line 2: coarse-to-fine"),
        (CDEC, {"weights": "P 1_0\n"}, "not a finite number"),
        (
            CDEC + "feature_function=WordPenalty\n",
            {"rules": "[X] ||| rot ||| red ||| WordPenalty=1\n"},
            "WordPenalty is both",
        ),
        (JOSHUA + "lowercase = false\n", {}, "lowercase is not supported"),
        (JOSHUA + "input-type = json\n", {}, "input-type is not supported"),
        (JOSHUA + "lm = srilm 2 false false 100 lm\n", {}, "'srilm' is not supported"),
        (JOSHUA, {"rules": "[X] ||| rot ||| red ||| PassThrough=1\n"}, "feature PassThrough"),
    ],
)
def test_what_would_be_misread_is_refused(load, config, files, message):
    with pytest.raises(InputError, match=message):
        load(config, **files)


@pytest.mark.parametrize(
    ("lines", "weight"),
    [
        ("weights-file = weights", 5),
        ("Q 7\nweights-file = weights", 7),
        ("weight-overwrite = R 1 Q 9\nQ 7", 9),
        ("weights-file = weights\nweights-file = other", None),
        ("weight-file = weights", None),
    ],
)
def test_which_of_joshuas_weights_counts(load, lines, weight):
    decoder = load(f"{JOSHUA}{lines}\n", weights="Q 2 a remark\nQ 3\n", other="R 1\n")
    assert decoder.weights.get("Q") == weight


@pytest.mark.parametrize(
    ("line", "score"),
    [
        ("lm = kenlm 2 false false 100 lm", -105),
        ("lm = berkeleylm 2 false false 100 lm", -103),
        ("lm = berkeleylm 2 true false 100 lm", -105),
        ("feature-function = LanguageModel -lm_type berkeleylm -lm_order 2 -lm_file lm", -103),
    ],
)
def test_joshuas_lm_library_scores_the_unknown_word(load, line, score):
    assert answer(load(f"{JOSHUA}{line}\n", lm=ARPA), "rot")["features"]["lm_0"] == score


def test_joshua_has_no_word_penalty_unless_it_is_listed(load):
    record = answer(load(JOSHUA + "WordPenalty 5\n"), "rot")
    assert "WordPenalty" not in record["features"]
    assert record["score"] == -1


@pytest.mark.parametrize(
    ("lines", "rules", "line", "expected"),
    [
        ("", TWO_RULES + "[X] ||| [X,2] zu [X,1] ||| [Y,1] a [X,2] ||| 0\n[X] ||| b ||| c ||| 0\n",
         "rot zu b", ("red a c", -1)),
        ("tm_pt_1 1", TWO_RULES + "[X] ||| rot ||| rose ||| 2 -50\n", "rot", ("red", -1)),
        ("", "[X] ||| rot ||| red ||| tm_pt_0=8 2\n", "rot", ("red", -2)),
        ("feature-function = PhrasePenalty\nPhrasePenalty 2",
         "[X] ||| rot ||| red ||| 0 PhrasePenalty=9\n", "rot", ("red", 2)),
        ("WordPenalty 2", "[X] ||| rot ||| red ||| 0 WordPenalty=3\n", "rot", ("red", 6)),
        ("", "[X] ||| -lsb- ||| -pipe- ||| 2\n", "[", ("|", -2)),
        ("", TWO_RULES, "rot[pos=ADJ]", ("red", -1)),
        ("", TWO_RULES, '<seg id="4"> rot </seg>', ("red", -1)),
        ("maxlen = 2", TWO_RULES, "rot rot rot", ("red red", -2)),
        ("mark-oovs = yes", TWO_RULES, "blau", ("blau", -100)),
    ],
)  # fmt: skip
def test_joshuas_rules_and_input(load, lines, rules, line, expected):
    assert best(load(f"{JOSHUA}{lines}\n", rules), line) == expected


@pytest.mark.parametrize("config", [CDEC + "aligner=true\n", JOSHUA])
def test_a_reference_is_forced_also_after_compiling(load, tmp_path, config):
    load(config).save(tmp_path / "model")
    decoder = Decoder.load(tmp_path / "model")
    assert best(decoder, "rot rot ||| pink red") == ("pink red", -4)
    assert best(decoder, "rot ||| ") == ("red", -1)
    with pytest.raises(SentenceError, match="cannot reach the forced reference"):
        answer(decoder, "rot ||| green", form="text")


def test_without_cdecs_aligner_an_unreachable_reference_is_text(load, caplog):
    decoder = load(CDEC + "add_pass_through_rules=\n", weights="PhraseModel_0 -1\nPassThrough -9")
    assert answer(decoder, "rot ||| pink", form="text")["text"] == "pink"
    assert "forced reference" not in caplog.text
    assert answer(decoder, "rot ||| green", form="text")["text"] == "red ||| green"
    assert "cannot reach the forced reference" in caplog.text


def test_the_separator_is_a_word_for_a_model_of_our_own(load, tmp_path):
    load(CDEC)
    decoder = Decoder(tmp_path / "rules", weights={"PhraseModel_0": -1, "PassThrough": -9})
    assert answer(decoder, "rot ||| pink")["text"] == "red ||| pink"


def test_cdecs_markup(load, tmp_path):
    decoder = load(CDEC, own="[X] ||| blau ||| blue ||| 2\n")
    line = '<seg id="0" grammar="own"> blau rot ||| blue pink </seg>'
    assert answer(decoder, line, tmp_path)["score"] == -5
    assert best(decoder, "((('rot',0,1),),) ||| pink") == ("pink", -3)
    lines = line, "((('rot',0,1),),)", "<segel> rot"
    assert [peers_format(decoder.model, text) for text in lines] == ["seg", "plf", "text"]
    with pytest.raises(SentenceError, match="would not read grammar2"):
        answer(decoder, '<seg grammar="own" grammar2="own"> rot </seg>', tmp_path)


@pytest.mark.parametrize("base", ["", "data/", "run/data/"])
@pytest.mark.parametrize("start", ["run/data", "run", ".", "elsewhere"])
def test_a_configuration_runs_from_any_folder(tmp_path, monkeypatch, base, start):
    (data := tmp_path / "run/data").mkdir(parents=True)
    (tmp_path / "elsewhere").mkdir()
    (data / "rules").write_text(TWO_RULES)
    (data / "config").write_text(JOSHUA.replace("rules", base + "rules"))
    monkeypatch.chdir(tmp_path / start)
    assert best(Decoder.load("config" if start == "run/data" else data / "config"), "rot")[1] == -1


def test_the_working_directory_comes_second(load, tmp_path, monkeypatch, caplog):
    (here := tmp_path / "here").mkdir()
    for name in ("rules", "more"):
        (here / name).write_text("[X] ||| rot ||| ruby ||| 0\n")
    monkeypatch.chdir(here)
    assert best(load(CDEC), "rot") == ("red", -1)
    assert "not the working directory's rules" in caplog.text
    assert best(load(CDEC.replace("rules", "more")), "rot") == ("ruby", 0)
