"""A branch on balls and Taylor series: quick, but only where it has a value and no corner."""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import arb, arb_series, ctx, fmpq

from pipeline.checker.formulas import Enclosure
from pipeline.checker.ranges import Range, Unsettled, ends_of
from pipeline.maps.expression import ELEMENTARY, Call, Expr, X, varies, whole_exponent

# It takes a ball or a series for x, and raises `Unsettled` where it cannot answer.
Function = Callable[[Any], Any]


def _size(u: Any) -> arb:
    return u if isinstance(u, arb) else u[0]


def _finite(u: Any) -> Any:
    """A series that is exactly zero would swallow a NaN, so none is passed on."""
    if not all(each.is_finite() for each in ([u] if isinstance(u, arb) else u.coeffs())):
        raise Unsettled("a function may be outside its domain")
    return u


def _is_positive(u: Any) -> bool:
    if not (_size(u) > 0 or _size(u) < 0):
        raise Unsettled("a sign is open")
    return bool(_size(u) > 0)


def _divided(u: Any, v: Any) -> Any:
    _is_positive(v)
    return _finite(u / v)


def _whole_power(u: Any, n: int) -> Any:
    if n <= 0:
        return _divided(arb(1), _whole_power(u, -n)) if n else arb(1)
    if n == 1:
        return u
    half = _whole_power(u, n // 2)
    return half * half * u if n % 2 else half * half


def _method(name: str) -> Function:
    return lambda u: _finite(getattr(u, name)())


_exp, _log = _method("exp"), _method("log")
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: _method(name.replace("arc", "a")) for name in ELEMENTARY},
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divided,
    "^": lambda u, v: _exp(v * _log(u)),
    "neg": operator.neg,
    "abs": lambda u: u if _is_positive(u) else -u,
    "min": lambda u, v: v if _is_positive(u - v) else u,
    "max": lambda u, v: u if _is_positive(u - v) else v,
    "<": lambda u, v: _is_positive(v - u),
    "<=": lambda u, v: _is_positive(v - u),
    "and": operator.and_,
    "or": operator.or_,
    "sinh": lambda u: (_exp(u) - _exp(-u)) / 2,
    "cosh": lambda u: (_exp(u) + _exp(-u)) / 2,
    "tanh": lambda u: 1 - _divided(arb(2), _exp(2 * u) + 1),
}


class Smooth:
    def __init__(self, branch: Expr, numbers: Enclosure) -> None:
        self.numbers, self.bits = numbers, numbers.x.bits
        with ctx.workprec(self.bits):
            self.function = self._compiled(branch)

    def value(self, x: Range) -> tuple[Fraction, Fraction]:
        with ctx.workprec(self.bits):
            low, high = ends_of(self._at(_ball(x)))
        return low, high

    def least_slope(self, x: Range) -> Fraction:
        """By Taylor's formula for the slope, with its second derivative over all of x."""
        with ctx.workprec(self.bits):
            ball = _ball(x)
            over, middle = (self._at(arb_series([at, 1], prec=4)) for at in (ball, ball.mid()))
            if isinstance(over, arb) or isinstance(middle, arb):
                raise Unsettled("the slope is zero")
            reach = ball.rad()
            sag = 2 * abs(middle[2]) * reach + 3 * (-over[3]).max(arb(0)) * reach * reach
            return max(ends_of(over[1])[0], ends_of(middle[1] - sag)[0])

    def _at(self, x: Any) -> Any:
        try:
            return _finite(self.function(x))
        except (ArithmeticError, ValueError) as error:
            raise Unsettled("a function may be outside its domain") from error

    def _compiled(self, expr: Any) -> Function:
        if expr == X:
            return lambda x: x
        if not varies(expr):
            return self._constant(expr)
        if expr.op not in (*_OPERATIONS, "where"):
            return _refuse
        first, *others = map(self._compiled, expr.args)
        if expr.op == "where":
            return lambda x: others[0](x) if first(x) else others[1](x)
        if expr.op == "^" and (n := whole_exponent(expr.args[1])) is not None:
            return lambda x: _whole_power(first(x), n)
        apply = _OPERATIONS[expr.op]
        if not others:
            return lambda x: apply(first(x))
        second = others[0]
        return lambda x: apply(first(x), second(x))

    def _constant(self, expr: Expr) -> Function:
        try:
            is_truth = isinstance(expr, Call) and expr.op in ("<", "<=", "and", "or")
            value = self.numbers.holds(expr) if is_truth else _ball(self.numbers.value(expr))
        except Unsettled:
            return _refuse
        return _refuse if value is None else lambda x: value


def _refuse(x: Any) -> Any:
    raise Unsettled("a part has no ball")


def _ball(x: Range) -> arb:
    low = arb(fmpq(x.lo.numerator, x.lo.denominator))
    return low if x.lo is x.hi else low.union(arb(fmpq(x.hi.numerator, x.hi.denominator)))
