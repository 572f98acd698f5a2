"""The smooth formula that a map follows round one place, and the guards that keep it so."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from pipeline.checker.algebra import Algebra
from pipeline.checker.effort import ON_RANGES
from pipeline.checker.formulas import Enclosure
from pipeline.checker.ranges import Range, require
from pipeline.maps.expression import Call, Expr, Number, call, is_truth, varies, whole_exponent

_ZERO, _ONE = Number(Fraction(0)), Number(Fraction(1))


class HeldEnclosure(Enclosure):
    """For held formulas, where each max(u, 0) that varies is the base of a root.

    A guard keeps u positive on the piece, so there its slope is that of u.
    """

    def _binary(self, op: str, u: Range, du: Range, v: Range, dv: Range) -> tuple[Range, Range]:
        if op == "max" and v == dv == self.zero:
            return u.of(max(u.lo, 0), max(u.hi, 0)), du
        return super()._binary(op, u, du, v, dv)


class Holding:
    """Wherever all `guards` are positive, the typed formula equals what `held` made of it."""

    def __init__(self, algebra: Algebra, parameters: Mapping[str, Range], place: Range) -> None:
        self.algebra, self.there = algebra, HeldEnclosure(parameters, place)
        self.guards: list[Expr] = []
        self.known: dict[int, Any] = {}

    def held(self, expr: Any) -> Any:
        """A condition comes back as a bool. Guards are listed before those that contain them."""
        if id(expr) not in self.known:
            self.algebra.effort.spend(2 * ON_RANGES)
            self.known[id(expr)] = self._fresh(expr)
        return self.known[id(expr)]

    def _fresh(self, expr: Any) -> Any:
        if not (isinstance(expr, Call) and varies(expr)):
            return self._constant(expr)
        if expr.op == "where":
            return self.held(expr.args[1 if self.held(expr.args[0]) else 2])
        if expr.op in ("and", "or"):
            return (all if expr.op == "and" else any)(map(self.held, expr.args))
        u, *others = map(self.held, expr.args)
        made = call(expr.op, u, *others)
        if not varies(made):
            return self._constant(made)
        match expr.op, others:
            case "floor", _:
                whole = Fraction(self.there.value(u).lo // 1)
                self.guards += [call("-", u, Number(whole)), call("-", Number(whole + 1), u)]
                return Number(whole)
            case "<" | "<=", (v,):
                return self._is_less(u, v)
            case "min" | "max", (v,):
                return u if self._is_less(u, v) == (expr.op == "min") else v
            case "abs", _:
                return call("neg", u) if self._is_less(u, _ZERO) else u
            case "arcsin" | "arccos", _:
                # The same function, by a formula whose root can be held like any other.
                root = self._root("sqrt", call("-", _ONE, call("^", u, Number(Fraction(2)))))
                half = call("arctan", call("/", u, call("+", _ONE, root)))
                angle = call("+", half, half)
                right_angle = call("/", call("pi"), Number(Fraction(2)))
                return angle if expr.op == "arcsin" else call("-", right_angle, angle)
            case "sqrt" | "^", _ if varies(u) and all(whole_exponent(v) is None for v in others):
                return self._root(expr.op, u, *others)
        return made

    def _constant(self, expr: Expr) -> Any:
        if not is_truth(expr):
            return expr
        truth = self.algebra.holds(expr)
        require(truth is not None, "a comparison in a formula cannot be settled")
        return bool(truth)

    def _is_less(self, u: Expr, v: Expr) -> bool:
        is_less = self.there.value(call("-", u, v)).lo < 0
        self.guards.append(call("-", v, u) if is_less else call("-", u, v))
        return is_less

    def _root(self, op: str, base: Expr, *exponent: Expr) -> Expr:
        self.guards.append(base)
        return call(op, call("max", base, _ZERO), *exponent)
