"""Bound the rounding error of a branch on an interval where it never decreases.

A bound is (values, slopes, error): the exact and the rounded value both lie in the range `values`
and differ by at most `error`, and the exact slope lies in `slopes`. A map's constants count as
exact. An error that is infinite or NaN stays so, and means that nothing is known.
"""

import numpy as np

from pipeline.arithmetic.portable.functions import uses_library
from pipeline.compiler.codegen import Code, Jitted, bare, per_family
from pipeline.maps.expression import Call, Expr, Name, X, call, varies, whole_exponent
from pipeline.maps.family import Family
from pipeline.maps.formula import parse

Range = tuple[float, float]
Bound = tuple[Range, Range, float]
Three = tuple[float, float, float]

# Eight times the unit roundoff, which leaves room for the rounding of the bounds themselves.
_ROUNDING = 2.0**-50
# More than the relative error of any function, and of its slope; a power with a huge exponent too.
_FUNCTION_ERROR = 2.0**-39
_UNDERFLOW, _HUGE = 1e-300, 1e300


@bare
def _outward(low: float, high: float, share: float) -> Range:
    """Each end keeps its sign, and only the far side of a range can be infinite."""
    low, high = min(low, _HUGE), max(high, -_HUGE)
    return low - abs(low) * share, high + abs(high) * share


@bare
def _plus(a: Range, b: Range) -> Range:
    return _outward(a[0] + b[0], a[1] + b[1], _ROUNDING)


@bare
def _times(a: Range, b: Range) -> Range:
    low, high = np.inf, -np.inf
    for corner in range(4):
        product = a[corner // 2] * b[corner % 2]
        # Zero times an unbounded slope.
        product = product if product == product else 0.0
        low, high = min(low, product), max(high, product)
    return _outward(low, high, _ROUNDING)


@bare
def _rounded(values: Range, slopes: Range, error: float, share: float) -> Bound:
    size = max(-values[0], values[1])
    return values, slopes, error * (1 + 4 * share) + size * share / 4 + _UNDERFLOW


@bare
def _add(a: Bound, b: Bound) -> Bound:
    return _rounded(_plus(a[0], b[0]), _plus(a[1], b[1]), a[2] + b[2], _ROUNDING)


@bare
def _multiply(a: Bound, b: Bound) -> Bound:
    error = max(-a[0][0], a[0][1]) * b[2] + max(-b[0][0], b[0][1]) * a[2]
    slopes = _plus(_times(a[0], b[1]), _times(a[1], b[0]))
    return _rounded(_times(a[0], b[0]), slopes, error, _ROUNDING)


@bare
def _divide(a: Bound, b: Bound) -> Bound:
    least = max(b[0][0], -b[0][1])
    inverses = _outward(1 / b[0][1], 1 / b[0][0], _ROUNDING)
    values = _times(a[0], inverses)
    slopes = _times(_plus(a[1], _times(values, (-b[1][1], -b[1][0]))), inverses)
    error = (a[2] + max(-values[0], values[1]) * b[2]) / least if least > 0 else np.inf
    return _rounded(values, slopes, error, _ROUNDING)


@bare
def _size(a: Bound) -> Bound:
    (low, high), (least, most), error = a
    if low >= 0:
        return a
    if high <= 0:
        return (-high, -low), (-most, -least), error
    return (0.0, max(-low, high)), (min(least, -most), max(most, -least)), error


@bare
def _function(a: Bound, values: Three, slopes: Three, bulge: float, most_error: float) -> Bound:
    """A function of `a`. It and its slope stay within `bulge` of their values at three points."""
    spans = (
        _outward(min(values) - bulge, max(values) + bulge, _FUNCTION_ERROR),
        _outward(min(slopes) - bulge, max(slopes) + bulge, _FUNCTION_ERROR),
    )
    error = min(max(-spans[1][0], spans[1][1]) * a[2], most_error) if a[2] else 0.0
    for n in range(3):
        error = np.nan if np.isnan(values[n] + slopes[n]) else error
    return _rounded(spans[0], _times(spans[1], a[1]), error, 4 * _FUNCTION_ERROR)


_NEGATED = "((-{0}[0][1], -{0}[0][0]), (-{0}[1][1], -{0}[1][0]), {0}[2])"
_TEMPLATES = {
    "+": "add({}, {})",
    "-": f"add({{0}}, {_NEGATED.replace('{0}', '{1}')})",
    "neg": _NEGATED,
    "*": "multiply({}, {})",
    "/": "divide({}, {})",
    "abs": "size({})",
}
# Written so that nothing cancels. But for sin, cos and tan, each function and each slope is
# monotone on either side of 0, so its extremes are at the ends of a range or nearest to 0.
_SLOPES = {
    "^": "v*u^(v - 1)",
    "sqrt": "1/(2*sqrt(u))",
    "exp": "exp(u)",
    "log": "1/u",
    "sin": "cos(u)",
    "cos": "-sin(u)",
    "tan": "1/cos(u)^2",
    "arcsin": "1/sqrt((1 - u)*(1 + u))",
    "arccos": "-1/sqrt((1 - u)*(1 + u))",
    "arctan": "1/(1 + u^2)",
    "sinh": "cosh(u)",
    "cosh": "sinh(u)",
    "tanh": "1/cosh(u)^2",
}
_BULGES = {
    **dict.fromkeys(("sin", "cos"), "({0}[0][1] - {0}[0][0])**2/7"),
    "tan": "(0.0 if max(-{0}[0][0], {0}[0][1]) < 1.57 else np.inf)",
}
# A root is infinitely steep at 0, but moves by no more than the root of what its argument does.
_ROOT_ERROR = "{error} if 0 < {exponent} <= 1 else np.inf"


class _BoundCode(Code):
    def __init__(self, family: Family) -> None:
        functions = (_add, _multiply, _divide, _size, _function)
        self.plain = Code.on_map(family, **{each.__name__[1:]: each for each in functions})
        self.lines, self.scope, self.known = self.plain.lines, self.plain.scope, {X: "x"}

    def source(self, expr: Expr) -> str:
        match expr:
            case _ if not varies(expr):
                return "(({0}, {0}), (0.0, 0.0), 0.0)".format(self.plain.value(expr))
            case Call(op, args) if op in _TEMPLATES:
                return _TEMPLATES[op].format(*map(self.value, args))
            case Call("^", (_, power)) if whole_exponent(power) is not None:
                return super().source(expr)
            case Call("^", (base, power)) if varies(power):
                return self.value(call("exp", call("*", power, call("log", base))))
            case Call(op, (inner, *exponent)) if op in _SLOPES and not uses_library():
                return self._function(op, self.value(inner), *exponent)
        raise NotImplementedError

    def _function(self, op: str, inner: str, *exponent: Expr) -> str:
        def at(source: str) -> Expr:
            self.plain.known[Name(source)] = f"({source} + 0.0)"
            return Name(source)

        low, high = f"{inner}[0][0]", f"{inner}[0][1]"
        points = [at(low), at(high), at(f"min(max({low}, 0.0), {high})")]
        v = exponent[0] if exponent else parse("1/2", op)
        values = [call(op, u, *exponent) for u in points]
        slopes = [parse(_SLOPES[op], op, {"u": u, "v": v}) for u in points]
        threes = (f"({', '.join(map(self.plain.value, each))})" for each in (values, slopes))
        most = "np.inf"
        if op in ("^", "sqrt"):
            error = self.plain.value(call(op, at(f"{inner}[2]"), *exponent))
            most = _ROOT_ERROR.format(error=error, exponent=self.plain.value(v))
        bulge = _BULGES.get(op, "0.0").format(inner)
        return f"function({inner}, {', '.join(threes)}, {bulge}, {most})"


def _error_of(family: Family, branch: Expr) -> Jitted:
    code = _BoundCode(family)
    try:
        bound = code.value(branch)
    except NotImplementedError:
        return lambda m, x: np.inf
    return code.returning(f"{bound}[2] if {bound}[1][0] >= 0 else np.inf")


@per_family
def left_error(family: Family) -> Jitted:
    """left_error(m, ((low, high), (1.0, 1.0), 0.0)): infinite if the branch may decrease there."""
    return _error_of(family, family.left)


@per_family
def right_error(family: Family) -> Jitted:
    """right_error(m, ((low, high), (1.0, 1.0), 0.0))"""
    return _error_of(family, family.right)
