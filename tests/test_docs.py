"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
from pathlib import Path

import pytest

from pipeline.studies.study_file import read_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_python_of(page, folder):
    script = folder / "page.py"
    script.write_text("\n".join(blocks(page, "python")), "utf-8")
    return runpy.run_path(str(script))


def test_tutorial_goes_from_a_sweep_to_a_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_python_of(ROOT / "docs/tutorial.md", tmp_path)
    assert 0.14 < names["share"] < 0.16
    assert (tmp_path / "neuron.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "page", ["README.md", "docs/usage.md", "docs/mathematics.md", "docs/attractors.md"]
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "pipeline" in run_python_of(ROOT / page, tmp_path)


def test_toml_examples_are_studies(tmp_path):
    examples = [text for page in PAGES for text in blocks(page, "toml")]
    assert examples
    for text in examples:
        (tmp_path / "study.toml").write_text(text, "utf-8")
        assert read_study(tmp_path / "study.toml").plane.shape


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
