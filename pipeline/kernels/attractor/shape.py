"""What the graph alone says about a map's attractors."""

import numpy as np

from pipeline.compiler.codegen import bare, inline
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import END, START, piece_of, value

_CELLS = 32
_ROUNDS = 256


@bare
def chords(m: MapTuple, p: Floats, j: int) -> tuple[float, float, float]:
    """The least and greatest steepness over equal cells of a piece, and where it is least."""
    width = (p[j, END] - p[j, START]) / _CELLS
    least, greatest, place = np.inf, 0.0, p[j, START]
    before = value(m, p, j, p[j, START])
    for cell in range(1, _CELLS + 1):
        x = p[j, START] + cell * width
        after = value(m, p, j, x)
        steepness = abs(after - before) / width
        if steepness < least:
            least, place = steepness, x - width / 2
        greatest, before = max(greatest, steepness), after
    return least, greatest, place


@inline
def straight_slopes(m: MapTuple, p: Floats) -> tuple[float, float]:
    """The least and greatest steepness if every piece is straight, and else NaN."""
    least, greatest = np.inf, 0.0
    for j in range(len(p)):
        low, high, _ = chords(m, p, j)
        if not high - low <= 1e-9 * high:
            return np.nan, np.nan
        least, greatest = min(least, low), max(greatest, high)
    return least, greatest


@bare
def one_to_one_part(m: MapTuple, p: Floats) -> tuple[float, float, bool]:
    """An interval that every orbit enters and that f maps one-to-one into itself, and if onto.

    Such a map has no chaos. The ends are NaN if the hulls of the domain's images show none.
    """
    low, high = m.lower, m.upper
    for _ in range(_ROUNDS):
        first, last = piece_of(p, low), piece_of(p, high)
        least, greatest, covered, overlap = np.inf, -np.inf, 0.0, 0.0
        for j in range(first, last + 1):
            a, b = _image(m, p, j, low, high)
            least, greatest, covered = min(least, a), max(greatest, b), covered + (b - a)
            for k in range(first, j):
                if overlap > 4 * rounding(m):
                    break
                c, d = _image(m, p, k, low, high)
                overlap = max(overlap, min(b, d) - max(a, c))
        if least <= low and high <= greatest and overlap > 4 * rounding(m):
            break
        if overlap <= 4 * rounding(m):
            return least, greatest, covered >= high - low - 4 * len(p) * rounding(m)
        low, high = max(low, least), min(high, greatest)
    return np.nan, np.nan, False


@bare
def _image(m: MapTuple, p: Floats, j: int, low: float, high: float) -> tuple[float, float]:
    a, b = value(m, p, j, low), value(m, p, j, high)
    return min(a, b), max(a, b)
