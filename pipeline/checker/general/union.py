"""Theorem G2: a union of intervals that holds its own image, or a flat part."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

from pipeline.checker.arguments import NOT_TRANSITIVE, Claim
from pipeline.checker.general.pieces import Ends, Mark, PiecewiseMap
from pipeline.checker.ranges import Range, require
from pipeline.maps.expression import varies

# How far a trap may reach past the domain, as a share of it.
OVERHANG = Fraction(1, 2**7)
# How far its image may, and the room that it must have to spare. Then the trap serves also for the
# map that is held back at the ends, and is not just a way out of the domain.
SLACK = Fraction(1, 2**35)
_LEAVES = "an image of the trap is not inside it, or leaves the domain"


def union(m: PiecewiseMap, intervals: Sequence[Ends], gap: Ends) -> Claim:
    ends = [end for interval in intervals for end in interval]
    require(ends and all(a < b for a, b in pairwise(ends)), "the intervals are not in order")
    lower, upper, reach = m.lower.hi, m.upper.lo, OVERHANG * m.width
    require(lower - reach <= ends[0] and ends[-1] <= upper + reach, "the trap leaves the domain")
    has_part = any(max(lo, lower) < min(hi, upper) for lo, hi in intervals)
    require(has_part, "the trap holds no interval of the domain")
    require(lower <= gap[0] < gap[1] <= upper, "the gap is no interval of the domain")
    require(all(hi <= gap[0] or gap[1] <= lo for lo, hi in intervals), "the trap meets the gap")
    # The piece beyond such an end would meet the trap in one point, and go unchecked.
    exact = {mark.held.lo for mark in m.marks[1:-1] if mark.held.lo == mark.held.hi}
    require(exact.isdisjoint(ends), "the trap ends exactly at a joint")
    starts, slack = ends[::2], SLACK * m.width

    def holds(lo: Fraction, hi: Fraction) -> bool:
        place = bisect_right(starts, lo - slack)
        is_held = place > 0 and hi + slack <= intervals[place - 1][1]
        return is_held and m.lower.lo - slack <= lo and hi <= m.upper.hi + slack

    def stays(k: int, left: Mark, right: Mark, values: Range, slopes: Range) -> bool:
        if holds(values.lo, values.hi):
            return True
        first, last = m.value(k, left), m.value(k, right)
        if slopes.lo >= 0 or slopes.hi <= 0:
            values = first.of(first.lo, first.hi, last.lo, last.hi)
        else:
            values = first + slopes * first.of(0, right.held.hi - left.held.lo)
        return holds(values.lo, values.hi)

    for lo, hi in intervals:
        for k, left, right in m.met(lo, hi):
            m.cells(k, left, right, partial(stays, k), _LEAVES)
    return NOT_TRANSITIVE


def flat(m: PiecewiseMap, interval: Ends) -> Claim:
    lo, hi = interval
    require(m.lower.hi <= lo < hi <= m.upper.lo, "the flat part is no interval of the domain")
    # The middle half will do, and keeps clear of the joints at its ends.
    for k, left, right in m.met((3 * lo + hi) / 4, (lo + 3 * hi) / 4):
        require(not varies(m.pieces[k].formula), "the map is not constant there")
        m.cells(k, left, right, lambda *_: True, "")
    return NOT_TRANSITIVE
