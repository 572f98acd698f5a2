"""The fixed points of an iterate on one of its cylinders, and their orbits."""

import numpy as np

from pipeline.compiler.codegen import bare, inline
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.attractor.shape import is_circle_map
from pipeline.kernels.common.branches import slack, step
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import (
    AT_END,
    END,
    JOINT,
    JUMP,
    START,
    slope,
    value,
)

# Columns of the results, which have a row for each point of each orbit.
PERIOD, POINT, PIECE, SLOPE = range(4)
# A search gives the number of rows, or one of these.
TOO_MANY, TOO_STEEP, CONTINUUM = -1, -2, -3

# The finest cells into which a cylinder is divided.
_CELLS = 2**16


@bare
def along(m: MapTuple, p: Floats, word: Array, x: float) -> float:
    for j in word:
        x = value(m, p, j, x)
    return x


@bare
def add_fixed_points(
    m: MapTuple, p: Floats, word: Array, ends: Floats, rows: Floats, count: int
) -> int:
    """Cross the cylinder, in long strides where monotony rules a fixed point out."""
    u, last, at_u = ends[0], ends[1], ends[2]
    stretch = abs(ends[3] - at_u) / (last - u) if last > u else 0.0
    noise = rounding(m) * (len(word) + 4 * stretch)
    if noise > 1e-4 * (m.upper - m.lower):
        return TOO_STEEP
    cell, stride = max((last - u) / _CELLS, rounding(m) / 4), last - u
    # A run of nodes that are fixed within rounding stands for one point: the most nearly fixed.
    run, best, least = int(abs(at_u - u) <= noise), u, abs(at_u - u)
    t, miss_at_t = u, 0.0
    while u < last and count >= 0:
        v = min(u + stride, last)
        at_v = ends[3] if v == last else along(m, p, word, v)
        is_clear = min(at_u, at_v) > v + noise or max(at_u, at_v) < u - noise
        if not is_clear and stride > cell:
            stride /= 2
            continue
        if abs(at_v - v) <= noise:
            if not run or abs(at_v - v) < least:
                best, least = v, abs(at_v - v)
            run += 1
            if run > _CELLS // 16:
                return CONTINUUM
        elif run:
            run, count = 0, _add_orbit(m, p, word, best, noise, cell, rows, count)
        elif (at_u > u) != (at_v > v):
            root = _root(m, p, word, u, v, at_u > u)
            count = _add_orbit(m, p, word, root, noise, cell, rows, count)
        elif abs(miss_at_t) > abs(at_u - u) <= abs(at_v - v) and (miss_at_t > 0) == (at_u > u):
            count = _add_grazing(m, p, word, t, v, at_u > u, noise, cell, rows, count)
        t, miss_at_t = u, (0.0 if is_clear else at_u - u)
        u, at_u, stride = v, at_v, 2 * stride if is_clear else stride
    return _add_orbit(m, p, word, best, noise, cell, rows, count) if run and count >= 0 else count


@bare
def _add_grazing(
    m: MapTuple,
    p: Floats,
    word: Array,
    first: float,
    last: float,
    above: bool,
    noise: float,
    cell: float,
    rows: Floats,
    count: int,
) -> int:
    """Where the graph comes nearest to the diagonal it may touch it, or cross it twice."""
    u, v, side = first, last, 1.0 if above else -1.0
    for _ in range(80):
        a, b = u + (v - u) / 3, v - (v - u) / 3
        if side * (along(m, p, word, a) - a) < side * (along(m, p, word, b) - b):
            v = b
        else:
            u = a
    miss = side * (along(m, p, word, u) - u)
    if miss > noise:
        return count
    if miss >= -noise:
        return _add_orbit(m, p, word, u, noise, cell, rows, count)
    count = _add_orbit(m, p, word, _root(m, p, word, first, u, above), noise, cell, rows, count)
    return _add_orbit(m, p, word, _root(m, p, word, u, last, not above), noise, cell, rows, count)


@bare
def _root(m: MapTuple, p: Floats, word: Array, u: float, v: float, above: bool) -> float:
    for _ in range(60):
        middle = (u + v) / 2
        if not u < middle < v:
            break
        if (along(m, p, word, middle) > middle) == above:
            u = middle
        else:
            v = middle
    return u


@bare
def _add_orbit(
    m: MapTuple,
    p: Floats,
    word: Array,
    start: float,
    noise: float,
    cell: float,
    rows: Floats,
    count: int,
) -> int:
    """Write the orbit, unless `start` is not its least point, or it has a shorter period."""
    period, x = len(word), start
    if count < 0 or count + period > len(rows):
        return TOO_MANY
    error = rounding(m) * (period + 4)
    for n in range(period):
        j, is_divisor = word[n], n > 0 and period % n == 0
        if is_divisor and abs(x - start) <= 2 * error + (2 * cell if _repeats(word, n) else 0.0):
            return count
        if x < start or (p[j, END] - x <= error and lacks_its_end(m, p, j)):
            return count
        rows[count + n, PERIOD], rows[count + n, POINT] = period, x
        rows[count + n, PIECE], rows[count + n, SLOPE] = j, slope(m, p, j, x)
        if np.isnan(rows[count + n, SLOPE]):
            # The formula for the slope of x*x^0.5 has no value at 0, but it has a limit.
            inward = rounding(m) if x - p[j, START] < p[j, END] - x else -rounding(m)
            rows[count + n, SLOPE] = slope(m, p, j, x + inward)
        x = value(m, p, j, x)
        error = min(noise, max(abs(rows[count + n, SLOPE]), 1.0) * error + rounding(m))
    return count + period


@inline
def _repeats(word: Array, length: int) -> bool:
    same = True
    for n in range(length, len(word)):
        same &= word[n] == word[n - length]
    return same


@inline
def lacks_its_end(m: MapTuple, p: Floats, j: int) -> bool:
    """A cut belongs to the piece on its right, and 2x mod 1 does not fix 1."""
    if j < len(p) - 1:
        return p[j, JOINT] == JUMP
    return is_circle_map(m, p) or abs(step(m, m.upper) - p[j, AT_END]) > slack(m)
