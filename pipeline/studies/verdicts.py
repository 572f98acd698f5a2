"""Verdicts as class codes again, after xarray has changed their type."""

import numpy as np
import xarray as xr

from pipeline import codes


def as_codes(array: xr.DataArray) -> xr.DataArray:
    """A merge or `where` makes floats of codes, with NaN for the points that have no result.

    A mask or a mean inherits the attributes of codes without holding any, and loses them here.
    """
    flags = codes.flags_of(array.attrs)
    if not flags or array.dtype.kind == "i":
        return array
    if array.dtype.kind in "uf":
        filled = xr.DataArray(array.data).astype(float).fillna(codes.PENDING)
        if filled.isin(list(flags)).all():
            return array.copy(data=filled.astype(np.int8).data).drop_encoding()
    numbers = array.copy(deep=False)
    numbers.attrs = {key: value for key, value in array.attrs.items() if key[:5] != "flag_"}
    return numbers


def with_codes(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.assign({name: as_codes(each).variable for name, each in dataset.items()})
