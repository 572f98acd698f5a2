"""Evaluate an expression tree with NumPy, in the same order of operations as the kernels."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.arithmetic.portable.functions import RECIPES, apply, uses_library
from pipeline.maps.expression import (
    ELEMENTARY,
    Call,
    Expr,
    Foreign,
    Name,
    Number,
    call,
    number,
    whole_exponent,
)

_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ELEMENTARY},
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "neg": np.negative,
    "abs": np.abs,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
    "where": np.where,
    "<": np.less,
    "<=": np.less_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "pi": lambda: np.pi,
}


def as_product(base: Expr, exponent: int) -> Expr:
    """A whole power by repeated squaring: it vectorises, and rounds alike on every machine."""
    if exponent < 0:
        return call("/", number(1), as_product(base, -exponent))
    if exponent < 2:
        return base if exponent else number(1)
    if exponent % 2:
        return call("*", as_product(base, exponent - 1), base)
    half = as_product(base, exponent // 2)
    return call("*", half, half)


def value_of(expr: Expr, values: Mapping[str, ArrayLike]) -> Any:
    """The value at scalars or arrays, NaN where there is none."""
    # Keyed by identity, and holding the node alive, so that a shared subtree is evaluated once.
    known: dict[int, tuple[Expr, Any]] = {}

    def shared(node: Expr) -> Any:
        if id(node) not in known:
            known[id(node)] = node, fresh(node)
        return known[id(node)][1]

    def fresh(node: Expr) -> Any:
        match node:
            case Number(value):
                return float(value)
            case Name(name):
                return values[name]
            case Foreign(function, args):
                return np.vectorize(_total(function.frozen), otypes=[float])(*map(shared, args))
            case Call("^", (base, power)) if (exponent := whole_exponent(power)) is not None:
                return shared(as_product(base, exponent))
            case Call(op, args) if op in RECIPES and not uses_library():
                return apply(op, *map(shared, args))
        return _OPERATIONS[node.op](*map(shared, node.args))

    with np.errstate(all="ignore"):
        return shared(expr)


def _total(function: Callable[..., float]) -> Callable[..., float]:
    """Python raises where compiled code gives NaN."""

    def total(*arguments: float) -> float:
        try:
            return float(function(*map(np.float64, arguments)))
        except (ArithmeticError, ValueError):
            return np.nan

    return total
