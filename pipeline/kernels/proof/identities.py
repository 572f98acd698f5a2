"""Prove that two formulas are equal, which intervals can never do.

A formula becomes a quotient of polynomials in the parameters and in one unknown for each distinct
call of a function. Equal quotients mean equal values wherever both formulas are defined.
"""

from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from pipeline.maps.expression import Call, Expr, Name, Number, call, number, whole_exponent
from pipeline.maps.numeric import as_product

ALWAYS, NEVER = call("<", number(0), number(1)), call("<", number(1), number(0))

MAX_UNKNOWNS, MAX_TERMS, MAX_BITS, MAX_CASES_DEEP = 96, 20_000, 20_000, 5

_KNOWN_VALUES = {
    **{(op, 0): 0 for op in ("sqrt", "sin", "tan", "arcsin", "arctan", "sinh", "tanh")},
    **{(op, 0): 1 for op in ("exp", "cos", "cosh")},
    **{("sqrt", 1): 1, ("log", 1): 0, ("arccos", 1): 0},
}
_RING = fmpq_mpoly_ctx.get(("u", MAX_UNKNOWNS), "lex")

Quotient = tuple[Any, Any]


class _OutOfReach(Exception):
    """The polynomials get too large, or the formula divides by zero."""


class _DependsOn(Exception):
    """The value depends on the comparison that is the argument."""


def when_equal(first: Expr, second: Expr, assumed: dict[Expr, bool] | None = None) -> Expr:
    """A condition under which the two are equal: ALWAYS, NEVER if none is found, or a few cases."""
    assumed = assumed or {}
    try:
        return ALWAYS if _Algebra(assumed).of(call("-", first, second))[0] == 0 else NEVER
    except _OutOfReach:
        return NEVER
    except _DependsOn as split:
        comparison = split.args[0]
    if len(assumed) == MAX_CASES_DEEP:
        return NEVER
    opposite = call("<" if comparison.op == "<=" else "<=", *reversed(comparison.args))
    if_so, if_not = (when_equal(first, second, assumed | {comparison: it}) for it in (True, False))
    if if_so == if_not:
        return if_so
    return call("or", call("and", comparison, if_so), call("and", opposite, if_not))


def constant_value(expr: Expr) -> Fraction | None:
    """The value that a formula has wherever it is defined, if algebra shows that there is one."""
    try:
        return _Algebra({})._constant(expr)
    except (_OutOfReach, _DependsOn):
        return None


class _Algebra:
    def __init__(self, assumed: dict[Expr, bool]) -> None:
        self.assumed = assumed
        self.known: dict[Expr, Quotient] = {}
        self.unknowns: list[tuple[str, list[Quotient]]] = []

    def of(self, expr: Expr) -> Quotient:
        if expr not in self.known:
            self.known[expr] = self._fresh(expr)
        return self.known[expr]

    def _fresh(self, expr: Expr) -> Quotient:
        match expr:
            case Number(value):
                return _RING.constant(value.numerator), _RING.constant(value.denominator)
            case Name(name):
                return self._unknown(f"parameter {name}", [])
            case Call("neg", (u,)):
                return self.of(call("-", number(0), u))
            case Call("+" | "-" | "*" | "/" as op, (u, v)):
                return _combine(op, self.of(u), self.of(v))
            case Call("where", (condition, u, v)):
                return self.of(u if self._holds(condition) else v)
            case Call("min" | "max" as op, (u, v)):
                return self.of(u if self._holds(call("<", u, v)) == (op == "min") else v)
            case Call("abs", (u,)):
                return self.of(call("max", u, call("neg", u)))
            case Call("^", (base, power)) if (exponent := whole_exponent(power)) is not None:
                return self.of(as_product(base, exponent))
            case Call("^", (base, _)) if self._constant(base) in (0, 1):
                return self.of(base)
            case Call(op, (u,)) if (op, self._constant(u)) in _KNOWN_VALUES:
                return self.of(number(_KNOWN_VALUES[op, self._constant(u)]))
            case Call("floor", (u,)) if (value := self._constant(u)) is not None:
                return self.of(number(value // 1))
            case Call("sin" | "cos" as op, (u,)):
                half_turns = self._constant(call("/", u, call("pi")))
                if half_turns is not None and half_turns.denominator <= 2:
                    return self.of(number((0, 1, 0, -1)[(int(2 * half_turns) + (op == "cos")) % 4]))
        assert isinstance(expr, Call)
        return self._unknown(expr.op, [self.of(argument) for argument in expr.args])

    def _holds(self, condition: Any) -> bool:
        if condition.op in ("and", "or"):
            return (all if condition.op == "and" else any)(map(self._holds, condition.args))
        if (difference := self._constant(call("-", *condition.args))) is not None:
            return difference < 0 if condition.op == "<" else difference <= 0
        if condition not in self.assumed:
            raise _DependsOn(condition)
        return self.assumed[condition]

    def _constant(self, expr: Expr) -> Any:
        """The value as a Fraction, or None if it is not the same everywhere."""
        top, bottom = self.of(expr)
        ratio = top.leading_coefficient() / bottom.leading_coefficient() if top != 0 else fmpq(0)
        return Fraction(int(ratio.p), int(ratio.q)) if top == bottom * ratio else None

    def _unknown(self, op: str, arguments: list[Quotient]) -> Quotient:
        for place, (other, others) in enumerate(self.unknowns):
            pairs = zip(arguments, others, strict=True)
            if op == other and all(_combine("-", *pair)[0] == 0 for pair in pairs):
                return _RING.gen(place), _RING.constant(1)
        if len(self.unknowns) == MAX_UNKNOWNS:
            raise _OutOfReach
        self.unknowns.append((op, arguments))
        return _RING.gen(len(self.unknowns) - 1), _RING.constant(1)


def _combine(op: str, first: Quotient, second: Quotient) -> Quotient:
    (a, b), (c, d) = first, second[::-1] if op == "/" else second
    if d == 0:
        raise _OutOfReach
    if op in "*/":
        return _times(a, c), _times(b, d)
    if b == d:
        return a + c if op == "+" else a - c, b
    return _times(a, d) + _times(c if op == "+" else -c, b), _times(b, d)


def _times(a: Any, b: Any) -> Any:
    bits = max((each.height_bits() for each in [*a.coeffs(), *b.coeffs()]), default=0)
    if len(a) * len(b) > MAX_TERMS or bits > MAX_BITS:
        raise _OutOfReach
    return a * b
