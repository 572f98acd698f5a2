"""From results back to the parameters and the maps behind them."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pipeline.analysis.one_map.single_map import Map
from pipeline.errors import InputError
from pipeline.maps.builtin import family_named, is_cnv
from pipeline.maps.expression import Expr
from pipeline.maps.family import Family, from_record
from pipeline.maps.numeric import value_of
from pipeline.studies.origin import dimensions_of, required_family_record, with_parameters

_CNV_COORDINATES = ("b", "c", "alpha", "beta")


def _family_and_values(dataset: xr.Dataset) -> tuple[Family, dict[str, xr.DataArray]]:
    family, known = from_record(required_family_record(dataset)), with_parameters(dataset)
    return family, {name: known[name] for name in family.parameters if name in known.variables}


def map_at(dataset: xr.Dataset, point: dict[str, float]) -> Map:
    family, values = _family_and_values(dataset)
    if is_cnv(family) and point.keys() & _CNV_COORDINATES:
        family = family_named(family.name, point)
    single = {k: v.item() for k, v in values.items() if v.size == 1 and k in family.parameters}
    return Map(family, **single | point)


def with_cnv_coords(dataset: xr.Dataset) -> xr.Dataset:
    family, values = _family_and_values(dataset)
    if not is_cnv(family):
        raise InputError(f"only plcnv and nlcnv have two pairs of coordinates, not {family.name}.")
    if dropped := [name for name in family.parameters if name not in values]:
        raise InputError(f"the coordinate {dropped[0]} was dropped. Select without drop=True.")
    # Chunked like the results, since a coordinate of two axes is as large as a variable.
    sides = {dim: sizes[0] for each in dataset.values() for dim, sizes in each.chunksizes.items()}
    arrays = [value.variable.to_base_variable() for value in values.values()]
    if sides:
        arrays = [array.chunk({d: sides.get(d, -1) for d in array.dims}) for array in arrays]
    order = dimensions_of(dataset)
    return dataset.assign_coords(
        {
            name: xr.apply_ufunc(
                partial(_on_blocks, family.definitions[name], tuple(values)),
                *arrays,
                dask="parallelized",
                output_dtypes=[float],
            ).transpose(*order, missing_dims="ignore")
            for name in _CNV_COORDINATES
            if name in family.definitions
        }
    )


def _on_blocks(expr: Expr, names: tuple[str, ...], *blocks: Any) -> Any:
    value = value_of(expr, dict(zip(names, blocks, strict=True)))
    return np.broadcast_to(value, np.broadcast_shapes(*map(np.shape, blocks)))
