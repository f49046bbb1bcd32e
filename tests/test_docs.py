"""The manual's generated pages are current, its links lead somewhere, and its examples run."""

import re
import shutil
import sys
from pathlib import Path

import pytest
import reference
from conftest import ROOT
from snippets import blocks, run_page

import hifst

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_generated_pages_are_current():
    for path, text in reference.pages().items():
        assert path.read_text() == text, "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_papers_table_names_files_that_exist():
    names = re.findall(r"`(\w+/\w+\.\w+)`", (ROOT / "docs/architecture.md").read_text())
    assert [n for n in names if not ((ROOT / "hifst" / n).exists() or (ROOT / n).exists())] == []


def test_the_python_page_lists_what_the_package_offers():
    table = re.findall(r"^\|(.*?)\|(.*?)\|", (ROOT / "docs/python.md").read_text(), re.MULTILINE)
    listed = []
    for names, members in ([re.findall(r"`(\w+)`", cell) for cell in row] for row in table):
        listed += names
        for member in members:
            owner = getattr(hifst, listed[-1])
            made = owner.__init__.__code__.co_varnames
            assert hasattr(owner, member) or member in made, member
    assert sorted(listed) == sorted(hifst.__all__)


def test_the_tutorial(tmp_path):
    run_page(ROOT / "docs/tutorial.md", Path(sys.executable), tmp_path)
    assert "Outscored" in (tmp_path / "why.html").read_text()


def test_the_other_examples(tmp_path):
    """Each page may use the files of those before it."""
    shutil.copytree(ROOT / "recipes/demo", tmp_path, dirs_exist_ok=True)
    (tmp_path / "start").write_text("LanguageModel 1\nEgivenF -1\nPassThrough -5\n")
    (tmp_path / "experiment.yaml").write_text(blocks(ROOT / "docs/recipes.md", "yaml")[0][1])
    for page in PAGES:
        if page.name != "tutorial.md":
            run_page(page, Path(sys.executable), tmp_path)
    assert (tmp_path / "compiled/model.json").is_file()
