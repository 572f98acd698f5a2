"""The rotation interval of a Lorenz map.

Where the branches' ranges overlap, flattening the right branch down to f(lower), or the left one up
to f(upper), leaves a monotone circle map. Their rotation numbers are the interval's ends.
"""

import numpy as np

from pipeline.compiler.codegen import jit
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.common.branches import (
    clamp,
    left,
    map_at,
    right,
    stays_inside,
    unclamped_step,
)
from pipeline.kernels.common.orbit import rounding


@jit
def rotation_kernel(
    family: MapTuple, points: Floats, iterations: int, numbers: Floats, periods: Array
) -> None:
    """Both arrays go by point, end, and whether the map is pushed down or up by its rounding."""
    for i in range(len(points)):
        m = map_at(family, points[i])
        # Without an overlap the map is monotone already, and has one rotation number.
        is_monotone = left(m, m.lower) >= right(m, m.upper)
        for way in range(2):
            push = (2 * way - 1) * rounding(m)
            for end in range(2):
                if not (end and is_monotone):
                    number, period = _rotation_number(m, end, push, iterations)
                numbers[i, end, way], periods[i, end, way] = number, period


@jit
def _rotation_number(m: MapTuple, end: int, push: float, iterations: int) -> tuple[float, int]:
    """For one flattened map plus `push`. The period is over `iterations` if no orbit closes."""
    floor = right(m, m.upper) if end else m.lower
    ceiling = m.upper if end else left(m, m.lower)
    x = marked = m.upper if end else m.lower
    turns = turns_at_mark = time_of_mark = 0
    for n in range(1, iterations + 1):
        y = unclamped_step(m, x)
        if not stays_inside(m, y):
            return np.nan, 0
        turns += x >= m.cut
        x = clamp(m, (max(y, floor) if x < m.cut else min(y, ceiling)) + push)
        if x == marked:
            return (turns - turns_at_mark) / (n - time_of_mark), n - time_of_mark
        # Brent's way to find a cycle: move the mark at each power of two.
        if n >= 2 * time_of_mark:
            marked, turns_at_mark, time_of_mark = x, turns, n
    return turns / iterations, iterations + 1
