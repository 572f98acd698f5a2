"""Attracting cycles: an orbit's closest return names a period, and Newton's method the cycle."""

import math

import numpy as np

from pipeline.compiler.codegen import bare, inline, runtime
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.attractor.catalogue import (
    CYCLE,
    DOUBTFUL,
    ENCLOSURE,
    FIRST,
    KIND,
    STOP,
    distance,
    enter,
    numbers,
    spare,
)
from pipeline.kernels.attractor.shape import is_circle_map
from pipeline.kernels.common.branches import clamp
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import AT_END, AT_START, JOINT, JUMP, piece_of, slope, value

# How a search ends. LONG: both nearest returns come later than the longest period asked for.
NOTHING, NEUTRAL, LONG, SETTLED = range(4)

# A multiplier that is nearer than this to 1 in size is not told from 1.
NEUTRAL_MARGIN = 1e-6
_NEWTON_STEPS = 40
# Slopes on the two sides of a point that differ by less than this are taken for one.
_CORNER = 1e-3


@inline
def advance(m: MapTuple, p: Floats, x: float) -> float:
    return value(m, p, piece_of(p, x), x)


@inline
def blur(m: MapTuple) -> float:
    """The most that rounding may move a cycle that is believed: 3e-8 on [0, 1]."""
    return math.sqrt(rounding(m)) * math.sqrt(m.upper - m.lower)


@bare
def seek_cycle(
    m: MapTuple,
    p: Floats,
    x: float,
    steps: int,
    circle: float,
    max_period: int,
    entries: Array,
    spans: Floats,
) -> int:
    """Follow `x` in windows of doubling length, and enter the cycles that it comes near.

    `circle` is the length of an interval that holds `x` and that f maps one-to-one into itself,
    or else infinity. There the nearest returns from above and below have the denominators of two
    Farey neighbours around the rotation number, so no cycle is shorter than both.
    """
    window, ending = 1, NOTHING
    while 2 * window <= steps:
        start, above, below, time_above, time_below = x, np.inf, np.inf, 0, 0
        repeats = False
        for n in range(1, window + 1):
            x = advance(m, p, x)
            up = x - start if x >= start else circle + (x - start)
            down = start - x if x <= start else circle + (start - x)
            if up < above:
                above, time_above = up, n
            if down < below:
                below, time_below = down, n
            if abs(x - start) <= rounding(m) * min(n, 64):
                repeats = True
                break
        period = time_above if above < below else time_below
        if period <= 8 * max_period:
            found, point = _close_in(m, p, x, period, entries, spans)
            if found == SETTLED and abs(point - x) <= 32 * blur(m):
                return SETTLED
            ending = NEUTRAL if found == NEUTRAL else ending
        if circle < np.inf and (period if repeats else min(time_above, time_below)) > max_period:
            return LONG
        if repeats:
            break
        window *= 2
    return ending


@bare
def _close_in(
    m: MapTuple, p: Floats, x: float, period: int, entries: Array, spans: Floats
) -> tuple[int, float]:
    """Newton's method for f^period(x) = x, for as long as f^period contracts."""
    rows = spans[spare(entries) :]
    if not 0 < period <= len(rows):
        return NOTHING, x
    before = np.inf
    for _ in range(_NEWTON_STEPS):
        y, multiplier, noise, _worst = _go_round(m, p, x, 0.0, rows[:period])
        miss = abs(y - x)
        if not abs(multiplier) < 1 - NEUTRAL_MARGIN:
            neutral = abs(multiplier) <= 1 + NEUTRAL_MARGIN and miss <= blur(m)
            return (NEUTRAL if neutral else NOTHING), x
        if miss <= min(4 * noise, blur(m) / 8):
            worst = _go_round(m, p, x, noise, rows[:period])[3]
            room = 1 - abs(multiplier)
            kind = CYCLE if worst / room <= blur(m) else DOUBTFUL
            near = 16 * min(worst / room, blur(m))
            if multiplier < 0 and _repels(m, p, rows[:period], near):
                return NOTHING, x
            if is_circle_map(m, p):
                _join_ends(m, rows[:period], near)
            period = _least_period(rows[:period], 16 * min(noise / room, blur(m)))
            _enter_if_new(kind, rows[:period], near, entries, spans)
            return SETTLED, x
        if miss >= before:
            break
        # Stopping short keeps to one side of a cycle that passes through a jump.
        share = 1 - min(max(2.0**-10, 2 * noise / miss), 0.5)
        x, before = clamp(m, x + share * (y - x) / (1 - multiplier)), miss
    return NOTHING, x


@bare
def _go_round(
    m: MapTuple, p: Floats, x: float, noise: float, rows: Floats
) -> tuple[float, float, float, float]:
    """Fill `rows` with the orbit. Gives its next term, the slope, and the last and worst error."""
    multiplier, worst = 1.0, noise
    for n in range(len(rows)):
        rows[n, 0] = rows[n, 1] = x
        j = piece_of(p, x)
        stretch = slope(m, p, j, x)
        x, multiplier = value(m, p, j, x), multiplier * stretch
        noise = abs(stretch) * noise + rounding(m)
        worst = max(worst, noise)
    return x, multiplier, noise, worst


@bare
def _repels(m: MapTuple, p: Floats, rows: Floats, near: float) -> bool:
    """Through a corner or a jump, a cycle has a multiplier for each side, and they may swap sides.

    `below` and `above` are what becomes of a small offset on each side.
    """
    below, above = -1.0, 1.0
    for n in range(len(rows)):
        x = rows[n, 0]
        before, own, after = piece_of(p, x - near), piece_of(p, x), piece_of(p, x + near)
        left, right = slope(m, p, before, x - near), slope(m, p, after, x + near)
        if not abs(right - left) > _CORNER:
            left = right = slope(m, p, own, x)
        if before != after and _throws_off(m, p, before):
            left, right = (left, np.inf) if own == before else (np.inf, right)
        below *= left if below < 0 else right
        above *= left if above < 0 else right
    if below > 0 > above:
        return -below * above >= 1
    return (below > 0 or below <= -1) and (above < 0 or above >= 1)


@inline
def _throws_off(m: MapTuple, p: Floats, j: int) -> bool:
    """Whether piece j ends in a jump, other than one between the two ends of a circle."""
    wraps = abs(p[j, AT_END] - p[j + 1, AT_START]) == m.upper - m.lower
    return p[j, JOINT] == JUMP and not (wraps and is_circle_map(m, p))


@inline
def _join_ends(m: MapTuple, rows: Floats, near: float) -> None:
    for n in range(len(rows)):
        if m.upper - rows[n, 0] <= near:
            rows[n, 0] = rows[n, 1] = m.lower


@inline
def _least_period(rows: Floats, tolerance: float) -> int:
    for period in range(1, len(rows) // 2 + 1):
        if len(rows) % period == 0 and abs(rows[period, 0] - rows[0, 0]) <= tolerance:
            return period
    return len(rows)


@inline
def _enter_if_new(kind: int, rows: Floats, near: float, entries: Array, spans: Floats) -> None:
    for k in numbers(entries):
        known = spans[entries[k, FIRST] : entries[k, STOP]]
        if len(known) == len(rows) and entries[k, KIND] != ENCLOSURE:
            # One shared point will do: the two sides of a jump may carry one cycle.
            for n in range(len(rows)):
                if distance(known, rows[n, 0]) <= near:
                    return
    enter(entries, runtime(kind), len(rows))
