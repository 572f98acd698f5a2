"""Each public name has a docstring that fits it, with true examples, and the reference has them."""

import doctest

import pytest
from make_reference import PAGE, arguments, chapters, entries, reference, sections

import pipeline

PUBLIC = {name: thing for things in chapters().values() for name, thing in things.items()}
# Their first lines say all: the pseudocode is the paper's, and the other is a second name.
BRIEF = ("plain.", "plots.orbit_diagram")
IN_FULL = [name for name in PUBLIC if not name.startswith(BRIEF)]


def test_the_page_is_current():
    assert PAGE.read_text("utf-8") == reference(), "Run: python docs/make_reference.py"


@pytest.mark.parametrize("name", IN_FULL)
def test_the_docstring_names_just_the_parameters_that_there_are(name):
    listed = entries(sections(PUBLIC[name]).get("Parameters", ""))
    described = [each.lstrip("*") for names, _, _ in listed for each in names.split(", ")]
    assert sorted(described) == sorted(each.name for each in arguments(PUBLIC[name]) or ())


@pytest.mark.parametrize("name", IN_FULL)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = sections(PUBLIC[name])["Examples"]
    example = doctest.DocTestParser().get_doctest(text, {"pipeline": pipeline}, name, None, 0)
    said = []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=said.append)
    assert attempted and not failed, "".join(said)
