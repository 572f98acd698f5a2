"""Sort points before a numerical test: not admissible, breaking an assumption, or fit to test.

Conditions are the family's word; this also samples each map, so that wrong or missing conditions
do not end in a quiet verdict.
"""

import numpy as np

from pipeline.compiler.codegen import inline, jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Codes, Floats, MapTuple
from pipeline.kernels.common.branches import admissible, left, map_at, right, slack, stays_inside
from pipeline.maps.family import Family
from pipeline.maps.flaws import (
    COARSEST,
    CUT_OUTSIDE,
    DECREASES,
    ESCAPES,
    FIT,
    FLAWS,
    INADMISSIBLE,
    NARROWEST,
    NO_DOMAIN,
    NOT_A_NUMBER,
    NOT_ONTO,
)

__all__ = ["FIT", "FLAWS", "INADMISSIBLE", "flaws"]

SAMPLES = 64


def flaws(family: Family, points: Floats, lorenz: bool) -> Codes:
    """The gravest flaw of each point, for a test that needs a Lorenz map or any self-map."""
    found = np.empty(len(points), np.int8)
    run_kernel(screen_kernel, family, points, found)
    if not lorenz:
        found[found > ESCAPES] = FIT
    return found


@jit
def screen_kernel(family: MapTuple, points: Floats, found: Codes) -> None:
    values = np.empty(2 * SAMPLES)
    for i in range(len(points)):
        if admissible(family, points[i]):
            found[i] = _flaw(map_at(family, points[i]), values)
        else:
            found[i] = INADMISSIBLE


@inline
def _flaw(m: MapTuple, values: Floats) -> int:
    if not max(NARROWEST, COARSEST * abs(m.lower)) < m.upper - m.lower < np.inf:
        return NO_DOMAIN
    if np.isnan(m.cut):
        return NOT_A_NUMBER
    cut = min(max(m.cut, m.lower), m.upper)
    left_gap, right_gap = (cut - m.lower) / (SAMPLES - 1), (m.upper - cut) / (SAMPLES - 1)
    for j in range(SAMPLES):
        # Counted from the cut, and held in the domain: a branch may have no value past its ends.
        values[SAMPLES - 1 - j] = left(m, max(cut - j * left_gap, m.lower))
        values[SAMPLES + j] = right(m, min(cut + j * right_gap, m.upper))

    numbers = inside = 0
    first = 0 if m.cut > m.lower else SAMPLES
    last = 2 * SAMPLES if m.cut < m.upper else SAMPLES
    used = values[first:last]
    for j in range(len(used)):
        numbers += not np.isnan(used[j])
        inside += stays_inside(m, used[j])
    if numbers < len(used):
        return NOT_A_NUMBER
    if inside < len(used):
        return ESCAPES
    if len(used) == SAMPLES:
        return CUT_OUTSIDE

    falls = 0
    for j in range(SAMPLES - 1):
        falls += values[j + 1] < values[j] - slack(m)
        falls += values[SAMPLES + j + 1] < values[SAMPLES + j] - slack(m)
    if falls:
        return DECREASES
    if values[SAMPLES - 1] < m.upper - slack(m) or values[SAMPLES] > m.lower + slack(m):
        return NOT_ONTO
    return FIT
