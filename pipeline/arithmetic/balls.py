"""A finer stand-in for `Interval` in kernels: the numbers within `radius` of `head + tail`.

Near slope 1 the Farey walk needs about twice the digits of a double. The tail is at most half a
unit in the last place of the head. After an overflow, or where there is no value, `lo` and `hi`
are NaN or infinite.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from pipeline.arithmetic.doubles import TINY, ULP, doubles, undefined, whole
from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE, Interval
from pipeline.arithmetic.native import Struct, twofold

Ball = Any

# Outweighs the roundings in the few sums and products of a radius.
INFLATE = 1 + 2.0**-48

_BALL = Struct("Ball", "head", "tail", "radius")


@intrinsic
def ball(typing_context: Any, head: Any, tail: Any, radius: Any) -> Any:
    """ball(head, tail, radius), in a kernel."""
    return _BALL.construction()


@intrinsic
def _fused(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c with one rounding."""
    real = types.float64
    return real(real, real, real), lambda context, builder, signature, values: builder.fma(*values)


@twofold
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum and, exactly, what rounding took from it."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@twofold
def _as_doubles(self: Ball) -> Interval:
    rest = doubles(self.tail, self.tail) + doubles(-self.radius, self.radius)
    return doubles(self.head, self.head) + rest


@_BALL.attribute
def lo(self: Ball) -> float:
    return _as_doubles(self).lo


@_BALL.attribute
def hi(self: Ball) -> float:
    return _as_doubles(self).hi


@_BALL.method
def between(self: Ball, lo: float, hi: float) -> Ball:
    return ball(lo, 0.0, (hi - lo) * INFLATE)


@_BALL.method
def and_above(self: Ball) -> Ball:
    return self.undefined()


@_BALL.method
def __neg__(self: Ball) -> Ball:
    return ball(-self.head, -self.tail, self.radius)


@_BALL.method
def __add__(self: Ball, other: Ball) -> Ball:
    total, lost = _two_sum(self.head, other.head)
    tails = self.tail + other.tail
    rest = lost + tails
    head, tail = _two_sum(total, rest)
    rounding = abs(tails) * ULP + abs(rest) * ULP
    return ball(head, tail, (self.radius + other.radius + rounding) * INFLATE)


@_BALL.method
def __sub__(self: Ball, other: Ball) -> Ball:
    return self + -other


@_BALL.method
def __mul__(self: Ball, other: Ball) -> Ball:
    product = self.head * other.head
    lost = _fused(self.head, other.head, -product)
    head, tail = _two_sum(product, lost + (self.head * other.tail + self.tail * other.head))
    spread = (abs(self.head) + self.radius) * other.radius + abs(other.head) * self.radius
    return ball(head, tail, (spread + abs(product) * 2.0**-100 + TINY) * INFLATE)


@_BALL.method
def __truediv__(self: Ball, other: Ball) -> Ball:
    """With a guess g and e = 1 - g other, the inverse is g (1 + e + e² / (1 - e))."""
    guess, one = ball(1 / other.head, 0.0, 0.0), ball(1.0, 0.0, 0.0)
    error = one - guess * other
    if not (error.lo > -0.5 and error.hi < 0.5):
        return self.undefined()
    size = max(-error.lo, error.hi)
    return self * guess * (one + error + ball(0.0, 0.0, 3 * size * size + TINY))


@_BALL.method
def steep_quotient(self: Ball, other: Ball) -> Ball:
    return self / other


@_BALL.method
def below(self: Ball, other: Ball) -> int:
    excess = self - other
    return TRUE if excess.hi < 0 else FALSE if excess.lo >= 0 else UNSURE


@_BALL.method
def at_most(self: Ball, other: Ball) -> int:
    return TRUE - other.below(self)


for _body in (whole, undefined, Interval.square, Interval.abs, Interval.min, Interval.max):
    _BALL.method(_body)
_BALL.method(Interval.where)
