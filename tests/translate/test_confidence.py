"""Confidence: its fit, and each place where it shows."""

import json
import random
import shutil
from dataclasses import replace

import numpy as np
import pytest
import toy
from conftest import run_hifst
from lxml import etree
from sacrebleu import sentence_chrf
from scipy.stats import spearmanr

import hifst
from hifst.errors import HifstError, InputError
from hifst.translate import result
from hifst.translate.confidence import GIVEN
from hifst.tune import confidence
from hifst.tune.confidence import Judged, fit

GOOD = "La nomo1 adjo2 la nomo2 adjo5 verbo3."
BAD = "La zorblat la quimbly verbo3."


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("confidence")
    toy.train_with_confidence(folder, folder / "model")
    return folder


@pytest.fixture(scope="module")
def translator(folder):
    return hifst.Translator.load(folder / "model")


@pytest.fixture(scope="module")
def without_estimate(translator):
    decoder = translator.decoder
    return hifst.Translator(decoder.with_model(replace(decoder.model, confidence=None)))


def made_up_lines(count, slope):
    """The signal `x` says `slope` about a line's quality, and `noise` says nothing."""
    rng = random.Random(3)
    for _ in range(count):
        signals = {"x": rng.uniform(-1, 1), "noise": rng.gauss(0, 1)}
        quality = 1 / (1 + np.exp(-slope * signals["x"])) + rng.uniform(-0.1, 0.1)
        yield Judged([(signals, 10)], quality, [(signals, rng.random() < quality)])


def test_the_fit_finds_a_known_slope():
    fitted = fit([*made_up_lines(2000, 2.0)])
    assert fitted.sentence.weights == pytest.approx({"x": 2, "noise": 0}, abs=0.1)
    assert fitted.word.weights == pytest.approx({"x": 2, "noise": 0}, abs=0.3)
    assert fitted.correlation > 0.9


@pytest.mark.parametrize(("count", "slope"), [(300, 0.0), (20, 2.0), (0, 2.0)])
def test_noise_and_few_lines_give_no_estimate(count, slope):
    assert fit([*made_up_lines(count, slope)]) is None


def test_lines_that_are_all_right_give_no_estimate():
    assert fit([line._replace(chrf=1.0) for line in made_up_lines(50, 2.0)]) is None


@pytest.mark.parametrize("pair", [("Nein", "Keine"), ("Ja", "Ja"), ("a red car", "the red cars")])
def test_what_is_fitted_is_sacrebleus_chrf(pair):
    found = confidence._sentence_chrf(*(tuple(text.split()) for text in pair))
    assert 100 * found == pytest.approx(sentence_chrf(pair[0], [pair[1]]).score)


def test_it_ranks_new_sentences(translator):
    pairs = [*toy.with_new_words(9, 40)]
    drafts = [translator.translate(source) for source, _ in pairs]
    quality = [sentence_chrf(d.text, [t]).score for d, (_, t) in zip(drafts, pairs, strict=True)]
    assert spearmanr([draft.confidence for draft in drafts], quality)[0] > 0.7


def test_words_and_lines(translator):
    good, bad = map(translator.translate, (GOOD, BAD))
    both = translator.translate(f"{GOOD} {GOOD}\r\n\n{BAD}")
    assert 0 < bad.confidence < both.confidence < good.confidence <= GIVEN
    assert all(both.text[w.start : w.end] == w.text for w in both.word_confidence)
    assert "".join(w.text for w in both.word_confidence) == "".join(both.text.split())
    doubted = [word.text for word in both.word_confidence if word.confidence < 0.5]
    assert sorted(doubted) == ["quimbly", "zorblat"]
    assert translator.translate("").confidence == 1
    assert bad == hifst.Translation(bad.text, bad.unknown)


def test_what_the_user_gave_is_trusted(folder, translator):
    stored = (folder / "train.src").read_text().splitlines()[0]
    assert translator.translate(stored).confidence == GIVEN
    assert isinstance(translator.matches(stored)[0], hifst.Match)
    taught = hifst.Translator(translator.decoder.with_pairs([(BAD, "The gnu verb3 the yak.")]))
    assert taught.translate(BAD).confidence == GIVEN
    near = "La zorblat la quimbly verbo4."
    assert taught.translate(near).confidence > translator.translate(near).confidence
    terms = hifst.Translator(translator.decoder.with_terms({"zorblat": "gnu"}))
    assert ("gnu", GIVEN) in [(w.text, w.confidence) for w in terms.translate(BAD).word_confidence]


def test_it_changes_no_translation_and_needs_no_weights(translator, without_estimate):
    plain = without_estimate.translate(BAD)
    assert (plain.confidence, plain.word_confidence) == (None, ())
    assert plain.text == translator.translate(BAD).text
    doubled = {name: 2 * weight for name, weight in translator.decoder.weights.items()}
    retuned = hifst.Translator(translator.decoder.with_weights(doubled))
    assert retuned.translate(BAD).confidence == translator.translate(BAD).confidence


def test_it_is_found_only_where_it_shows(translator, tmp_path, monkeypatch):
    monkeypatch.delattr(result, "observe")
    (tmp_path / "in.txt").write_text(GOOD)
    assert translator.document(tmp_path / "in.txt", tmp_path / "out.txt").segments == 1


def test_the_manifest(folder, translator, tmp_path):
    translator.decoder.save(tmp_path / "saved")
    saved = hifst.Decoder.load(tmp_path / "saved")
    assert saved.model.confidence == translator.decoder.model.confidence
    path = shutil.copytree(folder / "model", tmp_path / "edited") / "model.json"
    manifest = json.loads(path.read_text())
    manifest["confidence"]["word"]["bias"] = float("nan")
    path.write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="damaged"):
        hifst.Decoder.load(path.parent)
    del manifest["confidence"]
    path.write_text(json.dumps(manifest))
    assert hifst.Translator.load(path.parent).translate(GOOD).confidence is None


def test_a_model_with_a_rule_table(tmp_path):
    toy.train_with_confidence(tmp_path, tmp_path / "model", table=True)
    translator = hifst.Translator.load(tmp_path / "model")
    assert translator.translate(BAD).confidence < translator.translate(GOOD).confidence


def test_json(folder, translator):
    lines = [BAD, f"{GOOD} {BAD}", ""]
    done = run_hifst(
        "translate", "--model", folder / "model", "--json", stdin="\n".join(lines) + "\n"
    )
    records = [*map(json.loads, done.stdout.splitlines())]
    for line, record in zip(lines, records, strict=True):
        assert record["confidence"] == translator.translate(line).confidence
        assert len(record["word_confidence"]) == len(record["words"])
    assert records[1]["word_confidence"].count(None) == 1


def translated(translator, path, text, **options):
    path.write_text(text)
    report = translator.document(path, path, **options)
    return path.read_text(), report


def test_po(translator, without_estimate, tmp_path):
    doubtful = f'#: b.c:2\nmsgid "{BAD}"\nmsgstr ""\n'
    text = f'# MT confidence: 0.01\nmsgid "{GOOD}"\nmsgstr ""\n\n{doubtful}'
    good, bad = (translator.translate(source).confidence for source in (GOOD, BAD))
    written, report = translated(translator, tmp_path / "a.po", text)
    assert written.startswith(f"# MT confidence: {good:.2f}\n#, fuzzy\nmsgid")
    assert f"\n\n# MT confidence: {bad:.2f}\n#: b.c:2\n#, fuzzy\nmsgid" in written
    assert report.doubtful == 0
    written, report = translated(translator, tmp_path / "a.po", text, min_confidence=good)
    assert written.endswith("\n\n" + doubtful) and "The adj2 noun1" in written
    assert (report.segments, report.doubtful, report.failures, report.unknown) == (2, 1, (), ())
    assert "confidence" not in translated(without_estimate, tmp_path / "a.po", text)[0]


def test_xliff_1(translator, tmp_path):
    text = f"""<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
<file original="a" datatype="plaintext" source-language="de"><body>
<trans-unit id="1"><source>{GOOD}<x id="1"/></source><note>Short.</note>
<alt-trans origin="hifst" match-quality="1"><target>Old.</target></alt-trans></trans-unit>
<trans-unit id="2"><source>{BAD}</source></trans-unit>
</body></file></xliff>"""
    written, report = translated(translator, tmp_path / "a.xlf", text, min_confidence=0.7)
    good, bad = etree.fromstring(written).iter("{*}trans-unit")
    assert [etree.QName(e).localname for e in good] == ["source", "target", "alt-trans", "note"]
    assert 70 <= int(good[2].get("match-quality")) <= 95
    assert (good[2][0].text, good[2][0].attrib) == (good[1].text, {})
    assert (len(bad), report.doubtful) == (1, 1)


def test_a_segmented_alternative_has_its_own_segments(translator, tmp_path):
    text = f"""<xliff version="1.2"><file><body><trans-unit id="1"><source>{GOOD}</source>
<seg-source><mrk mtype="seg" mid="1">{GOOD}</mrk></seg-source></trans-unit></body></file></xliff>"""
    written, _ = translated(translator, tmp_path / "a.xlf", text)
    alternative = next(etree.fromstring(written).iter("alt-trans"))
    assert [element.tag for element in alternative] == ["source", "seg-source", "target"]


def test_xliff_2(translator, tmp_path):
    text = f"""<xliff version="2.0" xmlns="urn:oasis:names:tc:xliff:document:2.0" srcLang="de">
<file id="f"><unit id="1"><originalData><data id="d">[i]</data></originalData>
<segment><source>{GOOD}<ph id="s1" dataRef="d"/><sc id="2"/></source></segment>
<segment id="b"><source>{BAD}<ec startRef="2"/></source></segment>
</unit></file></xliff>"""
    written, _ = translated(translator, tmp_path / "a.xlf", text)
    matches, _, *segments = next(etree.fromstring(written).iter("{*}unit"))
    assert matches.tag == "{urn:oasis:names:tc:xliff:matches:2.0}matches"
    assert [match.get("ref") for match in matches] == ["#s2", "#b"]
    assert [segment.get("id") for segment in segments] == ["s2", "b"]
    assert int(matches[0].get("matchQuality")) > int(matches[1].get("matchQuality"))
    parts = [etree.QName(element).localname for element in matches[0].iterdescendants()]
    assert parts == ["originalData", "data", "source", "ph", "target", "ph"]


def test_the_least_confidence(folder, translator, without_estimate, tmp_path):
    (path := tmp_path / "a.md").write_text(f"{GOOD}\n\n*{BAD}*\n")
    flags = "--model", folder / "model", "--input", path, "--out", tmp_path / "b.md"
    done = run_hifst("document", *flags, "--min-confidence", 0.7)
    assert "left untranslated as doubtful: 1" in done.stderr
    assert (tmp_path / "b.md").read_text() == f"{translator.translate(GOOD).text}\n\n*{BAD}*\n"
    for wrong in (70, -1, float("nan")):
        with pytest.raises(HifstError, match="from 0 to 1"):
            translator.document(path, path, min_confidence=wrong)
    with pytest.raises(HifstError, match="no estimate"):
        without_estimate.document(path, path, min_confidence=0.5)
