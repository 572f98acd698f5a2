"""The entropy of a Lorenz map, enclosed from its kneading sequences.

The orbits of the two ends are followed twice. Pushed inward by more than rounding at each step,
they give sequences that allow fewer itineraries than the map has; pushed outward, more. A value is
given only when the bounds from the two pairs are within the tolerance of it.
"""

import numpy as np

from pipeline.compiler.codegen import inline, jit
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.common.branches import clamp, left, map_at, right, stays_inside
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.entropy.outcomes import (
    BROKEN,
    ENCLOSED,
    FIRST_LENGTH,
    LONG_ENOUGH,
    NO_HORSESHOE,
    NO_OVERLAP,
    ROUNDING,
    TOO_SHORT,
)
from pipeline.kernels.entropy.returns import estimate, link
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

_INNER, _OUTER = range(2)
_MOST_LINKS = 2**18


def workspace(length: int) -> tuple[Array, Array]:
    """Symbols and cutting times, by push (inner, outer), then by ray (from below, from above)."""
    return np.empty((2, 2, length), np.int8), np.empty((2, 2, length + 1), np.int32)


@jit
def entropy_kernel(
    family: MapTuple,
    points: Floats,
    settings: tuple[float, bool],
    symbols: Array,
    cuts: Array,
    entropies: Floats,
    outcomes: Codes,
) -> None:
    tolerance, estimates = settings
    orbits = np.empty((2, 2))
    links, sums = np.empty((_MOST_LINKS, 2), np.int32), np.empty((2 * _MOST_LINKS + 6, 3))
    for i in range(len(points)):
        m = map_at(family, points[i])
        if left(m, m.lower) >= right(m, m.upper) - rounding(m):
            entropies[i], outcomes[i] = 0.0, NO_OVERLAP
            continue
        entropies[i], outcomes[i] = np.nan, ROUNDING
        if estimates:
            found = _by_estimate(m, tolerance, symbols, cuts, orbits, links, sums)
            entropies[i], outcomes[i] = found
        if outcomes[i] == ROUNDING:
            entropies[i], outcomes[i] = _by_search(m, tolerance, symbols, cuts, orbits)


@jit
def sequences_kernel(
    family: MapTuple, symbols: Array, cuts: Array, tolerance: float
) -> tuple[float, bool]:
    return _enclose(family, symbols, symbols.shape[2], cuts, LOG_2, tolerance)


@jit
def _by_estimate(
    m: MapTuple,
    tolerance: float,
    symbols: Array,
    cuts: Array,
    orbits: Floats,
    links: Array,
    sums: Floats,
) -> tuple[float, int]:
    """The usual case, of a positive entropy. ROUNDING leaves the map to the slower search."""
    _start(m, orbits, symbols)
    terms, known, length, h = symbols.shape[2], np.int64(1), np.int64(FIRST_LENGTH), 0.0
    while known < terms and h * known < 2 * LONG_ENOUGH:
        sound, cycling = _extend(m, orbits, symbols, known, length)
        find_cuts(symbols[_INNER], length, cuts[_INNER])
        if not sound or cuts[_INNER, 0, 1] != 1 or cuts[_INNER, 1, 1] != 1:
            break
        count = link(cuts[_INNER], links)
        # At first the share of the steps that are cutting times is a fair guess.
        least, guess = max(0.999 * h, 0.5 / length), 1.01 * h if h else count / (2 * length)
        h = max(h, estimate(links, count, sums, least, guess, tolerance / 1024))
        if cycling and not h:
            break
        if h * length >= LONG_ENOUGH or length == terms:
            find_cuts(symbols[_OUTER], length, cuts[_OUTER])
            if _is_near(m, symbols, length, cuts, h, tolerance):
                return h, ENCLOSED
            # Far beyond rounding, the entropy is too small for all the symbols there are.
            if gap(m, symbols[_INNER], length, cuts[_INNER], 4 / length, OPEN) > 64 * NOISE:
                return h, TOO_SHORT
        wanted = int(min((LONG_ENOUGH + 1) / h, 4 * length)) if h else 4 * length
        known, length = length, min(max(wanted, length + length // 4), terms)
    return h, ROUNDING


@jit
def _by_search(
    m: MapTuple, tolerance: float, symbols: Array, cuts: Array, orbits: Floats
) -> tuple[float, int]:
    _start(m, orbits, symbols)
    terms = symbols.shape[2]
    known, length, entropy, cycling_since = np.int64(1), np.int64(FIRST_LENGTH), 0.0, 0
    while known < terms:
        sound, cycling = _extend(m, orbits, symbols, known, length)
        if not sound:
            return np.nan, BROKEN
        entropy, enclosed = _enclose(m, symbols, length, cuts, entropy or LOG_2, tolerance)
        if enclosed and (entropy * length >= LONG_ENOUGH or length == terms):
            return entropy, ENCLOSED
        if entropy * length >= 2 * LONG_ENOUGH:
            return entropy, ROUNDING
        if cycling and not cycling_since:
            cycling_since = int(length)
        # By now the diagram of two eventually periodic sequences only repeats itself.
        if 0 < 8 * cycling_since <= length and not has_horseshoe(cuts[_OUTER]):
            return 0.0, NO_HORSESHOE
        known, length = length, min(2 * length, terms)
    return entropy, TOO_SHORT


@jit
def _start(m: MapTuple, orbits: Floats, symbols: Array) -> None:
    for push in range(2):
        for ray in range(2):
            symbols[push, ray, 0] = ray
            orbits[push, ray] = m.lower if ray else m.upper


@jit
def _extend(
    m: MapTuple, orbits: Floats, symbols: Array, known: int, length: int
) -> tuple[bool, bool]:
    """Whether the orbits kept to the domain, and whether both outer ones are in a cycle."""
    # Four scalars stay in registers, where the four orbits overlap in time.
    a, b, c, d = orbits[_INNER, 0], orbits[_INNER, 1], orbits[_OUTER, 0], orbits[_OUTER, 1]
    marks, push = (c, d), rounding(m)
    sound, cycling = True, 0
    for n in range(known, length):
        a, symbols[_INNER, 0, np.uint64(n)] = _step(m, a - push)
        b, symbols[_INNER, 1, np.uint64(n)] = _step(m, b + push)
        c, symbols[_OUTER, 0, np.uint64(n)] = _step(m, c + push)
        d, symbols[_OUTER, 1, np.uint64(n)] = _step(m, d - push)
        sound &= stays_inside(m, a) & stays_inside(m, b) & stays_inside(m, c) & stays_inside(m, d)
        cycling |= (c == marks[0]) + 2 * (d == marks[1])
    orbits[_INNER, 0], orbits[_INNER, 1], orbits[_OUTER, 0], orbits[_OUTER, 1] = a, b, c, d
    return sound, cycling == 3


@inline
def _step(m: MapTuple, x: float) -> tuple[float, bool]:
    x = clamp(m, x)
    return right(m, x) if x >= m.cut else left(m, x), x >= m.cut


@jit
def _enclose(
    m: MapTuple, symbols: Array, length: int, cuts: Array, guess: float, tolerance: float
) -> tuple[float, bool]:
    """The entropy of the inner diagram, and whether the map's is within `tolerance` of it."""
    find_cuts(symbols[_INNER], length, cuts[_INNER])
    find_cuts(symbols[_OUTER], length, cuts[_OUTER])
    h = lower_bound(m, symbols[_INNER], length, cuts[_INNER], guess, max(tolerance / 1024, 1e-15))
    return h, _is_near(m, symbols, length, cuts, h, tolerance)


@jit
def _is_near(
    m: MapTuple, symbols: Array, length: int, cuts: Array, h: float, tolerance: float
) -> bool:
    return gap(m, symbols[_OUTER], length, cuts[_OUTER], h + tolerance, CLOSED) > NOISE and (
        h <= tolerance
        or gap(m, symbols[_INNER], length, cuts[_INNER], h - tolerance, OPEN) < -NOISE
    )
