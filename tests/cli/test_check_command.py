import json
import math
import subprocess
import sys
from pathlib import Path

import pytest
from measured_maps import LOGISTIC, NEURON

from pipeline import evaluate
from pipeline.analysis.one_map.point_report import point_report
from pipeline.analysis.one_map.point_text import rows
from pipeline.cli.main import main
from pipeline.kernels.registry import TEST_NAMES
from pipeline.kernels.unanswered import point_text

EXAMPLE = Path(__file__).parents[2] / "examples" / "power_law.toml"
NEURON_WORDS = [f"{name}={value}" for name, value in NEURON.items()]


@pytest.fixture
def check(capsys, monkeypatch, tmp_path):
    """In this process, which has the kernels loaded."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    monkeypatch.setattr("warnings.showwarning", None)

    def run(*words, status=0):
        assert main(["check", *map(str, words)]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_json_holds_what_a_store_would(check):
    report = strict_json(check("beta", "alpha=0.4", "beta=1.2", "--json"))
    stored = evaluate("beta", TEST_NAMES, alpha=0.4, beta=1.2)
    assert report["results"] == {name: value.item() for name, value in stored.items()}
    assert all(test["reason"] for test in report["tests"].values())
    assert report["kneading"]["below"].startswith("01101001")
    assert len(report["support"]) == 3
    assert "firing" not in report


def test_text_gives_verdicts_reasons_and_invariants(check):
    text = check("beta", "alpha=3/20", "beta=1.3")
    for part in ("admissible", "from 1/4 to 1/3", f"{math.log(1.3):.7g}", "mixing: yes", "Parry"):
        assert part in text


def test_a_neuron_gets_its_firing_pattern(check):
    text = check("nlcnv", *NEURON_WORDS, "b=0.2", "c=0.55")
    assert "oscillatory spiking" in text
    assert "not transitive (proved)" in text
    firing = strict_json(check("nlcnv", *NEURON_WORDS, "b=0.25", "c=0.6", "--json"))["firing"]
    steps, counts = firing["interspike_intervals"].values()
    mean_interval = sum(n * count for n, count in zip(steps, counts, strict=True)) / sum(counts)
    assert firing["pattern"] == "bursting"
    assert firing["rate"] * mean_interval == pytest.approx(1, abs=1e-3)


def test_not_admissible_is_an_answer(check):
    words = ("nlcnv", *NEURON_WORDS, "b=0.36", "c=0.6")
    assert "not admissible, since g(c) < c (condition 6) fails" in check(*words)
    report = strict_json(check(*words, "--json"))
    assert report["admissible"] is False
    assert report["results"]["transitivity"] == report["results"]["proved_leo"] == -1
    assert report["results"]["entropy"] is None


def test_a_study_supplies_the_family_fixed_values_and_settings(check, tmp_path):
    (tmp_path / "line.toml").write_text(
        'family = "beta"\ntests = ["leo"]\n[axes]\nalpha = [0.1]\n[fixed]\nbeta = 1.2\n'
        "[settings.leo]\niterations = 3\n"
    )
    report = strict_json(check("line.toml", "alpha=0.1", "--tests", "leo,entropy", "--json"))
    assert report["results"] == {"leo": 0, "entropy": pytest.approx(math.log(1.2))}
    report = strict_json(check("line.toml", "alpha=0.1", "beta=1.5", "--tests=entropy", "--json"))
    assert report["parameters"] == {"alpha": 0.1, "beta": 1.5}


def test_a_file_may_hold_a_family_alone(check, tmp_path):
    (tmp_path / "own.toml").write_text('[family]\nmap = "r*x*(1 - x)"\nconditions = ["r <= 4"]\n')
    assert "not admissible, since r <= 4 fails" in check("own.toml", "r=5")


def test_the_example_study(check):
    report = strict_json(check(EXAMPLE, "r=2", "z=1.5", "skew=1", "--tests=rotation", "--json"))
    assert report["results"] == {"rotation_min": 0, "rotation_max": 1}


def test_a_map_with_no_cut_gets_the_tests_that_apply():
    report = point_report(LOGISTIC, {"r": 3.2})
    assert list(report["tests"]) == [
        "transitivity",
        "leo",
        "proof",
        "entropy",
        "lyapunov",
        "zero_one",
        "attractor",
    ]
    assert "no invariant density" in list(rows(report))[-1][1]


def test_minus_infinity_is_valid_json(check):
    report = strict_json(check("lorenz_like", "--tests=lyapunov", "--json"))
    assert float(report["results"]["lyapunov"]) == -math.inf


def test_a_saved_certificate_verifies(check, cli):
    check("beta", "alpha=0.4", "beta=1.2", "--certificate", "lens.json")
    assert "not transitive" in cli("verify", "lens.json").stdout


def test_values_are_exact_as_typed(check, capsys):
    words = ("beta", "beta=sqrt(2)", "alpha=1 - beta/2", "--tests=proof")
    assert "transitive: yes, mixing: no" in check(*words, "--certificate=tip.json")
    assert main(["verify", "tip.json"]) == 0
    assert '"1 - beta/2" beta=sqrt(2) is transitive, but' in capsys.readouterr().out
    report = strict_json(check(*words, "--json"))
    assert report["parameters"] == {"alpha": 0.2928932188134525, "beta": math.sqrt(2)}
    assert report["typed"] == {"alpha": "1 - beta/2", "beta": "sqrt(2)"}


@pytest.mark.parametrize(
    ("alpha", "beta", "verdict"),
    [
        ("0.2", "1.8", 1),
        ("0.2", "1.80000000000000000001", -1),
        ("0.5", "1.00000000000000000001", 0),
    ],
)
def test_admissibility_is_exact_from_words_and_files(check, tmp_path, alpha, beta, verdict):
    (tmp_path / "line.toml").write_text(
        f'family = "beta"\ntests = ["leo"]\n[axes]\nalpha = [0.1]\n[fixed]\nbeta = {beta}\n'
    )
    for words in ("beta", f"beta={beta}"), ("line.toml",):
        words += (f"alpha={alpha} - (beta - 1)/2*{int(verdict == 0)}", "--tests=proof,leo")
        report = strict_json(check(*words, "--json"))
        assert (report["admissible"], report["results"]["proved_leo"]) == (verdict >= 0, verdict)
        assert ("nearest doubles" in check(*words)) == (verdict != 1)


def test_a_warning_names_the_very_double(check):
    words = point_text({"alpha": 0.2, "beta": 1.8}).partition("check: ")[2].rstrip(")").split()
    report = strict_json(check("beta", *words, "--tests=proof", "--json"))
    assert report["results"]["proved_leo"] == -1


def test_a_certificate_never_replaces_a_study(check, tmp_path):
    (tmp_path / "mine.toml").write_text("work")
    check("beta", "alpha=0.4", "beta=1.2", "--certificate", "mine.toml", status=2)
    assert (tmp_path / "mine.toml").read_text() == "work"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("betta alpha=0.1", "Did you mean 'beta'"),
        ("beta alpha=0.1", "needs a value for beta"),
        ("beta alpha=0.1 beta", "NAME=VALUE"),
        ("beta alpha=0.1 beta=big", "finite number"),
        ("beta alpha=0,4 beta=1,2", "decimal point"),
        ("beta alpha=0,3..0,4 beta=1.2", "decimal point"),
        ("beta alpha=0.4, beta=1.2", "only spaces between values"),
        ("beta alpha=0.4,beta=1.2", "only spaces between values"),
        ("beta alpha=0.3:0.4 beta=1.2", "LOW..HIGH"),
        ("beta alpha=[0.3,0.4] beta=1.2", "LOW..HIGH"),
        ("beta alpha=nan beta=1.2", "finite number"),
        ("beta alpha=0.1 alpha=0.2 beta=1.2", "given twice"),
        ("beta alpha=0.1 beta=1.2 gamma=1", "unknown beta parameter"),
        ("beta alpha=0.1 beta=1.2 --tests entrpy", "Did you mean 'entropy'"),
        ("missing.toml alpha=0.1", "missing.toml"),
        ("beta alpha=0.9 beta=1.5 --certificate c.json", "no proof to certify"),
        ("beta alpha=0.1 beta=1.5 --certificate nowhere/c.json", "cannot be written"),
    ],
)
def test_bad_input_names_its_cause(check, words, message):
    assert message in check(*words.split(), status=2)


def test_check_does_not_import_the_sweep_libraries():
    script = (
        "import sys; from pipeline.cli.main import main;"
        "main(['check', 'beta', 'alpha=0.4', 'beta=1.2']);"
        "sys.exit(' '.join({'xarray', 'dask', 'pandas', 'zarr'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
