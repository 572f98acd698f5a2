"""Masks, counts and tables of class codes."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from pipeline import codes
from pipeline.analysis.differences import check_comparable, difference
from pipeline.analysis.slabs import slabs
from pipeline.errors import InputError, unknown

Dims = str | Sequence[str] | None


def variable_named(dataset: xr.Dataset, name: str) -> xr.DataArray:
    found = [key for key in dataset.data_vars if str(key).casefold() == str(name).casefold()]
    if not found:
        raise unknown("variable", name, map(str, dataset.data_vars))
    return dataset[found[0]]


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
    each = [mask(array, meaning).sum(dims) for meaning in meanings]
    return xr.concat(each, dim="meaning").assign_coords(meaning=meanings)


def fraction(array: xr.DataArray, meaning: str, dim: Dims) -> xr.DataArray:
    """Of the admissible area: on an uneven axis a point weighs as much as its cell is wide."""
    admissible = mask(array, "admissible")
    part, whole = mask(array, meaning) & admissible, admissible
    for axis in _dims(array, dim):
        widths = xr.DataArray(_cell_widths(array[axis].values), dims=[axis])
        part, whole = (part * widths).sum([axis]), (whole * widths).sum([axis])
    return (part / whole.where(whole > 0)).rename(array.name)


def _cell_widths(values: np.ndarray) -> np.ndarray:
    order, widths = np.argsort(values), np.ones(len(values))
    if len(values) > 1:
        widths[order] = np.gradient(values[order])
    return widths


def confusion(first: xr.DataArray, second: xr.DataArray) -> pd.DataFrame:
    check_comparable(first, second)
    size, least = len(codes.VERDICTS), min(codes.VERDICTS)
    cells = np.zeros(size * size, int)
    pairs = (first.variable - least) * size + (second.variable - least)
    for slab in slabs(xr.Dataset({"pairs": pairs})):
        cells += np.bincount(slab["pairs"].values.ravel(), minlength=len(cells))
    meanings = [codes.VERDICTS[code] for code in sorted(codes.VERDICTS)]
    rows, columns = (pd.Index(meanings, name=each.name) for each in (first, second))
    return pd.DataFrame(cells.reshape(size, size), rows, columns)


def disagreements(dataset: xr.Dataset, first: xr.DataArray, second: xr.DataArray) -> pd.DataFrame:
    """A row for each point where one says yes and the other no, with every variable there."""
    compared = difference(first, second)
    marked = xr.Dataset({"_differs": compared.isin([codes.ONLY_FIRST, codes.ONLY_SECOND])})
    tables = []
    for slab in slabs(marked.merge(dataset, compat="override")):
        differs = slab["_differs"].variable
        columns = {name: slab[name].variable for name in (*dataset.coords, *dataset.data_vars)}
        spread = {name: each.set_dims(dict(differs.sizes)) for name, each in columns.items()}
        tables.append(pd.DataFrame({name: a.values[differs.values] for name, a in spread.items()}))
    return pd.concat(tables, ignore_index=True)
