"""Arguments for the portable functions: usual, awkward and special. None comes from a library."""

import itertools
import math

import numpy as np

from pipeline.arithmetic.portable.functions import apply

_SIZES = [0.0, 5e-324, 1e-310, 1e-200, 0.5, 1.0, 1.5, 2.0, 3.0, 709.7, 710.4, 711.0, 746.0, 2.0**20]
_SIZES += [2.0**53 - 1, 2.0**53, 1e22, 1.7976931348623157e308, math.inf]
SPECIAL = [*_SIZES, *(-size for size in _SIZES), math.nan]
# The double that is nearest to a multiple of a quarter turn.
_NEAREST = math.ldexp(6381956970095103, 797)


def arguments(name, count=600):
    """An array for each argument."""
    rng = np.random.default_rng(0)

    def scaled(least, most):
        return np.ldexp(rng.uniform(1, 2, count), rng.integers(least, most, count))

    def signed(*parts):
        return np.concatenate(parts) * rng.choice([-1, 1], sum(map(len, parts)))

    near_one = 1 + signed(scaled(-53, -3))
    positive = np.concatenate([scaled(-1074, 1023), scaled(-4, 3), scaled(-4, 3), near_one])
    if name in ("^", "lowered_power"):
        y = signed(scaled(-8, 0), scaled(-3, 4), scaled(3, 8))
        y = np.concatenate([y, rng.uniform(-700, 700, count) / (near_one - 1 + 1e-17)])
        x, y = np.hstack([[positive, y], np.array(list(itertools.product(SPECIAL, SPECIAL))).T])
        return (x, y) if name == "^" else (apply("^", x, y), x, y)
    if name == "log":
        return (positive,)
    if name in ("arcsin", "arccos"):
        return (signed(scaled(-60, 0), rng.random(count), 1 - scaled(-53, -1), [0.0, 1.0]),)
    if name in ("sin", "cos", "tan", "arctan"):
        turns = rng.integers(1, 2**20, count) * (math.pi / 2)
        return (signed(scaled(-60, 3), scaled(-3, 21), scaled(20, 1023), turns, [_NEAREST]),)
    return (signed(scaled(-60, 0), scaled(-6, 3), scaled(3, 9), rng.uniform(690, 750, count)),)
