"""Images of intervals under a Lorenz map, for the LEO test.

A set is a sorted run of disjoint pieces, held flat as start, end, start, end...
"""

import numpy as np

from pipeline.compiler.codegen import bare, runtime
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.branches import clamp, left, right, slack, stays_inside

# Covering times that are none: not within the limit, or the map is no Lorenz map after all.
NEVER, BROKEN = 2**40, 2**41


@bare
def covering_time(m: MapTuple, start: float, end: float, limit: int, buffers: Floats) -> int:
    """The first step at which the image of [start, end] is the whole domain.

    A step adds at most one piece, so each of the two `buffers` needs room for limit + 1 pieces.
    """
    now, then = buffers[0], buffers[1]
    now[0], now[1], size = start, end, runtime(2)
    for time in range(1, limit + 1):
        size = _image(m, now, size, then)
        now, then = then, now
        if size == 2 and now[0] == m.lower and now[1] == m.upper:
            return time
        if size < 0:
            return BROKEN
    return NEVER


@bare
def _image(m: MapTuple, ends: Floats, size: int, out: Floats) -> int:
    """Write the image of a set to `out`. Returns its size, or -1 if the map is broken."""
    # Pieces right of the cut land first and those left of it after, so most need only appending.
    split = 0
    while split < size and ends[np.uint64(split + 1)] < m.cut:
        split += 2
    is_cut = split < size and ends[split] < m.cut
    count = runtime(0)
    if is_cut and ends[split + 1] > m.cut:
        count = unite(m, out, count, m.lower, right(m, ends[split + 1]))
    for i in range(split + 2 * is_cut, size, 2):
        x1, x2 = ends[np.uint64(i)], ends[np.uint64(i + 1)]
        count = _add(m, out, count, right(m, x1), right(m, x2))
    for i in range(0, split, 2):
        count = _add(m, out, count, left(m, ends[np.uint64(i)]), left(m, ends[np.uint64(i + 1)]))
    if is_cut:
        count = _add(m, out, count, left(m, ends[split]), m.upper)
    return count


@bare
def _add(m: MapTuple, out: Floats, count: int, start: float, end: float) -> int:
    if count >= 0 and (out[np.uint64(count - 1)] if count else m.lower) < start <= end <= m.upper:
        out[np.uint64(count)], out[np.uint64(count + 1)] = start, end
        return count + 2
    return unite(m, out, count, start, end)


@bare
def unite(m: MapTuple, out: Floats, count: int, start: float, end: float) -> int:
    """Unite any piece with the set in place, working back from its end."""
    if count < 0 or not (stays_inside(m, start) & stays_inside(m, end) & (start <= end + slack(m))):
        return -1
    start, end = clamp(m, start), clamp(m, end)
    after = count
    while after > 0 and out[np.uint64(after - 2)] > end:
        after -= 2
    first = after
    while first > 0 and out[np.uint64(first - 1)] >= start:
        first -= 2
        start, end = min(start, out[np.uint64(first)]), max(end, out[np.uint64(first + 1)])
    shift = first + 2 - after
    if shift > 0:
        for i in range(count - 1, after - 1, -1):
            out[np.uint64(i + 2)] = out[np.uint64(i)]
    else:
        for i in range(after, count):
            out[np.uint64(i + shift)] = out[np.uint64(i)]
    out[np.uint64(first)], out[np.uint64(first + 1)] = start, end
    return count + shift


@bare
def may_cover(m: MapTuple, start: float, end: float, limit: int) -> bool:
    """False if the image stays too narrow to cover, judged by its two outermost points alone.

    Unroll the domain, counting a turn for each pass through the right branch. The images lie
    between a bottom and a top that are cheap to bound, and cannot cover until a turn apart.
    """
    after_lower, after_upper = left(m, m.lower), right(m, m.upper)
    margin = 1e-3 * slack(m)
    bottom, top, turns = start, end, 0
    for _ in range(limit):
        bottom_turns, top_turns = bottom >= m.cut, top >= m.cut
        bottom = min(right(m, bottom), after_lower) if bottom_turns else left(m, bottom)
        top = right(m, top) if top_turns else max(left(m, top), after_upper)
        turns += int(top_turns) - int(bottom_turns)
        bottom, top = clamp(m, bottom - margin), clamp(m, top + margin)
        if turns * (m.upper - m.lower) + (top - bottom) >= m.upper - m.lower - margin:
            return True
    return False
