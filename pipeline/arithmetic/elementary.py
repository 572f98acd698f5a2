"""Elementary functions of intervals, from enclosures at single points."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from flint import arb
from numba.extending import overload

from pipeline.arithmetic import series
from pipeline.arithmetic.doubles import Doubles
from pipeline.arithmetic.interval import End, Interval
from pipeline.arithmetic.native import OPTIONS, twofold
from pipeline.arithmetic.rational import bounds


def _at_a_point(on_ball: Callable[[arb], arb], on_double: Any) -> Any:
    """at(like, end) encloses the function at `end`, in the arithmetic of `like`."""
    # In Python a series is slow, and the two ends of an interval are often one double.
    remembered = lru_cache(1024)(on_double)

    def at(like: Interval, end: End) -> Interval:
        if isinstance(like, Doubles):
            return remembered(end) if end else on_double(end)  # 0.0 == -0.0
        return like.between(*bounds(on_ball, end, like.bits))

    def in_kernels(like: Interval, end: End) -> Interval:
        found = on_double(end)
        return like.between(found.lo, found.hi)

    in_kernels.__qualname__ = f"enclose_{on_double.__name__}"
    overload(at, strict=False, jit_options=OPTIONS)(lambda *types: in_kernels)
    return at


_sqrt = _at_a_point(arb.sqrt, series.sqrt_at)
_exp = _at_a_point(arb.exp, series.exp_at)
_log = _at_a_point(arb.log, series.log_at)
_arctan = _at_a_point(arb.atan, series.arctan_at)
_sin = _at_a_point(arb.sin, series.sin_at)
_floor = _at_a_point(arb.floor, series.floor_at)


@twofold
def sqrt(x: Interval) -> Interval:
    return x.between(_sqrt(x, x.lo).lo, _sqrt(x, x.hi).hi) if x.lo >= 0 else x.undefined()


@twofold
def exp(x: Interval) -> Interval:
    return x.between(_exp(x, x.lo).lo, _exp(x, x.hi).hi)


@twofold
def log(x: Interval) -> Interval:
    if not x.lo > 0:
        return x.undefined()
    first = _log(x, x.lo)
    return first if x.hi == x.lo else x.between(first.lo, _log(x, x.hi).hi)


@twofold
def arctan(x: Interval) -> Interval:
    return x.between(_arctan(x, x.lo).lo, _arctan(x, x.hi).hi)


@twofold
def floor(x: Interval) -> Interval:
    """It encloses the values, and says nothing of whether they jump."""
    return x.between(_floor(x, x.lo).lo, _floor(x, x.hi).hi)


@twofold
def sin(x: Interval) -> Interval:
    """The sine changes no faster than its argument."""
    middle = (x.lo + x.hi) / 2
    reach = (x - x.between(middle, middle)).abs().hi
    one = x.between(x.whole(1), x.whole(1))
    return (_sin(x, middle) + x.between(-reach, reach)).min(one).max(-one)


@twofold
def power(base: Interval, exponent: Interval) -> Interval:
    """Defined for a positive base, and for zero if the exponent is positive."""
    if base.lo > 0:
        return exp(exponent * log(base))
    if not (base.lo >= 0 and exponent.lo > 0):
        return base.undefined()
    if base.hi <= 0:
        return base
    return base.between(base.lo, exp(exponent * _log(base, base.hi)).hi)


@twofold
def steep_power(base: Interval, exponent: Interval) -> Interval:
    """The power wherever the base is positive. For slopes, which may be unbounded."""
    if base.lo >= 0 and exponent.hi <= 0 and not base.lo > 0:
        return exp(exponent * _log(base, base.hi)).and_above()
    return power(base, exponent)
