"""Masks, counts and tables of class codes."""

from collections.abc import Collection, Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from pipeline import codes
from pipeline.analysis.differences import comparable, difference
from pipeline.errors import InputError, unknown
from pipeline.studies.origin import with_parameters
from pipeline.studies.slabs import slabs
from pipeline.studies.verdicts import as_codes

Dims = str | Sequence[str] | None

# No parameter can have this name.
_WORKING = "working values"


def variable_named(dataset: xr.Dataset, name: str) -> xr.DataArray:
    found = [key for key in dataset.data_vars if str(key).casefold() == str(name).casefold()]
    if not found:
        raise unknown("variable", name, map(str, dataset.data_vars))
    return as_codes(dataset[name if name in found else found[0]])


def _flags(array: xr.DataArray) -> dict[int, str]:
    if not (flags := codes.flags_of(array.attrs)):
        raise InputError(f"{array.name} holds numbers, not verdicts. Use xarray's own methods.")
    return flags


def _dims(array: xr.DataArray, dim: Dims) -> list[Hashable]:
    dims = list(array.dims if dim is None else [dim] if isinstance(dim, str) else dim)
    for name in dims:
        if name not in array.dims:
            raise unknown("axis", name, map(str, array.dims))
    return dims


def mask(array: xr.DataArray, meaning: str) -> xr.DataArray:
    """Besides each flag meaning there is "admissible": any point that has a result."""
    by_meaning = {name: code for code, name in _flags(array).items()}
    key = str(meaning).casefold().replace(" ", "_")
    if key not in (*by_meaning, "admissible"):
        raise unknown("meaning", meaning, [*by_meaning, "admissible"])
    found = array >= 0 if key == "admissible" else array == by_meaning[key]
    return found.drop_attrs(deep=False)


def counts(array: xr.DataArray, dim: Dims) -> xr.DataArray:
    meanings, dims = list(_flags(array).values()), _dims(array, dim)
    each = [mask(array, meaning).astype(np.int8).sum(dims).astype(int) for meaning in meanings]
    label = unused_name("meaning", {*each[0].coords, *each[0].dims})
    stacked = xr.Variable.concat([counted.variable for counted in each], label)
    found = xr.DataArray(stacked, each[0].coords, name=array.name)
    return found.assign_coords({label: meanings}).compute()


def unused_name(name: str, taken: Collection[Hashable]) -> str:
    while name in taken:
        name += "_"
    return name


def unstacked(dataset: xr.Dataset) -> xr.Dataset:
    """With the levels of each stacked dimension as plain coordinates along it."""
    indexes = dataset.indexes
    return dataset.reset_index([k for k in dataset.dims if k in indexes and indexes[k].nlevels > 1])


def fraction(array: xr.DataArray, meaning: str, dim: Dims) -> xr.DataArray:
    """Of the admissible area: on an uneven axis a point weighs as much as its cell is wide."""
    admissible = mask(array, "admissible")
    part, whole = mask(array, meaning) & admissible, admissible
    for axis in _dims(array, dim):
        weights = xr.DataArray(_weights(array, axis), dims=[axis])
        part, whole = (part * weights).sum([axis]), (whole * weights).sum([axis])
    return (part.astype(float) / whole.where(whole > 0)).rename(array.name).compute()


def _weights(array: xr.DataArray, axis: Hashable) -> np.ndarray:
    """Text labels and scattered points all weigh the same. Stacked axes keep their cells."""
    weights = np.ones(array.sizes[axis])
    if (index := array.indexes.get(axis)) is None:
        return weights
    for level in range(index.nlevels):
        values = np.asarray(index.get_level_values(level))
        if values.dtype.kind in "iuf" and np.isfinite(values).all():
            distinct, places = np.unique(values, return_inverse=True)
            weights *= np.gradient(distinct)[places] if len(distinct) > 1 else 1
    # Ranges that were joined may both have their common end.
    labels = index.factorize(use_na_sentinel=False)[0]
    return weights / np.bincount(labels)[labels]


def confusion(first: xr.DataArray, second: xr.DataArray) -> pd.DataFrame:
    first, second = comparable(first, second)
    size, least = len(codes.VERDICTS), min(codes.VERDICTS)
    cells = np.zeros(size * size, int)
    pairs = (first.variable - least) * size + (second.variable - least)
    for slab in slabs(xr.Dataset({_WORKING: pairs})):
        cells += np.bincount(slab[_WORKING].values.ravel(), minlength=len(cells))
    meanings = [codes.VERDICTS[code] for code in sorted(codes.VERDICTS)]
    rows, columns = (pd.Index(meanings, name=each.name) for each in (first, second))
    return pd.DataFrame(cells.reshape(size, size), rows, columns)


def disagreements(dataset: xr.Dataset, first: xr.DataArray, second: xr.DataArray) -> pd.DataFrame:
    """A row for each point where one says yes and the other no, with every variable there."""
    marked = difference(first, second).isin([codes.ONLY_FIRST, codes.ONLY_SECOND]).variable
    dataset = unstacked(with_parameters(dataset).drop_dims(set(dataset.dims) - set(marked.dims)))
    tables = []
    for slab in slabs(dataset.assign({_WORKING: marked})):
        differs = slab[_WORKING].variable
        columns = {name: slab[name].variable for name in (*dataset.coords, *dataset.data_vars)}
        spread = {name: each.set_dims(dict(differs.sizes)) for name, each in columns.items()}
        tables.append(pd.DataFrame({name: a.values[differs.values] for name, a in spread.items()}))
    return pd.concat(tables, ignore_index=True)
