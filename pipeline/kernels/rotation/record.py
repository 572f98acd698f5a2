"""The rotation interval: the least and the most turns that an orbit can make in a step."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pipeline.compiler.entry import run_kernel
from pipeline.hints import Array, Floats
from pipeline.kernels.common.orbit import BROKEN_ORBIT
from pipeline.kernels.common.pieces import Table
from pipeline.kernels.numerical import NumericalTest
from pipeline.kernels.record import LORENZ, PIECES, Variable, setting
from pipeline.kernels.rotation.circle import NO_CIRCLE, circle_kernel
from pipeline.kernels.rotation.lorenz import rotation_kernel
from pipeline.maps.family import Family

# How an end was found, from the surest on.
_PERIODIC, _PLATEAU_EDGE, _AVERAGED, _UNSURE, _BROKEN, _NO_LIFT = range(6)


@dataclass(frozen=True, kw_only=True)
class Rotation(NumericalTest):
    """The rotation interval, from `rotation_min` to `rotation_max`.

    Each end is an exact fraction if its orbit closes, and else within 2 / `iterations`.
    It takes Lorenz maps, also with a gap or on a wider domain, and circle maps of degree one.

    Parameters
    ----------
    iterations : int
        The most steps of an orbit.

    Examples
    --------
    >>> import pipeline
    >>> pipeline.evaluate("beta", pipeline.Rotation(), alpha=0.15, beta=1.3).rotation_min.item()
    0.25
    """

    name = "rotation"
    _variables = (
        Variable("rotation_min", "least rotation number"),
        Variable("rotation_max", "greatest rotation number"),
    )
    _revision = 2
    _tuned = True
    _needs_a_jump = True

    iterations: int = setting(20_000, least=10)

    @property
    def _needs(self) -> str:
        return PIECES if self._revision > 1 else LORENZ

    @property
    def _narrows(self) -> bool:
        return self._revision > 1

    _narrows_past_turns = _narrows

    def _compute(self, family: Family, points: Floats) -> tuple[Array, ...]:
        return self._ends(rotation_kernel, family, points)

    def _compute_on_pieces(self, family: Family, points: Floats, table: Table) -> tuple[Array, ...]:
        return self._ends(circle_kernel, family, points, table)

    def _ends(
        self, kernel: Any, family: Family, points: Floats, *table: Table
    ) -> tuple[Array, ...]:
        shape = (len(points), 2, 2)
        numbers, periods = np.empty(shape), np.empty(shape, np.int64)
        run_kernel(kernel, family, points, *table, self.iterations, numbers, periods)
        # Rotation numbers grow with the map, so these two enclose the true one.
        least, most, period = numbers[..., 0], numbers[..., 1], periods.min(axis=2)
        closes = period <= self.iterations
        cases = {
            _NO_LIFT: period == NO_CIRCLE,
            _BROKEN: np.isnan(least + most),
            _PERIODIC: closes & (least == most),
            _PLATEAU_EDGE: closes,
            _AVERAGED: abs(most - least) <= 2 / self.iterations,
        }
        ways = np.select(list(cases.values()), list(cases), _UNSURE)
        shorter = np.where(periods[..., 0] == period, least, most)
        ends = np.where(closes, shorter, (least + most) / 2)
        ends[ways.max(axis=1) >= _UNSURE] = np.nan
        # Two averages of one rotation number may come out in either order.
        return (*np.sort(ends).T, *ways.T)

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        ends, ways = results[:2], results[2:]
        if _NO_LIFT in ways:
            return (
                "rotation does not apply to this map: it is neither two rising pieces that jump "
                "down at the cut nor a circle map of degree one"
            )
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
