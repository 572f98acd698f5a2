"""The kernel: try both arguments on each map of one shape."""

from typing import NamedTuple

import numpy as np

from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import FALSE, Interval
from pipeline.compiler.codegen import jit
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.proof.general import laps, seeds, traps, weights
from pipeline.kernels.proof.general.laps import (
    AT_START,
    KIND,
    LEVEL,
    PIECE,
    UNKNOWN,
    Model,
    has_fact,
)
from pipeline.kernels.proof.general.shapes import AT_LOWER, AT_UPPER, CONDITIONS, IS_FLAT, Shape
from pipeline.kernels.proof.general.tapes import CONSTANTS, Tape, exactly, lean, read, run

# How an attempt ends: with a verdict, up to TRAP, or else with the first obstacle to a yes.
EXPANDS, FLAT, NOT_ONTO, TRAP, REFUSED, NO_JOINTS, NO_BRANCH, NOT_STEEP, MAY_LEAVE = range(9)
NO_WEIGHTS, NO_SEED, NO_COVER, OUT_OF_STEPS = range(9, 13)
# The columns of a result. SIZE counts the intervals of a trap or the cells, or names a flat lap.
# KEEPS says whether the map surely keeps to its domain, to within SLACK of its width.
ENDING, SIZE, ADMITTED, KEEPS = range(4)
RESULT_COLUMNS = 4
# Half the least room that a trap has to spare, so that no trap lives on what leaves the domain.
SLACK = traps.FINEST / 2
# The share of the steps that the search for a trap may take. It seldom succeeds late.
TRAP_SHARE = 0.1


class Room(NamedTuple):
    """What an attempt writes on. Afterwards it holds the proof for the last map."""

    marks: Floats
    laps: Floats
    cells: Floats
    links: Array
    seeds: Floats
    parts: Floats
    spare: Floats
    trap: Floats
    waiting: Floats
    starts: Floats


class Maps(NamedTuple):
    """A row for each map: bounds on its parameters, guesses at its joints, and its facts."""

    lows: Floats
    highs: Floats
    joints: Floats
    facts: Array


def room_for(shape: Shape) -> Room:
    count = len(shape.pieces)
    return Room(
        np.empty((count + 1, 2)),
        np.empty((laps.MAX_LAPS, laps.LAP_COLUMNS)),
        np.empty((weights.MAX_CELLS, weights.CELL_COLUMNS)),
        np.empty((weights.MAX_CELLS, weights.LINK_COLUMNS), np.int64),
        np.empty((2 * count - 2, seeds.SEED_COLUMNS)),
        np.empty((seeds.MAX_PARTS, seeds.PART_COLUMNS)),
        np.empty((seeds.MAX_PARTS, seeds.PART_COLUMNS)),
        np.empty((traps.MAX_INTERVALS, 2)),
        np.empty((traps.MAX_WAITING, 2)),
        np.empty(traps.MAX_STARTS),
    )


@jit
def general_kernel(
    family: MapTuple,
    results: Array,
    maps: Maps,
    tape: Tape,
    pieces: Array,
    sources: Array,
    room: Room,
    steps: int,
) -> None:
    """`family` is not used: the formulas are on the tape."""
    for i in range(len(results)):
        for k in range(maps.lows.shape[1]):
            tape.registers[1 + k, 0], tape.registers[1 + k, 1] = maps.lows[i, k], maps.highs[i, k]
        run(tape, CONSTANTS, exactly(0.0))
        results[i, ADMITTED] = int(run(tape, CONDITIONS, exactly(0.0)).lo)
        m = Model(tape, pieces, maps.facts[i], room.marks, room.laps)
        tape.budget[0] = steps
        results[i, SIZE] = results[i, KEEPS] = 0
        if results[i, ADMITTED] == FALSE:
            results[i, ENDING] = REFUSED
        elif not laps.place_marks(m, maps.joints[i], sources):
            results[i, ENDING] = NO_JOINTS
        else:
            count = laps.find_laps(m)
            results[i, KEEPS] = count > 0 and _keeps_to_domain(m, count, SLACK * laps.width_of(m))
            ending, size = _attempt(m, count, room, steps)
            if NOT_ONTO <= ending <= TRAP and not _trap_keeps_to_domain(m, count, room.trap, size):
                ending, size = MAY_LEAVE, 0
            results[i, ENDING], results[i, SIZE] = ending, size


@lean
def _attempt(m: Model, count: int, room: Room, steps: int) -> tuple[int, int]:
    if not count:
        return OUT_OF_STEPS if m.tape.budget[0] < 0 else NO_BRANCH, 0
    size = traps.misses_part(m, count, room.trap)
    if size:
        return NOT_ONTO, size
    for lap in range(count):
        if m.pieces[int(m.laps[lap, PIECE]), IS_FLAT] and m.laps[lap, KIND] == LEVEL:
            return FLAT, lap
    ending, size, culprit = _try_for_yes(m, count, room)
    if ending <= TRAP:
        return ending, size
    if m.tape.budget[0] < 0:
        ending = OUT_OF_STEPS
    m.tape.budget[0] = steps * TRAP_SHARE
    size = traps.follow_orbits(m, count, culprit, room.starts, room.trap, room.waiting)
    return TRAP if size else ending, size


@lean
def _try_for_yes(m: Model, count: int, room: Room) -> tuple[int, int, float]:
    """Theorem G3. The ending, its size, and a place that may be on a cycle that attracts."""
    ending = _obstacle(m, count)
    if ending != EXPANDS:
        return ending, 0, np.nan
    cells, links = room.cells, room.links
    size = weights.first_cells(m, cells)
    has_weights, size, culprit = weights.find_weights(m, cells, links, size, weights.SHORT)
    if not has_weights:
        trapped = traps.round_cycle(m, count, culprit, room.trap, room.waiting)
        if trapped:
            return TRAP, trapped, culprit
        has_weights, size, culprit = weights.find_weights(m, cells, links, size, weights.SHORTEST)
    if not has_weights:
        return NO_WEIGHTS, 0, culprit
    for k in range(len(room.seeds)):
        if not seeds.find_seed(m, cells, size, room.seeds, k, room.parts, room.spare):
            return NO_SEED, 0, np.nan
        if not seeds.covers(m, size, room.seeds, k, room.parts, room.spare):
            return NO_COVER, 0, np.nan
    return EXPANDS, size, np.nan


@lean
def _obstacle(m: Model, count: int) -> int:
    """EXPANDS if each piece is one monotone lap that keeps to the domain (hypothesis 1)."""
    is_steep = count == len(m.pieces)
    for lap in range(count):
        if m.laps[lap, KIND] == UNKNOWN:
            return NO_BRANCH
        is_steep &= abs(m.laps[lap, KIND]) == 1
    if not is_steep:
        return NOT_STEEP
    if not _keeps_to_domain(m, count, 0.0):
        return MAY_LEAVE
    variation = 0.0
    for piece in range(count):
        variation += abs(m.laps[piece, AT_START + 2] - m.laps[piece, AT_START])
    # A map that is one to one, such as a circle's homeomorphism, cannot stretch everything.
    return EXPANDS if count > 1 and variation > laps.width_of(m) * (1 + 2.0**-20) else NO_WEIGHTS


@lean
def _keeps_to_domain(m: Model, count: int, slack: float) -> bool:
    return _keep_to(m, count, 0, count, doubles(m.marks[0, 1] - slack, m.marks[-1, 0] + slack))


@lean
def _trap_keeps_to_domain(m: Model, count: int, trap: Floats, size: int) -> bool:
    """A map that leaves its domain has "traps" that orbits only pass on their way out."""
    slack = SLACK * laps.width_of(m)
    bounds = doubles(m.marks[0, 0] - slack, m.marks[-1, 1] + slack)
    for k in range(size):
        first, stop = laps.laps_met(m, count, read(trap, k, 0))
        if not _keep_to(m, count, first, stop, bounds):
            return False
    return True


@lean
def _keep_to(m: Model, count: int, first: int, stop: int, bounds: Interval) -> bool:
    """Whether the values on these laps are within the bounds, or else in the domain."""
    for lap in range(first, stop):
        piece = int(m.laps[lap, PIECE])
        for side in range(2):
            value, beside = read(m.laps, lap, AT_START + 2 * side), lap - 1 + 2 * side
            is_inside = bounds.lo <= value.lo and value.hi <= bounds.hi
            is_outer = not (0 <= beside < count and m.laps[beside, PIECE] == piece)
            is_end = has_fact(m, piece, AT_LOWER + side) or has_fact(m, piece, AT_UPPER + side)
            is_limit = is_outer and abs(m.laps[lap, KIND]) == 1 and value.lo <= value.hi
            if not (is_inside or (is_end and is_limit)):
                return False
    return True
