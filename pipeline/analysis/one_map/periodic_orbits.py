"""The periodic orbits of one map, with their itineraries and multipliers."""

from typing import NamedTuple

import numpy as np

from pipeline.analysis.one_map.iterated import IteratedMap
from pipeline.compiler.entry import run_kernel
from pipeline.errors import AssumptionError
from pipeline.hints import Floats
from pipeline.kernels.attractor.fixed_points import (
    CONTINUUM,
    PERIOD,
    PIECE,
    POINT,
    SLOPE,
    TOO_MANY,
    TOO_STEEP,
)
from pipeline.kernels.attractor.periodic import periodic_kernel

MOST_POINTS = 10**6

_REFUSALS = {
    TOO_MANY: "has too many orbits up to period {} to list. Lower up_to.",
    TOO_STEEP: "is too steep for doubles to place orbits up to period {}. Lower up_to.",
    CONTINUUM: "has a whole interval of periodic points, with a period of at most {}.",
}


class PeriodicOrbit(NamedTuple):
    """An item of `Map.periodic_orbits`."""

    period: int
    itinerary: str
    multiplier: float
    points: tuple[float, ...]


def periodic_orbits(m: IteratedMap, up_to: int) -> list[PeriodicOrbit]:
    found, rows = m._found, np.empty((MOST_POINTS, 4))
    count = run_kernel(periodic_kernel, found.family, found.point[0], found.table, up_to, rows)
    if count < 0:
        raise AssumptionError(f"{m!r} {_REFUSALS[count].format(up_to)}")
    orbits, first = [], 0
    while first < count:
        stop = first + int(rows[first, PERIOD])
        orbits.append(_orbit(rows[first:stop], " " if len(found.pieces) > 10 else ""))
        first = stop
    orbits.sort(key=lambda orbit: (orbit.period, orbit.points))
    # An orbit through a joint may be found more than once.
    near = 1e-10 * (m.upper - m.lower)
    return [
        orbit
        for before, orbit in zip([None, *orbits], orbits, strict=False)
        if not (before and _coincide(before, orbit, near))
    ]


def _orbit(rows: Floats, separator: str) -> PeriodicOrbit:
    rows = np.roll(rows, -rows[:, POINT].argmin(), axis=0)
    itinerary = separator.join(f"{piece:.0f}" for piece in rows[:, PIECE])
    with np.errstate(all="ignore"):
        multiplier = float(rows[:, SLOPE].prod()) + 0.0
    return PeriodicOrbit(len(rows), itinerary, multiplier, tuple(rows[:, POINT].tolist()))


def _coincide(one: PeriodicOrbit, other: PeriodicOrbit, near: float) -> bool:
    return one.period == other.period and all(
        abs(a - b) <= near for a, b in zip(one.points, other.points, strict=True)
    )
