import csv
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from exact_maps import (
    BETA_IN_DISGUISE,
    GEOMETRIC_LORENZ,
    PIECEWISE,
    TWO_SLOPES,
    covers,
    exact_edges,
    exact_lens,
    proved,
    triangle,
    ulps_away,
    verdicts,
)
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pipeline
from pipeline.kernels.proof import decide
from pipeline.maps.builtin import family_named
from workflows._planes import PLANES


def cases(name):
    with (Path(__file__).parents[2] / "data" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def lenses(result):
    pairs = zip(result.lens_k.values.ravel(), result.lens_n.values.ravel(), strict=True)
    return [None if math.isnan(k) else (int(k), int(n)) for k, n in pairs]


@pytest.mark.parametrize("name", ["beta", "nlcnv"])
def test_computed_cases(name):
    rows = cases(name)
    result = proved(
        name, **{p: [float(row[p]) for row in rows] for p in family_named(name).parameters}
    )
    assert verdicts(result) == [[int(row["transitive"]) for row in rows]] * 3
    assert ["{}/{}".format(*lens) if lens else "" for lens in lenses(result)] == [
        row.get("lens", "") for row in rows
    ]


@settings(max_examples=60)
@given(st.integers(2, 14), st.integers(1, 13), st.floats(0.4, 0.999), st.booleans())
def test_a_few_ulps_either_side_of_a_lens_edge(n, k, height, upper):
    assume(k < n and math.gcd(k, n) == 1)
    beta = 2 ** (height / n)
    least, most = exact_edges(k, n, beta)
    alphas = [ulps_away(float(most if upper else least), count) for count in range(-3, 4)]
    inside = [least <= Fraction(alpha) <= most for alpha in alphas]
    assert set(inside) == {True, False}
    result = proved("beta", alpha=alphas, beta=beta)
    assert lenses(result) == [(k, n) if each else None for each in inside]
    assert verdicts(result) == [[int(not each) for each in inside]] * 3
    assert verdicts(proved(BETA_IN_DISGUISE, alpha=alphas[::2], beta=beta))[0] == [
        int(not each) for each in inside[::2]
    ]


def test_the_lenses_are_all_that_is_not_transitive():
    points = triangle(300, seed=1, highest=1.3)
    points = {name: values[points["beta"] > 1.03] for name, values in points.items()}
    expected = list(map(exact_lens, points["alpha"], points["beta"]))
    assert len(set(expected)) > 8
    result = proved("beta", **points)
    assert lenses(result) == expected
    assert verdicts(result)[2] == [int(lens is None) for lens in expected]


def test_two_slopes_against_the_definition_of_leo():
    random = np.random.default_rng(2)
    s, t = (1 + random.integers(4, 32, 60) / 64 for _ in range(2))
    c = random.integers(22, 43, 60) / 64
    expected = []
    for slope, other, cut in zip(*(map(Fraction, each) for each in (s, t, c)), strict=True):
        branches = lambda x: 1 + slope * (x - cut), lambda x: other * (x - cut)  # noqa: B023
        expected.append(int(covers(*branches, cut, steps=150)))
    assert set(expected) == {0, 1}
    assert verdicts(proved(TWO_SLOPES, s=s, t=t, c=c))[2] == expected


def test_a_piecewise_family_against_the_definition_of_leo():
    random = np.random.default_rng(3)
    s, t = (1 + random.integers(8, 32, 30) / 64 for _ in range(2))
    c, expected = Fraction(1, 2), []
    for slope, other in zip(map(Fraction, s), map(Fraction, t), strict=True):

        def left(x, s=slope, t=other):
            return 1 + s * (x - c) if x > c / 2 else 1 - s * c / 2 + t * (x - c / 2)

        def right(x, s=slope, t=other):
            return min(t * (x - c), s * (x - c) + Fraction(1, 64))

        expected.append(int(covers(left, right, c, steps=150)))
    assert set(expected) == {0, 1}
    assert verdicts(proved(PIECEWISE, s=s, t=t, c=0.5, jump=0))[2] == expected


def test_an_exact_edge_is_in_the_lens_and_an_exact_tip_is_only_transitive():
    # The cut is 0, and the stage 1/2 has the slopes s and t, p = -1 and this q.
    family = pipeline.Family(
        definitions={"u": "(q + t)/(s*t - 1)", "v": "s*u - 1"},
        left="v + s*x",
        right="t*x - u",
        cut=0,
        domain=["-u", "v"],
    )
    edge = 1.25 * 1.25 - 1
    result = proved(family, s=1.25, t=1.25, q=[ulps_away(edge, -1), edge, ulps_away(edge, 1)])
    assert verdicts(result) == [[1, 0, 0]] * 3
    tip = pipeline.Family(left="9/4 + 5/4*x", right="8/5*x - 13/5", cut=0, domain=["-13/5", "9/4"])
    result = proved(tip)
    assert (verdicts(result), lenses(result)) == ([1, 0, 0], [(1, 2)])


def test_the_two_routes_agree():
    points = triangle(20_000, seed=4, highest=1.5)
    assert verdicts(proved(BETA_IN_DISGUISE, **points)) == verdicts(proved("beta", **points))


def test_a_change_of_coordinates_keeps_the_verdict():
    moebius = pipeline.Family(
        definitions={"y": "beta*x/(1 + (1 - x)/50) + alpha", "z": "y - 1", "w": "(1 - alpha)/beta"},
        left="51*y/(50 + y)",
        right="51*z/(50 + z)",
        cut="51*w/(50 + w)",
    )
    points = triangle(2000, seed=5, highest=1.5)
    points["beta"] = points["beta"].clip(1.06)
    points["alpha"] = points["alpha"].clip(max=0.93)
    assert verdicts(proved(moebius, **points)) == verdicts(proved("beta", **points))


def test_plcnv_agrees_with_its_conjugate():
    # With few bits in each parameter, the conjugate's parameters are doubles too.
    random = np.random.default_rng(6)
    m1, d = random.integers(1, 2**19, 5000) / 2**20, 0.25 + random.integers(1, 2**20, 5000) / 2**21
    neuron = proved("plcnv", m0=64, m1=m1, a=0.2, b=0.25, c=0.75, d=d)
    conjugate = proved("beta", alpha=1 - (1 + m1) * (d - 0.25) * 2, beta=1 + m1)
    assert set(verdicts(neuron)[0]) == {-1, 0, 1}
    assert (verdicts(neuron), lenses(neuron)) == (verdicts(conjugate), lenses(conjugate))


def test_the_geometric_lorenz_map_with_its_infinite_slope():
    # It is symmetric, so it is renormalisable with period 2 when f(f(a - 1)) <= a - 1.
    a, r = np.linspace(1.15, 2, 200), 0.9
    image = a * (a - 1) ** r - 1
    renormalisable = (image < 0) & (1 - a * abs(image) ** r < a - 1)
    assert 20 < renormalisable.sum() < 180
    assert verdicts(proved(GEOMETRIC_LORENZ, a=a, r=r))[0] == (1 - renormalisable).tolist()


@pytest.mark.parametrize("study", PLANES, ids=lambda study: study.title)
def test_every_point_of_the_papers_planes_is_decided(study):
    axes = {name: xr.DataArray(values, dims=name) for name, values in study.plane.axes.items()}
    codes = proved(study.plane.family, **axes, **study.plane.fixed).proved_mixing
    assert (codes == 1).sum() > 100_000
    assert not (codes == 2).any()


def test_admissibility_is_exact():
    beta = np.linspace(1, 2, 100)
    alpha = np.linspace(1, 0, 100)
    exact = [b > 1 and Fraction(a) + Fraction(b) <= 2 for a, b in zip(alpha, beta, strict=True)]
    assert 20 < sum(exact) < 80
    assert (proved("beta", alpha=alpha, beta=beta).proved_leo >= 0).values.tolist() == exact
    odd = proved("beta", alpha=[0, -5e-324, 5e-324, np.nan, 0, 0], beta=[2, 1.5, 2, 1.5, np.inf, 1])
    assert verdicts(odd)[0] == [1, -1, -1, -1, -1, -1]


def test_finer_kernels_agree_with_rationals_near_slope_one(monkeypatch):
    random = np.random.default_rng(7)
    points = {"alpha": random.uniform(0, 1, 150), "beta": 1 + 10 ** random.uniform(-11, -6, 150)}
    monkeypatch.setattr(decide, "WORTH_A_KERNEL", math.inf)
    by_rationals = proved("beta", **points)
    monkeypatch.setattr(decide, "WORTH_A_KERNEL", 0)
    monkeypatch.delattr(decide, "follow_route")
    xr.testing.assert_identical(proved("beta", **points), by_rationals)
    assert set(verdicts(by_rationals)[0]) == {0, 1}


def test_too_few_steps_leave_a_point_undecided():
    points = triangle(500, seed=8, highest=1.2)
    for family in "beta", BETA_IN_DISGUISE:
        full = proved(family, **points).proved_transitive
        short = proved(family, pipeline.Proof(steps=2 if family == "beta" else 100), **points)
        assert 0 < (short.proved_transitive == 2).sum() < 500
        assert ((short.proved_transitive == full) | (short.proved_transitive == 2)).all()


@pytest.mark.parametrize(("k", "n"), [(1, 2), (2, 5), (3, 7), (9, 10)])
def test_lens_edges(k, n):
    betas = np.linspace(1, 2 ** (1 / n), 7)
    expected = np.array([exact_edges(k, n, beta) for beta in betas], float).T
    np.testing.assert_allclose(pipeline.lens_edges(k, n, betas), expected, rtol=1e-13)
    assert np.isnan(pipeline.lens_edges(k, n, [0.9, 1.5])).all()


@pytest.mark.parametrize(("k", "n"), [(2, 4), (0, 1), (3, 2), (1.0, 2)])
def test_lens_edges_refuses_what_is_no_lens(k, n):
    with pytest.raises(pipeline.InputError, match="coprime"):
        pipeline.lens_edges(k, n, 1.1)
