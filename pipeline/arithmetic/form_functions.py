"""Elementary functions of first-order forms: the tangent at the centre, and a bound on the rest.

Each has a value only where the function is smooth on the whole form. Roots and powers also take
an exact 0, since the ends of a power law's domain are its values at the cut.
"""

from pipeline.arithmetic.elementary import _arctan, _exp, _floor, _log, _sin, _sqrt
from pipeline.arithmetic.forms import Form, exactly, relative, up_to
from pipeline.arithmetic.native import twofold


@twofold
def sqrt(x: Form) -> Form:
    """√(1 + e) is 1 + e/2 - e²/(2 (1 + √(1 + e))²)."""
    if x.lo == 0 and x.hi == 0:
        return x
    _, change, size = relative(x)
    if not (x.centre > 0 and size < 1):
        return x.undefined()
    sag = up_to(size * size / (2 * (2 - size) * (2 - size)))
    return _sqrt(x, x.centre) * (exactly(1.0) + exactly(0.5) * change - sag)


@twofold
def exp(x: Form) -> Form:
    size = x.reach
    if not (size < 1 and x.lo <= x.hi):
        return x.undefined()
    rest = up_to(size * size / (2 * (1 - size)))
    return _exp(x, x.centre) * (exactly(1.0) + x.deviation() + rest)


@twofold
def log(x: Form) -> Form:
    _, change, size = relative(x)
    if not (x.centre > 0 and size < 1):
        return x.undefined()
    return _log(x, x.centre) + change - up_to(size * size / (2 * (1 - size)))


@twofold
def _tangent(x: Form, value: Form, slope: Form) -> Form:
    """For a function whose second derivative is at most 1 in size."""
    half = up_to(x.reach * x.reach / 2)
    return value + slope * x.deviation() + half - half


@twofold
def sin(x: Form) -> Form:
    cosine = exactly(1.0) - exactly(2.0) * _sin(x, x.centre / 2).square()
    return _tangent(x, _sin(x, x.centre), cosine)


@twofold
def arctan(x: Form) -> Form:
    slope = exactly(1.0) / (exactly(1.0) + exactly(x.centre).square())
    return _tangent(x, _arctan(x, x.centre), slope)


@twofold
def floor(x: Form) -> Form:
    return x.between(_floor(x, x.lo).lo, _floor(x, x.hi).hi)


@twofold
def power(base: Form, exponent: Form) -> Form:
    if base.lo == 0 and base.hi == 0 and exponent.lo > 0:
        return base
    return exp(exponent * log(base))
