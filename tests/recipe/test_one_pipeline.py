"""Recipes, `train`, `quality: best` and `mbr --tune` share one pipeline and one MBR tuner."""

import json
import logging
from dataclasses import replace

import pytest
import toy
from click.testing import CliRunner

import hifst
from hifst import cli
from hifst.execution.settings import Resources
from hifst.lattice.later_passes import LaterPasses
from hifst.lattice.settings import MbrSettings
from hifst.recipe.reading import read_recipe
from hifst.recipe.store import open_store, version
from hifst.tune import mbr

pytestmark = pytest.mark.xdist_group("one pipeline")

DATA = """
data:
  train: {source: train.src, target: train.tgt}
  dev: {source: dev.src, references: dev.tgt}
  test: {source: test.src, references: test.tgt}
scoring: {tokenize: none, metrics: bleu, samples: 40}
tuning: {iterations: 1, list_size: 20}
resources: {jobs: 1}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pipeline")
    for seed, (name, count) in enumerate({"train": 100, "dev": 16, "test": 20}.items()):
        toy.write(folder, name, seed, count, noise=0.15)
    return folder


@pytest.fixture(scope="module")
def trained(folder):
    hifst.train(folder / "train.src", folder / "train.tgt", folder / "trained", jobs=1)
    return folder / "trained"


def run(folder, text):
    (folder / "recipe.yaml").write_text(text)
    return hifst.run(folder / "recipe.yaml", work_dir=folder / "work")


def command(*arguments):
    done = CliRunner().invoke(cli.hifst, [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_a_recipe_with_no_settings_makes_the_model_that_train_makes(folder, trained):
    results = run(folder, "version: 2\ndata: {train: {source: train.src, target: train.tgt}}")

    def files(model):
        return {file.name: file.read_bytes() for file in model.iterdir()}

    assert [*results["systems"]] == ["main"]
    assert files(folder / "work/systems/main/model") == files(trained)


OLD = "extracted", "bayesian", "nothing", "first_pass rescored lmbr"
NEW = "indexed", "joint", "held-out", "first_pass"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", OLD),
        ("version: 1", OLD),
        ("version: 1\nalignment: {aligner: null}\nfold_in: null", OLD),
        ("extends: new.yaml", OLD),
        ("version: 2\nextends: old.yaml", OLD),
        ("grammar: indexed", (*NEW[:3], OLD[3])),
        ("quality: best\ngrammar: extracted", ("indexed", "joint", "dev", "first_pass lmbr")),
        ("version: 2", NEW),
        ("version: 2\nextends: new.yaml", NEW),
        ("version: 2\nextraction: {shapes: true}", ("extracted", *NEW[1:])),
        ("version: 2\nrescoring: {order: 5}\nmbr:", (*NEW[:3], OLD[3])),
    ],
)
def test_each_version_of_a_recipe_has_its_defaults(folder, text, expected):
    (folder / "old.yaml").write_text("lm: {order: 2}")
    (folder / "new.yaml").write_text("version: 2")
    (folder / "recipe.yaml").write_text(text + DATA)
    system = read_recipe(folder / "recipe.yaml").recipe.systems["main"].completed()
    found = system.grammar, system.alignment.aligner, system.fold_in, " ".join(system.passes)
    assert found == expected


def test_a_chrf_system_combined_with_itself_translates_as_it_does_alone(folder):
    text = """version: 2
mbr: {gain: chrf, word_factor: 0.2}
systems: {one: , two: }
combinations: {both: {systems: [one, two]}}"""
    run(folder, text + DATA)
    alone, both = (folder / f"work/systems/{name}/test.lmbr.txt" for name in ("one", "both"))
    assert both.read_text() == alone.read_text()


def test_quality_best_keeps_to_the_sections_mbr_and_rescoring(folder):
    text = "quality: best\nmbr: {gain: chrf, scale: 0.123}\nrescoring: {order: 3, keep: 0.25}"
    (folder / "recipe.yaml").write_text(text + DATA)
    plan = hifst.run(folder / "recipe.yaml", work_dir=folder / "unused", dry_run=True)
    assert "tuning" in [stage["stage"] for stage in plan["stages"]]
    system = run(folder, text + DATA)["systems"]["main"]
    passes = hifst.Decoder.load(system["model"]).model.later_passes
    assert (passes.mbr.gain, passes.mbr.scale) == ("chrf", 0.123)
    assert (passes.lm.order, passes.rescoring.keep) == (3, 0.25) and "rescored" in system["bleu"]
    assert system["options"][-1]["option"] == "rescoring and MBR under chrf"


def test_tuning_mbr_in_place_keeps_the_gain_and_the_learned_pairs(folder, trained, tmp_path):
    decoder, model = hifst.Decoder.load(trained), tmp_path / "model"
    passes = LaterPasses(mbr=MbrSettings(gain="chrf"), automatic=True)
    decoder.with_model(replace(decoder.model, later_passes=passes)).save(model)
    hifst.Translator.load(model).learn("la nomo1 .", "as it was taught")
    journal = (model / "learned.jsonl").read_bytes()
    over = ["--model", model, "--lattices", tmp_path / "lattices"]
    command("translate", *over, "--input", folder / "dev.src")
    for flags, gain in ([], "chrf"), (["--gain", "bleu", "--scale", 0.3], "bleu"):
        assert f"--gain {gain}" in command("mbr", *over, "--tune", folder / "dev.tgt", *flags)
        stored = json.loads((model / "model.json").read_text())["second_pass"]
        assert stored["mbr"]["gain"] == gain and stored["mbr"]["scale"] and stored["automatic"]
    assert stored["mbr"]["scale"] == 0.3
    assert (model / "learned.jsonl").read_bytes() == journal
    assert hifst.Translator.load(model).translate("la nomo1 .").text == "as it was taught"


def test_only_the_model_that_a_folder_holds_may_replace_it_once_it_has_learned(trained, tmp_path):
    hifst.Decoder.load(trained).save(model := tmp_path / "model")
    earlier = hifst.Decoder.load(model)
    hifst.Translator.load(model).learn("la nomo1 .", "taught meanwhile")
    with pytest.raises(hifst.InputError, match="would be lost"):
        hifst.Decoder.load(trained).save(model)
    earlier.save(model)
    assert hifst.Translator.load(model).translate("la nomo1 .").text == "taught meanwhile"


@pytest.mark.parametrize("gain", ["bleu", "chrf"])
def test_the_tuner_chooses_at_each_point_what_mbr_does(trained, gain):
    lattice = hifst.Decoder.load(trained).translate(next(toy.pairs(5, 1))[0])
    scales, factors = (0.2, 2), (-0.3, 0, 0.3)
    grid = [[MbrSettings(s, w, gain=gain, prune=9) for w in factors] for s in scales]
    wanted = [lattice.mbr(**vars(point)).words for row in grid for point in row]
    assert mbr.choices(lattice, grid) == wanted and len({*wanted}) > 1


def test_a_stage_runs_again_when_its_version_rises_and_the_old_result_stays(tmp_path, caplog):
    def result_of(number):
        @version(number)
        def counting(out, workers, text, added_later=None):
            (out / "text").write_text(f"{text} {number}")

        caplog.clear()
        with caplog.at_level(logging.INFO, "hifst"), open_store(tmp_path, Resources()) as store:
            return store.run(counting, text="version") / "text", caplog.text

    (first, said_first), (second, said) = result_of(1), result_of(2)
    assert "runs again" not in said_first and "counting runs again, since its method" in said
    assert (first.read_text(), second.read_text()) == ("version 1", "version 2")
    assert result_of(2) == (second, "")
