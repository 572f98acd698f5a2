"""Enclose the value of a formula, and its difference quotients, over a range of x."""

from collections.abc import Mapping
from typing import Any

from flint import arb

from pipeline.checker.ranges import Range, Unsettled
from pipeline.maps.expression import Call, Expr, Name, Number, whole_exponent

_ARB_NAMES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan"}


class Enclosure:
    """Formulas at these parameters, which are numbers or ranges, for all x in the range `x`."""

    def __init__(self, parameters: Mapping[str, Any], x: Range) -> None:
        self.parameters, self.x = parameters, x
        self.zero, self.one = x.of(0), x.of(1)
        # Keyed by identity, and holding the node alive, so that shared subtrees are cheap.
        self.known: dict[int, tuple[Expr, tuple[Range, Range]]] = {}

    def value(self, expr: Expr) -> Range:
        return self.both(expr)[0]

    def both(self, expr: Expr) -> tuple[Range, Range]:
        """The value and the slope."""
        if id(expr) not in self.known:
            self.known[id(expr)] = expr, self._fresh(expr)
        return self.known[id(expr)][1]

    def holds(self, condition: Any) -> bool | None:
        """True or False if that is so throughout, and else None."""
        if condition.op in ("and", "or"):
            decisive = condition.op == "or"
            parts = [self.holds(part) for part in condition.args]
            return decisive if decisive in parts else None if None in parts else not decisive
        try:
            u, v = map(self.value, condition.args)
        except Unsettled:
            return None
        if condition.op == "<":
            return True if u.hi < v.lo else False if u.lo >= v.hi else None
        return True if u.hi <= v.lo else False if u.lo > v.hi else None

    def _fresh(self, expr: Any) -> tuple[Range, Range]:
        match expr:
            case Number(value):
                return self.x.of(value), self.zero
            case Name("x"):
                return self.x, self.one
            case Name(name):
                given = self.parameters[name]
                return given if isinstance(given, Range) else self.x.of(given), self.zero
            case Call("pi"):
                return self.zero.through(lambda _: arb.pi()), self.zero
            case Call("where", (condition, first, second)):
                if (truth := self.holds(condition)) is not None:
                    return self.both(first if truth else second)
                self._require_values(condition)
                (u, du), (v, dv) = self.both(first), self.both(second)
                return _hull(u, v), _hull(du, dv)
            case Call("^", (base, power)) if (n := whole_exponent(power)) is not None:
                u, du = self.both(base)
                return u**n, u.of(n) * u ** (n - 1) * du if n else self.zero
            case Call(op, (first, second)):
                return self._binary(op, *self.both(first), *self.both(second))
        u, du = self.both(expr.args[0])
        if expr.op == "floor":
            # Closed ranges cover a branch, so one of them meets any jump and is refused here.
            if u.lo // 1 != u.hi // 1:
                raise Unsettled("a floor may jump")
            return u.of(u.lo // 1), self.zero
        if expr.op == "neg":
            return -u, -du
        if expr.op == "abs":
            size, slope = self._binary("max", u, du, -u, -du)
            return u.of(max(size.lo, 0), size.hi), slope
        function = getattr(arb, _ARB_NAMES.get(expr.op, expr.op))
        image = u.through(function, monotone=expr.op not in ("sin", "cos", "tan", "cosh"))
        return image, du if du == self.zero else self._outer_slope(expr.op, u, image) * du

    def _require_values(self, condition: Any) -> None:
        """Raises unless an open condition is open because its sides overlap."""
        for part in condition.args:
            if condition.op not in ("and", "or"):
                self.value(part)
            elif self.holds(part) is None:
                self._require_values(part)

    def _binary(self, op: str, u: Range, du: Range, v: Range, dv: Range) -> tuple[Range, Range]:
        match op:
            case "+":
                return u + v, du + dv
            case "-":
                return u - v, du - dv
            case "*":
                return u * v, du * v + u * dv
            case "/":
                return u / v, (du - u / v * dv) / v
            case "max":
                value, slope = self._binary("min", -u, -du, -v, -dv)
                return -value, -slope
            case "min":
                slope = du if u.hi <= v.lo else dv if v.hi <= u.lo else _hull(du, dv)
                return u.of(min(u.lo, v.lo), min(u.hi, v.hi)), slope
        value = real_power(u, v)
        if dv != self.zero:
            return value, value * (dv * u.through(arb.log) + v * du / u)
        if du == self.zero:
            return value, du
        if u.lo > 0 or v.lo > 1:
            return value, v * real_power(u, v - self.one) * du
        if v == self.one:
            return value, du
        return value, v * real_power(u, self.one - v).steep_inverse() * du

    def _outer_slope(self, op: str, u: Range, value: Range) -> Range:
        match op:
            case "sqrt":
                return (value + value).steep_inverse()
            case "exp":
                return value
            case "log":
                return self.one / u
            case "sin" | "cos":
                return u.through(arb.cos, False) if op == "sin" else -u.through(arb.sin, False)
            case "tan" | "tanh":
                return self.one + value**2 if op == "tan" else self.one - value**2
            case "sinh" | "cosh":
                return u.through(arb.cosh, False) if op == "sinh" else u.through(arb.sinh)
            case "arctan":
                return self.one / (self.one + u**2)
        slope = (self.one - u**2).through(arb.sqrt).steep_inverse()
        return slope if op == "arcsin" else -slope


def _hull(u: Range, v: Range) -> Range:
    return u.of(u.lo, u.hi, v.lo, v.hi)


def real_power(base: Range, exponent: Range) -> Range:
    if base.lo > 0:
        return (exponent * base.through(arb.log)).through(arb.exp)
    if base.lo < 0 or exponent.lo <= 0:
        raise Unsettled("a power may have no value")
    return base.of(0, real_power(base.of(base.hi), exponent).hi) if base.hi else base
