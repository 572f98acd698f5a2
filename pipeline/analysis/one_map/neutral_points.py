"""Neutral cycles that hold orbits for so long that the invariant density has no finite integral.

An orbit that lands h from a cycle whose return moves points by h^(1 + a) stays for about h^-a
steps. If it is sent there by a point at which the map has the order v, it lands within h with a
chance of about h^(1/v). The mean stay is infinite just if a v >= 1.
"""

import math
from collections.abc import Iterator

import numpy as np

from pipeline.analysis.one_map.iterated import IteratedMap
from pipeline.analysis.one_map.periodic_orbits import PeriodicOrbit, periodic_orbits
from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.kernels.common.pieces import AT_END, AT_START, END, START

_MOST_STEPS_TO_CYCLE = 3
_LENGTHS = 2.0 ** -np.arange(40, 3, -1)
# An order is measured on the least two lengths whose effect is this share of the domain.
_VISIBLE = 1e-10


def sticky_point(m: IteratedMap, support: Floats) -> float | None:
    """A point of such a cycle in `support`. Periods 1 and 2 are looked at."""
    try:
        orbits = periodic_orbits(m, 2 if len(m._found.pieces) <= 8 else 1)
    except InputError:
        return None
    for orbit in orbits:
        if abs(abs(orbit.multiplier) - 1) > 1e-2 or not _holds(m, support, orbit.points[0]):
            continue
        arrivals = max(_arrival_orders(m, orbit, support), default=1)
        if any((order - 1) * arrivals > 0.999 for order in _escape_orders(m, orbit, support)):
            return orbit.points[0]
    return None


def _escape_orders(m: IteratedMap, orbit: PeriodicOrbit, support: Floats) -> Iterator[float]:
    for side in (-1, 1):
        x = _beside(m, orbit.points[0], side)
        if _holds(m, support, x[len(x) // 2]):
            steps = orbit.period * (2 if orbit.multiplier < 0 else 1)
            yield _order(m, _iterated(m, x, steps) - x)


def _arrival_orders(m: IteratedMap, orbit: PeriodicOrbit, support: Floats) -> Iterator[float]:
    """The map's order at each point outside the cycle that it sends there."""

    def on_cycle(x: float) -> bool:
        return min(abs(x - point) for point in orbit.points) <= _VISIBLE * (m.upper - m.lower)

    for j, row in enumerate(m._found.pieces):
        low, high = sorted(row[[AT_START, AT_END]])
        for point in orbit.points:
            if low < point < high and not any(row[START] <= x <= row[END] for x in orbit.points):
                yield 1
        for joint, side in ((row[START], 1), (row[END], -1)):
            x = np.append(joint, _beside(m, joint, side))
            # What reaches an end of the domain comes from a joint, and is counted there.
            is_end = joint in (m.lower, m.upper)
            if is_end or on_cycle(joint) or not _holds(m, support, x[len(x) // 2]):
                continue
            x = m._found.value(j, x)
            for _ in range(_MOST_STEPS_TO_CYCLE):
                if on_cycle(x[0]):
                    yield _order(m, x[1:] - x[0])
                    break
                x = m(x)


def _beside(m: IteratedMap, x: float, side: int) -> Floats:
    return x + side * (m.upper - m.lower) * _LENGTHS


def _holds(m: IteratedMap, support: Floats, x: float) -> bool:
    near = _VISIBLE * (m.upper - m.lower)
    return bool(((support[:, 0] - near <= x) & (x <= support[:, 1] + near)).any())


def _iterated(m: IteratedMap, x: Floats, steps: int) -> Floats:
    for _ in range(steps):
        x = m(x)
    return x


def _order(m: IteratedMap, effects: Floats) -> float:
    """The power of `_LENGTHS` that `effects` go as."""
    visible = abs(effects)[abs(effects) > _VISIBLE * (m.upper - m.lower)]
    return math.log2(visible[1] / visible[0]) if len(visible) > 1 else math.inf
