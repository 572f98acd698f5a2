"""Where a curve turns or crosses a level: by formula if there is one, and else by bracketing.

Each function gives the places in order, with the index of the segment that each lies in.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.hints import Array, Floats
from pipeline.maps.pieces.curves import Curve, Segments

Places = tuple[Array, Floats]

HALVINGS = 60
PART = 2048
# A cell on which the slope's sign stays open is halved this often, unless its segment has this many
# such cells. Then the values at its ends decide.
_MAX_DEPTH, _MAX_CELLS = 30, 256
NOWHERE: Places = np.empty(0, np.int64), np.empty(0)


def bisect(is_before: Callable[[Floats], Array], low: Floats, high: Floats) -> Floats:
    """The first place that is not before the root, as nearly as doubles tell."""
    for _ in range(HALVINGS if len(low) else 0):
        middle = (low + high) / 2
        before = is_before(middle)
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return np.where((low <= 0) & (high >= 0), 0.0, high)


def crossings(curve: Curve, segments: Segments, levels: Floats, rises: Array) -> Floats:
    """Where the curve, which is monotone on each segment, takes that segment's level."""
    if curve.inverse:
        return segments.bound(curve.inverse)(segments.start, levels)
    value = segments.bound(curve.value)

    def is_before(x: Floats) -> Array:
        found = value(x)
        return np.where(rises, found < levels, found > levels)

    return bisect(is_before, segments.start, segments.end)


def turning_points(curve: Curve, segments: Segments) -> Places:
    """Also one place in each stretch where the curve has no value, so that it is seen there."""
    if curve.inverse or not len(segments):
        return NOWHERE
    if curve.turn:
        return np.arange(len(segments)), segments.bound(curve.turn)(segments.start)
    assert curve.slope
    least, most = segments.range(curve.slope)
    may_turn = np.flatnonzero(~((least >= 0) | (most <= 0)))
    return in_parts(lambda part: _bracketed_turns(curve, segments[part]), may_turn)


def in_parts(find: Callable[[Array], Places], chosen: Array) -> Places:
    """`find` on a part of the segments `chosen` at a time, as each may need many cells."""
    found = [NOWHERE]
    for first in range(0, len(chosen), PART):
        index, places = find(part := chosen[first : first + PART])
        found.append((part[index], places))
    index, places = map(np.concatenate, zip(*found, strict=True))
    return index, places


def _bracketed_turns(curve: Curve, segments: Segments) -> Places:
    assert curve.slope
    index, low, high, sign = _signed_cells(curve, segments)
    same = index[1:] == index[:-1]
    before = np.flatnonzero(same & (sign[1:] * sign[:-1] < 0))
    slope, was = segments[index[before]].bound(curve.slope), sign[before]
    turns = bisect(lambda x: slope(x) * was > 0, low[before], high[before + 1])
    lost = np.isnan(sign)
    lost[1:] &= ~(lost[:-1] & same)
    return in_order((index[before], turns), (index[lost], (low[lost] + high[lost]) / 2))


def in_order(*found: Places) -> Places:
    index, places = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((places, index))
    return index[order], places[order]


def _signed_cells(curve: Curve, segments: Segments) -> tuple[Array, ...]:
    """Cells in order, as (segment, start, end, sign of the slope), for segments that may turn."""
    assert curve.slope
    found: list[tuple[Array, ...]] = []
    index, cells = np.arange(len(segments)), segments
    for depth in range(_MAX_DEPTH + 1):
        least, most = cells.range(curve.slope)
        rises, falls = least >= 0, most <= 0
        is_open = ~(rises | falls)
        found.append(
            tuple(a[~is_open] for a in (index, cells.start, cells.end, 1.0 * rises - falls))
        )
        index, cells = index[is_open], cells[is_open]
        if curve.bend and len(index):
            # A monotone slope has at most one root, and its signs at the ends tell.
            least, most = cells.range(curve.bend)
            slope = cells.bound(curve.slope)
            ends = [(x, np.sign(slope(x))) for x in (cells.start, cells.end)]
            simple = ((least >= 0) | (most <= 0)) & ~np.isnan(ends[0][1] + ends[1][1])
            found += [(index[simple], x[simple], x[simple], sign[simple]) for x, sign in ends]
            index, cells = index[~simple], cells[~simple]
        if not len(index):
            break
        last = (np.bincount(index)[index] >= _MAX_CELLS) | (depth == _MAX_DEPTH)
        if last.any():
            value, start, end = cells[last].bound(curve.value), cells.start[last], cells.end[last]
            signs = direction_between(value(start), value(end))
            signs[np.isnan(signs) & ~np.isnan(value((start + end) / 2))] = 0.0
            found.append((index[last], start, end, signs))
        twice = np.repeat(np.flatnonzero(~last), 2)
        index, cells = index[twice], cells[twice]
        middle, is_second = (cells.start + cells.end) / 2, np.arange(len(index)) % 2 == 1
        cells = replace(
            cells,
            start=np.where(is_second, middle, cells.start),
            end=np.where(is_second, cells.end, middle),
        )
    index, start, end, sign = map(np.concatenate, zip(*found, strict=True))
    has = [np.bincount(index, kind, len(segments)) > 0 for kind in (sign > 0, sign < 0)]
    may_turn = (has[0] & has[1]) | (np.bincount(index, np.isnan(sign), len(segments)) > 0)
    kept = np.flatnonzero(may_turn[index] & (sign != 0))
    kept = kept[np.lexsort((end[kept], start[kept], index[kept]))]
    return index[kept], start[kept], end[kept], sign[kept]


def direction_between(first: Floats, second: Floats) -> Floats:
    """1 or -1, or 0 if the two values differ by no more than rounding."""
    rise, size = second - first, np.minimum(np.abs(first), np.abs(second))
    return np.where(np.abs(rise) <= 2.0**-50 * size, 0.0, np.sign(rise))
