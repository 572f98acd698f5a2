"""Bounds on entropy from the first symbols of the two kneading sequences.

The Markov diagram (Hofbauer's tower) has a ray of intervals for each sequence. At a cutting time,
where the interval holds the cut, an edge leads to the other ray. Weigh symbol i by exp(-h i). Then
h is at least the diagram's entropy exactly when no mean of the sequence from below, taken up to a
cutting time, is above such a mean of the sequence from above.

The gap between the means tends to (1 - t) times the kneading determinant at t = exp(-h). But it
changes sign once only, however close together the determinant's roots are.

`symbols[0]` is the sequence from below (01...), `symbols[1]` from above (10...). `cuts[ray]` lists
the ray's cutting times, from 0, and ends with -1.
"""

import math

from pipeline.compiler.codegen import elementary, inline, jit
from pipeline.hints import Array, MapTuple

LOG_2 = 0.6931471805599453
# A smaller gap may be rounding error.
NOISE = 2.0**-50
# Floats, since numba would compile `gap` once for True and once for False.
OPEN, CLOSED = 0.0, 1.0

_exp, _expm1 = elementary("exp"), elementary("expm1")


@jit
def find_cuts(symbols: Array, length: int, cuts: Array) -> None:
    """A ray is cut where it stops repeating the other sequence, which then starts again."""
    for ray in range(2):
        cuts[ray, 0] = count = last = 0
        for n in range(1, length):
            if symbols[ray, n] != symbols[1 - ray, n - last]:
                # The two ends have crossed, as in a map with a gap: the interval is empty.
                if symbols[ray, n] == ray:
                    break
                count += 1
                cuts[ray, count] = last = n
        cuts[ray, count + 1] = -1


@jit
def gap(m: MapTuple, symbols: Array, length: int, cuts: Array, h: float, ending: float) -> float:
    """Negative if `h` is below the diagram's entropy.

    An OPEN diagram stops at `length`, which gives a lower bound. In a CLOSED one all later symbols
    are taken to be the worst, which gives an upper bound.
    """
    t = _exp(m, -h)
    # Past this the weights change nothing, and would soon be slow subnormal numbers.
    reach = min(length - 1, int(min(60 / h, 1e18)))
    room = 1.0
    for ray in range(2):
        weight, total, away, most, next_cut = 1.0, (1.0, 0.0), (0.0, 0.0), 0.0, 1
        for n in range(1, reach + 1):
            if n == cuts[ray, next_cut]:
                most = max(most, (away[0] + away[1]) / (total[0] + total[1]))
                next_cut += 1
            weight *= t
            total, away = _add(total, weight), _add(away, weight * (symbols[ray, n] ^ ray))
        if ending == CLOSED or cuts[ray, next_cut] > reach:
            unread = ending * weight / _expm1(m, h)
            most = max(most, (away[0] + (away[1] + unread)) / (total[0] + (total[1] + unread)))
        room -= most
    return room


@inline
def _add(running: tuple[float, float], term: float) -> tuple[float, float]:
    """A sum of falling terms, with what rounding took from it. Plain sums would outgrow NOISE."""
    rounded = running[0] + term
    return rounded, running[1] + (term - (rounded - running[0]))


@jit
def lower_bound(
    m: MapTuple, symbols: Array, length: int, cuts: Array, guess: float, precision: float
) -> float:
    """The entropy of the diagram up to `length`, or 0 if rounding hides it."""
    high, low = LOG_2, min(guess, LOG_2)
    above, below = math.nan, gap(m, symbols, length, cuts, low, OPEN)
    while below > -NOISE:
        # Two cycles through one interval give more than this.
        if low * length < LOG_2 / 2:
            return 0.0
        high, above, low = low, below, low / 1.5
        below = gap(m, symbols, length, cuts, low, OPEN)
    while math.isnan(above):
        high = low * 1.25
        value = gap(m, symbols, length, cuts, high, OPEN)
        if value < 0:
            low, below = high, value
        else:
            above = value

    # False position with the Illinois rule; every fourth step halves, so it cannot stall.
    moved = steps = 0
    while high - low > precision:
        steps += 1
        share = below / (below - above) if steps % 4 else 0.5
        h = min(max(low + share * (high - low), low + precision / 2), high - precision / 2)
        value = gap(m, symbols, length, cuts, h, OPEN)
        if value < 0:
            low, below, above, moved = h, value, above / 2 if moved < 0 else above, -1
        else:
            high, above, below, moved = h, value, below / 2 if moved > 0 else below, 1
    return min(high, LOG_2)


@jit
def has_horseshoe(cuts: Array) -> bool:
    """Whether the entropy is positive: some cutting edge lies on two different cycles."""
    for ray in range(2):
        own, other = cuts[ray], cuts[1 - ray]
        k = 1
        while own[k] > 0:
            cycles, j = 0, 1
            while other[j] > 0:
                # Each of the two edges lands at or before the start of the other.
                cycles += (own[k] - own[k - 1] < other[j]) & (other[j] - other[j - 1] < own[k])
                j += 1
            if cycles > 1:
                return True
            k += 1
    return False
