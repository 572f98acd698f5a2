"""Walk a Dataset in row order, a bounded part at a time, so that it need not fit in memory."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

SLAB_POINTS = 2**21


def slabs(dataset: xr.Dataset, points: int = SLAB_POINTS) -> Iterator[xr.Dataset]:
    """Loaded parts that follow one another in the order of the largest variable's dimensions."""
    first = max(dataset.data_vars.values(), key=lambda each: (each.size, each.ndim))
    dims, shape = first.dims, first.shape
    if first.size <= points:
        yield dataset.compute()
        return
    # Axes after the one that is cut into runs stay whole; those before it go value by value.
    cut = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= points)
    run = points // math.prod(shape[cut + 1 :])
    for index in np.ndindex(*shape[:cut]):
        outer = {dim: slice(place, place + 1) for dim, place in zip(dims, index, strict=False)}
        for start in range(0, shape[cut], run):
            yield dataset.isel(outer | {dims[cut]: slice(start, start + run)}).compute()
