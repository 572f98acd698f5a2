"""A user's function of a Map, in `evaluate`."""

import math
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import Family, InputError, Map, evaluate
from pipeline.errors import AssumptionWarning, RunError

pytestmark = pytest.mark.one_map

# The last is not admissible.
POINTS = {"alpha": [0.1, 0.4, 0.9], "beta": 1.2}
CUTS = [0.75, 0.5, np.nan]


def place(m, scale=1):
    return scale * m.cut


def both(m):
    return {"gap": m(0) - m(1), "late": m.cut > 0.6}


def test_numbers_dicts_and_bools_stand_beside_our_tests():
    ds = evaluate("beta", [place, "leo", both], **POINTS)
    assert list(ds) == ["place", "leo", "gap", "late"]
    np.testing.assert_allclose(ds.place, CUTS)
    np.testing.assert_allclose(ds.gap, [-0.2, -0.2, np.nan])
    np.testing.assert_equal(ds.late.values, [1, 0, np.nan])
    assert "scale * m.cut" in ds.place.source


def test_partials_lambdas_and_objects_get_names():
    class Twice:
        def __call__(self, m):
            return Fraction(2)

    tests = [partial(place, scale=2), {"thrice": partial(place, scale=3), "one": lambda m: 1}]
    ds = evaluate("beta", [*tests, Twice()], alpha=0.4, beta=1.2)
    found = {name: float(value) for name, value in ds.items()}
    assert found == {"place": 1, "thrice": 1.5, "one": 1, "Twice": 2}


def test_lazy_empty_and_wholly_inadmissible_points():
    alpha = xr.DataArray(POINTS["alpha"], dims="alpha").chunk(1)
    lazy = evaluate("beta", both, alpha=alpha, beta=xr.DataArray([1.2], dims="beta"))
    assert lazy.late.chunks
    np.testing.assert_equal(lazy.late.values, [[1], [0], [np.nan]])
    assert evaluate("beta", place, alpha=[], beta=1.2).place.size == 0
    assert evaluate("beta", place, alpha=5, beta=1.2).place.isnull()
    assert evaluate("lorenz_like", {"top": lambda m: m.upper}).top == Map("lorenz_like").upper


def test_a_bare_nan_stands_for_a_whole_dict():
    def rare(m):
        return {"u": 1, "v": 2} if m.parameters["alpha"] == 0.5 else math.nan

    ds = evaluate("beta", rare, alpha=np.linspace(0, 0.5, 50), beta=1.2)
    assert (ds.u.count(), ds.v.sum()) == (1, 2)


@pytest.mark.parametrize(
    ("family", "values"),
    [
        ("beta", {"alpha": [0.1, 0.4, 0.7], "beta": [1.5, 1.2, 1.1]}),
        (Family(map="b*x + a mod 1"), {"a": [0.1, 0.4, 0.5], "b": [1.5, 3.7, 1.3]}),
        (Family(map="k*x - H(x) + a", domain="auto"), {"a": [0.5, 0.4, 0.5], "k": [0.8, 1.3, 3]}),
        (Family(map="r*x*(1 - x)"), {"r": [3.2, 4.5, 3.9]}),
    ],
)
def test_each_map_is_the_one_that_the_user_would_make(family, values):
    def facts(m):
        asked = {
            "ends": lambda: m.upper - 3 * m.lower,
            "jumps": lambda: m.cut + sum(m.cuts),
            "mean": lambda: m.orbit(50).mean(),
            "fired": lambda: m.spikes(50).sum(),
            "word": lambda: int(m.kneading(12)[0], 2),
            "cycles": lambda: sum(sum(each.points) for each in m.periodic_orbits(2)),
        }
        for name, ask in asked.items():
            try:
                asked[name] = ask()
            except InputError:
                asked[name] = -99
        return asked

    ds = evaluate(family, facts, **values)
    for row in range(3):
        alone = facts(Map(family, **{name: column[row] for name, column in values.items()}))
        np.testing.assert_equal({name: ds[name].values[row] for name in ds}, alone)


def test_a_map_that_lacks_what_is_asked_gets_nan_and_a_warning():
    with pytest.warns(AssumptionWarning, match=r"mean has no result at 1 .*r=4\.5.* no orbits"):
        ds = evaluate(Family(map="r*x*(1 - x)"), {"mean": lambda m: m.orbit(99)[-1]}, r=[4.5, 2])
    np.testing.assert_allclose(ds["mean"], [np.nan, 0.5])


def test_an_exception_names_its_point_and_line():
    def steep(m):
        return 1 / (m.parameters["alpha"] - 0.4)

    line = steep.__code__.co_firstlineno + 1
    said = rf"steep failed at alpha=0.4, beta=1.2 \(line {line} of test_own_m.*ZeroDivisionError"
    with pytest.raises(RunError, match=said):
        evaluate("beta", steep, **POINTS)


@pytest.mark.parametrize(
    ("tests", "said"),
    [
        (lambda m: 1, "a lambda has no name"),
        ({"f": lambda m: None}, "f returned nothing at alpha="),
        ({"f": lambda m: m.orbit(3)}, r"an array of shape \(3,\)"),
        ({"f": lambda m: (1, 2)}, r"the tuple \(1, 2\)"),
        ({"f": lambda m: 1j}, "the complex"),
        ({"f": lambda m: {}}, "the dict {}"),
        ({"f": lambda m: {"kind": "1.5"}}, "the str '1.5' for 'kind'"),
        ({"f": lambda m: {f"at{m.cut}": 1}}, "the same keys at every point"),
        ({"f": lambda m: {3: 1}}, "3 cannot name a result"),
        ({"f": lambda m: {"a/b": 1}}, "'a/b' cannot name a result"),
        ({"f": lambda m: {"beta": 1}}, "a result and a parameter"),
        (["leo", {"f": lambda m: {"LEO": 1}}], "a result of leo and one of f"),
        ({"f": lambda m: {"transitivity": 1}}, "one of our own names"),
        ({"entropy": place}, "one of our tests"),
        ([place, partial(place, scale=2)], "two different functions are called place"),
        ({"f": lambda alpha, beta: 1}, "one argument, a pipeline.Map"),
        (pipeline.Leo, r"Leo\(\)"),
    ],
)
def test_mistakes_get_their_cause_and_fix(tests, said):
    with pytest.raises(InputError, match=said):
        evaluate("beta", tests, **POINTS)
