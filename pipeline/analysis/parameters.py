"""From results back to the parameters and the maps behind them."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pipeline.analysis.one_map.single_map import Map
from pipeline.errors import InputError, is_number
from pipeline.maps.builtin import family_named, is_cnv
from pipeline.maps.expression import Expr, names
from pipeline.maps.family import Family, from_record
from pipeline.maps.numeric import value_of
from pipeline.studies.fixed import read_formulas, with_formulas
from pipeline.studies.origin import dimensions_of, required_family_record, with_parameters

_CNV_COORDINATES = ("b", "c", "alpha", "beta")


def _family_and_values(dataset: xr.Dataset) -> tuple[Family, dict[str, xr.DataArray]]:
    family, known = from_record(required_family_record(dataset)), with_parameters(dataset)
    return family, {name: known[name] for name in family.parameters if name in known.variables}


def map_at(dataset: xr.Dataset, point: dict[str, Any]) -> Map:
    family = from_record(required_family_record(dataset))
    places = {k: v for k, v in point.items() if k in dataset.dims and k not in family.parameters}
    given = {name: value for name, value in point.items() if name not in places}
    try:
        dataset = dataset.sel(places)
    except (LookupError, TypeError):
        raise InputError(f"these data have nothing at {places}.") from None
    family, values = _family_and_values(dataset)
    single = {name: each.values.item() for name, each in values.items() if each.size == 1}
    if given:
        trees = _true_formulas(family, values)
        inputs = {name: value for name, value in single.items() if name not in trees}
        numbers = {name: value for name, value in given.items() if is_number(value)}
        found = with_formulas(inputs | numbers, trees)
        single = inputs | {name: float(found[name]) for name in trees if name in found}
    if is_cnv(family) and given.keys() & _CNV_COORDINATES:
        family = family_named(family.name, given)
    return Map(family, **{k: v for k, v in single.items() if k in family.parameters} | given)


def _true_formulas(family: Family, values: dict[str, xr.DataArray]) -> dict[str, Expr]:
    """Those that hold at the corners of the data: joined curves keep the first one's formula."""
    texts = {name: a.attrs["formula"] for name, a in values.items() if "formula" in a.attrs}
    if not texts or not all(each.size for each in values.values()):
        return {}
    corners = [each.variable[([0, -1],) * each.ndim] for each in values.values()]
    spread = xr.broadcast(*(xr.DataArray(each.values, dims=each.dims) for each in corners))
    at = {name: each.values for name, each in zip(values, spread, strict=True)}
    return {
        name: tree
        for name, tree in read_formulas(family, texts).items()
        if names(tree) <= at.keys()
        and np.allclose(value_of(tree, at), at[name], rtol=1e-13, atol=0, equal_nan=True)
    }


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


def _on_blocks(expr: Expr, parameters: tuple[str, ...], *blocks: Any) -> Any:
    value = value_of(expr, dict(zip(parameters, blocks, strict=True)))
    return np.broadcast_to(value, np.broadcast_shapes(*map(np.shape, blocks)))
