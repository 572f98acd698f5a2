"""A finite union of intervals, as the first `size` rows of a table, disjoint and in order."""

from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import Interval
from pipeline.hints import Floats
from pipeline.kernels.proof.general.tapes import lean, write


@lean
def rows_met(table: Floats, size: int, first: int, last: int, x: Interval) -> tuple[int, int]:
    """The range of the rows that meet x. Each reaches from one column to the other, both rising."""
    start, stop = 0, size
    while start < stop:
        middle = (start + stop) // 2
        start, stop = (middle + 1, stop) if table[middle, last] < x.lo else (start, middle)
    while stop < size and table[stop, first] <= x.hi:
        stop += 1
    return start, stop


@lean
def holds(union: Floats, size: int, x: Interval) -> bool:
    first, stop = rows_met(union, size, 0, 1, x)
    return first < stop and union[first, 0] <= x.lo and x.hi <= union[first, 1]


@lean
def join(union: Floats, size: int, x: Interval) -> int:
    """Add x, for which there must be a row to spare. The new size."""
    first, stop = rows_met(union, size, 0, 1, x)
    if first < stop:
        x = doubles(min(x.lo, union[first, 0]), max(x.hi, union[stop - 1, 1]))
    shift = first + 1 - stop
    for moved in range(size - stop if shift else 0):
        k = size - 1 - moved if shift > 0 else stop + moved
        union[k + shift, 0], union[k + shift, 1] = union[k, 0], union[k, 1]
    write(union, first, 0, x)
    return size + shift
