"""The manual's generated pages are current, its links lead somewhere, and its examples run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import reference
import worked_example
from click.testing import CliRunner
from conftest import ROOT
from snippets import blocks, run_page

import hifst
from hifst import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_generated_pages_are_current():
    for path, text in reference.pages().items():
        assert path.read_text() == text, "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    prose = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text())
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_architecture_names_paths_that_exist():
    names = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / "docs/architecture.md").read_text())
    assert [n for n in names if not ((ROOT / "hifst" / n).exists() or (ROOT / n).exists())] == []


def test_the_architecture_lists_the_layers_that_are_enforced():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    layers = project["tool"]["importlinter"]["contracts"][0]["layers"]
    rows = re.findall(r"^\| (`[\w`, ]+`) \|", (ROOT / "docs/architecture.md").read_text(), re.M)
    listed = [" | ".join(re.findall(r"\w+", row)) for row in rows]
    assert ["__main__", *listed] == layers


def test_the_python_page_lists_what_the_package_offers():
    table = re.findall(r"^\|(.*?)\|(.*?)\|", (ROOT / "docs/python.md").read_text(), re.MULTILINE)
    listed = []
    lattice = hifst.Lattice.of([hifst.Hypothesis(("word",), 0)])  # `source` is on instances only
    for names, members in ([re.findall(r"`(\w+)`", cell) for cell in row] for row in table):
        listed += names
        for member in members:
            owner = getattr(hifst, listed[-1])
            made = owner.__init__.__code__.co_varnames
            instance = lattice if owner is hifst.Lattice else owner
            assert hasattr(instance, member) or member in made, member
    assert sorted(listed) == sorted(hifst.__all__)


def assert_shown(shown, printed):
    """`...` stands for any text. Decimals may differ a little, as they do between processors."""
    decimal = r"(\d+\.\d+)"
    pieces = re.split(decimal, shown)
    pattern = decimal.join(re.escape(text).replace(r"\.\.\.", ".*?") for text in pieces[::2])
    match = re.fullmatch(pattern, printed, re.DOTALL)
    assert match, f"the page shows\n{shown}but this is printed:\n{printed}"
    expected = pytest.approx([*map(float, pieces[1::2])], abs=0.015)
    assert [*map(float, match.groups())] == expected, printed


def run_and_compare(page, folder):
    """A `text` block is the standard output of the block before it. With none, that is empty."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    found = blocks(ROOT / page, "sh|python|text")
    for (language, code), (next_language, shown) in zip(found, [*found[1:], ("", "")], strict=True):
        if language == "text":
            continue
        runner = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*runner, code], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True
        )
        assert done.returncode == 0, code + done.stderr.decode()
        assert_shown(shown if next_language == "text" else "", done.stdout.decode())


def test_the_tutorial(tmp_path):
    run_and_compare("docs/tutorial.md", tmp_path)
    assert "Outscored" in (tmp_path / "why.html").read_text()


@pytest.mark.skipif(not shutil.which("fstreplace"), reason="OpenFst's tools are not installed")
def test_hifst_by_hand(tmp_path):
    run_and_compare("docs/by-hand.md", shutil.copytree(worked_example.EXAMPLE, tmp_path / "copy"))


def test_the_worked_examples_pictures_are_current():
    for path, text in worked_example.pictures().items():
        assert path.read_text() == text, "run python tools/worked_example.py"


@pytest.mark.parametrize("search", ["openfst", "fast"])
def test_the_worked_example_shows_its_model_and_its_output(search, monkeypatch):
    monkeypatch.chdir(worked_example.EXAMPLE)
    rules, weights, session = (
        text for _, text in blocks(ROOT / "docs/worked-example/README.md", "text|console")
    )
    assert (rules, weights) == (Path("rules").read_text(), Path("weights").read_text())
    _, command, shown = session.split("\n", 2)
    arguments = shlex.split(command.removeprefix("$ hifst").replace("openfst", search))
    assert CliRunner().invoke(cli.hifst, arguments, catch_exceptions=False).stdout == shown


def test_the_other_examples(tmp_path):
    """Each page may use the files of those before it."""
    shutil.copytree(ROOT / "recipes/demo", tmp_path, dirs_exist_ok=True)
    (tmp_path / "start").write_text("LanguageModel 1\nEgivenF -1\nPassThrough -5\n")
    (tmp_path / "experiment.yaml").write_text(blocks(ROOT / "docs/recipes.md", "yaml")[0][1])
    for page in PAGES:
        if page.name not in ("tutorial.md", "by-hand.md"):
            run_page(page, Path(sys.executable), tmp_path)
    assert (tmp_path / "compiled/model.json").is_file()
