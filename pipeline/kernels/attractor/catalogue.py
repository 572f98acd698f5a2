"""The attractors of one map, as a kernel finds them.

`spans` holds intervals, one a row: bands, or a cycle's points as intervals of no length. Row k of
`entries` gives the kind of attractor k, and where its spans begin and stop. Row 0 is a header,
whose KIND is the number of entries.
"""

import numpy as np

from pipeline.compiler.codegen import bare, inline
from pipeline.hints import Array, Floats

MOST_SPANS, MOST_ENTRIES = 2**17, 64

KIND, FIRST, STOP, VOTES = range(4)
# DOUBTFUL is a cycle that rounding may have made. CIRCLE is an interval that is rotated.
# ENCLOSURE holds a chaotic attractor whose own bands are unresolved.
CYCLE, CHAOS, CIRCLE, DOUBTFUL, ENCLOSURE = range(5)

Catalogue = tuple[Array, Floats]


def blank_catalogue() -> Catalogue:
    return np.zeros((MOST_ENTRIES + 1, 4), np.int64), np.empty((MOST_SPANS, 2))


@inline
def clear(entries: Array) -> None:
    entries[0, KIND] = entries[0, STOP] = 0


@inline
def numbers(entries: Array) -> range:
    return range(1, entries[0, KIND] + 1)


@inline
def spare(entries: Array) -> int:
    """The row from which to write the next entry's spans."""
    return entries[entries[0, KIND], STOP]


@bare
def enter(entries: Array, kind: int, size: int) -> None:
    """Make the first `size` spare rows an entry, if there is room."""
    k = entries[0, KIND] + 1
    if k < len(entries):
        first = entries[k - 1, STOP]
        entries[k, KIND], entries[k, FIRST], entries[k, STOP] = kind, first, first + size
        entries[k, VOTES], entries[0, KIND] = 0, k


@inline
def size_of(entries: Array, k: int) -> int:
    return entries[k, STOP] - entries[k, FIRST]


@bare
def distance(rows: Floats, x: float) -> float:
    least = np.inf
    for i in range(len(rows)):
        least = min(least, max(rows[i, 0] - x, x - rows[i, 1], 0.0))
    return least


@bare
def paint(rows: Floats, count: int, low: float, high: float) -> int:
    """Add an interval to the first `count` rows, which stay apart and in order.

    Intervals that touch become one. Gives the new count, or -1 if the rows are too few.
    """
    first, stop = 0, count
    while first < stop:
        middle = (first + stop) // 2
        if rows[middle, 1] < low:
            first = middle + 1
        else:
            stop = middle
    while stop < count and rows[stop, 0] <= high:
        low, high = min(low, rows[stop, 0]), max(high, rows[stop, 1])
        stop += 1
    if stop == first:
        if count == len(rows):
            return -1
        for i in range(count, first, -1):
            rows[i, 0], rows[i, 1] = rows[i - 1, 0], rows[i - 1, 1]
    elif stop > first + 1:
        for i in range(count - stop):
            rows[first + 1 + i, 0], rows[first + 1 + i, 1] = rows[stop + i, 0], rows[stop + i, 1]
    rows[first, 0], rows[first, 1] = low, high
    return count + 1 - (stop - first)
