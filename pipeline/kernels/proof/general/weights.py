"""Find a way to measure length in which every step of the map stretches (hypothesis 2).

Length is weighted by a constant on each cell. Weights exist unless the cells make a cycle whose
slopes multiply to 1 or less, and the cells of such a cycle are halved until there is none.
Each piece is one monotone lap here.
"""

import numpy as np

from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import Interval
from pipeline.hints import Array, Floats
from pipeline.kernels.proof.general.laps import (
    AT_END,
    AT_START,
    END,
    START,
    Model,
    hull,
    value_at,
    width_of,
)
from pipeline.kernels.proof.general.shapes import VALUE
from pipeline.kernels.proof.general.tapes import exactly, lean, read, run, write
from pipeline.kernels.proof.general.unions import rows_met

# The columns of a cell. It reaches from LO to HI, or to the joint that is enclosed there.
LO, HI, AT_LO, AT_HI, OWNER, SLOPE, WEIGHT = 0, 1, 2, 4, 6, 7, 8
CELL_COLUMNS, MAX_CELLS = 9, 2048
# Its links: the range of cells that its image may meet, the one that set its weight, and a mark.
FIRST, STOP, NEXT, MARK = range(4)
LINK_COLUMNS, TO_HALVE = 4, -1

# The search asks for more stretch than the proof does, so that rounding cannot matter.
STRETCH, SETTLED = 1 + 2.0**-16, 1 - 2.0**-20
# A cycle of cells that are all this short, as a share of the domain, may well follow a real one;
# and this short, it does.
SHORT, SHORTEST = 2.0**-6, 2.0**-18
# What a look at one cell's weight costs, in evaluations of the map.
LOOK = 1 / 8


@lean
def first_cells(m: Model, cells: Floats) -> int:
    for piece in range(len(m.pieces)):
        ends = doubles(m.laps[piece, START], m.laps[piece, END + 1])
        at_start, at_end = read(m.laps, piece, AT_START), read(m.laps, piece, AT_END)
        _set_cell(m, cells, piece, piece, ends, at_start, at_end)
    return len(m.pieces)


@lean
def find_weights(
    m: Model, cells: Floats, links: Array, count: int, shortest: float
) -> tuple[bool, int, float]:
    """Whether there are weights, the number of cells, and a place on the last cycle, or NaN."""
    culprit = np.nan
    while m.tape.budget[0] >= 0:
        marked = _mark_cycles(m, cells, links, count)
        if not marked:
            return _stretches(cells, links, count), count, culprit
        longest = blur = 0.0
        for k in range(count):
            if links[k, MARK] == TO_HALVE and cells[k, HI] - cells[k, LO] > longest:
                longest, culprit = cells[k, HI] - cells[k, LO], (cells[k, LO] + cells[k, HI]) / 2
                # On a box of parameters, cells shorter than this are no sharper.
                blur = min(
                    cells[k, AT_LO + 1] - cells[k, AT_LO], cells[k, AT_HI + 1] - cells[k, AT_HI]
                )
        is_fine = longest < max(shortest * width_of(m), blur / 2) or count + marked > len(cells)
        if is_fine or not _halve(m, cells, links, count, longest):
            break
        count = _count_after(links, count)
    return False, count, culprit


@lean
def least_slope(m: Model, piece: int, x: Interval) -> float:
    """A lower bound on the size of the slope over the part of x that is in the piece."""
    x = doubles(max(x.lo, m.laps[piece, START]), min(x.hi, m.laps[piece, END + 1]))
    slope = run(m.tape, m.pieces[piece, VALUE] + 1, x)
    return slope.lo if slope.lo > 0 else -slope.hi if slope.hi < 0 else 0.0


@lean
def _set_cell(
    m: Model, cells: Floats, k: int, piece: int, ends: Interval, at_lo: Interval, at_hi: Interval
) -> None:
    write(cells, k, LO, ends)
    write(cells, k, AT_LO, at_lo)
    write(cells, k, AT_HI, at_hi)
    cells[k, OWNER], cells[k, SLOPE] = piece, least_slope(m, piece, ends)


@lean
def _mark_cycles(m: Model, cells: Floats, links: Array, count: int) -> int:
    """Lower the weights until they settle, or until cycles show. The number of cells marked."""
    marked = 0
    for k in range(count):
        values = hull(read(cells, k, AT_LO), read(cells, k, AT_HI))
        links[k, FIRST], links[k, STOP] = rows_met(cells, count, LO, HI, values)
        is_usable = cells[k, SLOPE] > 0 and values.lo <= values.hi
        is_usable = is_usable and links[k, FIRST] < links[k, STOP]
        cells[k, WEIGHT], links[k, NEXT], links[k, MARK] = 1.0, -1, 0 if is_usable else TO_HALVE
        marked += not is_usable
    sweeps = 0
    m.tape.budget[0] -= 2 * count * LOOK
    while not marked and m.tape.budget[0] >= 0:
        has_changed, sweeps = False, sweeps + 1
        for turn in range(count):
            k = turn if sweeps % 2 else count - 1 - turn
            lightest = _lightest(cells, links[k, FIRST], links[k, STOP])
            most = cells[k, SLOPE] * cells[lightest, WEIGHT] / STRETCH
            if most < cells[k, WEIGHT] * SETTLED:
                cells[k, WEIGHT], links[k, NEXT], has_changed = most, lightest, True
        m.tape.budget[0] -= count * LOOK
        if not has_changed:
            break
        if sweeps % 2 == 0:
            marked = _marked_cycles(links, count)
    return marked


@lean
def _marked_cycles(links: Array, count: int) -> int:
    """A cycle of cells that each set the weight of the one before does not stretch."""
    marked = 0
    for k in range(count):
        links[k, MARK] = 0
    for start in range(count):
        k = start
        while k >= 0 and links[k, MARK] == 0:
            links[k, MARK], k = start + 1, links[k, NEXT]
        if k >= 0 and links[k, MARK] == start + 1:
            while links[k, MARK] != TO_HALVE:
                links[k, MARK], k, marked = TO_HALVE, links[k, NEXT], marked + 1
    return marked


@lean
def _halve(m: Model, cells: Floats, links: Array, count: int, longest: float) -> bool:
    """Halve the marked cells that are not far shorter than the longest. False if none can be."""
    for k in range(count):
        is_long = 8 * (cells[k, HI] - cells[k, LO]) >= longest
        if not (is_long and cells[k, LO] < _middle(m, cells, k) < cells[k, HI]):
            links[k, MARK] = 0
    row = total = _count_after(links, count)
    for k in range(count - 1, -1, -1):
        row -= 1
        if links[k, MARK] == TO_HALVE:
            piece, middle = int(cells[k, OWNER]), _middle(m, cells, k)
            lo, hi, value = cells[k, LO], cells[k, HI], value_at(m, piece, middle)
            at_lo, at_hi = read(cells, k, AT_LO), read(cells, k, AT_HI)
            _set_cell(m, cells, row, piece, doubles(middle, hi), value, at_hi)
            row -= 1
            _set_cell(m, cells, row, piece, doubles(lo, middle), at_lo, value)
        elif row != k:
            for column in range(CELL_COLUMNS):
                cells[row, column] = cells[k, column]
    return total > count


@lean
def _middle(m: Model, cells: Floats, k: int) -> float:
    """A place in the cell that is surely inside its piece, or NaN."""
    piece = int(cells[k, OWNER])
    lo, hi = max(cells[k, LO], m.laps[piece, START + 1]), min(cells[k, HI], m.laps[piece, END])
    return (lo + hi) / 2 if lo < (lo + hi) / 2 < hi else np.nan


@lean
def _count_after(links: Array, count: int) -> int:
    total = count
    for k in range(count):
        total += int(links[k, MARK] == TO_HALVE)
    return total


@lean
def _lightest(cells: Floats, first: int, stop: int) -> int:
    lightest = first
    for k in range(first + 1, stop):
        if cells[k, WEIGHT] < cells[lightest, WEIGHT]:
            lightest = k
    return lightest


@lean
def _stretches(cells: Floats, links: Array, count: int) -> bool:
    """The check on which the proof rests. All before it is search."""
    holds = True
    for k in range(count):
        after = exactly(cells[_lightest(cells, links[k, FIRST], links[k, STOP]), WEIGHT])
        holds &= 0 < cells[k, WEIGHT] < (exactly(min(cells[k, SLOPE], 1e100)) * after).lo
    return holds


@lean
def weights_on(cells: Floats, count: int, x: Interval) -> Interval:
    """The least and the greatest weight of the cells that x may meet."""
    first, stop = rows_met(cells, count, LO, HI, x)
    least, most = np.inf, 0.0
    for k in range(first, stop):
        least, most = min(least, cells[k, WEIGHT]), max(most, cells[k, WEIGHT])
    return doubles(least, most) if first < stop else x.undefined()
