"""`check` on a box: verdicts against the closed-form lenses and single points, and bad input."""

import json
import random
from fractions import Fraction

import pytest
from exact_maps import exact_edges, exact_lens

FAMILIES = {
    "mod": 'map = "beta*x + alpha (mod 1)"\nconditions = ["alpha >= 0", "alpha + beta <= 2"]',
    "free": 'map = "beta*x + alpha (mod 1)"',
    "geometric": 'map = "(-1 + c*abs(x)^nu)*sign(x)"\ndomain = [-1, 1]',
    "cnv": 'map = "x + 1.6*x*(x - 0.1)*(1 - x) - alpha - beta*H(x - 0.37)"\ndomain = "auto"',
    "root": 'map = "b*x + a + x*(1 - x)/20 mod 1"',
    "power": 'left = "1 - r*((c - x)/c)^0.8"\nright = "r*((x - c)/(1 - c))^0.8"\ncut = "c"\n'
    'conditions = ["r <= 1"]',
    "slopes": 'left = "1 + s*(x - c)"\nright = "1.6*(x - c)"\ncut = "c"\n'
    'conditions = ["s > 1", "s <= 1/c"]',
}
NLCNV = "nlcnv mu=1 a=0.2 d=0.4"


@pytest.fixture
def check(command, tmp_path):
    for name, text in FAMILIES.items():
        (tmp_path / f"{name}.toml").write_text(f"[family]\n{text}\n")
    return lambda line, *flags: json.loads(command("check", *line.split(), "--json", *flags))


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        ("beta alpha=0.39..0.41 beta=1.19..1.21", 0),
        ("beta alpha=-1..1 beta=sqrt(2.1)..3", 1),
        ("beta alpha=1-beta/2 beta=1.01..1.41", 0),
        ("beta alpha=2-beta beta=1.1..2", 1),
        ("beta alpha=π/8 beta=1.19..1.21", 0),
        ("beta alpha=0x1p-2 beta=1.5..0x1.cp0", 1),
        (f"{NLCNV} b=0.155..0.16 c=0.63..0.64", 0),
        (f"{NLCNV} b=0.3385..0.3405 c=0.66..0.661", 1),
        # Across p = 0, where the period changes, and in a trap that is no lens.
        (f"{NLCNV} b=0.2612..0.2614 c=0.5748..0.575", 1),
        (f"{NLCNV} b=0.171407..0.171408 c=0.584579..0.58458", 0),
        ("nlcnv mu=0.99..1.01 a=0.199..0.2 d=0.4..0.4001 b=0.15..0.152 c=0.638..0.64", 0),
        ("plcnv m0=0.864 m1=0.65 a=0.2 d=0.4 b=J_min..0.39 c=0.41..J_max", 1),
        ("mod.toml alpha=-0.1..0.3 beta=1.6..2", 1),
        ("free.toml alpha=1.39..1.41 beta=1.19..1.21", 0),
        ("geometric.toml c=1.7..1.9 nu=0.7..0.9", 1),
        ("geometric.toml c=1.2..1.25 nu=0.85..0.9", 0),
        ("cnv.toml alpha=-0.051..-0.049 beta=0.45..0.46", 1),
        ("root.toml b=1.19..1.21 a=0.38..0.39", 0),
        ("root.toml b=1.6..1.61 a=0.1..0.11", 1),
        ("power.toml r=0.9..1 c=0.45..0.5", 1),
        ("slopes.toml s=1..2.3 c=0.45..0.5", 1),
    ],
)
def test_a_box_is_proved_and_its_certificate_verifies(check, command, line, verdict):
    report = check(line, "--certificate", "box.json")
    assert report["admissible"] and report["results"]["region_transitive"] == verdict
    said = command("verify", "box.json")
    assert (" is not transitive" in said) == (verdict == 0) and " at every " in said


def test_random_boxes_agree_with_the_lenses(check):
    rng, seen = random.Random(0), set()
    for _ in range(40):
        k, n = rng.choice([(1, 2), (1, 3), (2, 5), (3, 4)])
        beta = Fraction(round(1 + rng.uniform(0.2, 1) * (2 ** (1 / n) - 1), 4))
        least, most = exact_edges(k, n, beta)
        alpha, side = least + (most - least) * Fraction(rng.randint(-8, 12), 8), (most - least) / 4
        box = {"alpha": (alpha, alpha + side), "beta": (beta, beta + side)}
        box = {name: [Fraction(f"{float(end):.9f}") for end in box[name]] for name in box}
        report = check("beta " + " ".join(f"{name}={a}..{b}" for name, (a, b) in box.items()))
        verdict = report["results"]["proved_transitive"]
        seen.add(verdict)
        parts = (
            {verdict: box} if verdict != 2 else {1: report["box"]["yes"], 0: report["box"]["no"]}
        )
        for code, part in parts.items():
            for corner in ((a, b) for a in part["alpha"] for b in part["beta"]) if part else ():
                assert (exact_lens(*map(Fraction, corner)) is None) == code
    assert seen == {0, 1, 2}


def test_an_end_is_read_exactly(check):
    """The lens 1/2 begins at α = 25/66 for β = 6/5."""
    assert check("beta beta=1.2 alpha=25/66+1e-13..0.4")["results"]["lens_n"] == 2
    assert check("beta beta=1.2 alpha=25/66-1e-13..0.4")["results"]["proved_transitive"] == 2


def test_the_tip_of_a_lens_is_left_open_and_located(check, command):
    line = "beta alpha=1-beta/2 beta=1.2..sqrt(2)"
    low, high = map(Fraction, check(line)["box"]["open"]["beta"])
    assert low**2 < 2 < high**2 and high - low < 1e-12
    assert "no proof to certify" in command("check", *line.split(), "--certificate", "c", status=2)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("beta alpha=0.3..0.5 beta=1.1..1.5", "holds both yes and no"),
        ("beta alpha=0.5..0.6 beta=1.8..1.9", "not admissible, since alpha + beta <= 2 fails"),
        ("beta alpha=0.2..0.3 beta=1.8..1.9", "no point was shown to be admissible"),
        ("free.toml alpha=0.5..0.6 beta=1.8..1.9", "need a Lorenz map"),
        ("geometric.toml c=1.1..1.2 nu=0.5..0.6", "a slope above 1, and these maps break that"),
        (f"{NLCNV} b=0.2..0.21 c=0.5..0.51 --parts 3", "a higher --parts"),
    ],
)
def test_a_box_without_a_verdict_says_why(check, command, line, words):
    assert words in command("check", *line.split())


def test_json_keeps_the_keys_of_a_point(check):
    point = check("beta alpha=0.9 beta=1.2", "--tests", "proof")
    box = check("beta alpha=0.39..0.41 beta=6/5")
    assert box["parameters"] == {"alpha": [0.39, 0.41], "beta": 1.2}
    assert point.keys() <= box.keys() and point["results"].keys() <= box["results"].keys()
    assert point["tests"]["proof"].keys() == box["tests"]["proof"].keys()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("alpha=0.2..0.1 beta=1.5", "low end first"),
        ("alpha=0.2..1/5 beta=1.5", "single value"),
        ("alpha=0...2 beta=1.5", "two dots"),
        ("alpha=..0.2 beta=1.5", "two dots"),
        ("alpha=0..2-beta beta=1.5..2", "depends on beta"),
        ("alpha=0..log(-1) beta=1.5", "finite number"),
        ("alpha=gamma beta=1.5..2", "gamma is no parameter"),
        ("alpha=alpha/2 beta=1.5..2", "alpha uses alpha"),
        ("alpha=0..0.1", "needs a value for beta"),
        ("alpha=0..0.1 beta=1.5 --tests leo", "leo takes single values"),
        ("alpha=0..0.1 beta=1.5 --parts 0", "--parts must be"),
        ("alpha=0.1 beta=1.5 --parts 9", "--parts is for a box"),
        ("alpha=0.1 beta=1.5 --tests atlas", "single points have none"),
    ],
)
def test_bad_input_names_the_fix(command, line, words):
    assert words in command("check", "beta", *line.split(), status=2)
