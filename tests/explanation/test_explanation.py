"""Explanations, in values, in the terminal and in a browser."""

from xml.etree import ElementTree

import pytest
from conftest import run_hifst
from hypothesis import given
from random_models import draw, seeds

import hifst

pytestmark = pytest.mark.xdist_group("explanation")

HOSTILE = "</text><script>document.title='taken'</script>"
PAIRS = [
    ("der hund schläft", "the dog sleeps", "0-0 1-1 2-2"),
    ("der hund bellt", "the hound barks", "0-0 1-1 2-2"),
    ("ein hund bellt laut", "a dog barks loudly", "0-0 1-1 2-2 3-3"),
    (f"haus von {HOSTILE}", f"{HOSTILE} 's house", "0-2 1-1 2-0"),
]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explained")
    files = [folder / name for name in ("source", "target", "links")]
    for path, lines in zip(files, zip(*PAIRS, strict=True), strict=True):
        path.write_text("\n".join(lines))
    dev = {"dev_source": files[0], "dev_target": files[1], "iterations": 1}
    hifst.train(*files[:2], folder / "model", alignment=files[2], **dev)
    return folder / "model"


@given(seeds)
def test_shares_add_up_and_each_alternative_is_a_derivation(seed):
    model, decoder, expected = draw(seed)
    e = hifst.explain(decoder, model.sentence)
    score, scores = (
        e.derivation.score,
        [s for derivations in expected.values() for s in derivations],
    )
    assert sum(e.feature_shares.values()) == pytest.approx(score)
    assert sum(s.share for s in e.steps) + e.glue_share + e.word_share == pytest.approx(
        score, abs=1e-5
    )
    for gain in (gain for step in e.steps for gain in step.alternatives.values()):
        assert min(abs(score + gain - known) for known in scores) < 1e-4
    for drawn in (e.derivation, e.lattice):
        texts = [node.text for node in ElementTree.fromstring(drawn._repr_svg_()).iter()]
        assert set(e.derivation.words) <= set(texts)
    assert e.derivation.text in str(e) and "</html>" in e.html()


@pytest.mark.parametrize(
    ("expected", "at", "reason"),
    [
        ("the cat purrs", (1, 2), "writes 'cat', 'purrs'"),
        ("the barks dog", (1,), "can start with 'the', but not go on with 'barks'"),
        ("the dog", (2,), "left over"),
    ],
)
def test_out_of_reach(model, expected, at, reason):
    verdict = hifst.explain(hifst.Decoder.load(model), "der hund bellt", expected).verdict
    assert (verdict.kind, verdict.at) == ("out of reach", at) and reason in verdict.reason


def test_outscored_and_by_which_features(model):
    decoder = hifst.Decoder.load(model, matches="none")  # the training text has the sentence
    best, second = decoder.translate("der hund bellt").nbest(2)
    verdict = hifst.explain(decoder, "der hund bellt", second.text).verdict
    assert verdict.kind == "outscored" and next(iter(verdict.differences)) in verdict.reason
    assert sum(verdict.differences.values()) == pytest.approx(second.score - best.score, abs=1e-4)
    assert hifst.explain(decoder, "der hund bellt", best.text).verdict.kind == "chosen"


def test_a_search_error(model):
    """With one derivation to rescore, the language model has no say."""
    decoder = hifst.Decoder.load(model).with_weights({"LanguageModel": 1, "PassThrough": 0.01})
    best = decoder.translate("ein hund").best()
    decoder.save(model.parent / "other")
    flags = ["--model", model.parent / "other", "--search", "rescore", "--kbest", 1]
    said = run_hifst("explain", "ein hund", *flags, "--expected", best.text).stdout
    assert "→ ein hund" in said and "search error: it scores" in said


def test_training_pairs_match_the_source_side_and_the_target_side(model):
    (step,) = hifst.explain(hifst.Decoder.load(model), "hund").steps
    assert [pair.line for pair in step.pairs] == [1, 3] and "hound" in step.alternatives
    assert step.pairs[0].target == [("the", False), ("dog", True), ("sleeps", False)]


def test_the_page_in_a_browser(model, tmp_path, browser):
    from selenium.webdriver import ActionChains

    sentence, page = f"hund von {HOSTILE} \x1b[2J\x0c", tmp_path / "page.html"
    flags = ["--model", model, "--html", page, "--expected", f"<img/src=x> {HOSTILE}"]
    assert "\x1b" not in run_hifst("explain", sentence, *flags).stdout
    browser.get(page.as_uri())
    assert browser.title == "Why this translation · hifst" and not browser.get_log("browser")
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert len(browser.find_elements("css selector", "script, img")) == 1
    for name in ("source", "derivation", "verdict", "words", "rules", "lattice"):
        assert HOSTILE in browser.find_element("id", name).text
    ActionChains(browser).move_to_element(
        browser.find_element("css selector", "tr[data-rule]")
    ).perform()
    assert len(browser.find_elements("css selector", "#derivation .lit")) >= 3
    ElementTree.fromstring(hifst.explain(hifst.Decoder.load(model), sentence).lattice._repr_svg_())
