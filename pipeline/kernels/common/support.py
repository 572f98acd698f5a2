"""The support of an expanding Lorenz map's invariant density.

Every interval comes to hold the cut, so the support is what a small neighbourhood of the cut sweeps
out. Each half of the neighbourhood is followed until it holds the cut again, and both returns are
added to it, until it stops growing.
"""

import numpy as np

from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.branches import clamp, left, map_at, right
from pipeline.kernels.common.orbit import rounding
from pipeline.maps.family import Family

MAX_IMAGES = 2**21
_MAX_ROUNDS = 10_000


def swept_intervals(family: Family, point: Floats) -> Floats | None:
    """Overlapping intervals, one a row, or None if the slope is too near 1 for a half to return."""
    images = np.empty((MAX_IMAGES, 2))
    count = run_kernel(support_kernel, family, point, images)
    return images[:count] if count else None


@jit
def support_kernel(family: MapTuple, point: Floats, images: Floats) -> int:
    m = map_at(family, point)
    low, high = m.cut - 1024 * rounding(m), m.cut + 1024 * rounding(m)
    for _ in range(_MAX_ROUNDS):
        count, before = 0, (low, high)
        for half in range(2):
            start, end = (m.cut, high) if half else (low, m.cut)
            while not start < m.cut < end:
                if count == len(images):
                    return 0
                images[count, 0], images[count, 1] = start, end
                count += 1
                if start < m.cut:
                    start, end = clamp(m, left(m, start)), clamp(m, left(m, end))
                else:
                    start, end = clamp(m, right(m, start)), clamp(m, right(m, end))
            low, high = min(low, start), max(high, end)
        if (low, high) == before:
            return count
    return 0
