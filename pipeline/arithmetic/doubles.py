"""`Interval` as kernels see it: two doubles, pushed outward after each operation."""

from functools import lru_cache
from typing import Any

import numpy as np
from numba.extending import lower_builtin, type_callable

from pipeline.arithmetic.interval import Interval
from pipeline.arithmetic.native import Struct

# At least one unit in the last place of any normal double, as a fraction of it.
ULP = 2.0**-52
# More than a product can lose by underflow. Sums lose nothing there.
TINY = 2.0**-900

_DOUBLES = Struct("Doubles", "lo", "hi")


class Doubles(Interval):
    """The same in Python, with the same bits. Its other methods are those below.

    A series spends its time on three operations, so those of `Interval` are written out.
    """

    __slots__ = ()

    def __init__(self, lo: float, hi: float) -> None:
        self.lo, self.hi = lo, hi

    def __add__(self, other: Interval) -> Interval:
        lo, hi = self.lo + other.lo, self.hi + other.hi
        return Doubles(lo - abs(lo) * ULP, hi + abs(hi) * ULP)

    def __mul__(self, other: Interval) -> Interval:
        if self.lo >= 0 and other.lo >= 0:
            lo, hi = self.lo * other.lo, self.hi * other.hi
            lo -= abs(lo) * ULP + TINY
            return Doubles(lo if lo > 0 else 0.0, hi + (abs(hi) * ULP + TINY))
        a, b = self.lo * other.lo, self.lo * other.hi
        c, d = self.hi * other.lo, self.hi * other.hi
        if a != a or b != b or c != c or d != d:
            return self.undefined()
        lo, hi = min(a, b, c, d), max(a, b, c, d)
        return Doubles(lo - (abs(lo) * ULP + TINY), hi + (abs(hi) * ULP + TINY))

    def __truediv__(self, other: Interval) -> Interval:
        if 0 < other.lo <= other.hi:
            return self * _reciprocal(other.lo, other.hi)
        return Interval.__truediv__(self, other)


@lru_cache(256)
def _reciprocal(lo: float, hi: float) -> Interval:
    """A series divides by the same few whole numbers."""
    return Doubles(lo, hi).around(1 / hi, 1 / lo)


# doubles(lo, hi): the interval with these ends, in a kernel or in Python.
doubles: Any = Doubles
_SIGNATURE, _build = _DOUBLES.construction()
type_callable(doubles)(lambda context: lambda lo, hi: _SIGNATURE)
lower_builtin(doubles, *_SIGNATURE.args)(_build)


@_DOUBLES.method
def between(self: Interval, lo: float, hi: float) -> Interval:
    return doubles(lo, hi)


@_DOUBLES.method
def around(self: Interval, lo: float, hi: float) -> Interval:
    return doubles(lo - (abs(lo) * ULP + TINY), hi + (abs(hi) * ULP + TINY))


@_DOUBLES.method
def around_sum(self: Interval, lo: float, hi: float) -> Interval:
    return doubles(lo - abs(lo) * ULP, hi + abs(hi) * ULP)


@_DOUBLES.method
def whole(self: Interval, number: int) -> float:
    return float(number)


@_DOUBLES.method
def undefined(self: Interval) -> Interval:
    return self.between(np.nan, np.nan)


@_DOUBLES.method
def and_above(self: Interval) -> Interval:
    return doubles(self.lo, np.inf)


for _body in (between, around, around_sum, whole, undefined, and_above):
    setattr(Doubles, _body.__name__, _body)
for _name in ("__neg__", "__add__", "__sub__", "__mul__", "__truediv__", "steep_quotient"):
    _DOUBLES.method(getattr(Interval, _name))
for _name in ("square", "abs", "min", "max", "where", "below", "at_most"):
    _DOUBLES.method(getattr(Interval, _name))
