"""Topological entropy, enclosed from the kneading sequences.

The orbits of the two ends are followed twice. Pushed inward by more than rounding at each step,
they give sequences that allow fewer itineraries than the map has; pushed outward, more. A value is
given only when the bounds from the two pairs are within the tolerance of it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.common.branches import clamp, left, map_at, right, stays_inside
from pipeline.kernels.common.orbit import BROKEN_ORBIT, rounding
from pipeline.kernels.entropy.tower import (
    CLOSED,
    LOG_2,
    NOISE,
    OPEN,
    find_cuts,
    gap,
    has_horseshoe,
    lower_bound,
)
from pipeline.kernels.record import NumericalTest, Variable, setting
from pipeline.maps.family import Family

_ENCLOSED, _NO_OVERLAP, _NO_HORSESHOE, _TOO_SHORT, _ROUNDING, _BROKEN = range(6)
_INNER, _OUTER = range(2)
_FIRST_LENGTH = 64
# With entropy x length past this, the symbols left out weigh too little to be worth reading.
_LONG_ENOUGH = 24
_MAX_PRECISE_LENGTH = 2000


@dataclass(frozen=True, kw_only=True)
class Entropy(NumericalTest):
    """Within `tolerance`, or NaN if `terms` symbols of each kneading sequence cannot show that."""

    name = "entropy"
    _variables = (Variable("entropy", "topological entropy"),)

    tolerance: float = setting(1e-6, least=1e-12, most=0.1)
    terms: int = setting(131_072, least=_FIRST_LENGTH, most=10**7)

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        within = f"within {self.tolerance:g}"
        return {
            _ENCLOSED: f"{within}, from the kneading sequences",
            _NO_OVERLAP: "the ranges of the branches do not overlap",
            _NO_HORSESHOE: "the kneading sequences end in cycles and allow no horseshoe",
            _TOO_SHORT: f"{self.terms:,} symbols leave it open; raise its terms or tolerance",
            _ROUNDING: f"rounding hides its value to {within}; raise its tolerance",
            _BROKEN: BROKEN_ORBIT,
        }[int(results[1])]

    def _compute(self, family: Family, points: Floats) -> tuple[Floats, Codes]:
        entropies, outcomes = np.empty(len(points)), np.empty(len(points), np.int8)
        symbols, cuts = _workspace(self.terms)
        arrays = (symbols, cuts, entropies, outcomes)
        run_kernel(entropy_kernel, family, points, self.tolerance, *arrays)
        for i in np.flatnonzero(outcomes == _ROUNDING):
            length = min(int(2 * _LONG_ENOUGH / entropies[i]), self.terms)
            if length <= _MAX_PRECISE_LENGTH and not family.has_python:
                entropies[i], outcomes[i] = self._in_high_precision(family, points[i], length)
        entropies[outcomes >= _TOO_SHORT] = np.nan
        return entropies, outcomes

    def _in_high_precision(self, family: Family, point: Floats, length: int) -> tuple[float, int]:
        from pipeline.kernels.entropy.kneading import kneading_sequences

        values = dict(zip(family.parameters, point.tolist(), strict=True))
        sequences = kneading_sequences(family, values, length)
        symbols, cuts = _workspace(min(map(len, sequences)))
        symbols[:] = [list(map(int, each[: symbols.shape[2]])) for each in sequences]
        entropy, enclosed = run_kernel(sequences_kernel, family, symbols, cuts, self.tolerance)
        return entropy, _ENCLOSED if enclosed else _ROUNDING


def _workspace(length: int) -> tuple[Array, Array]:
    """Symbols and cutting times, by push (inner, outer), then by ray (from below, from above)."""
    return np.empty((2, 2, length), np.int8), np.empty((2, 2, length + 1), np.int32)


@jit
def entropy_kernel(
    family: MapTuple,
    points: Floats,
    tolerance: float,
    symbols: Array,
    cuts: Array,
    entropies: Floats,
    outcomes: Codes,
) -> None:
    orbits = np.empty((2, 2))
    for i in range(len(points)):
        m = map_at(family, points[i])
        entropies[i], outcomes[i] = _entropy(m, tolerance, symbols, cuts, orbits)


@jit
def sequences_kernel(
    family: MapTuple, symbols: Array, cuts: Array, tolerance: float
) -> tuple[float, bool]:
    return _enclose(symbols, symbols.shape[2], cuts, LOG_2, tolerance)


@jit
def _entropy(
    m: MapTuple, tolerance: float, symbols: Array, cuts: Array, orbits: Floats
) -> tuple[float, int]:
    if left(m, m.lower) >= right(m, m.upper) - rounding(m):
        return 0.0, _NO_OVERLAP
    for push in range(2):
        for ray in range(2):
            symbols[push, ray, 0] = ray
            orbits[push, ray] = m.lower if ray else m.upper

    terms = symbols.shape[2]
    known, length, entropy, cycling_since = np.int64(1), np.int64(_FIRST_LENGTH), 0.0, 0
    while known < terms:
        sound, cycling = _extend(m, orbits, symbols, known, length)
        if not sound:
            return np.nan, _BROKEN
        entropy, enclosed = _enclose(symbols, length, cuts, entropy or LOG_2, tolerance)
        if enclosed and (entropy * length >= _LONG_ENOUGH or length == terms):
            return entropy, _ENCLOSED
        if entropy * length >= 2 * _LONG_ENOUGH:
            return entropy, _ROUNDING
        if cycling and not cycling_since:
            cycling_since = int(length)
        # By now the diagram of two eventually periodic sequences only repeats itself.
        if 0 < 8 * cycling_since <= length and not has_horseshoe(cuts[_OUTER]):
            return 0.0, _NO_HORSESHOE
        known, length = length, min(2 * length, terms)
    return entropy, _TOO_SHORT


@jit
def _extend(
    m: MapTuple, orbits: Floats, symbols: Array, known: int, length: int
) -> tuple[bool, bool]:
    """Whether the orbits kept to the domain, and whether both outer ones are in a cycle."""
    marks = (orbits[_OUTER, 0], orbits[_OUTER, 1])
    sound, cycling = True, 0
    for n in range(known, length):
        for push in range(2):
            for ray in range(2):
                x = clamp(m, orbits[push, ray] + (rounding(m) if push != ray else -rounding(m)))
                symbols[push, ray, n] = x >= m.cut
                orbits[push, ray] = y = right(m, x) if x >= m.cut else left(m, x)
                sound &= stays_inside(m, y)
        cycling |= (orbits[_OUTER, 0] == marks[0]) + 2 * (orbits[_OUTER, 1] == marks[1])
    return sound, cycling == 3


@jit
def _enclose(
    symbols: Array, length: int, cuts: Array, guess: float, tolerance: float
) -> tuple[float, bool]:
    """The entropy of the inner diagram, and whether the map's is within `tolerance` of it."""
    inner, outer = symbols[_INNER], symbols[_OUTER]
    find_cuts(inner, length, cuts[_INNER])
    find_cuts(outer, length, cuts[_OUTER])
    h = lower_bound(inner, length, cuts[_INNER], guess, max(tolerance / 1024, 1e-15))
    enclosed = gap(outer, length, cuts[_OUTER], h + tolerance, CLOSED) > NOISE and (
        h <= tolerance or gap(inner, length, cuts[_INNER], h - tolerance, OPEN) < -NOISE
    )
    return h, enclosed
