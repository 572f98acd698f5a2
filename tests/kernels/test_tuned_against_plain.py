"""The tuned kernels give the verdicts of the pseudocode, on maps written out here by hand."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pipeline
from pipeline import plain
from pipeline.compiler.entry import run_kernel
from pipeline.kernels.common.random import key_of, uniform
from pipeline.kernels.transitivity.one_by_one import one_by_one_kernel
from pipeline.maps.builtin import family_named

NEURON = {"mu": 0.5, "a": 0.1, "d": 0.37}


def beta_map(alpha, beta):
    cut = (1 - alpha) / beta
    return (lambda x: beta * x + alpha if x < cut else beta * x + alpha - 1), cut, 0.0, 1.0


def neuron_map(b, c, mu, a, d):
    alpha = d + mu * d * (d - a) * (1 - d) - c

    def g(x):
        y = x + mu * x * (x - a) * (1 - x) - alpha
        return y if x < d else y - (c - b)

    return g, d, b, c


MAPS = {"beta": beta_map, "nlcnv": neuron_map}


def sample(family, count, seed, steepest=2.0):
    """Admissible points, as one array a parameter."""
    rng = np.random.default_rng(seed)
    if family == "beta":
        beta = rng.uniform(1.01, steepest, count)
        return {"alpha": rng.random(count) * (2 - beta), "beta": beta}
    b, c = rng.uniform(0.05, 0.37, 3 * count), rng.uniform(0.37, 0.68, 3 * count)
    kept = np.flatnonzero(pipeline.evaluate(family, "leo", b=b, c=c, **NEURON).leo >= 0)[:count]
    return {"b": b[kept], "c": c[kept]} | {k: np.full(count, v) for k, v in NEURON.items()}


def each_point(columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def plain_transitivity(family, point, test):
    f, _, lower, upper = MAPS[family](**point)
    key = np.uint64(key_of(test.seed, np.array([point[name] for name in sorted(point)])))
    trial = itertools.count()
    options = {name: getattr(test, name) for name in ("iterations", "trials", "transient", "bins")}
    return plain.transitivity(f, lower, upper, uniform=lambda: uniform(key, next(trial)), **options)


def plain_leo(family, point, test):
    options = {"subdivisions": test.subdivisions, "iterations": test.iterations}
    return plain.leo(*MAPS[family](**point), **options)


def assert_agree(family, columns, test, reference):
    tuned = pipeline.evaluate(family, test, **columns)[test.name].values.tolist()
    assert tuned == [int(reference(family, point, test)) for point in each_point(columns)]
    return tuned


@pytest.mark.parametrize("family", MAPS)
def test_transitivity_where_chance_decides(family):
    """With barely enough terms, any slip in the orbit or its counting changes verdicts."""
    test = pipeline.Transitivity(iterations=350, trials=2, transient=37, bins=60, seed=5)
    verdicts = assert_agree(family, sample(family, 800, 1, 1.5), test, plain_transitivity)
    assert 0.2 < np.mean(verdicts) < 0.8


@pytest.mark.parametrize("family", MAPS)
def test_transitivity_with_the_papers_settings(family):
    columns = sample(family, 24, 2, 1.2)
    verdicts = assert_agree(family, columns, pipeline.Transitivity(), plain_transitivity)
    assert set(verdicts) == {0, 1}


@settings(max_examples=60)
@given(st.integers(1, 12), st.integers(1, 300), st.integers(0, 40), st.integers(1, 3), st.data())
def test_transitivity_with_any_settings(bins, transient, spare, trials, data):
    iterations, seed = transient + bins - 1 + spare, data.draw(st.integers(0, 2**63 - 1))
    test = pipeline.Transitivity(
        iterations=iterations, trials=trials, transient=transient, bins=bins, seed=seed
    )
    assert_agree("beta", sample("beta", 20, seed, 1.6), test, plain_transitivity)


@pytest.mark.parametrize("family", MAPS)
@pytest.mark.parametrize("transient", [1, 200])
def test_stopping_trapped_orbits_changes_no_verdict(family, transient):
    """Against the kernel that has no traps, which is quick enough for many points."""
    resolved, columns = family_named(family), sample(family, 4000, 3, 1.3)
    points = np.stack([columns[name] for name in resolved.parameters], axis=1)
    expected = np.empty(len(points), np.int8)
    run_kernel(one_by_one_kernel, resolved, points, (1500, 3, transient, 30, 0), expected)
    test = pipeline.Transitivity(iterations=1500, trials=3, transient=transient, bins=30)
    assert (expected == 0).sum() > 100
    assert (pipeline.evaluate(family, test, **columns).transitivity == expected).all()


@pytest.mark.parametrize(
    ("formula", "by_hand"),
    [
        (
            "where(r < 0.99 and x < 0.1 or x > 0.95, abs(-(1 - x)/2), "
            "min(r, max(4*r*sqrt(x)^2*(1 - x), 0.01)))",
            lambda x, r: (
                (1 - x) / 2
                if (r < 0.99 and x < 0.1) or x > 0.95
                else min(r, max(4 * r * (math.sqrt(x) * math.sqrt(x)) * (1 - x), 0.01))
            ),
        ),
        ("4*r*x*(1 - x)*exp(0*x)", lambda x, r: 4 * r * x * (1 - x)),
    ],
    ids=["every vector instruction", "a function with none"],
)
def test_transitivity_of_formulas(formula, by_hand, monkeypatch):
    family = pipeline.Family(map=formula)
    monkeypatch.setitem(MAPS, family, lambda r: (partial(by_hand, r=r), 1.0, 0.0, 1.0))
    test = pipeline.Transitivity(iterations=125, trials=1, transient=101, bins=7)
    verdicts = assert_agree(family, {"r": np.linspace(0.96, 0.999, 600)}, test, plain_transitivity)
    assert 0.05 < np.mean(verdicts) < 0.95


@pytest.mark.parametrize(
    ("family", "subdivisions", "iterations"),
    [
        ("beta", 1, 5),
        ("beta", 2, 9),
        ("beta", 7, 25),
        ("beta", 20, 60),
        ("nlcnv", 2, 40),
        ("nlcnv", 7, 70),
        ("nlcnv", 20, 100),
    ],
)
def test_leo_where_the_step_limit_decides(family, subdivisions, iterations):
    test = pipeline.Leo(subdivisions=subdivisions, iterations=iterations)
    verdicts = assert_agree(family, sample(family, 500, 4, 1.6), test, plain_leo)
    assert subdivisions == 1 or 0.02 < np.mean(verdicts) < 0.98


@pytest.mark.parametrize("family", MAPS)
def test_leo_with_the_papers_settings(family):
    verdicts = assert_agree(family, sample(family, 24, 2, 1.25), pipeline.Leo(), plain_leo)
    assert set(verdicts) == {0, 1}


@pytest.mark.parametrize(
    ("test", "reference"),
    [
        (pipeline.Leo(subdivisions=8, iterations=40), plain_leo),
        (pipeline.Transitivity(iterations=150, transient=20, bins=16), plain_transitivity),
    ],
)
def test_dyadic_grid_where_ends_fall_exactly_on_the_cut(test, reference):
    alpha, beta = np.meshgrid(np.linspace(0, 1, 33), np.linspace(1, 2, 33))
    kept = (beta > 1) & (alpha + beta <= 2)
    assert_agree("beta", {"alpha": alpha[kept], "beta": beta[kept]}, test, reference)


def test_a_piece_that_is_only_the_cut_stays_a_point():
    def f(x):
        return max(0.5, 1 + 3 * (x - 0.5)) if x < 0.5 else min(0.75, 3 * (x - 0.5))

    assert plain.image(f, 0.5, 0.0, 0.25, 0.0, 1.0, iterations=2) == [(0, 0)]
    flat = pipeline.Family(left="max(a, 1 + s*(x - 1/2))", right="min(b, t*(x - 1/2))", cut="1/2")
    for count in range(1, 9):
        test = pipeline.Leo(subdivisions=count, iterations=40)
        tuned = pipeline.evaluate(flat, test, a=0.5, b=0.75, s=3, t=3).leo
        assert tuned == plain.leo(f, 0.5, 0.0, 1.0, subdivisions=count, iterations=40)


def test_merge_image_and_cover_on_their_own():
    assert plain.merge([(5, 6), (0, 2), (2, 3), (1, 1.5)]) == [(0, 3), (5, 6)]
    doubling, cut, lower, upper = beta_map(0.0, 2.0)
    assert plain.image(doubling, cut, 0.375, 0.625, lower, upper, iterations=1) == [
        (0, 0.25),
        (0.75, 1),
    ]
    assert plain.image(doubling, cut, 0.25, 0.5, lower, upper, iterations=1) == [(0.5, 1)]
    assert plain.cover(doubling, cut, 0, 0.125, lower, upper, iterations=3)
    assert not plain.cover(doubling, cut, 0, 0.125, lower, upper, iterations=2)
