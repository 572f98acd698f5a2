"""The admissible maps of a box, which are expanding Lorenz maps if it can be constructed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from math import inf
from typing import Any

from pipeline.checker.algebra import Algebra, Quotient
from pipeline.checker.effort import ON_RANGES, Effort
from pipeline.checker.formulas import Enclosure
from pipeline.checker.lorenz import LEFT, LorenzMap
from pipeline.checker.models import BITS, Model, Models, ball_of
from pipeline.checker.one_formula import two_branch_map
from pipeline.checker.ranges import CertificateError, Range, Unsettled, require
from pipeline.checker.roots import Roots
from pipeline.maps.expression import Call, Expr, Name, Number, call, nodes, varies
from pipeline.maps.family import Family

ON_MODELS = 12
MAX_DIVISORS = 4

_ONE = Number(Fraction(1))


class AdmissibleAlgebra(Algebra):
    """Each parameter is an unknown within its range, and the family's conditions are granted."""

    def __init__(self, family: Family, ranges: Mapping[str, Range], effort: Effort) -> None:
        super().__init__({}, Roots(), BITS, effort)
        self.numbers.parameters = dict(ranges)
        self.granted = list(family.conditions.values())
        self.comparisons = [each for whole in self.granted for each in _conjuncts(whole)]

    def holds(self, condition: Any) -> bool | None:
        if any(condition is each for each in self.granted):
            return True
        truth = super().holds(condition)
        if truth is None and condition.op in ("<", "<=") and self._restates_a_condition(condition):
            return True
        return truth

    def _restates_a_condition(self, comparison: Call) -> bool:
        """Whether its margin is that of a condition, times a positive number (Lemma B1)."""
        margin = call("-", *comparison.args[::-1])
        # While conditions are taken apart, none is granted, or they could lean on themselves.
        comparisons, self.comparisons = self.comparisons, []
        try:
            for known in (each for each in comparisons if comparison.op == "<=" or each.op == "<"):
                other = call("-", *known.args[::-1])
                for factor in _factors(other, margin):
                    with suppress(CertificateError):
                        ratio = self._rational(call("/", margin, call("*", factor, other)))
                        if ratio and ratio > 0 and self.value(factor).lo > 0:
                            self.value(margin)
                            return True
        finally:
            self.comparisons = comparisons
        return False

    def _fresh(self, expr: Any) -> Quotient:
        return self._unknown(expr.name) if isinstance(expr, Name) else super()._fresh(expr)


def lorenz_maps(
    family: Family, ranges: Mapping[str, Range], beside_cut: Any, effort: Effort
) -> LorenzMap:
    """Prove the hypotheses for the admissible maps of a box, and so for each of its parts."""
    algebra = AdmissibleAlgebra(family, ranges, effort)
    if beside_cut:
        return two_branch_map(family, beside_cut, algebra, quick=False)
    require(family.has_cut and not family.finds_domain, "the entry beside_cut is missing")
    return LorenzMap(family, algebra, quick=False)


class BoxMaps:
    """The maps of one part, in models. Each model holds a point that moves with the parameters."""

    def __init__(self, proved: LorenzMap, ranges: dict[str, Range]) -> None:
        # A cut without a formula is one more number with a range.
        self.ranges = {**proved.algebra.numbers.parameters, **ranges}
        self.proved, self.models = proved, Models(self.ranges)
        self.branches, self.effort = proved.branches, proved.algebra.effort
        self.lower, self.cut, self.upper = map(self._end, proved.ends)
        self.sizes = [sum(map(varies, nodes(branch))) + 3 for branch in self.branches]
        if len(self.ranges) > len(ranges):
            with suppress(Unsettled):
                self.cut = self._cut_from_branch()

    def image(self, side: int, x: Model) -> Model:
        """Of a point in the closed domain of the branch."""
        self.spend(self.sizes[side])
        try:
            return self.models.at(self.branches[side], x)
        except Unsettled:
            ends = x.range
            low, high = (self._over(side, end, end)[0] for end in (ends.lo, ends.hi))
            return x.flat(ball_of(low.lo, high.hi))

    def image_of_half(self, side: int, end: Model) -> tuple[Model, Model]:
        moved = self.image(side, end)
        return (moved, self.upper) if side == LEFT else (self.lower, moved)

    def least_slope(self, side: int, lo: Model, hi: Model) -> Fraction:
        with suppress(Unsettled):
            return max(self._over(side, lo.range.lo, hi.range.hi)[1].lo, Fraction(1))
        return Fraction(1)

    def spend(self, operations: int) -> None:
        self.effort.spend(operations * (ON_MODELS + 2 * len(self.ranges)))

    def _cut_from_branch(self) -> Model:
        """From just below the cut, the left branch rises to `upper` at a slope that is known."""
        held = self.proved.cut
        slope = self._over(LEFT, held.lo, held.hi)[1]
        if not 0 < slope.lo <= slope.hi < inf:
            raise Unsettled("the slope at the cut has no bounds")
        below = self.cut.flat(ball_of(held.lo))
        run = self.cut.flat(ball_of(1 / slope.lo, 1 / slope.hi))
        return below + (self.upper - self.image(LEFT, below)) * run

    def _end(self, expr: Expr) -> Model:
        with suppress(Unsettled):
            return self.models.value(expr)
        # At a cut d that moves, the base of |x - d|^p is 0, which only the algebra can see.
        expr = self.proved.algebra.simplified(expr)
        with suppress(Unsettled):
            return self.models.value(expr)
        ends = self._enclosure(self.proved.cut).value(expr)
        return self.models.zero.flat(ball_of(ends.lo, ends.hi))

    def _enclosure(self, x: Range) -> Enclosure:
        return Enclosure(self.ranges, x)

    def _over(self, side: int, lo: Any, hi: Any) -> tuple[Range, Range]:
        """In ranges: on this part, or else on the box, which can handle a singular end."""
        self.effort.spend(3 * ON_RANGES * self.sizes[side])
        start, stop = self.proved.marks[side : side + 2]
        x = start.of(min(max(lo, start.lo), stop.lo), min(max(hi, start.hi), stop.hi))
        with suppress(Unsettled):
            return self._enclosure(x).both(self.branches[side])
        return self.proved.over(side, lo, hi)


def _conjuncts(condition: Any) -> Iterator[Call]:
    if condition.op == "and":
        for part in condition.args:
            yield from _conjuncts(part)
    elif condition.op != "or":
        yield condition


def _factors(known: Expr, margin: Expr) -> Iterator[Expr]:
    """Clearing a denominator is the usual way to rewrite an inequality."""
    for above in (_ONE, *_divisors(known)):
        for below in (_ONE, *_divisors(margin)):
            yield call("/", above, below)


def _divisors(expr: Expr) -> list[Expr]:
    found = [node.args[1] for node in nodes(expr) if isinstance(node, Call) and node.op == "/"]
    return list(dict.fromkeys(found))[:MAX_DIVISORS]
