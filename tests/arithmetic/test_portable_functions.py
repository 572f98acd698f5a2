"""The portable functions against FLINT, and against the special values of the C standard."""

import itertools
import math

import numpy as np
import pytest
from flint import arb, ctx
from portable_samples import SPECIAL, arguments

from pipeline.arithmetic.portable.functions import OF_FLOATS, RECIPES, apply

# The errors that docs/mathematics.md states, in units in the last place.
ULPS = {"exp": 1, "log": 2, "sin": 1, "cos": 1, "tan": 3, "arctan": 3, "arcsin": 4, "arccos": 4}
ULPS |= {"sinh": 3, "cosh": 3, "tanh": 3, "expm1": 2}


def errors(found, exact):
    """Where the exact value is not past the greatest double."""
    pairs = zip(found.tolist(), exact, strict=True)
    return np.array(
        [
            float(abs(value - true) / math.ulp(float(true))) if math.isfinite(float(true)) else 0
            for value, true in pairs
        ]
    )


@pytest.mark.parametrize("name", ULPS)
def test_errors_are_within_their_bounds(name):
    (x,) = arguments(name)
    with ctx.workprec(1300 if name in ("sin", "cos", "tan") else 200):
        exact = [getattr(arb(each), name.replace("arc", "a"))() for each in x.tolist()]
        assert errors(apply(name, x), exact).max() < ULPS[name]


def test_the_error_of_a_power_grows_slowly_with_its_exponent():
    x, y = arguments("^")
    x, y = (each[(x > 0) & (x < np.inf) & np.isfinite(y)] for each in (x, y))
    with ctx.workprec(300):
        exact = [arb(a) ** arb(b) for a, b in zip(x.tolist(), y.tolist(), strict=True)]
        assert (errors(apply("^", x, y), exact) < 0.76 + np.minimum(abs(y) / 64, 6000)).all()


def test_powers_that_a_double_can_hold_are_exact():
    n = np.arange(1.0, 2000)
    assert (apply("^", n * n, 0.5) == n).all()
    assert (apply("^", -n / 8, 3.0) == -n * n * n / 512).all()
    assert (apply("^", n / 7, 1.0) == n / 7).all()
    assert (apply("^", 2.0, n - 1075) == np.ldexp(1.0, n.astype(int) - 1075)).all()


@pytest.mark.parametrize("name", [*ULPS, "^"])
def test_special_values_are_those_of_the_library(name):
    columns = np.array(list(itertools.product(SPECIAL, repeat=1 + (name == "^")))).T
    with np.errstate(all="ignore"):
        expected = getattr(np, name.replace("^", "power"))(*columns)
    found = apply(name, *columns)
    np.testing.assert_allclose(found, expected, rtol=1e-15 if name != "^" else 1e-14, atol=0)
    assert (np.signbit(found) == np.signbit(expected))[~np.isnan(expected)].all()


@pytest.mark.parametrize("name", RECIPES)
def test_floats_and_arrays_have_the_same_bits(name):
    # So many special values that arrays take their own way through those too.
    columns = [np.append(each, SPECIAL * 60) for each in arguments(name)]
    one_by_one = list(map(OF_FLOATS[name], *(each.tolist() for each in columns)))
    assert repr(one_by_one) == repr(apply(name, *columns).tolist())
