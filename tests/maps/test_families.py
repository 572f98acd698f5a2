import math
import types

import cloudpickle
import numpy as np
import pytest

import pipeline
from pipeline import Family, InputError
from pipeline.maps.admissibility import failed_condition
from pipeline.maps.builtin import family_named
from pipeline.maps.family import from_record
from pipeline.maps.numeric import value_of

PLCNV = {"m0": 0.864, "m1": 0.25, "a": 0.2, "d": 0.4}
NLCNV = {"mu": 1.0, "a": 0.2, "d": 0.4}
QUICK = pipeline.Leo(subdivisions=10, iterations=100)


@pytest.mark.parametrize(("family", "fixed"), [("plcnv", PLCNV), ("nlcnv", NLCNV)])
@pytest.mark.parametrize(
    ("b", "c", "number"),
    [(0.01, 0.6, 1), (0.2, 0.9, 2), (0.41, 0.6, 3), (0.2, 0.39, 4), (0.1, 0.41, 5), (0.39, 0.7, 6)],
)
def test_each_of_the_six_conditions_is_named(family, fixed, b, c, number):
    point = {"b": b, "c": c, **fixed}
    assert f"(condition {number})" in failed_condition(family_named(family), point)
    assert pipeline.evaluate(family, QUICK, **point).leo == -1


@pytest.mark.parametrize("mesh", [92, 100, 124, 365])
def test_rounding_keeps_the_long_edge_of_the_triangle(mesh):
    alpha, beta = np.linspace(0, 1, mesh)[:, None], np.linspace(1, 2, mesh)
    assert (alpha + beta > 2).sum() > mesh * (mesh - 1) // 2
    verdicts = pipeline.evaluate("beta", QUICK, alpha=alpha, beta=beta).leo
    assert verdicts.isin([0, 1]).sum() == mesh * (mesh - 1) // 2


@pytest.mark.parametrize(
    ("alpha", "beta"),
    [(0, math.nextafter(2, 3)), (-5e-324, 1.5), (0.5 + 1e-14, 1.5), (0, 1), (np.nan, 1.5)],
)
def test_just_outside_the_triangle(alpha, beta):
    assert pipeline.evaluate("beta", QUICK, alpha=alpha, beta=beta).leo == -1


def test_the_neuron_by_alpha_and_beta_is_the_neuron_by_b_and_c():
    b, c = np.linspace(0.101, 0.397, 30)[:, None], np.linspace(0.403, 0.699, 31)
    alpha = 0.4 + 0.4 * 0.2 * 0.6 - c
    by_ends = pipeline.evaluate("nlcnv", QUICK, b=b, c=c, **NLCNV).leo
    by_jump = pipeline.evaluate("nlcnv", QUICK, alpha=alpha, beta=c - b, **NLCNV).leo
    assert set(np.unique(by_ends)) == {-1, 0, 1}
    assert (by_ends == by_jump).all()


def test_plcnv_is_a_beta_transformation():
    b, c = np.linspace(0.051, 0.397, 30)[:, None], np.linspace(0.403, 0.81, 31)
    alpha = (0.25 * (b - 0.2) - (0.4 + 0.25 * 0.2 - c)) / (c - b)
    neuron = pipeline.evaluate("plcnv", QUICK, b=b, c=c, **PLCNV).leo
    assert set(np.unique(neuron)) == {-1, 0, 1}
    assert (neuron == pipeline.evaluate("beta", QUICK, alpha=alpha, beta=1.25).leo).all()


def test_the_neuron_typed_in_gives_the_built_in_results():
    branch = "x + mu*x*(x - a)*(1 - x) - (d + mu*d*(d - a)*(1 - d) - c)"
    typed = Family(
        left=branch,
        right=f"{branch} - (c - b)",
        cut="d",
        domain=["b", "c"],
        conditions=[
            "mu*b*(b - a)*(1 - b) >= d + mu*d*(d - a)*(1 - d) - c",
            "mu*c*(c - a)*(1 - c) - (d + mu*d*(d - a)*(1 - d) - c) < c - b",
        ],
    )
    test = pipeline.Transitivity(iterations=700, trials=1, bins=60)
    grid = {"b": np.linspace(0.1, 0.39, 40)[:, None], "c": np.linspace(0.41, 0.7, 40), **NLCNV}
    built_in = pipeline.evaluate("nlcnv", test, **grid).transitivity
    assert built_in.equals(pipeline.evaluate(typed, test, **grid).transitivity)


@pytest.mark.parametrize(
    ("name", "values", "ends"),
    [("lorenz_like", {}, (0.4, 0.6)), ("exponential", {"c": 0.45}, (0.1, 0.9))],
)
def test_the_examples_of_figure_one(name, values, ends):
    family = family_named(name)
    left = value_of(family.left, {"x": np.array([0, 0.45]), **values})
    right = value_of(family.right, {"x": np.array([0.45, 1]), **values})
    assert [*left, *right] == pytest.approx([ends[0], 1, 0, ends[1]])


def test_the_fingerprint_ignores_spelling_and_nothing_else():
    def fingerprint(formula, **more):
        return Family(map=formula, **more).fingerprint

    assert fingerprint("r*x^2") == fingerprint(" r * x ** 2", name="other")
    assert fingerprint("r*x^2") != fingerprint("r*x^3")
    assert fingerprint("r*x^2") != fingerprint("r*x^2", conditions=["r < 1"])
    assert from_record(family_named("nlcnv").record).left == family_named("nlcnv").left


SOURCE = """
import math
K = {k}
def helper(x):
    return {body}
def branch(x, r, scale={default}):
    return r * helper(x) * scale * settings.gain
"""


def python_family(k=1.0, body="K * math.sin(x)", default=1.0, gain=1.0, padding=""):
    settings = types.ModuleType("settings")
    settings.gain = gain
    scope = {"settings": settings}
    exec(padding + SOURCE.format(k=k, body=body, default=default), scope)
    return Family(map=scope["branch"]), scope


@pytest.mark.parametrize(
    "change", [{"k": 0.5}, {"body": "K * math.cos(x)"}, {"default": 0.5}, {"gain": 0.5}]
)
def test_a_python_function_is_known_by_all_that_it_reads(change):
    original = python_family()[0].fingerprint
    assert python_family(padding="\n\n")[0].fingerprint == original
    assert python_family(**change)[0].fingerprint != original


def test_a_python_family_is_frozen_and_travels_by_value():
    family, scope = python_family()
    scope["K"] = scope["settings"].gain = 99
    arrived = cloudpickle.loads(cloudpickle.dumps(family))
    assert arrived.parameters == ("r",)
    assert value_of(arrived.left, {"x": 0.5, "r": 2}) == 2 * math.sin(0.5)


@pytest.mark.parametrize(
    ("parts", "complaint"),
    [
        ({"left": "x", "cut": "c"}, "needs left, right and cut"),
        ({"left": "x", "right": "x", "cut": "x"}, "cut cannot depend on x"),
        ({"map": "x", "domain": "01"}, "two ends"),
        ({"map": "x", "conditions": "r > 1"}, "must be a list"),
        ({"map": "x", "conditions": ["r + 1"]}, "expected a comparison"),
        ({"map": ["x"]}, "must be a formula"),
        ({"map": "u", "definitions": {"u": "v", "v": "x"}}, "before it is defined"),
        ({"map": "x", "definitions": {f"u{n + 1}": f"u{n}*u{n}" for n in range(60)}}, "2,000"),
    ],
)
def test_bad_families(parts, complaint):
    with pytest.raises(InputError, match=complaint):
        Family(**parts)
