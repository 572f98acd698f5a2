"""What a function is made from: + − × ÷, square roots, tables, and the bits of a double.

IEEE 754 fixes the result of each of these, so a recipe has one result on any machine.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, wraps
from typing import Any, NamedTuple, Protocol

import numpy as np
from flint import arb, ctx

from pipeline.arithmetic.rational import precision_lock
from pipeline.hints import Array

# A double, a 64-bit integer or a truth; or many of them, side by side.
Value = Any
Table = Callable[[], Array]

_TWO_52_BITS = (1023 + 52) << 52


class Operations(Protocol):
    """All that a recipe may use besides `abs` and Python's operators. It may not branch."""

    def where(self, truth: Value, chosen: Value, other: Value) -> Value: ...
    def bits(self, double: Value) -> Value: ...
    def double(self, bits: Value) -> Value: ...
    def sqrt(self, double: Value) -> Value: ...
    def row(self, table: Table, place: Value) -> Sequence[Value]: ...


class Recipe(NamedTuple):
    """Vector lanes take the short way, `usual`. The rare lane that cannot is redone alone."""

    is_usual: Callable[..., Value]
    usual: Callable[..., Value]
    unusual: Callable[..., Value]


def table(rows: Callable[[], Iterable[Sequence[float]]]) -> Table:
    """FLINT works the rows out at first use, with bits to spare."""

    @cache
    @wraps(rows)
    def filled() -> Array:
        with precision_lock, ctx.workprec(200):
            return np.array(list(rows()))

    return filled


def head_and_tail(exact: arb) -> tuple[float, float]:
    return float(exact), float(exact - float(exact))


def leading_bits(o: Operations, x: Value) -> Value:
    """The first 26 bits of x. The product of two such numbers is exact."""
    return o.double(o.bits(x) & -(2**27))


def as_double(o: Operations, whole: Value, less: int = 0) -> Value:
    """whole − less, for a whole number from 0 to 2^52."""
    return o.double(whole | _TWO_52_BITS) - (2.0**52 + less)


def times_sign(o: Operations, value: Value, x: Value) -> Value:
    return o.double(o.bits(value) ^ (o.bits(x) & -(2**63)))


def keeping_nan(o: Operations, x: Value, value: Value) -> Value:
    return o.where(x != x, math.nan, value)


def polynomial(x: Value, coefficients: Sequence[Value]) -> Value:
    """Lowest power first. In pairs (Estrin's scheme), so that few operations wait on another."""
    while len(coefficients) > 1:
        pairs = zip(coefficients[::2], coefficients[1::2], strict=False)
        odd_one = coefficients[-1:] if len(coefficients) % 2 else []
        coefficients, x = [*(low + x * high for low, high in pairs), *odd_one], x * x
    return coefficients[0]
