"""The two branches of a map that was typed as one formula, or with its domain left open.

The certificate names a place on each side of the cut. Each floor, comparison, abs, min and max is
held as it is there, if it can be shown to stay so on that whole side, and is otherwise left in.
"""

from collections.abc import Callable
from copy import copy
from fractions import Fraction
from typing import Any

from pipeline.checker.algebra import Algebra
from pipeline.checker.effort import ON_RANGES
from pipeline.checker.formulas import Enclosure
from pipeline.checker.lorenz import LEFT, RIGHT, LorenzMap, at, is_linear
from pipeline.checker.ranges import CertificateError, Range, require
from pipeline.maps.expression import Call, Expr, Name, Number, X, call, nodes, varies
from pipeline.maps.family import Family

_JUMPS, _CORNERS = ("floor", "<", "<="), ("abs", "min", "max")
_ZERO, _ONE, _CORE = Number(Fraction(0)), Number(Fraction(1)), Name("_core")

# (argument, least, most): whether the argument stays strictly between these, where they are given.
Stays = Callable[[Expr, int | None, int | None], bool]


def two_branch_map(
    family: Family, beside_cut: tuple[Fraction, Fraction], algebra: Algebra, quick: bool
) -> LorenzMap:
    """It is the typed map, but for its values at the cut and the ends, where it takes limits."""
    typed = family.left
    if family.has_cut:
        typed = call("where", call("<", X, family.cut), family.left, family.right)
    near = [_Side(algebra, place, lambda *_: True) for place in beside_cut]
    beside = [side.held(typed) for side in near]
    cut, at_cut = _cut(near, beside_cut, algebra)
    form = copy(family)
    form.cut = cut
    if family.finds_domain:
        form.upper, form.lower = map(at_cut, beside)

    ends = zip(beside_cut, (form.lower, form.upper), strict=True)
    form.left, form.right = (_branch(typed, place, end, at_cut, algebra) for place, end in ends)
    return LorenzMap(form, algebra, quick, at_cut)


def _branch(
    typed: Expr, place: Fraction, end: Expr, at_cut: Callable[[Expr], Expr], algebra: Algebra
) -> Expr:
    curved: list[Expr] = []

    def stays(argument: Expr, least: int | None, most: int | None) -> bool:
        is_within = _is_within(algebra, (at(argument, end), at_cut(argument)), least, most)
        if is_within and not is_linear(argument):
            curved.append(argument)
        return is_within

    branch = _Side(algebra, place, stays).held(typed)
    # The branch will be shown to increase, so whatever it is linear in is monotone.
    for argument in curved:
        in_core = _replaced(branch, _solved(argument, _ZERO)[0], _CORE)
        is_monotone = not varies(in_core) and is_linear(_replaced(in_core, _CORE, X))
        require(is_monotone, "a switch is not shown to keep its state on a branch")
    return branch


class _Side:
    def __init__(self, algebra: Algebra, place: Fraction, stays: Stays) -> None:
        self.algebra, self.place, self.stays = algebra, Number(place), stays
        # For each floor and comparison that was held: its argument, and the state of that.
        self.met: dict[Expr, tuple[Expr, int]] = {}

    def held(self, expr: Any) -> Any:
        """A condition that is the same on the whole side comes back as a bool."""
        self.algebra.effort.spend(ON_RANGES)
        if not (isinstance(expr, Call) and varies(expr)):
            return expr
        if expr.op in ("where", "and", "or"):
            return self._chosen(expr)
        args = [self.held(each) for each in expr.args]
        if expr.op not in _JUMPS + _CORNERS:
            return call(expr.op, *args)
        argument = args[0]
        if args[1:]:
            argument = call("-", *(args[::-1] if expr.op == "max" else args))
        if expr.op in _CORNERS and not is_linear(argument):
            return call(expr.op, *args)
        state, least, most = self._state(expr.op, at(argument, self.place))
        if not self.stays(argument, least, most):
            return call(expr.op, *args)
        if expr.op in _CORNERS:
            sides = (call("neg", args[0]), args[0]) if expr.op == "abs" else args
            return sides[0] if state else sides[1]
        self.met[expr] = argument, state
        return Number(Fraction(state)) if expr.op == "floor" else bool(state)

    def _state(self, op: str, value: Expr) -> tuple[int, int | None, int | None]:
        """The state that the place suggests, and the bounds within which it holds."""
        middle = self.algebra.value(value).hi
        if op == "floor":
            return int(middle // 1), int(middle // 1), int(middle // 1) + 1
        return (1, None, 0) if middle < 0 else (0, 0, None)

    def _chosen(self, expr: Call) -> Any:
        first = self._condition(expr.args[0])
        if expr.op == "where":
            if isinstance(first, bool):
                return self.held(expr.args[1 if first else 2])
            return call("where", first, *(self.held(each) for each in expr.args[1:]))
        decisive = expr.op == "or"
        if first is decisive or (second := self._condition(expr.args[1])) is decisive:
            return decisive
        if isinstance(first, bool) or isinstance(second, bool):
            return second if isinstance(first, bool) else first
        return call(expr.op, first, second)

    def _condition(self, condition: Expr) -> Any:
        truth = None if varies(condition) else self.algebra.holds(condition)
        return self.held(condition) if truth is None else bool(truth)


def _cut(
    near: list[_Side], beside_cut: tuple[Fraction, Fraction], algebra: Algebra
) -> tuple[Expr, Callable[[Expr], Expr]]:
    """The cut, and a function that gives a formula's value there."""
    for switch, (argument, state) in near[LEFT].met.items():
        other = near[RIGHT].met.get(switch, (argument, state))[1]
        if other != state:
            is_floor = isinstance(switch, Call) and switch.op == "floor"
            level = Number(Fraction(max(state, other) if is_floor else 0))
            break
    else:
        raise CertificateError("the formula does not switch between the places beside the cut")
    if is_linear(argument):
        at_0, at_1 = at(argument, _ZERO), at(argument, _ONE)
        cut = call("/", call("-", level, at_0), call("-", at_1, at_0))
        return cut, lambda expr: at(expr, cut)
    core, value = _solved(argument, level)
    root = algebra.enclosed("_cut", _root(call("-", core, value), *beside_cut, algebra))
    return root, lambda expr: at(_replaced(expr, core, value), root)


def _root(gap: Expr, lo: Fraction, hi: Fraction, algebra: Algebra) -> Range:
    """A range at whose ends the gap has opposite signs."""
    like, size = algebra.numbers.x, sum(1 for _ in nodes(gap))

    def sign(x: Fraction) -> int:
        algebra.effort.spend(ON_RANGES * size, like.bits)
        value = Enclosure(algebra.numbers.parameters, like.of(x)).value(gap)
        return (value.lo > 0) - (value.hi < 0)

    before = sign(lo)
    require(lo < hi and before * sign(hi) < 0, "the cut is not between the places")
    for _ in range(min(like.bits, 1024)):
        # A split that falls on the root itself tells nothing, so there is a second to try.
        for inner in (lo + hi) / 2, (3 * lo + hi) / 4:
            if found := sign(inner):
                lo, hi = (inner, hi) if found == before else (lo, inner)
                break
        else:
            break
    # This raises if the sign changes at a pole.
    Enclosure(algebra.numbers.parameters, like.of(lo, hi)).value(gap)
    return like.of(lo, hi)


def _is_within(algebra: Algebra, ends: tuple[Expr, ...], least: Any, most: Any) -> bool:
    """Whether a monotone function with these values at its ends is strictly within inside."""
    for bound, inward in (least, 1), (most, -1):
        if bound is not None:
            pairs = [(Number(Fraction(bound)), end)[::inward] for end in ends]
            is_weakly_within = all(algebra.holds(call("<=", *pair)) for pair in pairs)
            if not (is_weakly_within and any(algebra.holds(call("<", *pair)) for pair in pairs)):
                return False
    return True


def _solved(expr: Any, level: Expr) -> tuple[Expr, Expr]:
    """The innermost part that `expr` is plainly linear in, and its value where expr = level."""
    if not isinstance(expr, Call) or expr.op not in ("+", "-", "*", "/", "neg"):
        return expr, level
    if expr.op == "neg":
        return _solved(expr.args[0], call("neg", level))
    u, v = expr.args
    undone = {"+": "-", "-": "+", "*": "/", "/": "*"}[expr.op]
    if not varies(v):
        return _solved(u, call(undone, level, v))
    if varies(u) or expr.op == "/":
        return expr, level
    return _solved(v, call("-", u, level) if expr.op == "-" else call(undone, level, u))


def _replaced(expr: Expr, old: Expr, new: Expr) -> Expr:
    if expr == old:
        return new
    if isinstance(expr, Call):
        return call(expr.op, *(_replaced(each, old, new) for each in expr.args))
    return expr
