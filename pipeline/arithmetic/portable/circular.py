"""The trigonometric functions and their inverses."""

import math
from collections.abc import Callable, Iterator

from flint import arb, ctx

from pipeline.arithmetic.portable.recipe import (
    Operations,
    Recipe,
    Value,
    as_double,
    head_and_tail,
    leading_bits,
    polynomial,
    table,
    times_sign,
)

# π/2 in parts. The first three have 33 bits, so their multiples up to 2^20 are exact.
_QUARTER_TURN = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21)
_QUARTER_TURN_REST = 8.4784276603689e-32
_HALF_PI_HEAD, _HALF_PI_TAIL = 1.5707963109016418, 1.5893254773528196e-08
_SINE = [(-1) ** n / math.factorial(2 * n + 1) for n in range(1, 9)]
_COSINE = [(-1) ** n / math.factorial(2 * n) for n in range(2, 9)]
_ARCTANGENT = [-1 / 3, 1 / 5, -1 / 7]
# Adding these rounds to a whole number, or to 64ths, and leaves their count in the last bits.
_TO_WHOLES, _TO_64THS = 1.5 * 2.0**52, 1.5 * 2.0**46
_LIMB, _LIMBS, _LEAST_PLACE = 27, 7, -8
_MASK = 2**_LIMB - 1

# An angle, as whole quarter turns and the head and tail of what is left, which is at most π/4.
Reduced = tuple[Value, Value, Value]


@table
def digits_of_two_over_pi() -> list[tuple[int]]:
    """The 27 bits that end at each place after the point."""
    with ctx.workprec(1400):
        digits = int((2 / arb.pi() * 2**1200).mid().floor().fmpz())
    return [((digits >> (1200 - place)) & _MASK,) for place in range(_LEAST_PLACE, 1200)]


@table
def arctangents() -> Iterator[tuple[float, float]]:
    """Of 0/64 to 127/64, and then of their reciprocals. Those past 1 keep any lane in the table."""
    angles = [arb(place / 64).atan() for place in range(128)]
    return map(head_and_tail, angles + [arb.pi() / 2 - angle for angle in angles])


def _reduced(o: Operations, x: Value) -> Reduced:
    """Cody and Waite's way, for x from 0 to 2^20."""
    shifted = x * (2 / math.pi) + _TO_WHOLES
    turns = shifted - _TO_WHOLES
    head, tail = x - turns * _QUARTER_TURN[0], turns * -_QUARTER_TURN_REST
    for part in _QUARTER_TURN[1:]:
        head, tail = _added(head, tail, turns * -part)
    return o.bits(shifted), head, tail


def _added(head: Value, tail: Value, term: Value) -> tuple[Value, Value]:
    total = head + term
    return total, tail + ((head - total) + term)


def _reduced_large(o: Operations, x: Value) -> Reduced:
    """Payne and Hanek's way: x·2/π modulo 4, in integers, to 187 bits after the point."""
    mantissa = (o.bits(x) & (2**52 - 1)) | 2**52
    last = (o.bits(x) >> 52) - 1075 + (_LIMB * _LIMBS - 2) - _LEAST_PLACE
    limbs, carry = [], 0
    for n in range(_LIMBS):
        (digits,) = o.row(digits_of_two_over_pi, last - _LIMB * n)
        total = (mantissa & _MASK) * digits + carry
        limbs.append(total & _MASK)
        carry = (total >> _LIMB) + (mantissa >> _LIMB) * digits
    # Past half of a quarter turn, count back from the next.
    back = (limbs[-1] >> (_LIMB - 3)) & 1
    turns = (limbs[-1] >> (_LIMB - 2)) + back
    limbs = [limb ^ (back * _MASK) for limb in reversed(limbs)]
    head, tail = as_double(o, limbs[0] & (_MASK >> 2)) / 2 ** (_LIMB - 2), 0.0
    for n, limb in enumerate(limbs[1:], 2):
        head, tail = _added(head, tail, as_double(o, limb) / float(2 ** (_LIMB * n - 2)))
    leading, sign = leading_bits(o, head), o.where(back == 1, -1.0, 1.0)
    small = ((head - leading) + tail) * _HALF_PI_HEAD + head * _HALF_PI_TAIL
    head, tail = _added(leading * _HALF_PI_HEAD, 0.0, small)
    return turns, sign * head, sign * tail


def _sine_and_cosine(head: Value, tail: Value) -> tuple[Value, Value]:
    z = head * head
    half = 0.5 * z
    most = 1.0 - half
    rest = ((1.0 - most) - half) + (z * z * polynomial(z, _COSINE) - head * tail)
    return head + (head * z * polynomial(z, _SINE) + tail * most), most + rest


def _sine(o: Operations, turns: Value, head: Value, tail: Value) -> Value:
    sine, cosine = _sine_and_cosine(head, tail)
    value = o.where((turns & 1) == 0, sine, cosine)
    return o.where((turns & 2) == 0, value, -value)


def _tangent(o: Operations, turns: Value, head: Value, tail: Value) -> Value:
    (sine, cosine), is_even = _sine_and_cosine(head, tail), (turns & 1) == 0
    return o.where(is_even, sine, -cosine) / o.where(is_even, cosine, sine)


def _periodic(of_reduced: Callable[..., Value], is_odd: bool) -> Recipe:
    def signed(o: Operations, x: Value, angle: Reduced) -> Value:
        value = of_reduced(o, *angle)
        return times_sign(o, value, x) if is_odd else value

    def of_large(o: Operations, x: Value) -> Value:
        is_finite = abs(x) < math.inf
        angle = _reduced_large(o, o.where(is_finite, abs(x), 2.0**20))
        return o.where(is_finite, signed(o, x, angle), math.nan)

    return Recipe(
        lambda x: abs(x) < 2.0**20, lambda o, x: signed(o, x, _reduced(o, abs(x))), of_large
    )


def _angle(o: Operations, rise: Value, run: Value) -> Value:
    """arctan(rise/run), for two numbers from 0 on, of which one is positive and one is finite."""
    is_steep = rise > run
    ratio = o.where(is_steep, run, rise) / o.where(is_steep, rise, run)
    shifted = ratio + _TO_64THS
    near = shifted - _TO_64THS
    head, tail = o.row(arctangents, (o.bits(shifted) & 127) + o.where(is_steep, 128, 0))
    rest = o.where(is_steep, near - ratio, ratio - near) / (1.0 + ratio * near)
    z = rest * rest
    return head + (rest + (tail + rest * z * polynomial(z, _ARCTANGENT)))


def _other_side(o: Operations, x: Value) -> Value:
    return o.sqrt((1.0 - x) * (1.0 + x))


def _arccos(o: Operations, x: Value) -> Value:
    angle = _angle(o, _other_side(o, x), abs(x))
    return o.where(x < 0.0, math.pi - angle, angle)


def _inverse(is_usual: Callable[[Value], Value], usual: Callable[..., Value]) -> Recipe:
    return Recipe(is_usual, usual, lambda o, x: x * math.nan)


RECIPES = {
    "sin": _periodic(_sine, is_odd=True),
    "cos": _periodic(lambda o, turns, head, tail: _sine(o, turns + 1, head, tail), is_odd=False),
    "tan": _periodic(_tangent, is_odd=True),
    "arctan": _inverse(lambda x: x == x, lambda o, x: times_sign(o, _angle(o, abs(x), 1.0), x)),
    "arcsin": _inverse(
        lambda x: abs(x) <= 1.0, lambda o, x: times_sign(o, _angle(o, abs(x), _other_side(o, x)), x)
    ),
    "arccos": _inverse(lambda x: abs(x) <= 1.0, _arccos),
}
