"""The manual's generated pages are current, its links lead somewhere, and its examples run."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_generated_pages_are_current():
    for path, text in runpy.run_path(ROOT / "tools/reference.py")["pages"]().items():
        assert path.read_text() == text, "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_examples(tmp_path):
    shutil.copytree(ROOT / "recipes/demo", tmp_path, dirs_exist_ok=True)
    pairs = [line.split(" ||| ") for line in (tmp_path / "train.txt").read_text().splitlines()]
    for language, lines in zip(("de", "en"), zip(*pairs, strict=True), strict=True):
        (tmp_path / f"train.{language}").write_text("\n".join(lines))
    (tmp_path / "start").write_text("LanguageModel 1\nEgivenF -1\nPassThrough -5\n")
    (tmp_path / "experiment.yaml").write_text(blocks("recipes.md", "yaml")[0])
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for page in ("training.md", "lattices.md", "spaces.md", "recipes.md"):
        for language, runner in {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}.items():
            for code in blocks(page, language):
                done = subprocess.run([*runner, code], cwd=tmp_path, env=env, capture_output=True)
                assert done.returncode == 0, code + done.stderr.decode()
