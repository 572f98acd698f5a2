"""Enclose the joints of one map, prove that it has its shape, and split its pieces into laps."""

from typing import NamedTuple

import numpy as np

from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import UNSURE, Interval
from pipeline.hints import Array, Floats
from pipeline.kernels.proof.general.shapes import (
    FACTS,
    GAP,
    GUARD,
    GUARD_COUNT,
    GUARD_VANISHES,
    LOWER,
    NO_SOURCE,
    UPPER,
    VALUE,
)
from pipeline.kernels.proof.general.tapes import Tape, exactly, lean, read, run, write
from pipeline.kernels.proof.general.unions import rows_met

# The columns of a lap. The first four entries are intervals, and take two columns each.
START, END, AT_START, AT_END, PIECE, KIND = 0, 2, 4, 6, 8, 9
LAP_COLUMNS, MAX_LAPS = 10, 4096
# A LEVEL lap is flat or very short, as round a turning point, and both its values hold all of them.
RISING, FALLING, LEVEL, UNKNOWN = 1.0, -1.0, 0.0, 2.0

# As shares of the domain: how much the map may change on a level lap, and the shortest lap.
LEVEL_CHANGE, SHORTEST = 2.0**-36, 2.0**-44


class Model(NamedTuple):
    """One map of a shape."""

    tape: Tape
    pieces: Array
    facts: Array
    # A row (lo, hi) for the lower end, for each joint, and for the upper end.
    marks: Floats
    laps: Floats


@lean
def width_of(m: Model) -> float:
    return m.marks[-1, 1] - m.marks[0, 0]


@lean
def has_fact(m: Model, piece: int, fact: int) -> bool:
    return m.facts[m.pieces[piece, FACTS] + fact]


@lean
def place_marks(m: Model, guesses: Floats, sources: Array) -> bool:
    """Enclose the joints and the ends. False if they are not surely in order."""
    last, nowhere = len(m.pieces), exactly(0.0)
    write(m.marks, 0, 0, run(m.tape, LOWER, nowhere))
    write(m.marks, last, 0, run(m.tape, UPPER, nowhere))
    for k in range(1, last):
        before = guesses[k - 2] if k > 1 else m.marks[0, 1]
        after = guesses[k] if k < last - 1 else m.marks[last, 0]
        room = min(guesses[k - 1] - before, after - guesses[k - 1]) / 3
        write(m.marks, k, 0, _joint(m, m.pieces[k - 1, GAP], guesses[k - 1], room))
        if not m.marks[k, 0] < m.marks[k, 1]:
            return False
    for turn in range(2):
        # An end that is the image of the other comes second.
        side = 1 - turn if sources[0] == 2 * last - 1 else turn
        if sources[side] != NO_SOURCE:
            place = read(m.marks, (sources[side] + 1) // 2, 0)
            write(m.marks, side * last, 0, run(m.tape, m.pieces[sources[side] // 2, VALUE], place))
    is_ordered = 0 < width_of(m) < np.inf
    for k in range(last):
        is_ordered &= m.marks[k, 0] <= m.marks[k, 1] < m.marks[k + 1, 0] <= m.marks[k + 1, 1]
    return is_ordered


@lean
def _joint(m: Model, gap: int, guess: float, room: float) -> Interval:
    """An interval on which the gap is continuous and changes its sign."""
    reach = abs(guess) * 2.0**-50 + width_of(m) * 2.0**-200
    while 0 < reach < room:
        held = doubles(guess - reach, guess + reach)
        first, last = run(m.tape, gap, exactly(held.lo)), run(m.tape, gap, exactly(held.hi))
        if (first.hi < 0 and last.lo > 0) or (first.lo > 0 and last.hi < 0):
            over = run(m.tape, gap, held)
            return held if over.lo <= over.hi else over.undefined()
        reach = max(2 * reach, width_of(m) * 2.0**-52)
    return exactly(np.nan)


@lean
def find_laps(m: Model) -> int:
    """Cover each piece with laps, from left to right. Their number, or 0 if there are too many."""
    count, scale = 0, max(width_of(m), -m.marks[0, 0], m.marks[-1, 1])
    for piece in range(len(m.pieces)):
        left, end = read(m.marks, piece, 0), read(m.marks, piece + 1, 0)
        step, least, is_first = end.lo - left.hi, SHORTEST * scale, True
        while True:
            if count == len(m.laps) or m.tape.budget[0] < 0:
                return 0
            is_last = 1.25 * step >= end.lo - left.hi
            right = end if is_last else exactly(left.hi + step)
            step = right.lo - left.hi
            kind, values, is_tight = _examined(m, piece, left, right, is_first, is_last)
            if not is_tight and step > least:
                step /= 2
                continue
            # Where nothing can be shown, the steps lengthen until something can.
            least = SHORTEST * scale if is_tight else 2 * least
            count = _appended(m, count, piece, left, right, kind, values)
            if is_last:
                break
            left, step, is_first = right, max(2 * step, SHORTEST * scale), False
    for lap in range(count):
        if abs(m.laps[lap, KIND]) == 1:
            program = m.pieces[int(m.laps[lap, PIECE]), VALUE]
            write(m.laps, lap, AT_START, run(m.tape, program, read(m.laps, lap, START)))
            write(m.laps, lap, AT_END, run(m.tape, program, read(m.laps, lap, END)))
    return count


@lean
def _examined(
    m: Model, piece: int, left: Interval, right: Interval, is_first: bool, is_last: bool
) -> tuple[float, Interval, bool]:
    """The kind of a stretch of a piece, its values, and whether it is short enough for a lap."""
    cell, program = doubles(left.lo, right.hi), m.pieces[piece, VALUE]
    for guard in range(m.pieces[piece, GUARD_COUNT]):
        at_start = is_first and has_fact(m, piece, GUARD_VANISHES + 2 * guard)
        at_end = is_last and has_fact(m, piece, GUARD_VANISHES + 2 * guard + 1)
        if not _is_positive(m, m.pieces[piece, GUARD] + 2 * guard, left, right, at_start, at_end):
            return UNKNOWN, cell.undefined(), False
    values = run(m.tape, program, cell)
    if not values.lo <= values.hi:
        return UNKNOWN, cell.undefined(), False
    slope = run(m.tape, program + 1, cell)
    if slope.lo > 0 or slope.hi < 0:
        return RISING if slope.lo > 0 else FALLING, values, True
    change, first = (slope.abs() * (right - left)).hi, run(m.tape, program, left)
    # On a box of parameters, no lap is sharper than a single value.
    small = max(LEVEL_CHANGE * width_of(m), (first.hi - first.lo) / 8)
    if change <= small and first.lo <= first.hi:
        return LEVEL, first + doubles(-change, change), True
    return LEVEL, values, values.hi - values.lo <= small


@lean
def _is_positive(
    m: Model, guard: int, left: Interval, right: Interval, is_0_left: bool, is_0_right: bool
) -> bool:
    """Whether a guard is positive between two places, at which it may be known to vanish."""
    cell = doubles(left.lo, right.hi)
    values = run(m.tape, guard, cell)
    if values.lo > 0 or not values.lo <= values.hi:
        return values.lo > 0
    slope = run(m.tape, guard + 1, cell)
    if slope.lo > 0:
        return is_0_left or run(m.tape, guard, left).lo > 0
    return slope.hi < 0 and (is_0_right or run(m.tape, guard, right).lo > 0)


@lean
def _appended(
    m: Model, count: int, piece: int, left: Interval, right: Interval, kind: float, values: Interval
) -> int:
    """Add a stretch to the last lap, or as a new one. The number of laps."""
    if count and m.laps[count - 1, PIECE] == piece and m.laps[count - 1, KIND] == kind:
        values = hull(values, read(m.laps, count - 1, AT_START))
    else:
        count += 1
        m.laps[count - 1, PIECE], m.laps[count - 1, KIND] = piece, kind
        write(m.laps, count - 1, START, left)
    write(m.laps, count - 1, END, right)
    write(m.laps, count - 1, AT_START, values)
    write(m.laps, count - 1, AT_END, values)
    return count


@lean
def hull(first: Interval, second: Interval) -> Interval:
    return first.where(UNSURE, second)


@lean
def value_at(m: Model, lap: int, x: float) -> Interval:
    """Enclose the value at x, or the limit at the lap's end if x is past that."""
    if x <= m.laps[lap, START + 1] or abs(m.laps[lap, KIND]) != 1:
        return read(m.laps, lap, AT_START)
    if x >= m.laps[lap, END]:
        return read(m.laps, lap, AT_END)
    return run(m.tape, m.pieces[int(m.laps[lap, PIECE]), VALUE], exactly(x))


@lean
def image(m: Model, lap: int, lo: float, hi: float) -> Interval:
    """Enclose the image of the part of [lo, hi] that is in the lap."""
    return hull(value_at(m, lap, lo), value_at(m, lap, hi))


@lean
def laps_met(m: Model, count: int, x: Interval) -> tuple[int, int]:
    return rows_met(m.laps, count, START, END + 1, x)
