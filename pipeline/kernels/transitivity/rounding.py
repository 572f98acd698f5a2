"""Bound the rounding error of a branch that increases, for branches made of + - * / and powers.

A bound is (low, high, error): the exact and the rounded value both lie from low to high, and
differ by at most error. A map's constants count as exact.
"""

import numpy as np

from pipeline.compiler.codegen import Code, Jitted, bare, per_family
from pipeline.maps.derivative import derivative
from pipeline.maps.expression import Call, Expr, Number, X, whole_exponent
from pipeline.maps.family import Family

Bound = tuple[float, float, float]

# Eight times the unit roundoff, which leaves room for the rounding of the bounds themselves.
_ROUNDING = 2.0**-50
_UNDERFLOW = 1e-300


@bare
def _rounded(low: float, high: float, error: float) -> Bound:
    size = max(-low, high)
    if not (low <= high and size + error < np.inf):
        return -np.inf, np.inf, np.inf
    room = _ROUNDING * size + _UNDERFLOW
    return low - room, high + room, error * (1 + _ROUNDING) + room / 4


@bare
def _add(a: Bound, b: Bound) -> Bound:
    return _rounded(a[0] + b[0], a[1] + b[1], a[2] + b[2])


@bare
def _multiply(a: Bound, b: Bound) -> Bound:
    p, q, r, s = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    error = max(-a[0], a[1]) * b[2] + max(-b[0], b[1]) * a[2]
    return _rounded(min(p, q, r, s), max(p, q, r, s), error)


@bare
def _divide(a: Bound, b: Bound) -> Bound:
    p, q, r, s = a[0] / b[0], a[0] / b[1], a[1] / b[0], a[1] / b[1]
    low, high, least = min(p, q, r, s), max(p, q, r, s), max(b[0], -b[1])
    return _rounded(low, high, (a[2] + max(-low, high) * b[2]) / least if least > 0 else np.inf)


_TEMPLATES = {
    "+": "add({}, {})",
    "-": "add({0}, (-{1}[1], -{1}[0], {1}[2]))",
    "neg": "(-{0}[1], -{0}[0], {0}[2])",
    "*": "multiply({}, {})",
    "/": "divide({}, {})",
}


class _BoundCode(Code):
    def source(self, expr: Expr) -> str:
        match expr:
            case Number(value):
                return _constant(repr(float(value)))
            case Call(op, args) if op in _TEMPLATES:
                return _TEMPLATES[op].format(*map(self.value, args))
            case Call("^", (_, power)) if whole_exponent(power) is not None:
                return super().source(expr)
        raise NotImplementedError


def _constant(source: str) -> str:
    """Widened, since a slope may use a constant in place of the exact product that it rounds."""
    return f"({source} - abs({source})*{_ROUNDING}, {source} + abs({source})*{_ROUNDING}, 0.0)"


def _error_of(family: Family, branch: Expr) -> Jitted:
    code = _BoundCode.on_map(family, add=_add, multiply=_multiply, divide=_divide)
    code.known = {expr: name if expr == X else _constant(name) for expr, name in code.known.items()}
    try:
        value = code.value(branch)
        slope = code.value(derivative(branch))
    except NotImplementedError:
        return lambda m, x: np.inf
    return code.returning(f"{value}[2] if {slope}[0] > 0 else np.inf")


@per_family
def left_error(family: Family) -> Jitted:
    """left_error(m, (low, high, 0.0)): infinite unless the branch surely increases there."""
    return _error_of(family, family.left)


@per_family
def right_error(family: Family) -> Jitted:
    """right_error(m, (low, high, 0.0))"""
    return _error_of(family, family.right)
