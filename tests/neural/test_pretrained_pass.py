"""A pretrained model in training, tuning, recipes, and every way to translate.

In the training text, `a` and `the` are random. In the dev and test sets the article goes by the
noun, which one network has learnt and the other has not.
"""

import json
import logging
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
import toy
from click.testing import CliRunner
from conftest import ROOT

import hifst
from hifst import cli
from hifst.neural.rescorer import PretrainedRescorer
from hifst.server import routes
from hifst.server.engines import Engines
from hifst.server.parameters import Parameters
from hifst.server.settings import ServerSettings
from hifst.tune import risk
from hifst.tune.decoding import Scorer
from hifst.tune.pretrained import gain

pytestmark = pytest.mark.xdist_group("neural")


def written(line):
    return line.capitalize().replace(" .", ".")


def by_the_noun(line):
    return written(re.sub(r"the(?=( adj\d)? noun\d*[02468] )", "a", line))


SOURCES, TARGETS = zip(*([*map(by_the_noun, pair)] for pair in toy.pairs(3, 30)), strict=True)


def right(translations):
    return sum(a == b for a, b in zip(translations, TARGETS, strict=True))


def command(*arguments):
    done = CliRunner().invoke(cli.hifst, [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    import tiny_networks

    folder = tmp_path_factory.mktemp("pretrained")
    lines = [by_the_noun(target) for _, target in toy.pairs(4, 1000)]
    informed = tiny_networks.build("gpt2", folder / "informed", lines, steps=200)
    ignorant = tiny_networks.build("t5", folder / "ignorant", lines)
    train = toy.write(folder, "train", 1, 200, 0.5, written)
    dev = toy.write(folder, "dev", 2, 40, transform=by_the_noun)
    test = toy.write(folder, "test", 3, 30, transform=by_the_noun)
    messages, log = [], logging.getLogger("hifst")
    handler, level = logging.Handler(), log.level
    handler.emit = lambda record: messages.append(record.getMessage())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    command(
        *("train", "--source", train[0], "--target", train[1], "--tokenize", "de-en", "--jobs", 1),
        *("--dev-source", dev[0], "--dev-target", dev[1], "--iterations", 2),
        *("--rescore-with", ignorant, "--rescore-with", informed, "--out", folder / "model"),
    )
    log.removeHandler(handler)
    log.setLevel(level)
    return SimpleNamespace(**locals(), model=folder / "model", said="\n".join(messages))


def test_the_model_that_gains_is_kept_by_name_and_the_other_is_left_out(system):
    assert re.search(r"informed: \+\d+\.\d\d BLEU, kept", system.said)
    assert "ignorant: left out, since on this dev set, it does not tell" in system.said
    assert "40 sentences may be too few" in system.said
    (entry,) = json.loads((system.model / "model.json").read_text())["second_pass"]["pretrained"]
    assert entry["name"] == str(system.informed) and entry["settings"]["weight"] > 0
    assert not [*system.model.glob("*.safetensors")]


def test_every_way_to_translate_uses_it_unless_told_not_to(system, tmp_path):
    arguments = ["--model", system.model, "--input", system.test[0]]
    lines = command("translate", *arguments, "--jobs", 2).splitlines()
    first = command("translate", *arguments, "--first-pass").splitlines()
    assert right(lines) >= 27 and right(first) <= 15
    translator = hifst.Translator.load(system.model)
    assert translator.translate("\n".join(SOURCES)).text.splitlines() == lines
    assert translator.translate(" ".join(SOURCES[:4])).text == " ".join(lines[:4])
    assert translator.translate("\n".join(SOURCES), mbr=False).text.splitlines() == first
    records = map(json.loads, command("translate", *arguments, "--json").splitlines())
    assert [record["text"] for record in records] == lines

    def page(lines):
        return "".join(re.sub(r"(no\w+3)\b", r"<b>\1</b>", f"<p>{line}</p>") for line in lines)

    (tmp_path / "in.html").write_text(page(SOURCES))
    arguments = ["--model", system.model, "--input", tmp_path / "in.html"]
    command("document", *arguments, "--out", tmp_path / "out.html")
    assert (tmp_path / "out.html").read_text() == page(lines)
    command("document", *arguments, "--out", tmp_path / "out.html", "--first-pass")
    assert (tmp_path / "out.html").read_text() == page(first)


def test_lines_go_to_the_network_in_batches_and_a_bad_one_fails_alone(
    system, tmp_path, monkeypatch
):
    sizes, rescore_all = [], PretrainedRescorer.rescore_all

    def counting(self, lattices):
        sizes.append(len(lattices))
        return rescore_all(self, lattices)

    monkeypatch.setattr(PretrainedRescorer, "rescore_all", counting)
    monkeypatch.setattr("hifst.execution.threads._PATIENCE", 60)
    (text := tmp_path / "in.txt").write_text("\n\n".join([SOURCES[0], "la " * 1001, *SOURCES[1:4]]))
    arguments = ["translate", "--model", str(system.model), "--input", str(text)]
    done = CliRunner().invoke(cli.hifst, arguments, catch_exceptions=False)
    assert done.exit_code == 1
    assert done.stdout.splitlines()[::2] == [TARGETS[0], "", *TARGETS[1:4]]
    assert (
        len(hifst.Translator.load(system.model).document(text, tmp_path / "out.txt").failures) == 1
    )
    assert sizes == [8, 4]


@pytest.fixture(scope="module")
def mended(system):
    """A sentence that the first pass gets wrong, with that translation and the right one."""
    translator = hifst.Translator.load(system.model)
    for source, target in zip(SOURCES, TARGETS, strict=True):
        first = translator.decoder.translate(source).best().text
        if first[0] != target[0] and translator.translate(source).text == target:
            return source, first, target
    raise AssertionError


def test_the_server_uses_it_but_not_to_complete(system, mended, monkeypatch):
    source, first, target = mended
    decoders = {"model": hifst.Decoder.load(system.model)}

    def ask(route, first_pass=False, **values):
        service = routes.Service(Engines.of(decoders, first_pass), ServerSettings())
        return route(service, Parameters({"source": "de", "target": "en"} | values, ""))

    assert right(ask(routes.translate, q=[*SOURCES])["translatedText"]) >= 27
    assert ask(routes.translate, q=source, alternatives=3)["alternatives"][0] == first
    assert ask(routes.draft, q=source)["text"] == target
    monkeypatch.delattr(PretrainedRescorer, "rescore_all")
    assert ask(routes.translate, True, q=source)["translatedText"] == first
    assert ask(routes.complete, q=source, prefix="")["text"] == first
    assert ask(routes.complete, q=source, prefix=target[:8])["text"].startswith(target[:8])


def test_terms_and_lessons_hold(system, mended):
    source, first, _ = mended
    decoder = hifst.Decoder.load(system.model)
    noun = source.split()[1]
    with_terms = hifst.Translator(decoder.with_terms({noun: "Zzyzx"}))
    assert "Zzyzx" in with_terms.translate(source).text
    for taught in first, "Qué ☃☃☃☃☃☃☃☃☃☃☃☃ xylophone":
        translator = hifst.Translator(decoder.with_pairs([(source, taught)]))
        assert translator.translate(source).text == taught
        assert translator.translate(f"{SOURCES[-1]} {source}").text.lower().endswith(taught.lower())


def test_explain_shows_the_translation_that_was_chosen_and_why(system, mended):
    source, first, target = mended
    explanation = hifst.explain(hifst.Decoder.load(system.model), source, first)
    assert explanation.derivation.text == target and explanation.verdict.kind == "outscored"
    assert "loses in the later passes" in explanation.verdict.reason
    ours, other = map(float, re.findall(r"-\d+\.\d+", explanation.later_passes[1]))
    assert ours > other and first in explanation.later_passes[0]
    assert all(
        explanation.later_passes[1] in text for text in (str(explanation), explanation.html())
    )
    assert f"→ {first}\n" in command("explain", "--model", system.model, "--first-pass", source)


def test_tuning_adds_it_to_a_model(system, tmp_path):
    plain = hifst.Decoder.load(system.model)
    plain = plain.with_model(plain.model.with_pretrained(()))
    plain.save(model := tmp_path / "model")
    command(
        *("tune", "--model", model, "--input", system.dev[0], "--references", system.dev[1]),
        *("--rescore-with", system.informed, "--iterations", 1, "--jobs", 1, "--out", f"{model}/"),
    )
    sources, targets = (path.read_text().splitlines() for path in system.dev)
    tuned = hifst.tune_weights(plain, sources, targets, iterations=1, rescore_with=system.informed)
    assert [path.name for path in tmp_path.iterdir()] == ["model"]
    for decoder in hifst.Decoder.load(model), tuned:
        assert decoder.weights == pytest.approx(plain.weights)
        assert right(decoder.mbr(decoder.translate(source)).text for source in SOURCES) >= 27


def test_a_model_keeps_its_pretrained_one_when_a_new_one_is_left_out(system, caplog):
    decoder = hifst.Decoder.load(system.model)
    sources, targets = (path.read_text().splitlines() for path in system.dev)
    tuned = hifst.tune_weights(
        decoder, sources, targets, iterations=1, rescore_with=system.ignorant
    )
    assert tuned.model.later_passes.pretrained == decoder.model.later_passes.pretrained
    assert f"keeps what it had: {system.informed}" in caplog.text


def test_a_better_length_alone_is_no_gain():
    reference = tuple(letter * 2 for letter in "abcdefghij")
    strings = [reference[:8], (*reference[:8], "xx", "yy"), reference[:9]]
    short, padded, better = Scorer([reference], with_characters=True)(strings)
    assert risk.objective(padded) > risk.objective(short)
    assert gain(short, padded) < 0 < gain(short, better)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"beam_size": 16,', "", "beam_size is missing"),
        ('"beam_size": 16', '"beam_size": 0', "beam_size"),
        ('"beam_size": 16', '"beam_size": 16,', r"line \d\d+: .*if you edited it"),
        ('"revision": "', '"revision": "main', "revision must be"),
    ],
)
def test_a_mistake_in_editing_the_manifest_is_named(system, tmp_path, old, new, message):
    manifest = shutil.copytree(system.model, tmp_path / "model") / "model.json"
    manifest.write_text(manifest.read_text().replace(old, new))
    with pytest.raises(hifst.HifstError, match=message):
        hifst.Decoder.load(manifest.parent)


@pytest.mark.parametrize("quality", ["default", "best"])
def test_a_recipe_scores_it_as_a_pass(system, tmp_path, quality):
    (recipe := system.folder / "recipe.yaml").write_text(
        f"""
        data:
          train: {{source: train.src, target: train.tgt}}
          dev: {{source: dev.src, references: dev.tgt}}
          test: {{source: test.src, references: test.tgt}}
        preparation: {{tokenize: de-en}}
        grammar: indexed
        quality: {quality}
        tuning: {{iterations: 1, list_size: 10}}
        passes: [first_pass]
        rescore_with: informed
        scoring: {{metrics: [bleu], samples: 40}}
        resources: {{jobs: 1}}
        """
    )
    planned = hifst.run(recipe, work_dir=tmp_path, dry_run=True)["stages"]
    assert "pretrained-pass" in [stage["stage"] for stage in planned]
    (results,) = hifst.run(recipe, work_dir=tmp_path)["systems"].values()
    assert results["pretrained"][0]["kept"]
    assert f"pretrained model {system.informed}" in (tmp_path / "report.html").read_text()
    assert results["bleu"]["pretrained"] > results["bleu"]["first_pass"] + 5
    (output,) = tmp_path.glob("systems/*/test.pretrained.txt")
    translator = hifst.Translator.load(results["model"])
    assert translator.translate(system.test[0].read_text()).text == output.read_text()


def test_a_plain_install_says_what_to_install_and_gives_the_first_pass():
    folder = ROOT / "tests/stored/2-pretrained"
    hidden = "import sys; sys.modules['torch'] = None; from hifst.cli import main; main()"
    call = [sys.executable, "-c", hidden, "translate", "--model", folder / "model"]
    call += ["--input", folder / "input.en"]
    refused = subprocess.run(call, capture_output=True, text=True)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert re.fullmatch(r"error: .*needs torch.*\[neural\].*--first-pass\n", refused.stderr)
    first = subprocess.run([*call, "--first-pass"], capture_output=True, text=True)
    assert first.stdout == (folder / "first-pass.de").read_text()
