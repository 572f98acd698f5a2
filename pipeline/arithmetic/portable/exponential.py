"""exp, log, powers and the hyperbolic functions, all through logarithms to base 2.

A logarithm is carried as a head of 26 bits and a small tail, so its product with an exponent loses
next to nothing. Results that a double can hold, such as 9^0.5, then come out exactly.
"""

import math
from collections.abc import Iterator

from flint import arb

from pipeline.arithmetic.portable.recipe import (
    Operations,
    Recipe,
    Value,
    as_double,
    head_and_tail,
    keeping_nan,
    leading_bits,
    polynomial,
    table,
    times_sign,
)

_LN2 = 0.6931471805599453
_LN2_HEAD, _LN2_TAIL = 0.6931471675634384, 1.2996506893889889e-08
_LOG2E_HEAD, _LOG2E_TAIL = 1.4426950216293335, 1.9259629911266175e-08
# The series of log2((1 + s)/(1 − s)), of 2^r − 1, and of (exp(x) − 1 − x)/x².
_L1, _L3, _L5 = 2 / _LN2, 2 / _LN2 / 3, 2 / _LN2 / 5
_E2, _E3, _E4 = _LN2 * _LN2 / 2, _LN2 * _LN2 * _LN2 / 6, _LN2 * _LN2 * _LN2 * _LN2 / 24
_EXPM1 = [1 / math.factorial(n) for n in range(2, 11)]
# Adding this rounds to a multiple of 1/512, and leaves that multiple in the last bits.
_TO_512THS = 1.5 * 2.0**43
_BIAS = 1023


@table
def logarithms() -> Iterator[tuple[float, float]]:
    for place in range(256):
        exact = arb(1 + place / 256).log() / arb(2).log()
        head = round(float(exact) * 2**15) / 2**15
        yield head, float(exact - head)


@table
def powers_of_two() -> Iterator[tuple[float, float]]:
    return (head_and_tail(arb(2) ** arb(place / 512)) for place in range(512))


def _near(o: Operations, x: Value) -> tuple[Value, Value, Value]:
    """For c, which is x rounded to 9 bits: log2(c) as head and tail, and (x − c)/(x + c)."""
    rounded = (o.bits(x) + 2**43) & -(2**44)
    c = o.double(rounded)
    head, tail = o.row(logarithms, (rounded >> 44) & 255)
    return as_double(o, rounded >> 52, _BIAS) + head, tail, (x - c) / (x + c)


def _near_any(o: Operations, x: Value) -> tuple[Value, Value, Value]:
    """As `_near`, also for the least and the greatest doubles."""
    head, tail, s = _near(o, x * o.where(x < 1.0, 2.0**64, 2.0**-64))
    return head + o.where(x < 1.0, -64.0, 64.0), tail, s


def _log(head: Value, tail: Value, s: Value) -> Value:
    z = s * s
    small = (head * _LN2_TAIL + tail * _LN2) + s * z * (2 / 3 + z * (2 / 5))
    return head * _LN2_HEAD + (2.0 * s + small)


def _times_log2(o: Operations, y: Value, head: Value, tail: Value, s: Value) -> tuple[Value, Value]:
    large, small = _times(o, y, head, tail)
    z, scaled = s * s, y * s
    return large, (small + scaled * _L1) + scaled * z * (_L3 + z * _L5)


def _times(o: Operations, y: Value, head: Value, tail: Value) -> tuple[Value, Value]:
    leading = leading_bits(o, y)
    return leading * head, (y - leading) * head + y * tail


def _two_to(o: Operations, large: Value, small: Value, bias: Value) -> tuple[Value, Value, Value]:
    """2^(large + small + bias − 1023) is (head + tail) × scale."""
    shifted = (large + small) + (_TO_512THS + bias)
    r, bits = (large - (shifted - (_TO_512THS + bias))) + small, o.bits(shifted)
    head, tail = o.row(powers_of_two, bits & 511)
    z = r * r
    growth = r * _LN2 + z * ((_E2 + r * _E3) + z * _E4)
    return head, tail + head * growth, o.double((bits & (2047 << 9)) << 43)


def _raised(o: Operations, large: Value, small: Value) -> Value:
    head, tail, scale = _two_to(o, large, small, _BIAS)
    return (head + tail) * scale


def _raised_any(o: Operations, large: Value, small: Value) -> Value:
    """Scaled in two steps, to overflow or underflow as it should."""
    is_near, is_small = abs(large + small) < 1100.0, large + small < 0.0
    large = o.where(is_near, large, o.where(is_small, -1100.0, 1100.0))
    bias = o.where(is_small, _BIAS + 512.0, _BIAS - 512.0)
    head, tail, scale = _two_to(o, large, o.where(is_near, small, 0.0), bias)
    return (head + tail) * scale * o.where(is_small, 2.0**-512, 2.0**512)


def _bounded(o: Operations, x: Value, most: float) -> Value:
    return o.where(abs(x) < most, x, o.where(x < 0.0, -most, most))


def _exp(o: Operations, x: Value) -> Value:
    return _raised(o, *_times(o, x, _LOG2E_HEAD, _LOG2E_TAIL))


def _exp_of_any(o: Operations, x: Value) -> Value:
    exponent = _times(o, _bounded(o, x, 800.0), _LOG2E_HEAD, _LOG2E_TAIL)
    return keeping_nan(o, x, _raised_any(o, *exponent))


def _log_of_any(o: Operations, x: Value) -> Value:
    has_value = (x > 0.0) & (x < math.inf)
    value = _log(*_near_any(o, o.where(has_value, x, 1.0)))
    return o.where(has_value, value, o.where(x == 0.0, -math.inf, o.where(x > 0.0, x, math.nan)))


def _power(o: Operations, x: Value, y: Value) -> Value:
    return _raised(o, *_times_log2(o, y, *_near(o, x)))


def _is_whole(y: Value) -> Value:
    return (abs(y) >= 2.0**52) | ((abs(y) + 2.0**52) - 2.0**52 == abs(y))


def _power_of_any(o: Operations, x: Value, y: Value) -> Value:
    """With the special values of C's `pow`."""
    has_log = (abs(x) > 0.0) & (abs(x) < math.inf)
    near = _near_any(o, o.where(has_log, abs(x), 1.0))
    size = _raised_any(o, *_times_log2(o, _bounded(o, y, 2.0**70), *near))
    size = o.where(has_log, size, o.where(o.where(x == 0.0, -y, y) > 0.0, math.inf, 0.0))
    if_whole = o.where(_is_whole(y * 0.5), size, times_sign(o, size, x))
    value = o.where(_is_whole(y), if_whole, o.where(has_log & (x < 0.0), math.nan, size))
    return o.where((y == 0.0) | (x == 1.0), 1.0, keeping_nan(o, x, keeping_nan(o, y, value)))


def _is_usual_power(x: Value, y: Value) -> Value:
    return (x > 2.0**-60) & (x < 2.0**60) & (abs(y) <= 16.0)


def _lowered_power(o: Operations, power: Value, x: Value, y: Value) -> Value:
    return _power_of_any(o, x, y - 1.0)


def _expm1(o: Operations, x: Value) -> Value:
    head, tail, scale = _two_to(o, *_times(o, x, _LOG2E_HEAD, _LOG2E_TAIL), _BIAS)
    series = times_sign(o, abs(x + x * x * polynomial(x, _EXPM1)), x)
    return o.where(abs(x) < 2.0**-4, series, (head * scale - 1.0) + tail * scale)


def _sinh(o: Operations, x: Value) -> Value:
    growth = _expm1(o, abs(x))
    return times_sign(o, 0.5 * (growth + growth / (growth + 1.0)), x)


def _cosh(o: Operations, x: Value) -> Value:
    grown = _exp(o, abs(x))
    return 0.5 * grown + 0.5 / grown


def _cosh_of_large(o: Operations, x: Value) -> Value:
    root = _exp_of_any(o, 0.5 * abs(x))
    return 0.5 * root * root


def _tanh(o: Operations, x: Value) -> Value:
    growth = _expm1(o, 2.0 * _bounded(o, abs(x), 25.0))
    return times_sign(o, growth / (growth + 2.0), x)


def _is_moderate(x: Value) -> Value:
    return abs(x) < 700.0


RECIPES = {
    "exp": Recipe(_is_moderate, _exp, _exp_of_any),
    "expm1": Recipe(_is_moderate, _expm1, lambda o, x: _exp_of_any(o, x) - 1.0),
    "log": Recipe(
        lambda x: (x > 1e-300) & (x < 1e300), lambda o, x: _log(*_near(o, x)), _log_of_any
    ),
    "^": Recipe(_is_usual_power, _power, _power_of_any),
    # Of (x^y, x, y): x^(y − 1), which the slope of a power needs.
    "lowered_power": Recipe(
        lambda power, x, y: _is_usual_power(x, y), lambda o, power, x, y: power / x, _lowered_power
    ),
    "sinh": Recipe(_is_moderate, _sinh, lambda o, x: times_sign(o, _cosh_of_large(o, x), x)),
    "cosh": Recipe(_is_moderate, _cosh, _cosh_of_large),
    "tanh": Recipe(lambda x: x == x, _tanh, lambda o, x: x),
}
