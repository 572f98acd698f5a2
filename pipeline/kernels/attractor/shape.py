"""What the graph alone says about a map's attractors."""

import numpy as np

from pipeline.compiler.codegen import bare, inline
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.branches import slack, step
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import AT_END, AT_START, END, START, piece_of, slope, value
from pipeline.maps.pieces.table import SEGMENT_COUNT

_CELLS = 32
_ROUNDS = 256


@bare
def is_circle_map(m: MapTuple, p: Floats) -> bool:
    """Whether the two ends of the domain are one point: they have one image, and the map wraps."""
    if not abs(step(m, m.upper) - step(m, m.lower)) <= slack(m):
        return False
    # Between two fixed ends it need not jump.
    wraps = p[0, AT_START] == m.lower and p[-1, AT_END] == m.upper
    for j in range(len(p) - 1):
        wraps |= abs(p[j, AT_END] - p[j + 1, AT_START]) == m.upper - m.lower
    return wraps


@inline
def flattest(m: MapTuple, p: Floats, j: int) -> float:
    """Where the slope of a piece is least in size, going by samples."""
    start, width, cells = p[j, START], p[j, END] - p[j, START], 4 * _CELLS
    for _ in range(2):
        least, best = np.inf, 0
        for cell in range(cells):
            steepness = abs(slope(m, p, j, start + width * (cell + 0.5) / cells))
            if steepness < least:
                least, best = steepness, cell
        start, width, cells = start + width * best / cells, width / cells, _CELLS
    return start + width / 2


@bare
def straight_slopes(m: MapTuple, p: Floats) -> tuple[float, float]:
    """The least and greatest steepness if every piece is straight, going by chords, or else NaN."""
    least, greatest = np.inf, 0.0
    for j in range(len(p)):
        width, rise = p[j, END] - p[j, START], p[j, AT_END] - p[j, AT_START]
        for cell in range(1, _CELLS):
            y = value(m, p, j, p[j, START] + width * cell / _CELLS)
            bend = abs(y - p[j, AT_START] - rise * cell / _CELLS)
            if p[j, SEGMENT_COUNT] > 1 or not bend <= 1e-12 * abs(rise) + 16 * rounding(m):
                return np.nan, np.nan
        least, greatest = min(least, abs(rise) / width), max(greatest, abs(rise) / width)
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
