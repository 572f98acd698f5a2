"""One map, which is an admissible, expanding Lorenz map if it can be constructed."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from pipeline.checker.algebra import Algebra
from pipeline.checker.formulas import Enclosure
from pipeline.checker.ranges import Range, Unsettled, require
from pipeline.maps.expression import Call, Expr, Number, X, call, nodes, varies
from pipeline.maps.family import Family

LEFT, RIGHT = 0, 1
MAX_EVALUATIONS = 10**6
MAX_HALVINGS = 200


class LorenzMap:
    def __init__(self, family: Family, parameters: Mapping[str, float], bits: int) -> None:
        self.parameters, self.evaluations = parameters, 0
        self.branches = family.left, family.right
        numbers = Enclosure(parameters, Range(Fraction(0), Fraction(0), bits))
        algebra = Algebra(numbers)
        for label, condition in family.conditions.items():
            require(numbers.holds(condition), f"the condition {label!r} is not met")
        marks = family.lower, family.cut, family.upper
        self.marks = self.lower, self.cut, self.upper = tuple(map(numbers.value, marks))
        ordered = self.lower.hi < self.cut.lo and self.cut.hi < self.upper.lo
        require(ordered, "the cut is not inside the domain")

        for side, branch in enumerate(self.branches):
            for joint, first, second in _joints(branch, algebra):
                beyond = call("<", joint, marks[side]), call("<", marks[side + 1], joint)
                require(
                    numbers.holds(call("or", *beyond))
                    or algebra.equal(_at(first, joint), _at(second, joint)),
                    "the pieces of a branch do not meet",
                )
            self._require_expanding(side, self.marks[side].lo, self.marks[side + 1].hi, 0)
        for branch, end in (family.left, family.upper), (family.right, family.lower):
            require(algebra.equal(_at(branch, family.cut), end), "the map is not onto at the cut")
        first, last = _at(family.left, family.lower), _at(family.right, family.upper)
        for small, large in (family.lower, first), (last, family.upper):
            inside = numbers.holds(call("<=", small, large)) or algebra.equal(small, large)
            require(inside, "the map leaves its domain")

    def over(self, side: int, lo: Any, hi: Any) -> tuple[Range, Range]:
        """The value and slope of a branch from `lo` to `hi`, each first moved into its domain."""
        self.evaluations += 1
        require(self.evaluations <= MAX_EVALUATIONS, "the argument is too long to check")
        start, stop = self.marks[side : side + 2]
        x = start.of(min(max(lo, start.lo), stop.lo), min(max(hi, start.hi), stop.hi))
        return Enclosure(self.parameters, x).both(self.branches[side])

    def image(self, side: int, lo: Any, hi: Any, outward: bool) -> tuple[Any, Any]:
        low, high = self.over(side, lo, lo)[0], self.over(side, hi, hi)[0]
        return (low.lo, high.hi) if outward else (low.hi, high.lo)

    def least_slope(self, side: int, lo: Any, hi: Any) -> Any:
        try:
            return max(self.over(side, lo, hi)[1].lo, 1)
        except Unsettled:
            return 1

    def side_of(self, lo: Any, hi: Any) -> int:
        require(hi <= self.cut.lo or lo >= self.cut.hi, "an interval may be cut too early")
        return LEFT if hi <= self.cut.lo else RIGHT

    def halves(self, start: Any, stop: Any) -> list[tuple[int, Any, Any]]:
        require(start < self.cut.lo and self.cut.hi < stop, "an interval does not hold the cut")
        return [(LEFT, start, self.cut.hi), (RIGHT, self.cut.lo, stop)]

    def _require_expanding(self, side: int, lo: Any, hi: Any, halvings: int) -> None:
        try:
            slope = self.over(side, lo, hi)[1]
            if slope.lo > 1:
                return
            require(slope.hi > 1, "the slope is not above 1")
        except Unsettled:
            pass
        require(halvings < MAX_HALVINGS, "a branch is not shown to be defined and expanding")
        for ends in (lo, (lo + hi) / 2), ((lo + hi) / 2, hi):
            self._require_expanding(side, *ends, halvings + 1)


def is_linear(expr: Any) -> bool:
    if expr == X or not varies(expr):
        return True
    moving = [varies(argument) for argument in expr.args]
    allowed = {"*": not all(moving), "/": not moving[-1], "where": not moving[0]}
    return allowed.get(expr.op, expr.op in ("+", "-", "neg")) and all(map(is_linear, expr.args))


def _at(expr: Expr, x: Expr) -> Expr:
    if isinstance(expr, Call):
        return call(expr.op, *(_at(argument, x) for argument in expr.args))
    return x if expr == X else expr


def _joints(branch: Expr, algebra: Algebra) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Each place where a `where` can switch, and its two pieces."""
    for node in nodes(branch):
        if isinstance(node, Call) and node.op == "where":
            for part in nodes(node.args[0]):
                if isinstance(part, Call) and part.op in ("<", "<=") and varies(part):
                    line = call("-", *part.args)
                    require(is_linear(line), "pieces are chosen by a nonlinear comparison")
                    at_0, at_1 = (_at(line, Number(Fraction(x))) for x in (0, 1))
                    if not algebra.equal(at_0, at_1):
                        yield call("/", at_0, call("-", at_0, at_1)), node.args[1], node.args[2]
