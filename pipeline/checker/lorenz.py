"""One map, which is an admissible, expanding Lorenz map if it can be constructed."""

import heapq
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import inf
from typing import Any

from pipeline.checker.algebra import Algebra
from pipeline.checker.beside import Anchor
from pipeline.checker.effort import ON_BALLS, ON_RANGES, ON_SERIES
from pipeline.checker.formulas import Enclosure
from pipeline.checker.ranges import CertificateError, Range, Unsettled, require
from pipeline.checker.smooth import Smooth
from pipeline.maps.expression import Call, Expr, Number, X, call, children, is_truth, nodes, varies
from pipeline.maps.family import Family

LEFT, RIGHT = 0, 1
MAX_HALVINGS = 200
SLOPE_PIECES = 4
# What it costs to pass between fractions and balls, counted in nodes of a formula.
CONVERSION = 25


class LorenzMap:
    """A `quick` map rounds every image. Otherwise short fractions stay exact, at more cost."""

    def __init__(
        self,
        family: Family,
        algebra: Algebra,
        quick: bool,
        at_cut: Callable[[Expr], Expr] | None = None,
    ) -> None:
        self.family, self.algebra, self.quick = family, algebra, quick
        self.branches = family.left, family.right
        self.ends = family.lower, family.cut, family.upper
        self.anchors = cache(lambda side: list(self._anchors(side)))
        numbers = algebra.numbers
        written = [*self.branches, *self.ends, *family.conditions.values()]
        self._spend(ON_RANGES * sum(1 for part in written for _ in nodes(part)))
        for label, condition in family.conditions.items():
            require(algebra.holds(condition), f"the condition {label!r} is not met")
        self.marks = self.lower, self.cut, self.upper = tuple(map(algebra.value, self.ends))
        ordered = self.lower.hi < self.cut.lo and self.cut.hi < self.upper.lo
        require(ordered, "the cut is not inside the domain")

        self.constants: dict[int, Any] = {}
        for part in (each for branch in self.branches for each in _constants(branch)):
            with suppress(Unsettled):
                self.constants[id(part)] = part, numbers.both(part)
        self.sizes = [sum(map(varies, nodes(branch))) for branch in self.branches]
        self.smooth = [Smooth(branch, numbers) for branch in self.branches]

        for side, branch in enumerate(self.branches):
            for joint, first, second in _joints(branch, algebra):
                beyond = call("<", joint, self.ends[side]), call("<", self.ends[side + 1], joint)
                require(
                    numbers.holds(call("or", *beyond))
                    or algebra.equal(at(first, joint), at(second, joint)),
                    "the pieces of a branch do not meet",
                )
            self._require_expanding(side)
        for branch, end in (family.left, family.upper), (family.right, family.lower):
            reached = at_cut(branch) if at_cut else at(branch, family.cut)
            require(algebra.equal(reached, end), "the map is not onto at the cut")
        first, last = at(family.left, family.lower), at(family.right, family.upper)
        for small, large in (family.lower, first), (last, family.upper):
            inside = algebra.holds(call("<=", small, large)) or algebra.equal(small, large)
            require(inside, "the map leaves its domain")

    def over(self, side: int, lo: Any, hi: Any) -> tuple[Range, Range]:
        """The value and slope of a branch from `lo` to `hi`, each first moved into its domain."""
        x, branch = self._within(side, lo, hi), self.branches[side]
        found = []
        try:
            found.append(self._enclosure(side, x).both(branch))
        except Unsettled as error:
            complaint = error
        for anchor in self.anchors(side) if not found or found[0][1].lo <= 1 else ():
            if anchor.place.lo <= x.hi and x.lo <= anchor.place.hi:
                with suppress(Unsettled):
                    found.append(self._around(side, anchor, x))
        if not found:
            raise complaint
        return max(found, key=lambda both: both[1].lo)

    def image(self, side: int, lo: Any, hi: Any, outward: bool) -> tuple[Any, Any]:
        low, high = self._value(side, lo), self._value(side, hi)
        return (low[0], high[1]) if outward else (low[1], high[0])

    def least_slope(self, side: int, lo: Any, hi: Any) -> Any:
        if self.quick:
            with suppress(Unsettled):
                return max(self._smooth_slope(side, lo, hi), 1)
        ends = [lo + (hi - lo) * i / SLOPE_PIECES for i in range(SLOPE_PIECES + 1)]
        with suppress(Unsettled):
            return max(min(self.over(side, *piece)[1].lo for piece in pairwise(ends)), 1)
        return 1

    def side_of(self, lo: Any, hi: Any) -> int:
        require(hi <= self.cut.lo or lo >= self.cut.hi, "an interval may be cut too early")
        return LEFT if hi <= self.cut.lo else RIGHT

    def halves(self, start: Any, stop: Any) -> list[tuple[int, Any, Any]]:
        require(start < self.cut.lo and self.cut.hi < stop, "an interval does not hold the cut")
        return [(LEFT, start, self.cut.hi), (RIGHT, self.cut.lo, stop)]

    def spend_on_images(self, count: int) -> None:
        self._spend(count * ON_RANGES * max(self.sizes))

    def _spend(self, units: float) -> None:
        self.algebra.effort.spend(units, self.algebra.numbers.x.bits)

    def _within(self, side: int, lo: Any, hi: Any) -> Range:
        start, stop = self.marks[side : side + 2]
        if lo is hi and start.hi <= lo <= stop.lo:
            return Range(lo, hi, start.bits)
        return start.of(min(max(lo, start.lo), stop.lo), min(max(hi, start.hi), stop.hi))

    def _value(self, side: int, x: Any) -> tuple[Any, Any]:
        if self.quick:
            self._spend(ON_BALLS * (self.sizes[side] + CONVERSION))
            with suppress(Unsettled):
                return self.smooth[side].value(self._within(side, x, x))
        value = self.over(side, x, x)[0]
        return value.lo, value.hi

    def _smooth_slope(self, side: int, lo: Any, hi: Any) -> Any:
        self._spend(2 * ON_SERIES * (self.sizes[side] + CONVERSION))
        return self.smooth[side].least_slope(self._within(side, lo, hi))

    def _enclosure(self, side: int, x: Range) -> Enclosure:
        self._spend(ON_RANGES * (self.sizes[side] + 1))
        enclosure = Enclosure(self.algebra.numbers.parameters, x)
        enclosure.known |= self.constants
        return enclosure

    def _around(self, side: int, anchor: Anchor, x: Range) -> tuple[Range, Range]:
        parts = list(anchor.around(lambda y: self._enclosure(side, y), x))
        values = [part.value(self.branches[side]) for part in parts]
        slopes = [part.slope(self.branches[side]) for part in parts[1:]] or [x.of(-inf, inf)]
        self._spend(3 * ON_RANGES * self.sizes[side])
        value, slope = (x.of(*(e for r in each for e in (r.lo, r.hi))) for each in (values, slopes))
        return value, slope

    def _anchors(self, side: int) -> Iterator[Anchor]:
        branch, algebra = self.branches[side], self.algebra
        lines = {
            id(node): call("-", *children(node)[::-1]) if is_truth(node) else node
            for node in nodes(branch)
            if varies(node) and not (isinstance(node, Call) and node.op in ("and", "or"))
        }
        places = {self.ends[side]: (1,), self.ends[side + 1]: (-1,)}
        joints = {joint: (-1, 1) for joint, _, _ in _joints(branch, algebra)}
        for place, sides in (joints | places).items():
            vanishing = {}
            for key, line in lines.items():
                with suppress(Unsettled):
                    if is_linear(line) and algebra.compare(at(line, place), _ZERO) == 0:
                        vanishing[key] = self._enclosure(side, self.cut).both(line)[1]
            with suppress(Unsettled):
                yield Anchor(algebra.value(place), sides, vanishing)

    def _require_expanding(self, side: int) -> None:
        """Pieces that may lack a value go first, so that a singularity is found at once."""
        if is_linear(branch := self.branches[side]):
            rise = call("-", at(branch, _ONE), at(branch, _ZERO))
            if self.algebra.holds(call("<", _ONE, rise)):
                return
        waiting: list[tuple[bool, int, Any, Any]] = []

        def look(lo: Any, hi: Any, halvings: int) -> None:
            with suppress(Unsettled):
                if self._smooth_slope(side, lo, hi) > 1:
                    return
            try:
                slope = self.over(side, lo, hi)[1]
            except Unsettled:
                heapq.heappush(waiting, (False, -halvings, lo, hi))
                return
            require(slope.hi > 1, "the slope is not above 1")
            if not slope.lo > 1:
                heapq.heappush(waiting, (True, -halvings, lo, hi))

        look(self.marks[side].lo, self.marks[side + 1].hi, 0)
        while waiting:
            _, depth, lo, hi = heapq.heappop(waiting)
            if -depth == MAX_HALVINGS:
                raise CertificateError("a branch is not shown to be defined and expanding")
            for ends in (lo, (lo + hi) / 2), ((lo + hi) / 2, hi):
                look(*ends, 1 - depth)


_ZERO, _ONE = Number(Fraction(0)), Number(Fraction(1))


def _constants(expr: Expr) -> Iterator[Expr]:
    """The largest numbers in a formula that are free of x."""
    if varies(expr) or is_truth(expr):
        for child in children(expr):
            yield from _constants(child)
    else:
        yield expr


def is_linear(expr: Any) -> bool:
    if expr == X or not varies(expr):
        return True
    moving = [varies(argument) for argument in expr.args]
    allowed = {"*": not all(moving), "/": not moving[-1], "where": not moving[0]}
    return allowed.get(expr.op, expr.op in ("+", "-", "neg")) and all(map(is_linear, expr.args))


def at(expr: Expr, x: Expr) -> Expr:
    if isinstance(expr, Call) and varies(expr):
        return call(expr.op, *(at(argument, x) for argument in expr.args))
    return x if expr == X else expr


def _joints(branch: Expr, algebra: Algebra) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Each place where a `where` can switch, and its two pieces."""
    for node in nodes(branch):
        if isinstance(node, Call) and node.op == "where":
            for part in nodes(node.args[0]):
                if isinstance(part, Call) and part.op in ("<", "<=") and varies(part):
                    line = call("-", *part.args)
                    require(is_linear(line), "pieces are chosen by a nonlinear comparison")
                    at_0, at_1 = (at(line, Number(Fraction(x))) for x in (0, 1))
                    if not algebra.equal(at_0, at_1):
                        yield call("/", at_0, call("-", at_0, at_1)), node.args[1], node.args[2]
