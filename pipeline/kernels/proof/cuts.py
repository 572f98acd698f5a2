"""Enclose a cut that has no formula, in any arithmetic of intervals."""

from typing import Any

from pipeline.arithmetic.interval import End, Interval
from pipeline.arithmetic.native import twofold

_WIDENINGS, _NARROWINGS = 16, 2**17


@twofold
def enclosed_root(gap: Any, family: Any, point: Any, guess: Interval) -> Interval:
    """An interval near `guess`, at whose ends `gap(family, (point, x))` has opposite signs."""
    centre = guess.lo
    reach = (abs(centre) + guess.whole(1) / 2**20) / 2**50
    for _ in range(_WIDENINGS):
        lo, hi = centre - reach, centre + reach
        before = _sign(gap, family, point, guess, lo)
        if before * _sign(gap, family, point, guess, hi) < 0:
            for _ in range(_NARROWINGS):
                # Not the middle, which may be the very root, where no sign is found.
                inner = guess.around(lo + (hi - lo) * 3 / 7, hi).lo
                sign = _sign(gap, family, point, guess, inner) if lo < inner < hi else 0
                if sign == 0:
                    break
                lo, hi = (inner, hi) if sign == before else (lo, inner)
            return guess.between(lo, hi)
        reach = reach * 8
    return guess.undefined()


@twofold
def _sign(gap: Any, family: Any, point: Any, like: Interval, x: End) -> int:
    value = gap(family, (point, like.between(x, x)))
    return 1 if value.lo > 0 else -1 if value.hi < 0 else 0
