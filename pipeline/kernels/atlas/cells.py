"""The kernel of the atlas: halve each cell until its parts are decided, and add up their shares."""

import numpy as np

from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.forms import SLOTS
from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE
from pipeline.codes import NO, NOT_ADMISSIBLE, UNDECIDED, YES
from pipeline.compiler.codegen import jit
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.atlas.generated import Box
from pipeline.kernels.atlas.parts import UNKNOWN, State, examine_part, is_final, is_obscure
from pipeline.kernels.proof.outcomes import BROKEN, INADMISSIBLE, LEO, TRAPPED

# Shares are sums of powers of two down to 2^-(SLOTS * depth), so they are exact.
MAX_DEPTH = 17
# A speck is a part this many halvings smaller, just inside a corner.
SPECK = 30

# A waiting part is a row: its level, its place along each axis, and the state of its parent.
LEVEL, PLACE, STATE = 0, 1, 1 + SLOTS


@jit
def atlas_kernel(
    family: MapTuple,
    lows: Floats,
    highs: Floats,
    axes: Array,
    depth: int,
    steps: int,
    verdicts: Codes,
    shares: Floats,
) -> None:
    """`axes` lists the columns to halve. `shares` has a row for each share that `Atlas` stores,
    and a last one for the maps that are admissible and no expanding Lorenz maps.
    """
    slots = np.full(lows.shape[1], SLOTS)
    for slot in range(len(axes)):
        slots[axes[slot]] = slot
    box = np.empty(len(slots)), np.empty(len(slots)), slots
    waiting = np.zeros((1 + depth * 2**SLOTS, STATE + 3), np.int64)
    # Parts wait depth first, so each level has one parent at a time.
    cores = np.zeros((depth + 2, 2))
    for i in range(len(lows)):
        cell = lows[i], highs[i], axes
        for column in range(len(slots)):
            box[0][column], box[1][column] = lows[i, column], highs[i, column]
        verdicts[i], found = _survey(family, cell, box, waiting, cores, depth, steps)
        for row in range(len(found)):
            shares[row, i] = found[row]


@jit
def _survey(
    family: MapTuple, cell: Box, box: Box, waiting: Array, cores: Floats, depth: int, steps: int
) -> tuple[int, tuple[float, ...]]:
    count = len(cell[2])
    yes = no = inside = outside = broken = 0.0
    all_yes = all_no = True
    _put(waiting, 0, 0, (0, 0, 0), UNKNOWN)
    size = 1
    while size:
        size -= 1
        level = waiting[size, LEVEL]
        places = waiting[size, PLACE], waiting[size, PLACE + 1], waiting[size, PLACE + 2]
        known = waiting[size, STATE], waiting[size, STATE + 1], waiting[size, STATE + 2]
        _select(cell, level, places, box)
        state, core, _ = examine_part(family, box, known, (cores[level, 0], cores[level, 1]), steps)
        cores[level + 1, 0], cores[level + 1, 1] = core
        admissible, applies, outcome = state
        is_settled = admissible != UNSURE and is_final(outcome)
        if not (is_settled or level == depth or count == 0):
            is_murky = admissible == UNSURE or applies == UNSURE
            if not (is_murky and _is_hopeless(family, cell, level, places, box, state)):
                for corner in range(1 << count):
                    _put(waiting, size, level + 1, _within(places, 1, corner, 0), state)
                    size += 1
                continue
        share = 1 / (1 << (level * count))
        inside += share * (admissible == TRUE)
        outside += share * (admissible == FALSE)
        yes += share * (admissible == TRUE and outcome == LEO)
        no += share * (admissible == TRUE and outcome == TRAPPED)
        broken += share * (admissible == TRUE and outcome == BROKEN)
        all_yes &= outcome in (LEO, INADMISSIBLE)
        all_no &= outcome in (TRAPPED, INADMISSIBLE)
    verdict = (NOT_ADMISSIBLE if all_no else YES) if all_yes else NO if all_no else UNDECIDED
    return verdict, (yes, no, inside, outside, broken)


@jit
def _put(waiting: Array, row: int, level: int, places: tuple[int, ...], state: State) -> None:
    waiting[row, LEVEL] = level
    for k in range(3):
        waiting[row, PLACE + k], waiting[row, STATE + k] = places[k], state[k]


@jit
def _within(places: tuple[int, ...], halvings: int, corner: int, inset: int) -> tuple[int, ...]:
    """The places of the part that is `inset` parts in from a corner, `halvings` levels down."""
    far = (1 << halvings) - 1
    return (
        (places[0] << halvings) + (far - inset if corner & 1 else inset),
        (places[1] << halvings) + (far - 3 * inset if corner & 2 else 3 * inset),
        (places[2] << halvings) + (far - 7 * inset if corner & 4 else 7 * inset),
    )


@jit
def _select(cell: Box, level: int, places: tuple[int, ...], box: Box) -> None:
    """Make `box` hold a part of the cell, rounding outward but never past the cell's edges."""
    lows, highs, axes = cell
    side = 1 / (1 << level)
    for slot in range(len(axes)):
        column, place = axes[slot], places[slot]
        low, high = doubles(lows[column], lows[column]), doubles(highs[column], highs[column])
        part = low + (high - low) * doubles(place * side, (place + 1) * side)
        box[0][column] = part.lo if part.lo > low.lo else low.lo
        box[1][column] = part.hi if part.hi < high.hi else high.hi


@jit
def _is_hopeless(
    family: MapTuple, cell: Box, level: int, places: tuple[int, ...], box: Box, state: State
) -> bool:
    """Halving is wasted where a formula has no value, or an identity is out of reach."""
    for corner in range(1 << len(cell[2])):
        _select(cell, level + SPECK, _within(places, SPECK, corner, 1 << (SPECK - 8)), box)
        if not is_obscure(family, box, state):
            return False
    return True
