"""Enclose a branch up to an end or a joint, where the base of a power may vanish (Lemma 15).

On one side of such an anchor, at the distance t, a linear part that vanishes there is exactly a
multiple of t. Slopes keep their powers of t apart, so that the lowest one decides.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pipeline.checker.formulas import Enclosure, real_power
from pipeline.checker.ranges import Range, Unsettled
from pipeline.maps.expression import Call, Expr, whole_exponent


@dataclass(frozen=True)
class Anchor:
    place: Range
    # The sides on which the branch has points: -1, 1 or both.
    sides: tuple[int, ...]
    # The slope of each linear part that vanishes here, by identity. A comparison counts as its
    # larger side less its smaller.
    vanishing: dict[int, Range]

    def around(self, plain: Callable[[Range], Enclosure], x: Range) -> Iterator["Beside"]:
        """Together they cover all of x that is in the branch's domain."""
        yield Beside(plain(self.place), self, 0, x.of(0))
        for side in self.sides:
            distance = (x - self.place) * x.of(side)
            if distance.hi > 0:
                yield Beside(plain(x), self, side, x.of(max(distance.lo, 0), distance.hi))


@dataclass(frozen=True)
class Scaled:
    """t to the `exponent`, times `rest`."""

    exponent: Range
    rest: Range

    def __neg__(self) -> "Scaled":
        return Scaled(self.exponent, -self.rest)

    def __mul__(self, other: "Scaled") -> "Scaled":
        return Scaled(self.exponent + other.exponent, self.rest * other.rest)

    def __truediv__(self, other: "Scaled") -> "Scaled":
        return Scaled(self.exponent - other.exponent, self.rest / other.rest)


class Beside(Enclosure):
    def __init__(self, plain: Enclosure, anchor: Anchor, side: int, t: Range) -> None:
        super().__init__(plain.parameters, plain.x)
        self.known, self.vanishing, self.side, self.t = plain.known, anchor.vanishing, side, t

    def holds(self, condition: Any) -> bool | None:
        if (rise := self.vanishing.get(id(condition))) is not None:
            if not self.side:
                return bool(condition.op == "<=")
            if rise.lo > 0 or rise.hi < 0:
                return bool((rise.lo > 0) == (self.side > 0))
        return super().holds(condition)

    def _fresh(self, expr: Any) -> tuple[Range, Range]:
        if (rise := self.vanishing.get(id(expr))) is not None:
            return rise * self.t.of(self.side) * self.t, rise
        if self.side and isinstance(expr, Call) and _is_root(expr):
            value, slope = self.both(base := expr.args[0])
            if value.lo < 0 <= value.hi and self._scaled(base)[0].rest.lo > 0:
                self.known[id(base)] = base, (value.of(0, value.hi), slope)
        return super()._fresh(expr)

    def slope(self, expr: Expr) -> Range:
        plain = self.both(expr)[1]
        try:
            slope = self._scaled(expr)[1]
            slope_range = self._t_to(slope.exponent) * slope.rest
        except Unsettled:
            return plain
        return slope_range if slope_range.lo > plain.lo else plain

    def _scaled(self, expr: Any) -> tuple[Scaled, Scaled]:
        """The value and the slope, for t > 0."""
        value, slope = (Scaled(self.zero, part) for part in self.both(expr))
        if id(expr) in self.vanishing:
            return Scaled(self.one, slope.rest * self.t.of(self.side)), slope
        if not isinstance(expr, Call) or slope.rest == self.zero:
            return value, slope
        if expr.op == "where":
            truth = self.holds(expr.args[0])
            return (value, slope) if truth is None else self._scaled(expr.args[1 if truth else 2])
        (u, du), *others = map(self._scaled, expr.args)
        match expr.op, others:
            case "+" | "-", [(v, dv)]:
                v, dv = (v, dv) if expr.op == "+" else (-v, -dv)
                return self._sum(u, v), self._sum(du, dv)
            case "*", [(v, dv)]:
                return u * v, self._sum(du * v, u * dv)
            case "/", [(v, dv)]:
                return u / v, self._sum(du, -(u / v * dv)) / v
            case "^", [(_, dv)] if dv.rest == self.zero:
                return self._power(u, du, self.value(expr.args[1]), whole_exponent(expr.args[1]))
            case "sqrt", []:
                return self._power(u, du, self.one / self.t.of(2), None)
            case "neg", []:
                return -u, -du
            case "abs", [] if u.rest.lo > 0 or u.rest.hi < 0:
                return (u, du) if u.rest.lo > 0 else (-u, -du)
            case op, [] if op != "abs":
                outer = self._outer_slope(op, self.value(expr.args[0]), value.rest)
                return value, Scaled(self.zero, outer) * du
        return value, slope

    def _power(self, u: Scaled, du: Scaled, v: Range, whole: int | None) -> tuple[Scaled, Scaled]:
        def raised(less: int) -> Scaled:
            exponent = v - v.of(less)
            rest = real_power(u.rest, exponent) if whole is None else u.rest ** (whole - less)
            return Scaled(u.exponent * exponent, rest)

        return raised(0), Scaled(self.zero, v) * raised(1) * du

    def _sum(self, u: Scaled, v: Scaled) -> Scaled:
        if self.zero in (u.rest, v.rest):
            return v if u.rest == self.zero else u
        low, high = sorted((u, v), key=lambda each: each.exponent.lo)
        return Scaled(low.exponent, low.rest + self._t_to(high.exponent - low.exponent) * high.rest)

    def _t_to(self, exponent: Range) -> Range:
        if exponent == self.zero:
            return self.one
        if exponent.hi < 0:
            return real_power(self.t, -exponent).steep_inverse()
        return real_power(self.t, exponent)


def _is_root(expr: Call) -> bool:
    return expr.op == "sqrt" or (expr.op == "^" and whole_exponent(expr.args[1]) is None)
