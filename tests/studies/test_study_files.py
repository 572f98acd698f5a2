import codecs

import pytest

import pipeline
from pipeline.cli.studies import load_studies
from pipeline.studies.study_file import read_study, study_text

CLEAN = """\
# Gdańsk – a study
name = "zoom"
family = "beta"
tests = ["transitivity", "leo"]

[axes]
alpha = { start = 0.0, stop = 0.6, num = 4 }
beta = [2.0, 1.2, 1.1]

[settings.leo]
iterations = 5000
"""
OWN_FAMILY = """\
tests = ["leo"]
[family]
left = "1 + s*(x - c)"
right = "t*(x - c)"
cut = "c"
domain = ["0", "1"]
conditions = ["s > 1", "t > 1", "s*c <= 1", "t*(1 - c) <= 1"]
[axes]
s = [1.5, 1.8, 2.5]
[fixed]
t = 1.7
c = 0.5
"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="study.toml"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_study(path)

    return read


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1250"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace('"beta"', '"BETA"').replace('"leo"', '"Leo"').replace(".leo", ".LEO"),
        CLEAN.replace("0.0", "0").replace("2.0", "2"),
        CLEAN.replace("5000", "5e3").replace("num = 4", "num = 4.0"),
    ],
    ids=range(10),
)
def test_files_as_people_save_them(read, saved):
    study = read(saved)
    assert study.tests == (pipeline.Transitivity(), pipeline.Leo(iterations=5000))
    assert study.plane.axes["beta"].tolist() == [2, 1.2, 1.1]
    assert study_text(study) == study_text(read(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("tests =", "test =", "Did you mean 'tests'"),
        ("alpha =", "alpah =", "Did you mean 'alpha'"),
        ("iterations", "iteration", "Did you mean 'iterations'"),
        ("stop", "stopp", "Did you mean 'stop'"),
        ("1.2, 1.1", "nan", "axes.beta"),
        ("[2.0, 1.2, 1.1]", "[]", "axes.beta has 0 values"),
        ("1.2, 1.1", "1.2, 1.2", "axes.beta repeats the value 1.2"),
        ("[2.0, 1.2, 1.1]", "1.2", "belongs under fixed"),
        ("1.2, 1.1", '"one"', "axes.beta"),
        ("1.2, 1.1", "true", "axes.beta"),
        ("stop = 0.6", "stop = 0", "axes.alpha repeats"),
        ("num = 4", "num = 0", "axes.alpha.num"),
        ("num = 4", "num = 4_000_000_000_000", "axes.alpha.num"),
        ("5000", "0", "leo.iterations"),
        ("5000", "2.5", "leo.iterations"),
        ("5000", "inf", "leo.iterations"),
        ('"zoom"', '"../zoom"', "name"),
        ('"zoom"', '"/zoom"', "name"),
        ('"zoom"', "'C:zoom'", "name"),
        ('"zoom"', '""', "name"),
        (', "leo"', "", "settings.leo has no effect"),
        ("[settings.leo]", "[fixed]\nbeta = 1\n[settings.leo]", "both axes and fixed"),
        ('family = "beta"', "family = “beta”", "line 3"),
        ("5000", "[" * 5000, "nests"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_key(read, old, new, complaint):
    with pytest.raises(pipeline.InputError, match=complaint):
        read(CLEAN.replace(old, new))


def test_a_code_page_in_a_value_is_not_guessed(read):
    with pytest.raises(pipeline.InputError, match="name holds a character"):
        read(CLEAN.replace("zoom", "Gdańsk").encode("cp1250"))


def test_a_family_table_round_trips_and_runs(read):
    study = read(study_text(read(OWN_FAMILY, "mine.toml")))
    assert study.name == "mine"
    plane = study.plane
    found = pipeline.evaluate(plane.family, study.tests, **plane.axes, **plane.fixed)
    assert found.leo.values.tolist() == [1, 1, -1]


def test_python_studies_take_mesh_and_seed(tmp_path):
    script = tmp_path / "mine.py"
    script.write_text(
        "import pipeline\n"
        "study = pipeline.Study('mine', pipeline.Plane('beta'), ['transitivity', 'leo'])\n"
    )
    (study,) = load_studies([str(script)], mesh=7, seed=3)
    assert study.plane.shape == (7, 7)
    assert study.tests == (pipeline.Transitivity(seed=3), pipeline.Leo())


@pytest.mark.parametrize(
    ("source", "complaint"),
    [("\n1/0", "line 2: ZeroDivisionError"), ("x = 1", "must define `study`"), ("(", "Syntax")],
)
def test_broken_python_studies(tmp_path, source, complaint):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(pipeline.InputError, match=complaint):
        load_studies([str(tmp_path / "mine.py")], None, None)
