"""The transitivity test on one orbit at a time."""

import numpy as np

from pipeline.codes import NO, UNDECIDED, YES
from pipeline.compiler.codegen import jit
from pipeline.hints import Codes, Floats, MapTuple
from pipeline.kernels.common.branches import clamp, map_at, stays_inside, unclamped_step
from pipeline.kernels.common.orbit import random_start
from pipeline.kernels.common.random import key_of
from pipeline.kernels.transitivity.lanes import BLOCK, Lanes, Settings
from pipeline.kernels.transitivity.trap import find_trap, in_trap


@jit
def trapping_kernel(
    family: MapTuple, points: Floats, settings: Settings, verdicts: Codes, lanes: Lanes
) -> None:
    """For one map in Python, where idle lanes would cost as much as busy ones."""
    one_by_one_kernel(family, points, settings, verdicts, lanes.traps[0])


@jit
def one_by_one_kernel(
    family: MapTuple,
    points: Floats,
    settings: Settings,
    verdicts: Codes,
    trap: Floats | None = None,
) -> None:
    """Unlike the lanes, it can follow an orbit that reaches an end of the domain, or leaves it."""
    iterations, trials, transient, bins, seed = settings
    last_trial_seen, reachable = np.empty(bins, np.int64), np.empty(bins, np.int64)
    for i in range(len(points)):
        m, key = map_at(family, points[i]), key_of(seed, points[i])
        trap_size = 0 if trap is None else find_trap(m, trap, reachable)
        last_trial_seen.fill(-1)
        verdict, scale = NO, bins / (m.upper - m.lower)
        for trial in range(trials):
            x, missing, term = random_start(m, key, trial), bins, 1
            earlier, next_note = np.nan, 0
            while verdict == NO and term <= iterations:
                if not m.lower < x < m.upper:
                    verdict = NO if stays_inside(m, x) else UNDECIDED
                    x = clamp(m, x)
                if term >= transient and verdict == NO:
                    place = min(int((x - m.lower) * scale), bins - 1)
                    if last_trial_seen[place] != trial:
                        last_trial_seen[place], missing = trial, missing - 1
                        verdict = NO if missing else YES
                    if x == earlier:
                        break
                    if term >= next_note:
                        earlier, next_note = x, 2 * term
                if trap is not None:  # noqa: SIM102 (numba drops this branch only if it is alone)
                    if term % BLOCK == 0 and in_trap(trap, trap_size, x):  # noqa: SIM102
                        if ((reachable == 0) & (last_trial_seen != trial)).any():
                            break
                x, term = unclamped_step(m, x), term + 1
        verdicts[i] = verdict
