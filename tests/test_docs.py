"""The manual's examples run and print what it shows, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from page_blocks import DOCS, README, blocks_of, run_cell
from PIL import Image

from pipeline.studies.study_file import read_study

PAGES = [README, *sorted(DOCS.glob("*.md"))]
WITH_PYTHON = [page for page in PAGES if "```python" in page.read_text("utf-8")]
# Other pages have commands that take minutes, or need a cluster.
FOLLOWED = {"README.md", "tutorial.md", "recipes.md"}


@pytest.fixture
def follow(command, capsys):
    """Do as a page says, in an empty folder. A text block is part of what the one before prints."""

    def shell(line):
        _, *words = shlex.split(line, comments=True)
        if words[:2] == ["run", "paper"]:  # The tests of the workflows run it.
            return ""
        return command(*words, *(["--mesh", 30] if words[0] == "run" else []))

    def follow(page):
        names, printed = {"__name__": "page"}, ""
        for block in blocks_of(page):
            if block.saved_as:
                Path(block.saved_as).write_text(block.text, "utf-8")
            elif block.language == "python":
                run_cell(block.text, names)
                printed = capsys.readouterr().out
            elif block.language == "sh" and page.name in FOLLOWED:
                printed = "".join(map(shell, re.findall("^lorenz-sweep .*", block.text, re.M)))
            elif block.language == "text":
                assert block.text in printed
        return names

    return follow


def test_readme_goes_from_a_formula_to_a_picture(follow, command):
    follow(README)
    assert Image.open("results/mine_proved_transitive.png").width > 500
    assert re.search(
        r"proved_transitive +\d+ no, \d+ yes\n", command("status", "results/mine.zarr")
    )


def test_tutorial_goes_from_a_picture_to_a_theorem_and_a_figure(follow):
    names = follow(DOCS / "tutorial.md")
    share = names["triangle"].lorenz.fraction("proved_transitive", "no").item()
    assert names["low"] < share / 2 < names["high"]
    assert Path("lenses.pdf").read_bytes().startswith(b"%PDF")


def test_recipes_give_what_they_promise(follow):
    follow(DOCS / "recipes.md")
    assert pd.read_csv("verdicts.csv").proved_transitive.tolist() == [1, 0, 1]
    for name in "symmetric_bifurcation_diagram.png", "strip.pdf":
        assert Path("results", name).stat().st_size


@pytest.mark.parametrize(
    "page",
    [page for page in WITH_PYTHON if page.name not in FOLLOWED],
    ids=lambda page: page.name,
)
def test_examples_run(page, follow):
    assert "pipeline" in follow(page)


def test_toml_examples_are_studies(tmp_path):
    blocks = [block for page in PAGES for block in blocks_of(page)]
    examples = [block.text for block in blocks if block.language == "toml" and not block.saved_as]
    assert examples
    for text in examples:
        (tmp_path / "study.toml").write_text(text, "utf-8")
        assert read_study(tmp_path / "study.toml").plane.shape


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    links = r'(?:\]\(|src=")([\w./-]*)(?:#([\w-]+))?[)"]'
    for path, anchor in re.findall(links, page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_readme_lists_every_page():
    table = README.read_text("utf-8").partition("## Docs")[2]
    assert {page.name for page in PAGES[1:]} == set(re.findall(r"\(docs/([\w-]+\.md)\)", table))
