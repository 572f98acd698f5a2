"""Orbits, as they come in floating point or shaken so that they cannot collapse."""

import numpy as np

from pipeline.compiler.codegen import inline, jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.branches import clamp, map_at, stays_inside, unclamped_step
from pipeline.kernels.common.random import key_of, uniform
from pipeline.maps.family import Family

BROKEN_ORBIT = "an orbit gives NaN or leaves the domain"


@inline
def rounding(m: MapTuple) -> float:
    """The allowance for the rounding errors of one step: four or more units in the last place."""
    return 2.0**-50 * max(abs(m.lower), abs(m.upper))


@inline
def random_start(m: MapTuple, key: np.uint64, place: int) -> float:
    return clamp(m, m.lower + (m.upper - m.lower) * uniform(key, place))


@inline
def shake(m: MapTuple, y: float, strength: float, gently: bool) -> float:
    """Draw `y` toward the middle by about 1e-13 of the way, which gives it fresh last bits.

    A slope of 2 shifts the old ones out, and the orbit would end on 0. Random bits would do too,
    but they can make a cycle through a flat piece look chaotic. Shaken `gently`, a tiny `y` keeps
    its digits, and is only held off 0, which may be a corner.
    """
    share, middle = strength * 101.3 * rounding(m) / (m.upper - m.lower), (m.lower + m.upper) / 2
    tiny = 2.0**20 * share * abs(middle) if gently else 0.0
    usual, lifted = y + share * (middle - y), y * (1 + 2.0**-40) + np.copysign(1e-300, middle)
    return clamp(m, lifted if abs(y) < tiny else usual)


def fill_orbits(
    family: Family,
    points: Floats,
    terms: Floats,
    *,
    transient: int,
    seed: int,
    shaken: bool,
    start: float = np.nan,
    gently: bool = True,
) -> None:
    """Fill a row of `terms` for each point, with NaN if the orbit breaks. No start means random."""
    settings = (start, transient, seed, float(shaken), gently)
    steps = transient + terms.shape[1]
    run_kernel(orbit_kernel, family, points, settings, terms, steps=steps * len(points))


@jit
def orbit_kernel(
    family: MapTuple, points: Floats, settings: tuple[float, int, int, float, bool], terms: Floats
) -> None:
    start, transient, seed, strength, gently = settings
    for i in range(len(points)):
        m, key = map_at(family, points[i]), key_of(seed, points[i])
        x = random_start(m, key, 0) if np.isnan(start) else start
        sound = True
        for n in range(transient + terms.shape[1]):
            terms[i, max(n - transient, 0)] = x
            y = unclamped_step(m, x)
            sound &= stays_inside(m, y)
            x = shake(m, y, strength, gently)
        if not sound:
            for n in range(terms.shape[1]):
                terms[i, n] = np.nan
