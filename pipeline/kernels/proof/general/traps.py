"""Find a trap: a union of intervals that holds its own image and misses a gap (Theorem G2)."""

import numpy as np

from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import Interval
from pipeline.hints import Floats
from pipeline.kernels.proof.general.laps import (
    END,
    KIND,
    START,
    Model,
    image,
    laps_met,
    value_at,
    width_of,
)
from pipeline.kernels.proof.general.tapes import exactly, lean, read, write
from pipeline.kernels.proof.general.unions import holds, join, rows_met

MAX_INTERVALS, MAX_WAITING, MAX_STARTS = 256, 1024, 6
# How far a trap may reach past the domain, as a share of it.
OVERHANG = 2.0**-7
# Each stage follows the orbits this many steps further, shared among them, and then tries to close
# a trap round where they are, widening each image by 2^-n of the domain.
STAGES = ((48, 10), (240, 16), (720, 24), (1800, 13), (0, 31))
FINEST = 2.0**-34


@lean
def misses_part(m: Model, count: int, trap: Floats) -> int:
    """The size of the trap that the image of the whole domain makes, or 0 if that leaves no gap."""
    size, margin = 0, FINEST * width_of(m)
    for lap in range(count):
        values = image(m, lap, -np.inf, np.inf)
        if size == len(trap) or not _is_near_domain(m, values):
            return 0
        size = join(trap, size, _widened(values, margin))
    return size if _leaves_gap(m, trap, size) else 0


@lean
def follow_orbits(
    m: Model, count: int, culprit: float, starts: Floats, trap: Floats, waiting: Floats
) -> int:
    """The size of a trap round what attracts the orbit of `culprit` or of a lap's end, or 0."""
    orbits = _choose_starts(m, count, culprit, starts)
    for steps, fineness in STAGES:
        for k in range(orbits):
            starts[k] = _orbit(m, count, starts[k], steps // orbits)
            size = closure(m, count, starts[k], 1 / (1 << fineness), trap, waiting)
            if size or m.tape.budget[0] < 0:
                return size
    return 0


@lean
def _choose_starts(m: Model, count: int, culprit: float, starts: Floats) -> int:
    """Turning points and flat parts first, and then places just beside the joints and the ends."""
    starts[0], found = culprit, 0 if np.isnan(culprit) else 1
    for turn in range(3):
        for lap in range(count):
            lo, hi = m.laps[lap, START + 1], m.laps[lap, END]
            beside = lap + 1 if turn == 1 else lap - 1
            is_level = 0 <= beside < count and m.laps[beside, KIND] == 0
            is_wanted = abs(m.laps[lap, KIND]) == min(turn, 1) and not (turn and is_level)
            if is_wanted and found < len(starts):
                inset = (hi - lo) * 2.0**-30
                starts[found] = hi - inset if turn == 1 else lo + inset
                found += 1
    return found


@lean
def round_cycle(m: Model, count: int, x: float, trap: Floats, waiting: Floats) -> int:
    """A quick try for a trap, where x may be near a cycle that attracts."""
    if np.isnan(x):
        return 0
    steps, fineness = STAGES[0]
    return closure(m, count, _orbit(m, count, x, steps // 4), 1 / (1 << fineness), trap, waiting)


@lean
def _orbit(m: Model, count: int, x: float, steps: int) -> float:
    for _ in range(steps):
        lap, _ = laps_met(m, count, exactly(x))
        value = value_at(m, min(lap, count - 1), x)
        x = (value.lo + value.hi) / 2 if value.lo <= value.hi else x
    return x


@lean
def closure(m: Model, count: int, x: float, share: float, trap: Floats, waiting: Floats) -> int:
    """Grow a set from x by its widened images until it holds them. Its size, or 0 without a gap.

    Each part of the set waits, from when it is added, for its own image to be added.
    """
    margin = share * width_of(m)
    size, queued = _added(trap, 0, _widened(exactly(x), margin), waiting, 0)
    done = 0
    while done < queued:
        part = read(waiting, done, 0)
        done += 1
        first, stop = laps_met(m, count, part)
        for lap in range(first, stop):
            values = image(m, lap, part.lo, part.hi)
            if not _is_near_domain(m, values):
                return 0
            # Room to spare, so that a checker need not enclose as tightly.
            if not holds(trap, size, _widened(values, margin / 8)):
                if size == len(trap) or queued + size + 1 > len(waiting):
                    return 0
                size, queued = _added(trap, size, _widened(values, margin), waiting, queued)
        if m.tape.budget[0] < 0 or (size == 1 and not _leaves_gap(m, trap, size)):
            return 0
    return size if _leaves_gap(m, trap, size) else 0


@lean
def _widened(x: Interval, margin: float) -> Interval:
    """Never a single point, which would not be queued."""
    return x + doubles(-margin, margin)


@lean
def _is_near_domain(m: Model, values: Interval) -> bool:
    reach = OVERHANG / 2 * width_of(m)
    return m.marks[0, 0] - reach <= values.lo <= values.hi <= m.marks[-1, 1] + reach


@lean
def _added(trap: Floats, size: int, x: Interval, waiting: Floats, queued: int) -> tuple[int, int]:
    """Join x to the sorted intervals, and queue the parts that are new. Both new lengths."""
    first, stop = rows_met(trap, size, 0, 1, x)
    reached = x.lo
    for k in range(first, stop + 1):
        until = trap[k, 0] if k < stop else x.hi
        if reached < until:
            write(waiting, queued, 0, doubles(reached, until))
            queued += 1
        if k < stop:
            reached = trap[k, 1]
    return join(trap, size, x), queued


@lean
def _leaves_gap(m: Model, trap: Floats, size: int) -> bool:
    """Whether both the set and the rest surely hold an interval of the domain."""
    lower, upper = m.marks[0, 1], m.marks[-1, 0]
    gap, has_part = widest_gap(m.marks, trap, size), False
    for k in range(size):
        has_part |= max(trap[k, 0], lower) < min(trap[k, 1], upper)
    return has_part and gap.lo < gap.hi


@lean
def widest_gap(marks: Floats, trap: Floats, size: int) -> Interval:
    lower, upper = marks[0, 1], marks[-1, 0]
    widest = exactly(lower)
    for k in range(size + 1):
        lo = max(trap[k - 1, 1], lower) if k else lower
        hi = min(trap[k, 0], upper) if k < size else upper
        if hi - lo > widest.hi - widest.lo:
            widest = doubles(lo, hi)
    return widest
