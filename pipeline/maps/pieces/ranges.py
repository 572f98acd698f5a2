"""The range of a smooth formula over many intervals at once, or NaN where it is not known.

Ends are rounded to the nearest double, not outward. That is enough to miss no turning point but
for rounding, and no proof rests on it.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from pipeline.arithmetic.portable.functions import apply
from pipeline.hints import Floats
from pipeline.maps.expression import Call, Expr, Name, Number, X, whole_exponent

# A number that does not depend on x has one object for both ends.
Range = tuple[Any, Any]

# Beyond this, the slope of a sigmoid would be infinity over infinity.
_LARGEST_EXPONENT = 340.0
_RISING = ("arcsin", "arctan", "sinh", "tanh")


def range_of(expr: Expr, values: Mapping[str, Floats], low: Floats, high: Floats) -> Range:
    known: dict[int, Range] = {}

    def shared(node: Expr) -> Range:
        if id(node) not in known:
            known[id(node)] = fresh(node)
        return known[id(node)]

    def fresh(node: Expr) -> Range:
        match node:
            case Number(value):
                return (np.float64(value),) * 2
            case Name(name):
                return (low, high) if node == X else (values[name],) * 2
            case Call("^", (base, power)) if (exponent := whole_exponent(power)) is not None:
                return _whole_power(shared(base), exponent)
        assert isinstance(node, Call)
        return _apply(node.op, *map(shared, node.args))

    return shared(expr)


def _apply(op: str, *args: Range) -> Range:
    match op, args:
        case "+", ((a, b), (c, d)):
            return a + c, b + d
        case "-", ((a, b), (c, d)):
            return a - d, b - c
        case "neg", ((a, b),):
            return -b, -a
        case "*", (u, v):
            return _spanned(np.multiply, u, v)
        case "/", (u, (c, d)):
            return _unless((c < 0) & (d > 0), _spanned(np.divide, u, (c, d)))
        case "^", (u, v):
            return _spanned(partial(apply, op), _not_negative(u), v)
        case "sqrt" | "log", (u,):
            a, b = _not_negative(u)
            return (np.sqrt(a), np.sqrt(b)) if op == "sqrt" else (apply(op, a), apply(op, b))
        case "exp", (u,):
            a, b = (apply(op, np.minimum(end, _LARGEST_EXPONENT)) for end in u)
            return a, b
        case _, ((a, b),) if op in _RISING:
            return apply(op, a), apply(op, b)
        case "arccos", ((a, b),):
            return apply(op, b), apply(op, a)
        case "cosh", (u,):
            a, b = _size(u)
            return apply(op, a), apply(op, b)
        case "sin" | "cos", ((a, b),):
            peak = np.pi / 2 if op == "sin" else 0.0
            least, most = _ordered(apply(op, a), apply(op, b))
            has_peak, has_trough = (_meets(a, b, at, 2 * np.pi) for at in (peak, peak + np.pi))
            return np.where(has_trough, -1.0, least), np.where(has_peak, 1.0, most)
        case "tan", ((a, b),):
            return _unless(_meets(a, b, np.pi / 2, np.pi), (apply(op, a), apply(op, b)))
        # With the switches held, no condition depends on x.
        case "where", ((holds, _), (a, b), (c, d)):
            return np.where(holds, a, c), np.where(holds, b, d)
        case "<" | "<=" | "and" | "or", ((a, _), (c, _)):
            truth = {"<": np.less, "<=": np.less_equal, "and": np.logical_and, "or": np.logical_or}
            return (truth[op](a, c),) * 2
    raise NotImplementedError(op)


def _ordered(a: Any, b: Any) -> Range:
    return np.minimum(a, b), np.maximum(a, b)


def _spanned(operation: Any, u: Range, v: Range) -> Range:
    """For an operation that is monotone in each argument."""
    if u[0] is u[1] or v[0] is v[1]:
        return _ordered(operation(u[0], v[0]), operation(u[1], v[1]))
    (a, b), (c, d) = (_ordered(operation(end, v[0]), operation(end, v[1])) for end in u)
    return np.minimum(a, c), np.maximum(b, d)


def _size(u: Range) -> Range:
    return np.maximum(np.maximum(u[0], -u[1]), 0.0), np.maximum(-u[0], u[1])


def _not_negative(u: Range) -> Range:
    """Rounding or overestimation may take a range below zero where its number never goes."""
    return np.where(u[1] >= 0, np.maximum(u[0], 0.0), u[0]), u[1]


def _whole_power(u: Range, exponent: int) -> Range:
    if exponent < 0:
        return _apply("/", (1.0, 1.0), _whole_power(u, -exponent))
    a, b = u if exponent % 2 else _size(u)
    # NumPy's powers differ from one CPU to another.
    return math.prod([a] * exponent, start=1.0), math.prod([b] * exponent, start=1.0)


def _meets(a: Any, b: Any, place: float, period: float) -> Any:
    return np.floor((b - place) / period) >= np.ceil((a - place) / period)


def _unless(unknown: Any, u: Range) -> Range:
    return np.where(unknown, np.nan, u[0]), np.where(unknown, np.nan, u[1])
