"""Find intervals that a floating-point orbit can never leave.

A trapped orbit cannot visit a bin outside its trap, so its trial can stop at once with the same
verdict. The trap holds for the rounded map: every image is widened by a margin that is checked
against a bound on the rounding error.
"""

import numpy as np

from pipeline.compiler.codegen import bare, runtime
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.common.branches import bin_of, clamp, left, right, slack, stays_inside
from pipeline.kernels.transitivity.rounding import left_error, right_error

TRAP_SIZE = 2048
_MAX_STEPS = 8192
# Interval bounds on a slope tighten as the interval shrinks.
_PARTS = 8


@bare
def find_trap(m: MapTuple, trap: Floats, reachable: Array) -> int:
    """Find a trap that misses a bin. Returns the number of ends written to `trap`, or 0.

    Follow each half of an interval around the cut until its image holds the cut again. If both
    come back inside the interval, it and the images on the way are a trap. If not, widen it.
    `reachable` gets a 1 for each bin that the trap meets.
    """
    width, bins = m.upper - m.lower, len(reachable)
    margin = slack(m) / 2
    low, high = m.cut - width / (4 * bins), m.cut + width / (4 * bins)
    steps = 0
    while m.lower < low < m.cut < high < m.upper and high - low < width / 2:
        trap[0], trap[1], size = low, high, runtime(2)
        for half in range(2):
            start, end = (m.cut, trap[1]) if half else (trap[0], m.cut)
            is_right = half == 1
            while True:
                start = (right(m, start) if is_right else left(m, start)) - margin
                end = (right(m, end) if is_right else left(m, end)) + margin
                steps += 1
                is_sound = stays_inside(m, start) & stays_inside(m, end) & (start <= end)
                if not is_sound or steps > _MAX_STEPS or size == TRAP_SIZE:
                    return 0
                start, end = clamp(m, start), clamp(m, end)
                if start < m.cut <= end:
                    break
                trap[size], trap[size + 1], size = start, end, size + 2
                is_right = start >= m.cut
            low, high = min(low, start), max(high, end)
        if low == trap[0] and high == trap[1]:
            is_useful = _misses_a_bin(m, trap, size, reachable)
            return size if is_useful and _margin_suffices(m, margin) else 0
    return 0


@bare
def _misses_a_bin(m: MapTuple, trap: Floats, size: int, reachable: Array) -> bool:
    bins = len(reachable)
    for place in range(bins):
        reachable[place] = 0
    for i in range(0, size, 2):
        for place in range(bin_of(m, trap[i], bins), bin_of(m, trap[i + 1], bins) + 1):
            reachable[np.uint64(place)] = 1
    met = 0
    for place in range(bins):
        met += reachable[place]
    return met < bins


@bare
def _margin_suffices(m: MapTuple, margin: float) -> bool:
    """Whether no branch decreases, and `margin` covers the rounding at a point and at an end."""
    below = above = m.cut
    for part in range(_PARTS - 1, -1, -1):
        further_below = m.lower + part / _PARTS * (m.cut - m.lower)
        further_above = m.upper - part / _PARTS * (m.upper - m.cut)
        errors = (
            left_error(m, ((further_below, below), (1.0, 1.0), 0.0)),
            right_error(m, ((above, further_above), (1.0, 1.0), 0.0)),
        )
        below, above = further_below, further_above
        if not (4 * errors[0] <= margin and 4 * errors[1] <= margin):
            return False
    return True


@bare
def in_trap(trap: Floats, size: int, x: float) -> bool:
    for i in range(0, size, 2):  # noqa: SIM110 (numba has no `any` over generators)
        if trap[i] <= x <= trap[i + 1]:
            return True
    return False
