"""All periodic orbits up to a given period, whether or not they attract.

The points that visit the same pieces in turn, a word, form an interval: a cylinder. On it the
iterate is continuous and monotone. The words are walked depth first, and each orbit is found as a
fixed point of an iterate, in the cylinder of its least point.
"""

import numpy as np

from pipeline.compiler.codegen import bare, jit
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.attractor.fixed_points import (
    PERIOD,
    PIECE,
    POINT,
    SLOPE,
    TOO_MANY,
    add_fixed_points,
    along,
    lacks_its_end,
)
from pipeline.kernels.attractor.shape import is_circle_map
from pipeline.kernels.common.branches import map_at, slack
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import (
    END,
    START,
    Table,
    piece_of,
    pieces_at,
    slope,
    value,
)

_MOST_WORDS = 2_000_000


@jit
def periodic_kernel(family: MapTuple, point: Floats, table: Table, up_to: int, rows: Floats) -> int:
    m, p = map_at(family, point), pieces_at(table, 0)
    # Entry n is for the word's first n letters: their cylinder, and its image.
    word, ends = np.empty(up_to + 1, np.int64), np.empty((up_to + 1, 4))
    ends[0, 0] = ends[0, 2] = m.lower
    ends[0, 1] = ends[0, 3] = m.upper
    n, count, words = 0, 0, 0
    for j in range(len(p)):
        count = _add_cycle_of_joint(m, p, j, up_to, rows, np.int64(count))
    word[0] = -1
    while n >= 0:
        word[n] += 1
        if n == up_to or word[n] == len(p):
            n -= 1
        elif _extend(m, p, word[: n + 1], ends[n], ends[n + 1]):
            n, words = n + 1, words + 1
            count = add_fixed_points(m, p, word[:n], ends[n], rows, np.int64(count))
            if count < 0 or words > _MOST_WORDS:
                return min(count, TOO_MANY)
            word[n] = word[0] - 1
    return count


@bare
def _add_cycle_of_joint(
    m: MapTuple, p: Floats, first: int, up_to: int, rows: Floats, count: int
) -> int:
    """The start of a piece may be periodic with a word that no neighbour of it follows."""
    j, x, noise = first, p[first, START], 0.0
    for n in range(min(up_to, len(rows) - count)):
        stretch = slope(m, p, j, x)
        rows[count + n, POINT], rows[count + n, PIECE], rows[count + n, SLOPE] = x, j, stretch
        x, noise = value(m, p, j, x), (abs(stretch) * noise if noise else 0.0) + 2 * rounding(m)
        if np.isnan(stretch) or not noise < 1e-3 * slack(m):
            break
        x = m.lower if m.upper - x <= noise and is_circle_map(m, p) else x
        if m.upper - x <= noise and lacks_its_end(m, p, len(p) - 1):
            break
        j = piece_of(p, x + noise)
        if x - p[j, START] <= noise:
            x, noise = p[j, START], 0.0
            if j == first:
                for row in range(count, count + n + 1):
                    rows[row, PERIOD] = n + 1
                return count + n + 1
    return count


@bare
def _extend(m: MapTuple, p: Floats, word: Array, before: Floats, after: Floats) -> bool:
    """Find the word's cylinder from that of all but its last letter, if it may hold an orbit."""
    j, a, b, at_a, at_b = word[-1], before[0], before[1], before[2], before[3]
    low, high = max(min(at_a, at_b), p[j, START]), min(max(at_a, at_b), p[j, END])
    is_sliver = high - low <= 4 * rounding(m) and j != piece_of(p, (at_a + at_b) / 2)
    if is_sliver or high < a - slack(m):
        return False
    to_a, to_b = (low, high) if at_a <= at_b else (high, low)
    if to_a != at_a:
        a = _preimage(m, p, word[:-1], before[0], before[1], to_a, at_a < at_b)
    if to_b != at_b:
        b = _preimage(m, p, word[:-1], before[1], before[0], to_b, at_b < at_a)
    after[0], after[1], after[2], after[3] = a, b, value(m, p, j, to_a), value(m, p, j, to_b)
    return True


@bare
def _preimage(
    m: MapTuple, p: Floats, word: Array, outside: float, inside: float, y: float, rises: bool
) -> float:
    """The last double, from `outside`, whose image has not passed y. `rises` is going inward."""
    if len(word) == 0:
        return y
    for _ in range(80):
        middle = (outside + inside) / 2
        if not min(outside, inside) < middle < max(outside, inside):
            break
        image = along(m, p, word, middle)
        if (image <= y) if rises else (image >= y):
            outside = middle
        else:
            inside = middle
    return outside
