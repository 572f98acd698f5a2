"""Recognise a cycle through a point of slope 0. Shaking holds orbits just off it."""

import numpy as np

from pipeline.compiler.codegen import bare, elementary, jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.common.branches import map_at, step
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.lyapunov.slope import steepness
from pipeline.maps.family import Family

LONGEST_PERIOD = 64
# A slope this steep may be infinite, and so make up for one of 0.
_CUSP = 1e6

_log = elementary("log")


def mark_superstable(family: Family, points: Floats, late_sums: Floats, ends: Floats) -> None:
    """Make the sum of each map's most contracting orbit −∞, if it has ended beside such a cycle."""
    lowest = late_sums.min(axis=1)
    if len(at := np.flatnonzero((-np.inf < lowest) & (lowest < 0))):
        orbits, found = late_sums[at].argmin(axis=1), np.empty(len(at), bool)
        run_kernel(superstable_kernel, family, points[at], ends[at, orbits], found)
        late_sums[at[found], orbits[found]] = -np.inf


@jit
def superstable_kernel(family: MapTuple, points: Floats, starts: Floats, found: Array) -> None:
    for i in range(len(points)):
        found[i] = _is_superstable(map_at(family, points[i]), starts[i])


@bare
def _is_superstable(m: MapTuple, x: float) -> bool:
    """Whether the unshaken orbit of x settles on a point at which the slope vanishes."""
    least, flattest = np.inf, x
    for n in range(2 * LONGEST_PERIOD):
        x = step(m, x)
        if n >= LONGEST_PERIOD:
            slope = steepness(m, x)
            if not slope < _CUSP:
                return False
            if slope < least:
                least, flattest = slope, x
    # On both sides, since a cycle at a corner may have come from either.
    reach = 64 * rounding(m)
    return _vanishes(m, flattest, least, -reach) and _vanishes(m, flattest, least, reach)


@bare
def _vanishes(m: MapTuple, x: float, slope: float, reach: float) -> bool:
    """Whether on this side the slope grows like a power of the distance from x, if x has one."""
    if not m.lower <= x + 256 * reach <= m.upper:
        return True
    near, further = steepness(m, x + reach), steepness(m, x + 16 * reach)
    if not slope < near < further:
        return False
    first, second = _log(m, further / near), _log(m, steepness(m, x + 256 * reach) / further)
    return second > 0.01 and abs(first - second) < second / 5
