"""The kneading sequences of one Lorenz map, in as much precision as their length needs."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from flint import arb, ctx, fmpq

from pipeline.arithmetic.rational import precision_lock
from pipeline.maps.expression import ELEMENTARY, Call, Expr, Name, Number
from pipeline.maps.family import Family
from pipeline.maps.numeric import value_of
from pipeline.maps.pieces.forms import CUT, Form

_DOUBLINGS = 4

_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: operator.methodcaller(name.replace("arc", "a")) for name in ELEMENTARY},
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "abs": abs,
    "floor": arb.floor,
    "min": min,
    "max": max,
    "where": lambda condition, chosen, other: chosen if condition else other,
    "<": operator.lt,
    "<=": operator.le,
    "and": operator.and_,
    "or": operator.or_,
    "pi": arb.pi,
}


def kneading_sequences(family: Family, values: Mapping[str, float], length: int) -> tuple[str, str]:
    """The itineraries of the cut from below and from above, cut short where they are unsure."""
    is_sampled = isinstance(family, Form) and not family.at_cut
    itinerary = _in_floats if family.has_python or is_sampled else _in_rising_precision
    return itinerary(family, values, "0", length), itinerary(family, values, "1", length)


def _in_rising_precision(
    family: Family, values: Mapping[str, float], side: str, length: int
) -> str:
    bits = 256 + 2 * length
    finer = _in_precision(family, values, side, length, bits)
    for doubling in range(1, _DOUBLINGS + 1):
        coarser, finer = finer, _in_precision(family, values, side, length, bits << doubling)
        if coarser == finer:
            break
    return _common_start(coarser, finer)


def _in_precision(
    family: Family, values: Mapping[str, float], side: str, length: int, bits: int
) -> str:
    with precision_lock, ctx.workprec(bits):
        exact = {name: arb(value) for name, value in values.items()}
        if isinstance(family, Form) and family.cut == CUT:
            exact[CUT.name] = _refined_cut(family, exact, bits)
        lower, cut, upper = (_value(e, exact) for e in (family.lower, family.cut, family.upper))
        near = (upper - lower) / 2 ** (bits // 2)
        symbols, x = "", cut
        while len(symbols) < length and x.is_finite():
            if abs(x - cut) < near:
                symbols, x = symbols + side, (upper if side == "0" else lower)
            else:
                symbols += "0" if x < cut else "1"
                x = _value(family.left if x < cut else family.right, exact | {"x": x})
                x = max(min(x, upper), lower)
        return symbols


def _refined_cut(form: Form, values: Mapping[str, arb], bits: int) -> arb:
    """A cut that has no formula comes as a double. The secant method gives it the other bits."""
    core, level = [*form.at_cut.items()][-1]

    def miss(x: arb) -> arb:
        return (_value(core, {**values, "x": x}) - _value(level, values)).mid()

    width = _value(form.upper, values) - _value(form.lower, values)
    x, before = values[CUT.name], (values[CUT.name] + width / 2**40).mid()
    for _ in range(2 * bits.bit_length()):
        if abs(x - before) < width / 2 ** (bits - 32) or (rise := miss(x) - miss(before)) == 0:
            break
        x, before = (x - miss(x) * (x - before) / rise).mid(), x
    return x


def _value(expr: Expr, values: Mapping[str, arb]) -> Any:
    """Midpoints only: a second run in higher precision stands in for the error bounds."""
    match expr:
        case Number(value):
            result = arb(fmpq(value.numerator, value.denominator))
        case Name(name):
            result = values[name]
        case Call(op, args):
            result = _OPERATIONS[op](*(_value(each, values) for each in args))
    return result.mid() if isinstance(result, arb) else result


def _in_floats(family: Family, values: Mapping[str, float], side: str, length: int) -> str:
    """What two orbits agree on, when one is pushed down and one up by more than rounding."""
    lower, cut, upper = (value_of(e, values) for e in (family.lower, family.cut, family.upper))
    rounding = 2.0**-50 * max(abs(lower), abs(upper))
    itineraries = []
    for push in (-rounding, rounding):
        symbols, x = side, (upper if side == "0" else lower)
        while len(symbols) < length and lower <= (x := min(max(x + push, lower), upper)):
            symbols += "0" if x < cut else "1"
            x = value_of(family.left if x < cut else family.right, {**values, "x": x})
        itineraries.append(symbols)
    return _common_start(*itineraries)


def _common_start(first: str, second: str) -> str:
    differing = (n for n, pair in enumerate(zip(first, second, strict=False)) if len(set(pair)) > 1)
    return first[: next(differing, len(second))]
