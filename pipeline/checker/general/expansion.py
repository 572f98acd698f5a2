"""Theorem G3: weights in which the map stretches, and seeds that double and cover."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from math import inf
from typing import Any

from pipeline.checker.arguments import LEO, Claim
from pipeline.checker.effort import ON_RANGES
from pipeline.checker.general.pieces import Ends, Mark, PiecewiseMap
from pipeline.checker.ranges import Range, require

# A least slope is taken over this many equal parts of an interval.
SLOPE_PARTS = 2


def expansion(
    m: PiecewiseMap,
    nodes: Sequence[Fraction],
    weights: Sequence[Fraction],
    seeds: Sequence[Fraction],
    doubling: int,
    covering: int,
) -> Claim:
    require(len(seeds) == 2 * len(m.pieces) - 2 > 0, "each side of each joint needs a seed")
    cells = _Cells(m, nodes, weights)
    for k in range(len(m.pieces)):
        for side in range(2):
            value = m.value(k, m.marks[k + side])
            is_inside = m.lower.hi <= value.lo and value.hi <= m.upper.lo
            is_kept = is_inside or m.is_at(k, side, 0) or m.is_at(k, side, 1)
            require(is_kept, "the map is not shown to keep to its domain")
    cells.require_stretching()
    images, goals = _InnerImages(m), list[Any]([(-inf, inf)])
    for place, far in enumerate(seeds):
        k, joint = (place + 1) // 2, m.marks[place // 2 + 1]
        require(m.marks[k].held.hi < far < m.marks[k + 1].held.lo, "a seed is not in its piece")
        sides = (joint, m.point(far)) if place % 2 else (m.point(far), joint)
        _require_doubling(m, cells, k, *sides, doubling)
        inner = sides[0].held.hi, sides[1].held.lo
        images.require_covering(inner, goals, covering)
        # An image that holds the first seed will go on to cover the domain, as that did.
        goals += [inner] * (place == 0)
    return LEO


class _Cells:
    """The joints and the nodes divide the domain into cells, each with a weight."""

    def __init__(
        self, m: PiecewiseMap, nodes: Sequence[Fraction], weights: Sequence[Fraction]
    ) -> None:
        self.m, self.weights = m, weights
        self.marks = sorted([*m.marks, *map(m.point, nodes)], key=lambda mark: mark.held.lo)
        is_ordered = all(a.held.hi < b.held.lo for a, b in pairwise(self.marks))
        is_inside = self.marks[0].is_end and self.marks[-1].is_end
        require(is_ordered and is_inside, "the nodes do not divide the pieces")
        require(len(weights) == len(self.marks) - 1, "each cell needs a weight")
        require(min(weights) > 0, "the weights must be positive")
        self.starts = [mark.held.lo for mark in self.marks[:-1]]
        self.stops = [mark.held.hi for mark in self.marks[1:]]

    def weights_on(self, lo: Fraction, hi: Fraction) -> Sequence[Fraction]:
        found = self.weights[bisect_left(self.stops, lo) : bisect_right(self.starts, hi)]
        self.m.effort.spend(len(found))
        require(found, "the map leaves its domain")
        return found

    def require_stretching(self) -> None:
        """This also shows each piece to be the typed map, and strictly monotone."""
        k = -1
        for weight, (left, right) in zip(self.weights, pairwise(self.marks), strict=True):
            k += left.is_end
            suits = partial(self._stretches, k, weight)
            self.m.cells(k, left, right, suits, "a cell is not stretched, in these weights")

    def _stretches(
        self, k: int, weight: Fraction, left: Mark, right: Mark, values: Range, slopes: Range
    ) -> bool:
        if not (least := _least_size(slopes)):
            return False
        return least > weight / min(self.weights_on(*_image(self.m, k, left, right)))


def _least_size(slopes: Range) -> Any:
    return max(slopes.lo, -slopes.hi, 0)


def _image(m: PiecewiseMap, k: int, left: Mark, right: Mark) -> Ends:
    first, last = m.value(k, left), m.value(k, right)
    return min(first.lo, last.lo), max(first.hi, last.hi)


def _require_doubling(
    m: PiecewiseMap, cells: _Cells, k: int, left: Mark, right: Mark, steps: int
) -> None:
    # The far end of a seed may be a node. The cell beyond it then counts too, which is safe.
    heaviest = max(cells.weights_on(left.held.lo, right.held.hi))
    parts = [(k, left, right, m.like.of(1))]
    for _ in range(steps):
        images, loss = [], m.like.of(0)
        for k, left, right, stretch in parts:
            lo, hi = _image(m, k, left, right)
            stretch *= m.like.of(_least_slope(m, k, left.held.lo, right.held.hi))
            loss += m.like.of(heaviest / min(cells.weights_on(lo, hi))) / stretch
            images.append((lo, hi, stretch))
        if 2 * loss.hi < 1:
            return
        parts = [(*part, stretch) for lo, hi, stretch in images for part in m.met(lo, hi)]
    require(False, "a seed is not shown to double")


def _least_slope(m: PiecewiseMap, k: int, lo: Fraction, hi: Fraction) -> Fraction:
    places = [lo + (hi - lo) * n / SLOPE_PARTS for n in range(SLOPE_PARTS + 1)]
    slopes = (m.over(m.pieces[k].formula, m.like.of(*ends))[1] for ends in pairwise(places))
    least = min(map(_least_size, slopes))
    require(0 < least < inf, "a seed is not shown to double")
    return least


class _InnerImages:
    """Intervals that an image surely holds, but for finitely many points.

    An infinite end stands for that very end of the domain.
    """

    def __init__(self, m: PiecewiseMap) -> None:
        self.m = m
        self.limit, self.is_continuous_after = cache(self._limit), cache(m.is_continuous_after)

    def require_covering(self, seed: Ends, goals: Sequence[Ends], steps: int) -> None:
        parts: list[Any] = [seed]
        for _ in range(steps):
            parts = _merged([image for part in parts for image in self._images(*part)])
            self.m.effort.spend(ON_RANGES)
            if any(lo <= a and b <= hi for lo, hi in parts for a, b in goals):
                return
        require(False, "the images of a seed are not shown to cover the domain")

    def _images(self, lo: Any, hi: Any) -> Iterator[tuple[Any, Any]]:
        """Each value comes as a number that is not below it, and one that is not above it."""
        values: list[tuple[Any, Any]] = []
        for k, _, _ in self.m.met(lo, hi):
            self.m.effort.spend(ON_RANGES)
            start, end = (mark.held for mark in self.m.marks[k : k + 2])
            first, last = max(lo, start.hi), min(hi, end.lo)
            if first >= last:
                continue
            values.append(self.limit(k, 0) if lo <= start.lo else self._at(k, first))
            values.append(self.limit(k, 1) if hi >= end.hi else self._at(k, last))
            goes_on = hi > end.hi and k + 1 < len(self.m.pieces) and self.is_continuous_after(k)
            if not goes_on:
                yield min(above for above, _ in values), max(below for _, below in values)
                values = []

    def _at(self, k: int, x: Fraction) -> Ends:
        value = self.m.value(k, self.m.point(x))
        return value.hi, value.lo

    def _limit(self, k: int, side: int) -> tuple[Any, Any]:
        m, value = self.m, self.m.value(k, self.m.marks[k + side])
        return -inf if m.is_at(k, side, 0) else value.hi, inf if m.is_at(k, side, 1) else value.lo


def _merged(intervals: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    union: list[tuple[Any, Any]] = []
    for lo, hi in sorted(each for each in intervals if each[0] < each[1]):
        if union and lo <= union[-1][1]:
            union[-1] = union[-1][0], max(hi, union[-1][1])
        else:
            union.append((lo, hi))
    return union
