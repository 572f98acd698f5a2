"""One map in exact real numbers, for what no interval can show: that two numbers are equal."""

import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from flint import arb, ctx, fmpq, fmpq_poly

from pipeline.arithmetic.fields import Field, rationals
from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE, Interval
from pipeline.arithmetic.rational import NAN, ends_of, precision_lock
from pipeline.arithmetic.reals import BallsAlone, NeedsRoot, Real, Reals, Unsettled
from pipeline.maps.expression import ELEMENTARY, Call, Expr, Name, Number, whole_exponent
from pipeline.maps.family import Family
from pipeline.maps.typed import Typed, formula_of

MAX_ROOTS = 64

Result = TypeVar("Result")

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_OTHERS = ("^", "neg", "abs", "min", "max", "floor", "pi")


class Values:
    """Evaluate formulas in `reals`. What may have no value raises `Unsettled`."""

    def __init__(self, reals: Reals, parameters: Mapping[str, Expr]) -> None:
        self.reals = reals
        self.parameter = cache(lambda name: self.of(parameters[name]))

    def of(self, expr: Expr, x: Real | None = None) -> Real:
        return self._of(expr, x, {})

    def truth(self, condition: Any, x: Real | None = None) -> int:
        if condition.op in ("and", "or"):
            first = self.truth(condition.args[0], x)
            if first == (FALSE if condition.op == "and" else TRUE):
                return first
            return (min if condition.op == "and" else max)(first, self.truth(condition.args[1], x))
        try:
            sides = [self.of(side, x) for side in condition.args]
            if condition.op == "defined":
                return TRUE
            if condition.op in ("<", "<="):
                sign = (sides[1] - sides[0]).sign()
                return TRUE if sign > 0 or (sign == 0 and condition.op == "<=") else FALSE
        except Unsettled:
            pass
        return UNSURE

    def _of(self, expr: Expr, x: Real | None, known: dict[int, Real]) -> Real:
        if id(expr) not in known:
            known[id(expr)] = self._fresh(expr, x, known)
        return known[id(expr)]

    def _fresh(self, expr: Expr, x: Real | None, known: dict[int, Real]) -> Real:
        match expr:
            case Number(value):
                return self.reals.of(fmpq(*value.as_integer_ratio()))
            case Name(name):
                return x if name == "x" and x is not None else self.parameter(name)
            case Call("where", (condition, first, second)):
                if (truth := self.truth(condition, x)) != UNSURE:
                    return self._of(first if truth == TRUE else second, x, known)
            case Call("^", (base, power)) if (exponent := whole_exponent(power)) is not None:
                return self._of(base, x, known) ** exponent
            case Call(op, args) if op in (*_OPERATORS, *ELEMENTARY, *_OTHERS):
                return self._applied(op, *(self._of(each, x, known) for each in args))
        raise Unsettled

    def _applied(self, op: str, *args: Real) -> Real:
        reals = self.reals
        match op, args:
            case "neg", (u,):
                return -u
            case "abs", (u,):
                return -u if u.sign() < 0 else u
            case "min" | "max", (u, v):
                return u if ((u - v).sign() < 0) == (op == "min") else v
            case "floor", (u,) if abs(u.ball) < 2**53:
                near = round(float(u.ball))
                return reals.of(fmpq(near - ((u - reals.of(fmpq(near))).sign() < 0)))
            case "^", (u, v) if u.sign() > 0:
                return reals.power(u, v) or reals.call(op, lambda u, v: (v * u.log()).exp(), u, v)
            case "^", (u, v) if u.sign() == 0 and v.sign() > 0:
                return u
            case "sqrt", (u,) if u.sign() > 0 and (root := reals.power(u, reals.of(fmpq(1, 2)))):
                return root
            case "sin" | "cos", (u,):
                turns = (u / reals.call("pi", arb.pi)).rational()
                if turns is not None and turns.q <= 2:
                    return reals.of(fmpq((0, 1, 0, -1)[(int(2 * turns) + (op == "cos")) % 4]))
        if op in _OPERATORS:
            return _OPERATORS[op](*args)
        if op in (*ELEMENTARY, "pi"):
            return reals.call(op, getattr(arb, op.replace("arc", "a")), *args)
        raise Unsettled


class ExactMap:
    """The map at the numbers that `point` stands for. `field` keeps the roots that were needed."""

    def __init__(self, family: Family, point: Sequence[float], bits: int) -> None:
        self.family, self.point, self.arithmetic = family, point, bits
        self.field = rationals()
        # Whether a conclusion may rest on all the bits.
        self.used = False
        # Whether the latest result needed more than balls.
        self.by_algebra = False
        self._too_large: list[tuple[Field, fmpq_poly, int]] = []

    def settle(self, compute: Callable[[Values], Result], balls_first: bool = True) -> Result:
        """Roots are unknowns at first, since a field is needed only if they must cancel."""
        formulas = dict(zip(self.family.parameters, map(formula_of, self.point), strict=True))
        self.used = True
        with precision_lock, ctx.workprec(self.arithmetic):
            self.by_algebra = False
            if balls_first:
                with suppress(Unsettled):
                    return compute(Values(BallsAlone(self.field, self._grows), formulas))
            self.by_algebra = True
            with suppress(Unsettled):
                return compute(Values(Reals(self.field, lambda *_: False), formulas))
            while True:
                try:
                    return compute(Values(Reals(self.field, self._grows), formulas))
                except NeedsRoot as wanted:
                    radicand, n = wanted.args
                if larger := self.field.with_root(radicand, n):
                    self.field = larger
                else:
                    self._too_large.append((self.field, radicand, n))

    def _grows(self, radicand: fmpq_poly, n: int) -> bool:
        tried = [(each, m) for field, each, m in self._too_large if field is self.field]
        return len(self.field.roots) + len(tried) < MAX_ROOTS and (radicand, n) not in tried

    def truth(self, condition: Expr) -> int:
        def settled(values: Values) -> int:
            if (truth := values.truth(condition)) == UNSURE:
                raise Unsettled
            return truth

        with suppress(Unsettled):
            return self.settle(settled)
        return UNSURE

    def enclosure(self, value: float, bits: int) -> Interval:
        """An interval round the number that `value` stands for; that very number if it is short."""
        like, formula = Interval(NAN, NAN, bits), formula_of(value)
        if isinstance(formula, Number):
            ratio = fmpq(*formula.value.as_integer_ratio())
            return like.between(ratio, ratio)

        def ends(values: Values) -> tuple[Any, Any]:
            real = values.of(formula)
            return ends_of(real.ball) if (ratio := real.rational()) is None else (ratio, ratio)

        with suppress(Unsettled):
            return like.around(*self.settle(ends, balls_first=False))
        return like

    def enclosures(self, bits: int) -> list[Any]:
        """The point, as generated code takes it."""
        return [self.enclosure(v, bits) if isinstance(v, Typed) else v for v in self.point]


def point_of(family: Family, values: Mapping[str, float]) -> list[float]:
    """The values in the family's order. Typed ones keep their exact numbers."""
    ordered = (values[name] for name in family.parameters)
    return [value if isinstance(value, Typed) else float(value) for value in ordered]


def enclosure_of(family: Family, value: float, bits: int) -> Interval:
    return ExactMap(family, [0.0] * len(family.parameters), bits).enclosure(value, bits)


def nearest_double(family: Family, value: Typed, bits: int) -> Typed:
    """The same exact number with its nearest double, which a formula run in doubles can miss."""
    held = enclosure_of(family, value, bits)
    if not (held.lo <= held.hi and held.abs().hi < 10**308):
        return value
    middle = (held.lo + held.hi) / 2
    near = int(middle.p) / int(middle.q)
    return Typed(near + 0.0, value.text, value.formula)
