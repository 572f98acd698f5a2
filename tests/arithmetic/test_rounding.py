"""Every arithmetic must hold the true value, which comes from fractions or from 400-bit balls."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from pipeline.arithmetic import series
from pipeline.arithmetic.balls import ball
from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import Interval
from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import run_kernel
from pipeline.kernels.proof import enclosures
from pipeline.kernels.proof.enclosures import enclosed_map, left, left_slope
from pipeline.maps.family import Family

OPERATIONS = operator.add, operator.sub, operator.mul, operator.truediv
any_double = st.floats(allow_nan=False, allow_infinity=False) | st.floats(-4, 4)


@njit(error_model="numpy")
def on_doubles(a, b, c, d):
    x, y = doubles(a, b), doubles(c, d)
    return [(z.lo, z.hi) for z in (x + y, x - y, x * y, x / y)]


@njit(error_model="numpy")
def on_balls(first, second):
    x, y = ball(*first), ball(*second)
    return [(z.head, z.tail, z.radius) for z in (x + y, x - y, x * y, x / y)]


@njit(error_model="numpy")
def by_series(x):
    found = series.sqrt_at(x), series.exp_at(x), series.log_at(x), series.arctan_at(x)
    return [(z.lo, z.hi) for z in (*found, series.sin_at(x))]


def on_rationals(*ends):
    a, b, c, d = (fmpq(*end.as_integer_ratio()) for end in ends)
    results = (operation(Interval(a, b, 16), Interval(c, d, 16)) for operation in OPERATIONS)
    return [
        [
            end if isinstance(end, float) else Fraction(int(end.p), int(end.q))
            for end in (z.lo, z.hi)
        ]
        for z in results
    ]


@pytest.mark.parametrize("arithmetic", [on_doubles, on_rationals])
@settings(max_examples=500)
@given(any_double, any_double, any_double, any_double)
def test_intervals_hold_the_exact_result(arithmetic, a, b, c, d):
    (a, b), (c, d) = sorted((a, b)), sorted((c, d))
    for operation, (lo, hi) in zip(OPERATIONS, arithmetic(a, b, c, d), strict=True):
        if operation is operator.truediv and c <= 0 <= d:
            assert math.isnan(lo) and math.isnan(hi)
            continue
        exact = [operation(Fraction(x), Fraction(y)) for x in (a, b) for y in (c, d)]
        assert not (lo > min(exact) or hi < max(exact))
        if all(1e-9 < abs(end) < 1e9 for end in (a, b, c, d)):
            assert hi - lo <= max(exact) - min(exact) + max(map(abs, exact)) / 1000


@st.composite
def balls(draw):
    head = draw(any_double)
    tail = math.ulp(head) * draw(st.floats(-0.25, 0.25))
    return head, tail, abs(head) * draw(st.sampled_from([0, 1e-30, 1e-3]))


@settings(max_examples=1000)
@given(balls(), balls())
def test_balls_hold_the_exact_result(first, second):
    def ends(head, tail, radius):
        return [Fraction(head) + Fraction(tail) + sign * Fraction(radius) for sign in (-1, 1)]

    for operation, result in zip(OPERATIONS, on_balls(first, second), strict=True):
        if all(map(math.isfinite, result)):
            lo, hi = ends(*result)
            assert all(lo <= operation(x, y) <= hi for x in ends(*first) for y in ends(*second))
        else:
            assert not all(1e-100 < abs(each[0]) < 1e100 for each in (first, second))


@settings(max_examples=1000)
@given(any_double | st.floats(-800, 800))
def test_series_hold_the_true_value(x):
    with ctx.workprec(4000):
        for name, (lo, hi) in zip(("sqrt", "exp", "log", "atan", "sin"), by_series(x), strict=True):
            truth = getattr(arb(x), name)()
            if truth.is_finite():
                assert not (truth < lo or truth > hi), name
            if 0.01 < x < 50:
                assert hi - lo < 1e-12 * max(1, hi), name
            elif x < 0 and name in ("sqrt", "log"):
                assert math.isnan(lo) and math.isnan(hi)


def exp_in_intervals(x):
    twos = float(np.rint(x / series.LOG_2[0]))
    rest = doubles(x, x) - doubles(twos, twos) * doubles(*series.LOG_2)
    total = doubles(0.5, 2.0)
    for n in range(14, 0, -1):
        total = doubles(1.0, 1.0) + rest / doubles(n, n) * total
    return total * doubles(2.0**twos, 2.0**twos)


def odd_series_in_intervals(z, square):
    total = doubles(0.03, 0.05)
    for n in range(23, 0, -2):
        total = doubles(1.0, 1.0) / doubles(n, n) + square * total
    return z * total


@njit(error_model="numpy")
def written_out(x, lo, hi):
    found = series.exp_at(x), series._odd_series(doubles(x, x), doubles(lo, hi))
    return [(z.lo, z.hi) for z in found]


small = st.floats(-0.05, 0.05)


@settings(max_examples=1000)
@given(st.floats(-600, 699) | st.floats(-1, 1), small, small)
def test_series_that_are_written_out_have_the_bits_of_interval_arithmetic(x, a, b):
    lo, hi = sorted((a, b))
    plain = exp_in_intervals(x), odd_series_in_intervals(doubles(x, x), doubles(lo, hi))
    assert written_out(x, lo, hi) == written_out.py_func(x, lo, hi) == [(z.lo, z.hi) for z in plain]


def test_constants():
    with ctx.workprec(200):
        assert series.PI[0] < arb.pi() < series.PI[1]
        assert series.LOG_2[0] < arb(2).log() < series.LOG_2[1]


EVERY_FUNCTION = Family(
    left="sqrt(x) + exp(x)*log(x) + sin(9*x)/cos(x) - tan(x)^3 + arcsin(x)*arccos(x/2) + "
    "arctan(7*x) + sinh(x)*cosh(x - 0.5) + tanh(x) + x^x + x^0.1 + abs(x - 0.5) + min(x, 0.3)*pi",
    right="x",
    cut=1,
)


def every_function(x):
    return (
        x.sqrt() + x.exp() * x.log() + (9 * x).sin() / x.cos() - x.tan() ** 3
        + x.asin() * (x / 2).acos() + (7 * x).atan() + x.sinh() * (x - 0.5).cosh() + x.tanh()
        + x**x + x ** (arb(1) / 10) + abs(x - 0.5) + x.min(arb(3) / 10) * arb.pi()
    )  # fmt: skip


@jit
def enclosing_kernel(family, point, lo, hi):
    m, x = enclosed_map(family, point), doubles(lo, hi)
    value, slope = left(m, x), left_slope(m, x)
    return value.lo, value.hi, slope.lo, slope.hi


@settings(max_examples=100)
@given(st.floats(0.05, 0.85), st.sampled_from([1e-12, 1e-4, 0.05]))
def test_generated_enclosures_hold_values_and_difference_quotients(lo, width):
    hi = lo + width
    m = enclosed_map(enclosures.Precise(EVERY_FUNCTION, 128), [])
    x = Interval(fmpq(*lo.as_integer_ratio()), fmpq(*hi.as_integer_ratio()), 128)
    value, slope = left(m, x), left_slope(m, x)
    in_kernel = run_kernel(enclosing_kernel, EVERY_FUNCTION, np.empty(0), lo, hi)
    with ctx.workprec(400):
        first, last = every_function(arb(lo)), every_function(arb(hi))
        for ends in in_kernel, (value.lo, value.hi, slope.lo, slope.hi):
            assert ends[0] <= first <= ends[1] and ends[0] <= last <= ends[1]
            assert ends[2] <= (last - first) / (arb(hi) - lo) <= ends[3]
            assert float(ends[1] - ends[0]) < 1000 * width
