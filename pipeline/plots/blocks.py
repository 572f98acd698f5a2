"""Visit an array block by block, so that it need not fit in memory."""

from collections.abc import Callable
from dataclasses import dataclass

import dask.array
import numpy as np
import xarray as xr

from pipeline.hints import Array

Region = tuple[slice, ...]
Visitor = Callable[[Region, Array], None]


@dataclass
class _Target:
    visit: Visitor

    def __setitem__(self, region: Region, block: Array) -> None:
        if block.size:
            self.visit(region, np.asarray(block))


def visit_blocks(array: xr.DataArray, visit: Visitor) -> None:
    """Call `visit(region, block)` for each block, one at a time and in no fixed order."""
    if array.chunks is None and array.nbytes <= 2**24:
        visit(tuple(slice(0, size) for size in array.shape), array.values)
        return
    blocks = (array if array.chunks else array.chunk("auto")).data
    # The visitor lives in this process, so a cluster's workers cannot call it.
    dask.array.store(blocks, _Target(visit), lock=True, scheduler="threads")  # type: ignore[arg-type]
