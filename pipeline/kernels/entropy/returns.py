"""A quick estimate of a Lorenz map's entropy, from the cutting times alone. `tower` checks it.

Between two cutting times a sequence repeats the start of the other, up to one of the other's
cutting times. So each weighted sum follows from two earlier ones, and no symbol need be read. Near
slope 1 there are thousands of symbols to a cutting time.

Cutting time k of a ray has the row 2 k + ray in `sums`.
"""

import numpy as np

from pipeline.compiler.codegen import bare
from pipeline.compiler.recipes import exp
from pipeline.hints import Array, Floats
from pipeline.kernels.entropy.tower import LOG_2

# The weights of the symbols that differ from the ray's first, of the others, and of the next one.
_AWAY, _HOME, _NEXT = range(3)
_MOST_STEPS = 60


@bare
def link(cuts: Array, links: Array) -> int:
    """List each later cutting time's row, in order of time, with the row that it repeats.

    Returns their number. It stops early at one that repeats none, which only rounding can cause.
    """
    count, below, above = 0, 2, 2
    while count < len(links):
        ray = int(cuts[0, below] < 0 or 0 < cuts[1, above] < cuts[0, below])
        k = above if ray else below
        if cuts[ray, k] < 0:
            break
        span, low, high = cuts[ray, k] - cuts[ray, k - 1], 1, (below if ray else above) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if cuts[1 - ray, middle] < span else (low, middle)
        if cuts[1 - ray, low] != span:
            break
        links[count, 0], links[count, 1] = 2 * k + ray, 2 * low + 1 - ray
        count, below, above = count + 1, below + 1 - ray, above + ray
    return count


@bare
def _gap(links: Array, count: int, sums: Floats, h: float) -> float:
    """As `tower.gap` for an open diagram, with more rounding."""
    t, below, above = exp(-h), 0.0, 0.0
    for first in range(2, 4):
        sums[first, _AWAY], sums[first, _HOME], sums[first, _NEXT] = 0.0, 1.0, t
    for i in range(count):
        row, other = np.uint64(links[i, 0]), np.uint64(links[i, 1])
        before = np.uint64(links[i, 0] - 2)
        weight = sums[before, _NEXT]
        away = sums[before, _AWAY] + weight * sums[other, _HOME]
        home = sums[before, _HOME] + weight * sums[other, _AWAY]
        # Subnormal numbers would be slow.
        weight = weight * sums[other, _NEXT] if weight > 1e-100 else 0.0
        sums[row, _AWAY], sums[row, _HOME], sums[row, _NEXT] = away, home, weight
        mean, ray = away / (away + home), links[i, 0] & 1
        below, above = max(below, mean * (1 - ray)), max(above, mean * ray)
    return 1 - below - above


@bare
def estimate(
    links: Array, count: int, sums: Floats, least: float, guess: float, precision: float
) -> float:
    """The root of the gap, or 0 if it is not above `least`."""
    low, below = least, _gap(links, count, sums, least)
    if not below < -1e-13:
        return 0.0
    high, last, last_value = 1.01 * LOG_2, low, below
    h = min(max(guess, 1.01 * low), high)
    for _ in range(_MOST_STEPS):
        value = _gap(links, count, sums, h)
        low, high = (h, high) if value < 0 else (low, h)
        # The secant through the last two values, unless it leaves the bracket.
        step = value * (last - h) / (value - last_value)
        if abs(step) <= precision:
            return min(h + step, LOG_2)
        last, last_value = h, value
        h = h + step if low < h + step < min(high, 4 * low) else min(2 * low, (low + high) / 2)
    return low
