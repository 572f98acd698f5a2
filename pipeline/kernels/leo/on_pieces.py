"""The LEO test for a map with any pieces, rising or falling.

Intervals are closed, so a set covers the domain if it misses only finitely many points. A
subinterval also passes once its image holds an earlier one that covers in the time left.
"""

import numpy as np

from pipeline.codes import NO, UNDECIDED, YES
from pipeline.compiler.codegen import bare, jit, runtime
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.common.branches import map_at
from pipeline.kernels.common.pieces import END, START, Table, piece_of, pieces_at, value
from pipeline.kernels.leo.images import BROKEN, NEVER, unite


@jit
def pieces_leo_kernel(
    family: MapTuple, points: Floats, table: Table, settings: tuple[int, int], verdicts: Codes
) -> None:
    subdivisions, limit = settings
    edges, times = np.empty(subdivisions + 1), np.empty(subdivisions, np.int64)
    for i in range(len(points)):
        m, p = map_at(family, points[i]), pieces_at(table, i)
        for k in range(subdivisions + 1):
            edges[k] = min(m.lower + k * ((m.upper - m.lower) / subdivisions), m.upper)
        verdicts[i] = YES
        for k in range(subdivisions):
            times[k] = _covering_time(m, p, edges[: k + 2], times, limit)
            if times[k] > limit:
                verdicts[i] = UNDECIDED if times[k] == BROKEN else NO
                break


@jit
def _covering_time(m: MapTuple, p: Floats, edges: Floats, times: Array, limit: int) -> int:
    """A time by which the last interval of `edges` has covered. `times` has the others'."""
    now, then = np.empty(2), np.empty(0)
    now[0], now[1], size = edges[-2], edges[-1], runtime(2)
    for time in range(1, limit + 1):
        # Each joint splits one interval at most.
        if len(then) < size + 2 * len(p):
            then = np.empty(2 * size + 4 * len(p))
        size = _image(m, p, now, size, then)
        now, then = then, now
        if size <= 0:
            return BROKEN if size else NEVER
        if size == 2 and now[0] == m.lower and now[1] == m.upper:
            return time
        for i in range(0, size, 2):
            k = int((now[i] - m.lower) / (edges[1] - edges[0]))
            k += k < len(edges) and edges[k] < now[i]
            is_held = k < len(edges) - 2 and now[i] <= edges[k] and edges[k + 1] <= now[i + 1]
            if is_held and time + times[k] <= limit:
                return time + times[k]
    return NEVER


@bare
def _image(m: MapTuple, p: Floats, ends: Floats, size: int, out: Floats) -> int:
    """Write the image of a set to `out`, without single points. Returns its size, or -1."""
    count = runtime(0)
    for i in range(0, size, 2):
        for j in range(piece_of(p, ends[i]), len(p)):
            if p[j, START] >= ends[i + 1]:
                break
            one = value(m, p, j, max(ends[i], p[j, START]))
            other = value(m, p, j, min(ends[i + 1], p[j, END]))
            if np.isnan(one + other):
                return -1
            if one != other:
                count = unite(m, out, count, min(one, other), max(one, other))
    return count
