"""The ends of an interval in higher precision: exact rationals, rounded only when they get long."""

import math
import operator
import threading
from collections.abc import Callable
from typing import Any

from flint import arb, ctx, fmpq

# Past 2^±LIMIT nothing is kept exactly, so that 9^9^9 costs no more than 9.
LIMIT = 4096

# python-flint has one working precision for all threads.
precision_lock = threading.RLock()


def _by_sign(operation: Callable[[float, float], Any]) -> Callable[[float, Any], Any]:
    def method(self: float, other: Any) -> Any:
        stand_in = float(other) if isinstance(other, float) else (other > 0) - (other < 0)
        result = operation(float(self), stand_in)
        return result if isinstance(result, bool) else NonFinite(result)

    return method


class NonFinite(float):
    """An infinity or NaN that mixes with rationals. Beside one, only their sign matters."""

    __add__ = __radd__ = _by_sign(operator.add)
    __mul__ = __rmul__ = _by_sign(operator.mul)
    __sub__, __rsub__ = _by_sign(operator.sub), _by_sign(lambda a, b: b - a)
    __lt__, __le__ = _by_sign(operator.lt), _by_sign(operator.le)
    __gt__, __ge__ = _by_sign(operator.gt), _by_sign(operator.ge)

    def __neg__(self) -> "NonFinite":
        return NonFinite(-float(self))

    def __truediv__(self, other: Any) -> "NonFinite":
        return NAN

    def __rtruediv__(self, other: Any) -> Any:
        return NAN if math.isnan(self) else fmpq(0)


NAN, INFINITY = NonFinite("nan"), NonFinite("inf")


def shortened(end: Any, bits: int, upward: bool) -> Any:
    """`end` if it is short, else its neighbour of `bits` significant bits; NaN if it is huge."""
    if isinstance(end, NonFinite) or end.height_bits() <= 2 * bits:
        return end
    size = end.p.bit_length() - end.q.bit_length()
    if size > LIMIT:
        return NAN
    scale = fmpq(2) ** (bits - max(size, -LIMIT))
    return ((end * scale).ceil() if upward else (end * scale).floor()) / scale


def bounds(function: Callable[[arb], arb], end: Any, bits: int) -> tuple[Any, Any]:
    """Rationals below and above `function(end)`, by ball arithmetic; NaN if there are none."""
    if isinstance(end, NonFinite):
        return NAN, NAN
    with precision_lock, ctx.workprec(bits):
        return ends_of(function(arb(end)))


def ends_of(ball: arb) -> tuple[Any, Any]:
    if not (ball.is_finite() and abs(ball) < arb(2) ** LIMIT):
        return NAN, NAN
    if not ball.is_zero() and abs(ball) < arb(2) ** -LIMIT:
        return -(fmpq(2) ** -LIMIT), fmpq(2) ** -LIMIT
    return _exactly(ball.lower()), _exactly(ball.upper())


def _exactly(point: arb) -> fmpq:
    mantissa, exponent = point.man_exp()
    return mantissa * fmpq(2) ** int(exponent)
