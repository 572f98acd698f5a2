"""Algorithms 2 to 5, the numerical LEO test.

Covering is monotone: a set covers the domain no later than any interval inside it. So as a rule
only the first subinterval needs its full image. Every other is followed as a single piece until
it holds the first or the last, early enough.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.codes import NO, UNDECIDED, YES
from pipeline.compiler.codegen import bare, jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Codes, Floats, MapTuple
from pipeline.kernels.common.branches import map_at, step
from pipeline.kernels.common.pieces import Table
from pipeline.kernels.leo.images import BROKEN, NEVER, covering_time, may_cover
from pipeline.kernels.leo.on_pieces import pieces_leo_kernel
from pipeline.kernels.numerical import NumericalTest
from pipeline.kernels.record import LORENZ, PIECES, Variable, setting
from pipeline.maps.family import Family


@dataclass(frozen=True, kw_only=True)
class Leo(NumericalTest):
    """The paper's test of LEO: yes if an image of each of many short intervals is the domain.

    Parameters
    ----------
    subdivisions : int
        The number of equal intervals that the domain is divided into.
    iterations : int
        The steps allowed to each.

    Examples
    --------
    >>> import pipeline
    >>> pipeline.evaluate("beta", pipeline.Leo(subdivisions=50), alpha=0.1, beta=1.8).leo.item()
    1
    """

    name = "leo"
    _variables = (Variable("leo", "numerical LEO", verdict=True),)
    _revision = 2
    _tuned = True

    subdivisions: int = setting(100, most=10**7)
    iterations: int = setting(1000, most=10**7)

    @property
    def _needs(self) -> str:
        return PIECES if self._revision > 1 else LORENZ

    def _compute(self, family: Family, points: Floats) -> tuple[Codes]:
        verdicts = np.empty(len(points), np.int8)
        run_kernel(leo_kernel, family, points, self.subdivisions, self.iterations, verdicts)
        return (verdicts,)

    def _compute_on_pieces(self, family: Family, points: Floats, table: Table) -> tuple[Codes]:
        verdicts, settings = np.empty(len(points), np.int8), (self.subdivisions, self.iterations)
        run_kernel(pieces_leo_kernel, family, points, table, settings, verdicts)
        return (verdicts,)

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        which = "each" if results[0] == YES else "not each"
        return (
            f"{which} of {self.subdivisions:,} subintervals covers the domain "
            f"within {self.iterations:,} steps"
        )


# What has become of a subinterval. Floats, so that the loop over them has one vector width.
_WHOLE, _HOLDS_AN_END, _SPLIT = 0.0, 1.0, 2.0


@jit
def leo_kernel(
    family: MapTuple, points: Floats, subdivisions: int, iterations: int, verdicts: Codes
) -> None:
    buffers = np.empty((2, 2 * iterations + 4))
    rows = np.empty((4, subdivisions + 1))
    for i in range(len(points)):
        time = _time_to_cover(map_at(family, points[i]), iterations, rows, buffers)
        verdicts[i] = UNDECIDED if time == BROKEN else NO if time == NEVER else YES


@bare
def _time_to_cover(m: MapTuple, limit: int, rows: Floats, buffers: Floats) -> int:
    """A time within `limit` by which every subinterval has covered, or NEVER, or BROKEN."""
    edges, states = rows[0], rows[1]
    count = len(edges) - 1
    width = (m.upper - m.lower) / count
    for j in range(count + 1):
        edges[j] = min(m.lower + j * width, m.upper)
    first_end, last_start = edges[1], edges[count - 1]

    if not may_cover(m, m.lower, first_end, limit):
        return NEVER
    first = covering_time(m, m.lower, first_end, limit, buffers)
    if first > limit:
        return first
    last = first + _time_to_hold(m, last_start, m.upper, first_end, -np.inf, (limit - first) // 2)
    if last > limit:
        last = covering_time(m, last_start, m.upper, limit, buffers)
    if last > limit:
        return last

    spare = limit - max(first, last)
    _follow_together(m, edges, spare, states, rows[2], rows[3])
    # Rounding may leave the last subinterval just short of `upper`.
    for j in range(1, count - (edges[count] == m.upper)):
        start, end = edges[j], edges[j + 1]
        if states[j] == _HOLDS_AN_END:
            continue
        if _time_to_hold(m, start, end, first_end, last_start, spare) == NEVER:
            time = covering_time(m, start, end, limit, buffers)
            if time > limit:
                return time
    return limit


@bare
def _follow_together(
    m: MapTuple, edges: Floats, limit: int, states: Floats, now: Floats, then: Floats
) -> None:
    """Step all subintervals in vector lanes, each until it is first cut, while many are whole."""
    count = len(edges) - 1
    first_end, last_start = edges[1], edges[count - 1]
    for j in range(count + 1):
        now[j], states[j] = edges[j], _WHOLE
    for _ in range(limit):
        for j in range(count + 1):
            then[j] = step(m, now[j])
        whole = 0
        for j in range(count):
            is_cut = (now[j] < m.cut) & (m.cut <= now[j + 1]) & (states[j] == _WHOLE)
            holds = (then[j] <= last_start) | (then[j + 1] >= first_end)
            states[j] = (_HOLDS_AN_END if holds else _SPLIT) if is_cut else states[j]
            whole += states[j] == _WHOLE
        now, then = then, now
        if whole * 16 <= count:
            return


@bare
def _time_to_hold(
    m: MapTuple, start: float, end: float, first_end: float, last_start: float, limit: int
) -> int:
    """When an image holds [lower, first_end] or [last_start, upper], keeping the longer piece."""
    for time in range(1, limit + 1):
        y1, y2 = step(m, start), step(m, end)
        if start < m.cut <= end:
            if y1 <= last_start or y2 >= first_end:
                return time
            y1, y2 = (y1, m.upper) if m.upper - y1 > y2 - m.lower else (m.lower, y2)
        start, end = y1, y2
    return NEVER
