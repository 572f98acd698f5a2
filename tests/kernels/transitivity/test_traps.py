"""The two ways to end a trial early: traps through functions, and orbits that repeat."""

import numpy as np
import pytest
from flint import arb, ctx
from kernel_routes import kernels_in

import pipeline
from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import run_kernel
from pipeline.kernels.common.branches import left, map_at
from pipeline.kernels.common.orbit import random_start
from pipeline.kernels.common.random import key_of
from pipeline.kernels.transitivity.rounding import left_error
from pipeline.kernels.transitivity.trap import TRAP_SIZE, find_trap
from pipeline.maps.family import whole_map
from pipeline.maps.numeric import value_of

POWER_LAW = pipeline.Family(left="1 - c*abs(x)^nu", right="c*abs(x)^nu - 1", cut=0, domain=(-1, 1))


@jit
def bound_kernel(family, point, low, high, x):
    m = map_at(family, point)
    return left_error(m, ((low, high), (1.0, 1.0), 0.0)), left(m, x)


def bound(formula, low, high, x=0.0):
    with kernels_in("python"):
        return run_kernel(bound_kernel, pipeline.Family(map=formula), np.empty(0), low, high, x)


@pytest.mark.parametrize(
    ("formula", "exactly"),
    [
        ("1 - (0.5 - x)^0.75", lambda x: 1 - (0.5 - x) ** 0.75),
        ("sqrt(x)*(1 + x)/(3 - x)", lambda x: x.sqrt() * (1 + x) / (3 - x)),
        ("exp(3*x) - log(1 - x)", lambda x: (3 * x).exp() - (1 - x).log()),
        ("x + sin(2*x + 1)/4 - cos(x)/2", lambda x: x + (2 * x + 1).sin() / 4 - x.cos() / 2),
        ("tan(x) + arctan(x) - arccos(x)", lambda x: x.tan() + x.atan() - x.acos()),
        ("sinh(x) + tanh(x) + cosh(x)", lambda x: x.sinh() + x.tanh() + x.cosh()),
        ("2^x - abs(x - 1) + arcsin(x)", lambda x: 2**x - abs(x - 1) + x.asin()),
    ],
)
def test_the_bound_covers_the_rounding_of_a_rising_branch(formula, exactly):
    for x in np.random.default_rng(0).uniform(0, 0.5, 20).tolist():
        error, value = bound(formula, 0.0, 0.5, x)
        with ctx.workprec(200):
            assert abs(value - exactly(arb(x))) < error < 1e-10


@pytest.mark.parametrize(
    "formula",
    [
        "x*(0.9 - x)",
        "abs(x - 0.1)",
        "(x - 0.1)^0.5",
        "-1/(x - 0.2)",
        "log(x)",
        "tan(4*x)",
        "sin(4*x)",
        "sin(4*pi*x)",
        "cosh(x - 0.1)",
        "x + 0*sqrt(x - 1)",
    ],
)
def test_a_branch_that_falls_or_has_no_value_has_no_bound(formula):
    assert not bound(formula, 0.0, 0.5)[0] < np.inf


@jit
def trap_kernel(family, point):
    return find_trap(map_at(family, point), np.empty(TRAP_SIZE), np.empty(1000, np.int64))


@pytest.mark.parametrize(
    ("c", "nu", "found"), [(1.3, 0.9, True), (1.4, 1.4, True), (1.8, 1, False)]
)
def test_a_power_law_has_a_trap_where_it_renormalises(c, nu, found):
    with kernels_in("python"):
        assert bool(run_kernel(trap_kernel, POWER_LAW, np.array([c, nu], float))) == found


@jit
def starts_kernel(family, points, starts):
    for i in range(len(points)):
        starts[i] = random_start(map_at(family, points[i]), key_of(0, points[i]), 0)


def test_the_lanes_give_the_verdicts_of_whole_orbits_in_numpy():
    """With so few bins, cycles and trapped orbits fill them at some points and not at others."""
    rng, test = np.random.default_rng(0), pipeline.Transitivity(iterations=1500, trials=1, bins=8)
    c, nu = rng.uniform(1, 1.7, 1500), rng.uniform(0.5, 2, 1500)
    x, seen = np.empty(len(c)), np.zeros((len(c), test.bins), bool)
    with kernels_in("python"):
        run_kernel(starts_kernel, POWER_LAW, np.stack([c, nu], axis=1), x)
    for term in range(1, test.iterations + 1):
        seen[np.arange(len(c)), np.minimum((x + 1) * 4, 7).astype(int)] |= term >= test.transient
        x = value_of(whole_map(POWER_LAW), {"x": x, "c": c, "nu": nu})
    assert 0.2 < seen.all(axis=1).mean() < 0.8
    assert (pipeline.evaluate(POWER_LAW, test, c=c, nu=nu).transitivity == seen.all(axis=1)).all()
