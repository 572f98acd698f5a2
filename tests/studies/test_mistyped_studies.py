"""Study files typed with the habits of MATLAB, Python and TeX, and files past a limit."""

import os
import tomllib
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pipeline
from pipeline.studies.study_file import read_study, study_text
from pipeline.studies.text_file import parse_toml

HEAD = 'family = "beta"\ntests = ["leo"]\n'
HUGE_PLANE = f"""tests = "leo"
family = {{ map = "x + {" + ".join(f"p{n}" for n in range(15))}" }}
[axes]
""" + "".join(f"p{n} = {{ start = 0, stop = 1, num = 1e7 }}\n" for n in range(15))
STEPS = "a = { start = 0, stop = 1, step = 0.01 }"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "study.toml").write_text(text, "utf-8")
        return read_study(tmp_path / "study.toml")

    return read


def refusal(read, text):
    with pytest.raises(pipeline.InputError) as caught:
        read(text)
    return str(caught.value)


@pytest.mark.parametrize(
    ("typed", "form"),
    [
        ("a = [.5]", "a = [0.5]"),
        ("a = [1., 0.]", "a = [1.0, 0.0]"),
        ("a = [0.1 0.2]  # two", "a = [0.1, 0.2]"),
        ("a = [-.1; -.2; 1.e-3];", "a = [-0.1, -0.2, 1.0e-3]"),
        ("a = [0,1 0,2]", "a = [0.1, 0.2]"),
        ("a = [\n  0.1,\n  0.2\n  0.3,\n]", "a = [0.1, 0.2, 0.3]"),
        ("a = [0.1, 0.2", "a = [0.1, 0.2]"),
        ("a = (0.1, 0.2)", "a = [0.1, 0.2]"),
        ("a = 0.1, 0.2", "a = [0.1, 0.2]"),
        ("a = [1/3]", 'a = ["1/3"]'),
        ("a = [1 / 3, .5]", 'a = ["1 / 3", 0.5]'),
        ("a = sqrt(2)", 'a = "sqrt(2)"'),
        ("a = (1 + sqrt(5))/2", 'a = "(1 + sqrt(5))/2"'),
        ("a = 0:0.01:1", STEPS),
        ("a = [0 : .01 : 1]; % as in MATLAB", STEPS),
        ("a = np.arange(0, 1.01, 0.01)", STEPS),
        ("a = linspace(0, 1, 50)", "a = { start = 0, stop = 1, num = 50 }"),
        ("a = 0.2..0.6", "a = { start = 0.2, stop = 0.6, num = 100 }"),
        ("a = logspace(-3, 0, 4)", 'a = { start = 1e-3, stop = 1e0, num = 4, scale = "log" }'),
        ("a = { start = 0,1, stop = 0,6, num = 4 }", "a = { start = 0.1, stop = 0.6, num = 4 }"),
        ("a = {start: 0 stop: 1 num: 4,}", "a = { start = 0, stop = 1, num = 4 }"),
        ("a = {\n start = 0,\n stop = 1,\n num = 4\n}", "a = { start = 0, stop = 1, num = 4 }"),
        ("start = 0,1", "start = 0.1"),
        ("a = −0.5", "a = -0.5"),
        ("iterations = 10^4", "iterations = 1e4"),
        ("α = [0.5]", '"α" = [0.5]'),
        ("iterations = 5,000", "iterations = 5000"),
        ("map = (b*x + a) % 1", 'map = "(b*x + a) % 1"'),
        ("beta = 1.2 % the slope", "beta = 1.2"),
        ("title = Lenses, zoomed", 'title = "Lenses, zoomed"'),
        ("a: 0.5", "a = 0.5"),
        ("name = zoom", 'name = "zoom"'),
        ('name = "zoom', 'name = "zoom"'),
        ("name = “zoom”", 'name = "zoom"'),
        ("tests = [leo, proof]", 'tests = ["leo", "proof"]'),
        ("tests = {'leo', 'proof'}", "tests = ['leo', 'proof']"),
        ("conditions = [s > 1, t > 1]", 'conditions = ["s > 1", "t > 1"]'),
        ("% the plane", "# the plane"),
        ("[settings leo]", "[settings.leo]"),
        ("[settings.leo", "[settings.leo]"),
    ],
)
@pytest.mark.parametrize("rest", ["", "\n\n[fixed]\nbeta = 1.5\n"], ids=["last", "within"])
def test_a_mistyped_line_gets_its_number_and_the_form_to_write(read, typed, form, rest):
    said = refusal(read, f"{HEAD}[axes]\n{typed}{rest}")
    assert f"study.toml: line 4:\n  {typed.splitlines()[0]}" in said
    assert said.endswith(f"\nWrite it as:\n  {form}")


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("a =", "Write lines such as"),
        ("a = [0.1, 0.2]*2", "Write lines such as"),
        ("a = [0:0.1:0.5, 0.7]", "Write lines such as"),
        ("tests = 1", "given twice"),
        ("titel = 'x'", "Did you mean 'title'"),
        ("name = 'what?'", "Windows"),
    ],
)
def test_other_mistakes_get_their_line(read, typed, words):
    said = refusal(read, f"{HEAD}{typed}\n")
    assert f"line 3:\n  {typed}" in said
    assert words in said


def test_a_wrong_value_gets_its_line(read):
    text = f"{HEAD}[axes]\nalpha = [0.1]\nbeta = [1,1, 1,2]\n"
    assert refusal(read, text).endswith("line 5:\n  beta = [1,1, 1,2]")


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"a1.,:;=[]{}()\"'\\#% \n", "a = ", '"""', "arange("])))
def test_any_text_is_read_as_toml_reads_it_or_refused_with_a_line(pieces):
    text = "".join(pieces)
    try:
        table = parse_toml(text)
    except pipeline.InputError as error:
        assert str(error).startswith("line ")
    else:
        assert "\\" in text or table == tomllib.loads(text)


@pytest.mark.parametrize(
    "title",
    [
        r"The $\beta$-transformation",
        r"$\alpha$ against $\frac{1}{\rho}$",
        r"$\nu \to \tau$",
        r"\theta",
        r"$\upsilon\,\{x\}$",
        r"data\new.csv",
    ],
)
def test_backslashes_stay_as_typed(read, title):
    study = read(f'title = "{title}"\n{HEAD}')
    assert study.title == read(study_text(study)).title == title


@pytest.mark.parametrize("title", [r"$\\beta$", r"\u03b2 \"so\"", r"one\ntwo\tthree", r"a\r\n"])
def test_the_escapes_of_toml_still_work(read, title):
    line = f'title = "{title}"\n'
    assert read(line + HEAD).title == tomllib.loads(line)["title"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a." * 20_000 + "a = 1", "line 3 has a key of over 16 parts"),
        ("[" + '"a" . ' * 20_000 + "a]", "line 3 has a key of over 16 parts"),
        ("a = " + "1" * 10**6, "line 3 has a word or number"),
        ("".join(f"[t{n}.a.b.c.d]\n" for n in range(20_000)), "too many for a study"),
        (HUGE_PLANE, "over the limit"),
    ],
    ids=["dotted", "quoted", "number", "tables", "axes"],
)
def test_a_limit_is_met_before_the_memory_is_spent(read, text, complaint):
    tracemalloc.start()
    try:
        assert complaint in refusal(read, text if text is HUGE_PLANE else HEAD + text)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["mu: 1", "what?", "con", "NUL.x", "com1", "a*", 'a"', "a|b", "<"])
def test_a_name_must_be_a_file_name_on_windows_too(name):
    with pytest.raises(pipeline.InputError, match="on Windows"):
        pipeline.Study(name, pipeline.Plane("beta", mesh=2), "leo")


@pytest.mark.parametrize("name", ["control", "mu=1.5", "Zoë {mesh}", "common.con"])
def test_names_near_those_are_taken(name):
    assert pipeline.Study(name, pipeline.Plane("beta", mesh=2), "leo").name == name


def test_a_name_that_the_locale_cannot_write_gets_a_message(cli, tmp_path):
    (tmp_path / "study.toml").write_text(f'name = "Zoë"\n{HEAD}', "utf-8")
    strict = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "PYTHONUTF8" in cli("run", "study.toml", status=2, env=strict).stderr
