"""The chaotic attractors of a map, from images of intervals.

An interval that never holds a joint cannot keep growing, so a chaotic attractor has a joint inside
it, and holds a tiny half there: a seed. It is then all that the seed sweeps out. The swept sets
that hold no smaller one, and no attracting cycle, are the attractors.
"""

import numpy as np

from pipeline.compiler.codegen import bare, inline, runtime
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.attractor.catalogue import (
    CHAOS,
    CYCLE,
    DOUBTFUL,
    ENCLOSURE,
    FIRST,
    KIND,
    distance,
    enter,
    numbers,
    spare,
)
from pipeline.kernels.attractor.images import (
    ARRIVED,
    PATIENCE,
    STALLED,
    empty_halves,
    halves,
    joint_of,
    paint_swept,
    reach,
    sweep_out,
    travel,
    widen,
)
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import END, START, piece_of, value

# A seed and its image are usually this many rounding allowances long: 1.5e-11 on [0, 1].
SEED = 2.0**14
# Rows of the work array. Row _SWEPT + h is `far` for what the seed h sweeps out.
_SEEDS, _SOUND, _FOLLOWED, _OUTER, _SWEPT = range(5)

# Why a swept set was given up, from the mildest to the gravest.
NO_DOUBT, TOO_SLOW, TOO_FINE, BORDERLINE = range(4)


def blank_work(most_pieces: int) -> Floats:
    return np.empty((_SWEPT + 2 * most_pieces, 2 * most_pieces))


@bare
def seek_bands(
    m: MapTuple, p: Floats, steps: int, work: Floats, entries: Array, spans: Floats
) -> int:
    """Enter each chaotic attractor that is resolved, and give the gravest doubt about others."""
    rows, seeds, doubt = spans[spare(entries) :], work[_SEEDS], NO_DOUBT
    for half in halves(p):
        seeds[half] = _least_seed(m, p, half)
    for half in halves(p):
        trouble = _sow(m, p, half, steps, seeds, work[_SWEPT + half], rows)
        work[_SOUND, half], doubt = trouble == NO_DOUBT, max(doubt, trouble)
    for half in halves(p):
        if work[_SOUND, half]:
            far, followed = work[_SWEPT + half], work[_FOLLOWED]
            empty_halves(p, followed)
            if not sweep_out(m, p, far, followed, seeds, -rounding(m), steps, rows):
                work[_SOUND, half], doubt = 0.0, max(doubt, TOO_SLOW)
    for half in halves(p):
        if _leads_a_least_set(p, half, work):
            doubt = max(doubt, _count(m, p, work[_SWEPT + half], steps, work, entries, spans))
    if doubt == TOO_FINE and not spare(entries):
        for half in halves(p):
            work[_OUTER, half] = _far_end(p, half, seeds[half])
        size = _enclose(m, p, steps, work, rows)
        if size > 0:
            enter(entries, runtime(ENCLOSURE), size)
    return doubt


@inline
def _far_end(p: Floats, half: int, length: float) -> float:
    return joint_of(p, half) + (-length if half % 2 else length)


@inline
def _room(p: Floats, half: int) -> float:
    return (p[half // 2, END] - p[half // 2, START]) / 4


@inline
def _least_seed(m: MapTuple, p: Floats, half: int) -> float:
    """Where the slope vanishes a seed must be longer, for its image to stand out from rounding."""
    j, least = half // 2, SEED * rounding(m)
    length, at_joint = min(least, _room(p, half)), value(m, p, j, joint_of(p, half))
    while 2 * length < _room(p, half):
        if abs(value(m, p, j, _far_end(p, half, length)) - at_joint) >= 0.99 * least:
            break
        length *= 2
    return length


@bare
def _sow(
    m: MapTuple, p: Floats, half: int, steps: int, seeds: Floats, far: Floats, rows: Floats
) -> int:
    """Set `far` to the first arrival of the seed, if no attractor can be hiding within the seed."""
    usual = length = seeds[half]
    is_critical = usual > 64 * SEED * rounding(m)
    while True:
        ending, low, high, taken, _ = travel(
            m, p, half, _far_end(p, half, length), -rounding(m), steps, rows, runtime(-1)
        )
        if ending == STALLED and usual <= length <= _room(p, half) / 4:
            # Beside a neutral point only a longer seed is seen to grow.
            length *= 4
            continue
        # If the longer seed arrives at once, the shorter lay in an interval of periodic points.
        if ending != ARRIVED or (length > usual and taken < PATIENCE // 16):
            return TOO_FINE if length < usual else TOO_SLOW
        # Of two halves that both come back more than doubled, the longer cannot fit in their
        # union. At a critical point that says nothing of shorter seeds, if the point comes back.
        joint = p[piece_of(p, low), END]
        comes_back = is_critical and min(joint - low, high - joint) < length
        if high - low > 2 * length and not comes_back:
            break
        if not usual / 64 < length <= usual:
            return TOO_FINE
        length /= 4
    seeds[half] = length
    empty_halves(p, far)
    widen(p, far, low, high)
    return NO_DOUBT


@inline
def _holds(p: Floats, work: Floats, half: int, other: int) -> bool:
    """Whether what the seed `half` sweeps out holds the seed `other`."""
    return reach(p, work[_SWEPT + half], other) >= work[_SEEDS, other]


@inline
def _leads_a_least_set(p: Floats, half: int, work: Floats) -> bool:
    """Whether the seeds that this one's set holds all give that set, and it is their first."""
    if not (work[_SOUND, half] and _holds(p, work, half, half)):
        return False
    for other in halves(p):
        if _holds(p, work, half, other) and not (
            other >= half and work[_SOUND, other] and _holds(p, work, other, half)
        ):
            return False
    return True


@bare
def _count(
    m: MapTuple, p: Floats, inner: Floats, steps: int, work: Floats, entries: Array, spans: Floats
) -> int:
    """Enter the bands, if rounding outward finds the same ones as rounding inward did."""
    rows, seeds, outer = spans[spare(entries) :], work[_SEEDS], work[_OUTER]
    inside = paint_swept(m, p, inner, seeds, -rounding(m), steps, rows)
    for k in numbers(entries):
        point = spans[entries[k, FIRST], 0]
        is_cycle = entries[k, KIND] == CYCLE or entries[k, KIND] == DOUBTFUL
        if is_cycle and distance(rows[: max(inside, 0)], point) <= 2 * rounding(m):
            return NO_DOUBT
    for half in halves(p):
        outer[half] = inner[half]
    outside = _enclose(m, p, steps, work, rows)
    if outside < 1:
        return BORDERLINE
    agree = outside == inside or (outside < inside and _barely_wider(p, inner, outer, seeds))
    enter(entries, CHAOS if agree else ENCLOSURE, outside)
    return NO_DOUBT if agree else BORDERLINE


@bare
def _enclose(m: MapTuple, p: Floats, steps: int, work: Floats, rows: Floats) -> int:
    """Sweep the outer halves out, rounding outward. Gives the number of intervals, or -1."""
    outer, seeds = work[_OUTER], work[_SEEDS]
    empty_halves(p, work[_FOLLOWED])
    if not sweep_out(m, p, outer, work[_FOLLOWED], seeds, rounding(m), steps, rows):
        return -1
    return paint_swept(m, p, outer, seeds, rounding(m), steps, rows)


@inline
def _barely_wider(p: Floats, inner: Floats, outer: Floats, seeds: Floats) -> bool:
    """If so, the gaps that closed were between images that touch, as f(0) and f(1) of a circle map.

    A true gap holds a repelling point, and an image that passes over it goes on to grow.
    """
    for half in halves(p):
        before = reach(p, inner, half)
        if reach(p, outer, half) > (1.001 * before if before >= seeds[half] else 0.0):
            return False
    return True
