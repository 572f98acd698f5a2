"""Enclose elementary functions at one double, by Taylor series with a bound on the remainder.

The C library promises nothing about its accuracy, so none of it is used. Each function checks that
its reduced argument is in the range for which the remainder was bounded.
"""

import math
from collections.abc import Iterable

import numpy as np

from pipeline.arithmetic.doubles import TINY, ULP, doubles
from pipeline.arithmetic.interval import Interval
from pipeline.arithmetic.native import twofold

# Neighbouring doubles on either side of each constant.
PI = (3.141592653589793, 3.1415926535897936)
LOG_2 = (0.6931471805599453, 0.6931471805599454)


@twofold
def _exact(x: float) -> Interval:
    return doubles(x, x)


@twofold
def _within(x: Interval, size: float) -> bool:
    return -size <= x.lo and x.hi <= size


@twofold
def _times_positive(lo: float, hi: float, least: float, most: float) -> tuple[float, float]:
    """The ends of [lo, hi] × [least, most], as intervals give them, for finite ends and least > 0.

    Most of a proof on a curved map is spent here, so no other signs are tried.
    """
    low, high = lo * (least if lo >= 0 else most), hi * (most if hi >= 0 else least)
    low -= abs(low) * ULP + TINY
    return 0.0 if lo >= 0 and low < 0 else low, high + (abs(high) * ULP + TINY)


def _ends(intervals: Iterable[Interval]) -> tuple[tuple[float, float], ...]:
    return tuple((each.lo, each.hi) for each in intervals)


# Enclosures of 1/n, in the order of Horner's scheme.
_EXP_FACTORS = _ends(_exact(n).around(1 / n, 1 / n) for n in range(14, 0, -1))
_ODD_TERMS = _ends(_exact(1.0) / _exact(n) for n in range(23, 0, -2))


@twofold
def sqrt_at(x: float) -> Interval:
    """IEEE 754 rounds a square root correctly, and it cannot underflow."""
    return _exact(x).around_sum(np.sqrt(x), np.sqrt(x))


@twofold
def exp_at(x: float) -> Interval:
    if x < -600:
        return doubles(0.0, 1e-260)
    if not x < 700:
        return _exact(np.nan)
    twos = float(np.rint(x / LOG_2[0]))
    rest = _exact(x) - _exact(twos) * doubles(*LOG_2)
    if not _within(rest, 0.5):
        return _exact(np.nan)
    # Lagrange's remainder puts exp of a point within 1/2 of zero at the heart of Horner's scheme.
    # Each total is 1 + rest/n × the one before, so it stays between 0 and 2.
    lo, hi = 0.5, 2.0
    for least, most in _EXP_FACTORS:
        least, most = _times_positive(rest.lo, rest.hi, least, most)
        lo, hi = _times_positive(least, most, lo, hi)
        lo, hi = 1.0 + lo, 1.0 + hi
        lo, hi = lo - lo * ULP, hi + hi * ULP
    return doubles(lo, hi) * _exact(math.ldexp(1.0, int(twos)))


@twofold
def _odd_series(z: Interval, square: Interval) -> Interval:
    """The sum of z square^n / (2n + 1): artanh z if `square` is z², arctan z if it is -z²."""
    if not _within(square, 0.05):
        return _exact(np.nan)
    # The terms from n = 12 on, over square^12, add up to 1/25 within a factor 1 ± 0.06.
    # Each total is within a tenth of its first term, so it stays positive.
    lo, hi = 0.03, 0.05
    for least, most in _ODD_TERMS:
        lo, hi = _times_positive(square.lo, square.hi, lo, hi)
        lo, hi = least + lo, most + hi
        lo, hi = lo - lo * ULP, hi + hi * ULP
    return z * doubles(lo, hi)


@twofold
def log_at(x: float) -> Interval:
    if not 0 < x < np.inf:
        return _exact(np.nan)
    fraction, twos = math.frexp(x)
    if fraction < 0.7:
        fraction, twos = 2 * fraction, twos - 1
    z = (_exact(fraction) - _exact(1.0)) / (_exact(fraction) + _exact(1.0))
    return _exact(2.0) * _odd_series(z, z.square()) + _exact(twos) * doubles(*LOG_2)


@twofold
def arctan_at(x: float) -> Interval:
    z = _exact(x)
    for _ in range(3):
        # Halve the angle.
        secant = _exact(1.0) + z.square()
        z = z / (_exact(1.0) + doubles(sqrt_at(secant.lo).lo, sqrt_at(secant.hi).hi))
    return _exact(8.0) * _odd_series(z, -z.square())


@twofold
def sin_at(x: float) -> Interval:
    if not abs(x) < 1e12:
        return _exact(np.nan)
    half_turns = float(np.rint(x / PI[0]))
    rest = _exact(x) - _exact(half_turns) * doubles(*PI)
    square = rest.square()
    # Lagrange's remainder again, with a cosine.
    total = doubles(-1.0, 1.0)
    for n in range(22, 0, -2):
        total = _exact(1.0) - square / _exact(n * (n + 1)) * total
    return -rest * total if int(half_turns) % 2 else rest * total


@twofold
def floor_at(x: float) -> Interval:
    return doubles(np.floor(x), np.floor(x))
