"""The transitivity test on many orbits side by side.

One orbit waits on each step before the next. So each of `LANES` vector lanes runs a point of its
own and takes a new one when that is settled. No series is kept, only a byte a bin.
"""

from typing import NamedTuple

import numpy as np

from pipeline.codes import NO, YES
from pipeline.compiler.codegen import bare, fields, inline
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.common.branches import map_at
from pipeline.kernels.common.orbit import random_start
from pipeline.kernels.common.random import key_of
from pipeline.kernels.transitivity.stepping import (
    EARLIER_ROW,
    FIELD_ROWS,
    LANES,
    SCALE_ROW,
    SLOTS,
    X_ROW,
    advance,
    lane_map,
)
from pipeline.kernels.transitivity.trap import TRAP_SIZE, find_trap, in_trap
from pipeline.maps.family import Family

# iterations, trials, transient, bins, seed
Settings = tuple[int, int, int, int, int]

# Steps between looks at the bins.
BLOCK = 256
# In place of a verdict: the orbit came to an end of the domain, and the lanes do not clamp.
AT_AN_END = 3

# Columns of the lanes' state. The term is the place of x in its series, counted from 1.
_POINT, _TRIALS_LEFT, _TERM, _FIRST_UNSEEN, _TRAP_SIZE, _NEXT_NOTE = range(6)
_RUNNING = -1


class Lanes(NamedTuple):
    floats: Floats
    state: Array
    # For each lane a byte a bin, and one more that marks an orbit at an end.
    seen: Array
    # The places in `seen` of the last few steps.
    slots: Array
    traps: Floats
    # For each lane, whether a bin meets its trap.
    reachable: Array


def new_lanes(family: Family, bins: int) -> Lanes:
    """Made in Python, since numba would compile a function for each kind of array."""
    return Lanes(
        _aligned(FIELD_ROWS + len(fields(family)) * LANES, np.float64),
        np.zeros((LANES, 6), np.int64),
        np.zeros(LANES * (bins + 1) + 1, np.uint8),
        _aligned(SLOTS, np.uint32),
        np.zeros((LANES, TRAP_SIZE)),
        np.zeros((LANES, bins), np.uint8),
    )


def _aligned(count: int, kind: type) -> Array:
    """Zeros from the start of a cache line, so that no vector lies across two."""
    spare: Array = np.zeros(count + 64, kind)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:count]


@bare
def lanes_kernel(
    family: MapTuple, points: Floats, settings: Settings, verdicts: Codes, lanes: Lanes
) -> None:
    iterations, trials, transient, bins, seed = settings
    taken = 0
    while True:
        steps = BLOCK + 1
        for lane in range(LANES):
            own = lanes.state[lane]
            while own[_TRIALS_LEFT] or taken < len(points):
                if not own[_TRIALS_LEFT]:
                    _load(map_at(family, points[taken]), lanes, lane)
                    own[_POINT], own[_TRIALS_LEFT], own[_TERM] = taken, trials, 0
                    taken += 1
                if not own[_TERM]:
                    m = lane_map(family, lanes.floats, lane)
                    key = key_of(seed, points[own[_POINT]])
                    lanes.floats[X_ROW + lane] = random_start(m, key, trials - own[_TRIALS_LEFT])
                    own[_TERM], lanes.seen[lane * (bins + 1) + bins] = 1, 0
                outcome = _outcome(settings, lanes, lane)
                if outcome == _RUNNING:
                    next_stop = transient if own[_TERM] < transient else iterations + 1
                    steps = min(steps, BLOCK, next_stop - own[_TERM])
                    break
                verdicts[own[_POINT]] = outcome
                own[_TRIALS_LEFT], own[_TERM] = own[_TRIALS_LEFT] - 1 if outcome == NO else 0, 0
        if steps > BLOCK:
            return
        advance(family, lanes.floats, steps, bins, lanes.slots, lanes.seen)
        for lane in range(LANES):
            lanes.state[lane, _TERM] += steps


@bare
def _load(m: MapTuple, lanes: Lanes, lane: int) -> None:
    reachable = lanes.reachable[lane]
    for row in range(len(m)):
        lanes.floats[FIELD_ROWS + row * LANES + lane] = m[row]
    lanes.floats[SCALE_ROW + lane] = len(reachable) / (m.upper - m.lower)
    lanes.state[lane, _TRAP_SIZE] = find_trap(m, lanes.traps[lane], reachable)


@inline
def _outcome(settings: Settings, lanes: Lanes, lane: int) -> int:
    """How the lane's present trial has ended: YES, NO or AT_AN_END; or else _RUNNING."""
    iterations, _, transient, bins, _ = settings
    own, x, seen = lanes.state[lane], lanes.floats[X_ROW + lane], lanes.seen[lane * (bins + 1) :]
    if seen[bins]:
        return AT_AN_END
    if own[_TERM] == transient:
        for place in range(bins):
            seen[place] = 0
        own[_FIRST_UNSEEN], own[_NEXT_NOTE], lanes.floats[EARLIER_ROW + lane] = 0, 0, np.nan
    is_counting = own[_TERM] >= transient
    if is_counting:
        place = own[_FIRST_UNSEEN]
        while seen[np.uint64(place)]:
            place += 1
        own[_FIRST_UNSEEN] = place
        if place == bins:
            return YES
        # Back at an earlier x, the orbit has nothing left to visit (Brent's way to find a cycle).
        if x == lanes.floats[EARLIER_ROW + lane]:
            return NO
        if own[_TERM] >= own[_NEXT_NOTE]:
            own[_NEXT_NOTE], lanes.floats[EARLIER_ROW + lane] = 2 * own[_TERM], x
    if own[_TERM] > iterations:
        return NO
    if own[_TRAP_SIZE] and in_trap(lanes.traps[lane], own[_TRAP_SIZE], x):
        for place in range(bins):
            if not (lanes.reachable[lane, place] or (is_counting and seen[place])):
                return NO
    return _RUNNING
