"""The rotation interval: the least and the most time that an orbit can spend right of the cut.

Where the branches' ranges overlap, flattening the right branch down to f(lower), or the left one up
to f(upper), leaves a monotone circle map. Their rotation numbers are the interval's ends.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.common.branches import (
    clamp,
    left,
    map_at,
    right,
    stays_inside,
    unclamped_step,
)
from pipeline.kernels.common.orbit import BROKEN_ORBIT, rounding
from pipeline.kernels.record import NumericalTest, Variable, setting
from pipeline.maps.family import Family

# How an end was found, from the surest on.
_PERIODIC, _PLATEAU_EDGE, _AVERAGED, _UNSURE, _BROKEN = range(5)


@dataclass(frozen=True, kw_only=True)
class Rotation(NumericalTest):
    """Each end is an exact fraction if its orbit closes, and else within 2 / `iterations`."""

    name = "rotation"
    _variables = (
        Variable("rotation_min", "least rotation number"),
        Variable("rotation_max", "greatest rotation number"),
    )
    _revision = 2

    iterations: int = setting(20_000, least=10)

    def _compute(self, family: Family, points: Floats) -> tuple[Array, ...]:
        ends, ways = np.empty((len(points), 2)), np.empty((len(points), 2), np.int8)
        run_kernel(rotation_kernel, family, points, self.iterations, ends, ways)
        ends[ways.max(axis=1) >= _UNSURE] = np.nan
        # Two averages of one rotation number may come out in either order.
        return (*np.sort(ends).T, *ways.T)

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        ends, ways = results[:2], results[2:]
        if _BROKEN in ways:
            return BROKEN_ORBIT
        if _UNSURE in ways:
            return f"rounding moves an end by more than {2 / self.iterations:g}"
        low, high = (
            f"{end:.6f}" if way == _AVERAGED else Fraction(end).limit_denominator(self.iterations)
            for end, way in zip(ends, ways, strict=True)
        )
        text = f"every orbit has rotation number {low}" if low == high else f"from {low} to {high}"
        if _AVERAGED in ways:
            text += f", to within {2 / self.iterations:g}"
        if _PLATEAU_EDGE in ways:
            text += "; the map is within rounding of where an end changes"
        return text


@jit
def rotation_kernel(
    family: MapTuple, points: Floats, iterations: int, ends: Floats, ways: Array
) -> None:
    for i in range(len(points)):
        m = map_at(family, points[i])
        for end in range(2):
            # Rotation numbers grow with the map, so these two enclose the true one.
            least, least_period = _rotation_number(m, end, -rounding(m), iterations)
            most, most_period = _rotation_number(m, end, rounding(m), iterations)
            ends[i, end] = least if least_period <= most_period else most
            if np.isnan(least + most):
                ways[i, end] = _BROKEN
            elif min(least_period, most_period) <= iterations:
                ways[i, end] = _PERIODIC if least == most else _PLATEAU_EDGE
            else:
                ends[i, end] = (least + most) / 2
                ways[i, end] = _AVERAGED if abs(most - least) <= 2 / iterations else _UNSURE
            # Without an overlap the map is monotone already, and has one rotation number.
            if left(m, m.lower) >= right(m, m.upper):
                ends[i, 1], ways[i, 1] = ends[i, 0], ways[i, 0]
                break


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
