"""Whole runs of a small recipe."""

import json
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sacrebleu
import toy
from conftest import run_hifst

import hifst
from hifst.execution.settings import Resources
from hifst.recipe.store import open_store

pytestmark = pytest.mark.xdist_group("recipes")

HOSTILE = "<script>document.title='taken'</script> &amp; <b>"
RECIPE = """
description: <script>document.title='taken'</script>
data:
  train: {source: train.src, target: train.tgt}
  dev: {source: dev.src, references: dev.tgt}
  test: {source: test.src, references: test.tgt}
  withheld: test.tgt
lm: {order: 2}
rescoring: {order: 4, mono: mono.tgt}
tuning: {iterations: 2}
scoring: {tokenize: none, metrics: [bleu, chrf], samples: 100}
passes: [first_pass, rescored, kbest_mbr, lmbr]
mbr: {kbest: 10}
systems:
  hiero:
  quick: {search: {effort: 1}, tuned_as: hiero, passes: first_pass}
combinations:
  both: {systems: [hiero, quick]}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recipe")
    for seed, (name, count) in enumerate(
        {"train": 150, "dev": 45, "test": 45, "mono": 300}.items()
    ):
        toy.write(folder, name, seed, count, noise=0.15)
    for ending in ("src", "tgt"):
        with (folder / f"test.{ending}").open("a") as file:
            file.write(f"{HOSTILE}\n\n")
    (folder / "toy.yaml").write_text(RECIPE)
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return hifst.run(folder / "toy.yaml", work_dir=folder / "work")


def outcome(work):
    systems = json.loads((work / "results.json").read_text())["systems"]
    tuned = {
        n: [system[key] for key in ("weights", "rescoring", "mbr")] for n, system in systems.items()
    }
    return tuned, {str(f.relative_to(work)): f.read_text() for f in work.glob("systems/*/*.txt")}


def test_the_results_are_those_of_the_models_that_it_leaves(folder, results):
    assert results == json.loads((folder / "work/results.json").read_text())
    hiero, wanted = results["systems"]["hiero"], (folder / "test.tgt").read_text().splitlines()
    for step, flags in {"first_pass": [], "lmbr": ["--mbr"]}.items():
        said = run_hifst(
            "translate", "--model", hiero["model"], "--input", folder / "test.src", *flags
        )
        assert said.stdout == (folder / f"work/systems/hiero/test.{step}.txt").read_text()
        bleu = sacrebleu.corpus_bleu(
            said.stdout.splitlines(), [wanted], tokenize="none", force=True
        )
        assert hiero["bleu"][step] == pytest.approx(bleu.score) and bleu.score > 50
    assert hiero["rules"] == len(hifst.Decoder.load(hiero["model"]).model.grammars[0]) > 100
    assert results["systems"]["quick"]["weights"] == hiero["weights"]
    assert results["combinations"]["both"]["bleu"]["lmbr"] > 50
    assert str(folder / "train.src") in results["checksums"] and results["peak_megabytes"] > 50
    stages = [record["stage"] for record in results["stages"]]
    assert stages.count("extraction") == stages.count("tuning") == 1


@pytest.mark.parametrize(
    ("change", "first", "spared"),
    [
        ({}, None, ()),
        ({"resources.jobs": 1, "lm.smoothing": "kneser-ney"}, None, ()),
        ({"scoring.seed": 2}, "scoring", ("later-passes", "decoding")),
        ({"mbr.word_factor": 0.01}, "final-model", ("later-tuning", "decoding")),
        ({"rescoring.order": 3}, "language-model", ("tuning", "decoding")),
        ({"search.effort": 5}, "tuned-model", ("tuning",)),
        ({"lm.order": 3}, "language-model", ("alignment", "extraction")),
        ({"extraction.max_gaps": 1}, "extraction", ("alignment", "language-model")),
    ],
)
def test_a_change_reruns_what_depends_on_it(folder, results, change, first, spared):
    plan = hifst.run(folder / "toy.yaml", work_dir=folder / "work", overrides=change, dry_run=True)
    pending = [stage["stage"] for stage in plan["stages"] if not stage["cached"]]
    assert next(iter(pending), None) == first and not set(spared) & set(pending)


def test_content_counts_and_not_the_name_or_date(folder, results, tmp_path):
    shutil.copytree(folder, tmp_path / "moved", copy_function=shutil.copy)
    flags = ["run", "toy.yaml", "--work-dir", "work"]
    again = run_hifst(*flags, "--dry-run", cwd=tmp_path / "moved").stdout
    assert "cached" in again and "run " not in again
    with (tmp_path / "moved/mono.tgt").open("a") as file:
        file.write((folder / "test.tgt").read_text())  # withheld, so the LM's text stays the same
    done = run_hifst(*flags, cwd=tmp_path / "moved")
    assert re.findall(r"(\S+) \.\.\.", done.stderr) == ["monolingual", "report"]
    assert re.search(r"hiero +[\d,]+( +\d+\.\d\d){5}\n", done.stdout)


# Runs the command until it ends well, and lists the statuses. Each run dies at the first write of
# a new kind of stage; in two of them, it first finds the disk full. Forking spares it the imports.
SABOTEUR = """
import errno, os, pathlib, signal
import hifst.recipe.run
from hifst.cli import main

replace, met = pathlib.Path.replace, pathlib.Path("met")

def sabotage(self, target):
    parts = pathlib.Path(target).parts
    stage = parts[parts.index("stages") + 1].rpartition("-")[0] if "stages" in parts else None
    if stage in ("corpus", "tuning") and not (met / f"{stage} full").exists():
        (met / f"{stage} full").touch()
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if stage and not (met / stage).exists():
        (met / stage).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return replace(self, target)

pathlib.Path.replace = sabotage
ends = []
while ends[-1:] != [0] and len(ends) < 30:
    if not os.fork():
        main()
    ends.append(os.waitstatus_to_exitcode(os.wait()[1]))
print(*ends)
"""


def test_killed_in_each_stage_a_run_ends_as_an_unbroken_one(folder, results, tmp_path):
    (tmp_path / "met").mkdir()
    command = [sys.executable, "-c", SABOTEUR, "run", folder / "toy.yaml", "--work-dir", "work"]
    command += ["--set", "resources.jobs=1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "Traceback" not in done.stderr and done.stderr.count("No space left") == 2
    stages = {record["stage"] for record in results["stages"]} | {"report"}
    ends = sorted(map(int, done.stdout.splitlines()[-1].split()))
    assert ends == [-signal.SIGKILL] * len(stages) + [0, 2, 2]
    assert outcome(tmp_path / "work") == outcome(folder / "work")


def test_a_second_run_is_refused_while_the_first_lives(folder, tmp_path):
    with open_store(tmp_path, Resources()):
        done = run_hifst("run", folder / "toy.yaml", "--work-dir", tmp_path, status=2)
    assert "another run is using" in done.stderr


def test_a_cluster_that_loses_a_worker_gives_the_local_results(folder, results, tmp_path):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, ThreadPoolExecutor() as pool:
        flags = ["--work-dir", tmp_path, "--cluster", cluster.scheduler_address]
        running = pool.submit(run_hifst, "run", folder / "toy.yaml", *flags)
        scheduler, victim = cluster.scheduler, None
        while not victim:
            assert not running.done(), running.result().stderr
            time.sleep(0.002)
            for address, state in list(scheduler.workers.items()):
                if any("decode_shard" in str(task.key) for task in list(state.processing)):
                    victim = next(
                        n for n in cluster.workers.values() if n.worker_address == address
                    )
        lost = victim.worker_address
        subprocess.run(["kill", "-KILL", str(victim.pid)], check=True)
        running.result()
        assert lost not in scheduler.workers
    assert outcome(tmp_path) == outcome(folder / "work")


def test_starting_from_a_grammar_or_from_lattices(folder, results, tmp_path):
    corpus = ["--source", folder / "train.src", "--target", folder / "train.tgt"]
    run_hifst("extract", *corpus, "--aligner", "bayesian", "--out", tmp_path / "rules.gz")
    run_hifst("lm", folder / "train.tgt", "--order", 2, "--out", tmp_path / "lm.arpa")
    model = results["systems"]["hiero"]["model"]
    for name in ("dev", "test"):
        flags = ["--input", folder / f"{name}.src", "--lattices", tmp_path / name]
        run_hifst("translate", "--model", model, *flags)
    (tmp_path / "old.yaml").write_text(f"""
extends: {folder}/toy.yaml
data: {{train: }}
existing: {{lm: lm.arpa, weights: {model}/weights, tuned: true}}
systems:
  grammar: {{existing: {{grammar: rules.gz}}, passes: first_pass}}
  lattices:
    existing: {{dev_lattices: dev, test_lattices: test}}
    rescoring: {{mono: [{folder}/train.tgt, {folder}/mono.tgt]}}
    data: {{withheld: }}
""")
    found = hifst.run(tmp_path / "old.yaml", work_dir=tmp_path / "work")
    assert not {"alignment", "extraction", "tuning"} & {stage["stage"] for stage in found["stages"]}
    bleu = results["systems"]["hiero"]["bleu"]
    assert found["systems"]["grammar"]["bleu"] == {"first_pass": bleu["first_pass"]}
    assert found["systems"]["lattices"]["bleu"]["first_pass"] == bleu["first_pass"]
    assert found["systems"]["lattices"]["bleu"]["lmbr"] == pytest.approx(bleu["lmbr"], abs=3)


def test_the_report_in_a_browser(folder, results, browser):
    browser.get((folder / "work/report.html").as_uri())
    assert browser.title == "toy · hifst" and not browser.get_log("browser")
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    bleu = results["systems"]["hiero"]["bleu"]["lmbr"]
    assert f"lattice MBR {bleu:.2f}" in browser.find_element("id", "scores").text
    system = results["systems"]["hiero"]
    oracle, length = (
        system["lattices"]["oracle_bleu"],
        system["scores"]["lmbr"]["bleu"]["length_ratio"],
    )
    assert oracle >= bleu and f"{oracle:.2f}" in browser.find_element("id", "systems").text
    assert 0.8 < length < 1.2 and f"{length:.3f}" in browser.find_element("id", "scores").text
    assert f"Glue {system['weights']['Glue']:.3f}" in browser.find_element("id", "weights").text
    for name in ("bleu", "search", "tuning", "reliability"):
        assert browser.find_element("css selector", f"#{name} svg").size["height"] > 100

    def shown():
        sentences = browser.find_elements("class name", "sentence")
        return [sentence.text for sentence in sentences if sentence.is_displayed()]

    assert len(shown()) == 47
    browser.find_element("id", "find").send_keys("<SCRIPT>")
    (only,) = shown()
    assert only.count(HOSTILE) >= 2


def test_the_demo(tmp_path):
    said = run_hifst("demo", cwd=tmp_path).stdout
    assert "The teacher has bought the cake." in said and "model-written" in said
    assert (tmp_path / "work/demo/report.html").is_file()
    command = said.splitlines()[-1].replace("hifst ", f"{sys.executable} -m hifst ", 1)
    assert "→ The dog has found the book." in subprocess.check_output(
        command, shell=True, text=True
    )
