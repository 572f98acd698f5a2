"""The general route: grow the core around the cut (Theorem 10), or close a trap (Lemma 9).

An interval is a pair of ends. `_outward` follows one that holds the true image, `_inward` one that
the true image holds. The left half of (start, stop) is (start, cut.hi), the right (cut.lo, stop).
"""

from pipeline.arithmetic.interval import End
from pipeline.arithmetic.native import twofold
from pipeline.hints import MapTuple
from pipeline.kernels.proof.outcomes import EXHAUSTED, LEO, ROUNDING, TRAPPED, Finding
from pipeline.kernels.proof.slopes import images, slope

# The seed starts as this fraction of the domain on each side, and shrinks until it doubles.
FIRST_SEED, SHRINK, SEED_TRIES = 64, 4, 48


@twofold
def growth_route(m: MapTuple, steps: int) -> Finding:
    """LEO with the rounds of growth, the period bound and the seed; or TRAPPED with the trap."""
    period = _period_bound(m, steps)
    steps -= period
    radius = (m.upper.hi - m.lower.lo) / FIRST_SEED
    for _ in range(SEED_TRIES):
        start, stop = m.cut.lo - radius, m.cut.hi + radius
        doubled, steps = _doubles(m, start, stop, steps)
        if doubled:
            outcome, rounds, lo, hi, steps = _grow(m, start, stop, period, steps)
            if outcome == LEO:
                return LEO, rounds, period, start, stop
            if outcome == TRAPPED:
                return _close_trap(m, lo, hi, steps)
            break
        radius = radius / SHRINK
        if steps <= 0 or not m.cut.lo - radius < m.cut.lo:
            break
    return EXHAUSTED if steps <= 0 else ROUNDING, 0, 0, m.cut.lo, m.cut.hi


@twofold
def _outward(
    m: MapTuple, on_left: bool, lo: End, hi: End, start: End, stop: End, steps: int
) -> tuple[int, End, End]:
    """The time and ends of the first image that may touch [start, stop], which holds the cut.

    If there is none, the time is minus the steps taken.
    """
    for time in range(1, steps + 1):
        low, high = images(m, on_left, lo, hi)
        lo, hi = low.lo, high.hi
        if not lo <= hi:
            return -time, lo, hi
        on_left = hi < start
        if not (on_left or lo > stop):
            return time, lo, hi
    return -max(steps, 0), lo, hi


@twofold
def _inward(m: MapTuple, on_left: bool, lo: End, hi: End, steps: int) -> tuple[int, End, End]:
    """The time and ends of the first image that surely holds the cut, as in `_outward`."""
    for time in range(1, steps + 1):
        low, high = images(m, on_left, lo, hi)
        lo, hi = low.hi, high.lo
        if not lo < hi:
            return -time, lo, hi
        if lo < m.cut.lo and m.cut.hi < hi:
            return time, lo, hi
        on_left = hi <= m.cut.hi
    return -max(steps, 0), lo, hi


@twofold
def _period_bound(m: MapTuple, steps: int) -> int:
    """At most the period N of the last stage: the overlap holds the cut at time N (Lemma 2)."""
    lo = images(m, True, m.lower.lo, m.lower.lo)[0].lo
    hi = images(m, False, m.upper.hi, m.upper.hi)[0].hi
    time = 2
    while time < steps and lo <= hi and (hi <= m.cut.lo or lo >= m.cut.hi):
        low, high = images(m, hi <= m.cut.lo, lo, hi)
        time, lo, hi = time + 1, low.lo, high.hi
    return time


@twofold
def _doubles(m: MapTuple, start: End, stop: End, steps: int) -> tuple[bool, int]:
    """Whether each half is stretched by more than 2 before it can be cut; and the steps left."""
    for half in range(2):
        on_left = half == 0
        lo, hi = (start, m.cut.hi) if on_left else (m.cut.lo, stop)
        stretch = m.cut.between(m.cut.whole(1), m.cut.whole(1))
        while True:
            steps -= 1
            least = slope(m, on_left, lo, hi).lo
            # The slope is known to exceed 1, even where this enclosure does not show it.
            if least > 1:
                stretch = stretch * stretch.between(least, least)
            if stretch.lo > 2:
                break
            low, high = images(m, on_left, lo, hi)
            lo, hi = low.lo, high.hi
            on_left = hi <= m.cut.lo
            if not (steps > 0 and lo <= hi and (on_left or lo >= m.cut.hi)):
                return False, steps
    return True, steps


@twofold
def _grow(
    m: MapTuple, start: End, stop: End, period: int, steps: int
) -> tuple[int, int, End, End, int]:
    """Enlarge (start, stop) by the returns of its halves: (outcome, rounds, start, stop, steps).

    TRAPPED here means only that it has stopped growing.
    """
    rounds = 0
    while True:
        rounds += 1
        left_time, left_lo, left_hi = _inward(m, True, start, m.cut.hi, steps)
        steps -= abs(left_time)
        right_time, right_lo, right_hi = _inward(m, False, m.cut.lo, stop, steps)
        steps -= abs(right_time)
        if left_time <= 0 or right_time <= 0:
            return ROUNDING, rounds, start, stop, steps
        left_escapes = left_time < period or (left_time == period and left_lo < start)
        right_escapes = right_time < period or (right_time == period and right_hi > stop)
        if rounds == 1:
            # Every core holds one half of the seed, but it may be either.
            if left_escapes and right_escapes:
                return LEO, rounds, start, stop, steps
            start, stop = max(left_lo, right_lo), min(left_hi, right_hi)
        elif left_escapes or right_escapes:
            return LEO, rounds, start, stop, steps
        elif min(left_lo, right_lo) < start or max(left_hi, right_hi) > stop:
            start, stop = min(start, left_lo, right_lo), max(stop, left_hi, right_hi)
        else:
            return TRAPPED, rounds, start, stop, steps


@twofold
def _close_trap(m: MapTuple, start: End, stop: End, steps: int) -> Finding:
    """Enlarge [start, stop) until the first image of each half that meets it lies in it."""
    while m.lower.hi < start and stop < m.upper.lo:
        left_time, left_lo, left_hi = _outward(m, True, start, m.cut.hi, start, stop, steps)
        right_time, right_lo, right_hi = _outward(m, False, m.cut.lo, stop, start, stop, steps)
        steps -= abs(left_time) + abs(right_time)
        if left_time <= 0 or right_time <= 0:
            break
        lo, hi = min(left_lo, right_lo), max(left_hi, right_hi)
        if start <= lo and hi <= stop:
            return TRAPPED, left_time, right_time, start, stop
        start, stop = min(start, lo), max(stop, hi)
    return EXHAUSTED if steps <= 0 else ROUNDING, 0, 0, start, stop


def gap_beside(m: MapTuple, finding: Finding) -> tuple[End, End]:
    """The longer of the two intervals between a trap and the nearest of its images."""
    _, left_time, right_time, start, stop = finding
    below, above = m.lower.hi, m.upper.lo
    halves = (True, start, m.cut.hi, left_time), (False, m.cut.lo, stop, right_time)
    for on_left, lo, hi, time in halves:
        for _ in range(time - 1):
            low, high = images(m, on_left, lo, hi)
            lo, hi, on_left = low.lo, high.hi, high.hi < start
            below, above = (max(below, hi), above) if on_left else (below, min(above, lo))
    return (below, start) if start - below > above - stop else (stop, above)
