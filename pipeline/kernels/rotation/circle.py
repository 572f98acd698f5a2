"""The rotation interval of a map with any pieces that winds once round a circle.

The circle is the domain with its ends joined, and the lift gains a turn at each jump from the upper
end to the lower. Two rising pieces that jump down at the cut live on the circle between the two
sides of that jump. The greatest rotation number is that of the least monotone lift above the map,
and the least that of the greatest one below it.
"""

import numpy as np

from pipeline.compiler.codegen import jit
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.common.branches import map_at, slack
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import (
    AT_END,
    AT_START,
    DIRECTION,
    END,
    START,
    Table,
    piece_of,
    pieces_at,
    value,
)

# In place of a period.
NO_CIRCLE = -1
# A row for each piece: its values at both ends, its turns, and the level of the flat part that the
# monotone lift may have there.
_FIRST, _LAST, _TURNS, _LEVEL = range(4)

Circle = tuple[float, float]


@jit
def circle_kernel(
    family: MapTuple, points: Floats, table: Table, iterations: int, numbers: Floats, periods: Array
) -> None:
    """Fills the same arrays as `lorenz.rotation_kernel`."""
    for i in range(len(points)):
        m, p = map_at(family, points[i]), pieces_at(table, i)
        is_split = len(p) == 2 and _rises(p) and p[0, AT_END] > p[1, AT_START]
        circle = (p[1, AT_START], p[0, AT_END]) if is_split else (m.lower, m.upper)
        if is_split and not circle[0] < p[0, END] < circle[1]:
            # Both sides of the cut land on one side of it, and stay there.
            numbers[i], periods[i] = 1.0 if p[0, END] <= circle[0] else 0.0, 1
            continue
        lift = np.zeros((len(p), 4))
        if not _unroll(m, p, circle, lift) and not is_split:
            numbers[i], periods[i] = np.nan, NO_CIRCLE
            continue
        for end in range(2):
            _set_levels(lift, circle[1] - circle[0], end)
            for way in range(2):
                push = (2 * way - 1) * rounding(m)
                found = _rotation_number(m, p, circle, lift, end, push, iterations)
                numbers[i, end, way], periods[i, end, way] = found


@jit
def _rises(p: Floats) -> bool:
    return p[:, DIRECTION].min() >= 0


@jit
def _unroll(m: MapTuple, p: Floats, circle: Circle, lift: Floats) -> bool:
    """Fill in the values and turns. False if the map has no lift of degree one."""
    low, high = circle
    for j in range(len(p)):
        lift[j, _FIRST] = min(max(value(m, p, j, max(p[j, START], low)), low), high)
        lift[j, _LAST] = min(max(value(m, p, j, min(p[j, END], high)), low), high)
    # The lift starts in [low, high).
    lift[0, _TURNS] = -1.0 if lift[0, _FIRST] == high and p[0, DIRECTION] < 0 else 0.0
    for j in range(1, len(p)):
        rise = (lift[j, _FIRST] - lift[j - 1, _LAST]) / (high - low)
        wraps = abs(abs(rise) - 1) * (high - low) <= slack(m)
        if not wraps and abs(rise) * (high - low) > slack(m):
            return False
        lift[j, _TURNS] = lift[j - 1, _TURNS] - np.rint(rise)
    # Where the ends join, the lift may jump down by less than a turn, or up if it is monotone.
    turns = lift[-1, _TURNS] - lift[0, _TURNS] - 1
    drop = turns * (high - low) + (lift[-1, _LAST] - lift[0, _FIRST])
    return drop < high - low - slack(m) and (drop >= -slack(m) or _rises(p))


@jit
def _set_levels(lift: Floats, width: float, end: int) -> None:
    """For the upper end, the highest value before each piece. For the lower, the lowest after."""
    sign, count = 2 * end - 1, len(lift)
    for j in range(count):
        level = -np.inf
        for k in range(count):
            # Each other piece counts once, a turn away if it lies on the wrong side.
            turns = lift[k, _TURNS] - lift[j, _TURNS] - sign * (sign * (k - j) >= 0)
            extreme = max(sign * lift[k, _FIRST], sign * lift[k, _LAST])
            level = max(level, extreme + sign * turns * width)
        lift[j, _LEVEL] = sign * max(level, sign * lift[j, _FIRST if end else _LAST])


@jit
def _rotation_number(
    m: MapTuple, p: Floats, circle: Circle, lift: Floats, end: int, push: float, iterations: int
) -> tuple[float, int]:
    """For one monotone lift plus `push`. The period is over `iterations` if no orbit closes."""
    low, high = circle
    x = marked = low
    turns = turns_at_mark = 0.0
    time_of_mark = 0
    for n in range(1, iterations + 1):
        j = piece_of(p, x)
        y = value(m, p, j, x)
        if np.isnan(y):
            return np.nan, 0
        y = min(max(y, low), high)
        x = (max(y, lift[j, _LEVEL]) if end else min(y, lift[j, _LEVEL])) + push
        wraps = 0.0 if low <= x <= high else np.floor((x - low) / (high - low))
        x, turns = x - wraps * (high - low), turns + lift[j, _TURNS] + wraps
        if x == marked:
            return (turns - turns_at_mark) / (n - time_of_mark), n - time_of_mark
        if n >= 2 * time_of_mark:
            marked, turns_at_mark, time_of_mark = x, turns, n
    return turns / iterations, iterations + 1
