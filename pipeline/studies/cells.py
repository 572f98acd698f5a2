"""The cells of a plane, and running a test on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.hints import Array, Floats
from pipeline.kernels.record import CellTest, variables_of
from pipeline.maps.family import Family


def cell_edges(values: Floats) -> Floats:
    """A row (low, high) for each value of an axis, in whatever order the values come.

    A cell reaches halfway to the next value on each side, and ends where the axis ends. Neighbours
    share the same double for their edge, so the cells neither overlap nor leave a gap.
    """
    order = np.argsort(values)
    ordered = values[order]
    halfway = np.clip(ordered[:-1] / 2 + ordered[1:] / 2, ordered[:-1], ordered[1:])
    edges = np.empty((len(values), 2))
    edges[order, 0] = np.concatenate([ordered[:1], halfway])
    edges[order, 1] = np.concatenate([halfway, ordered[-1:]])
    return edges


def run_on_cells(
    test: CellTest, family: Family, fixed: Mapping[str, Any], edges: Mapping[str, Floats]
) -> dict[str, Array]:
    """The test's variables, in the shape that `edges` broadcast to, less their last dimension."""
    spread = np.broadcast_arrays(*edges.values())
    rows = {name: each.reshape(-1, 2) for name, each in zip(edges, spread, strict=True)}
    results = zip(variables_of(test), test._run_cells(family, fixed, rows), strict=True)
    return {each.name: result.reshape(spread[0].shape[:-1]) for each, result in results}
