"""Where two verdicts differ."""

import numpy as np
import xarray as xr

from pipeline import codes
from pipeline.errors import InputError
from pipeline.hints import Codes
from pipeline.studies.verdicts import as_codes


def difference(first: xr.DataArray, second: xr.DataArray) -> xr.DataArray:
    """The difference map of two verdicts on one grid; lazy if they are.

    0 they agree, 1 only the first says yes, 2 only the second does, 3 either is undecided,
    -1 either is not admissible, -2 either is not computed yet.

    Parameters
    ----------
    first, second : xarray.DataArray
        Verdicts, such as `ds.transitivity` and `ds.leo`.

    Examples
    --------
    >>> ds = pipeline.evaluate("beta", ["transitivity", "leo"], alpha=[0.1, 0.9], beta=1.2)
    >>> pipeline.difference(ds.transitivity, ds.leo).values.tolist()
    [0, -1]
    """
    first, second = comparable(first, second)
    compared = xr.apply_ufunc(
        _compare, first, second, dask="parallelized", output_dtypes=[np.int8], keep_attrs=False
    )
    names = {"first": str(first.name or "first"), "second": str(second.name or "second")}
    return compared.rename("difference").assign_attrs(
        long_name="{first} against {second}".format(**names),
        **names,
        **codes.flag_attributes(codes.DIFFERENCES),
    )


def with_difference(dataset: xr.Dataset) -> xr.Dataset:
    """With the difference map of the paper's two tests, where it has both."""
    if "difference" in dataset or not {"transitivity", "leo"} <= dataset.data_vars.keys():
        return dataset
    return dataset.assign(difference=difference(dataset.transitivity, dataset.leo).variable)


def _compare(first: Codes, second: Codes) -> Codes:
    def either(code: int) -> Codes:
        return (first == code) | (second == code)

    cases = {
        codes.PENDING: either(codes.PENDING),
        codes.NOT_ADMISSIBLE: either(codes.NOT_ADMISSIBLE),
        codes.EITHER_UNDECIDED: either(codes.UNDECIDED),
        codes.AGREE: first == second,
        codes.ONLY_FIRST: first == codes.YES,
    }
    return np.select(
        list(cases.values()), [np.int8(code) for code in cases], np.int8(codes.ONLY_SECOND)
    )


def comparable(first: xr.DataArray, second: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The two as class codes, if they are verdicts on one grid."""
    first, second = _verdict(first), _verdict(second)
    _check_same_grid(first, second)
    return first, second


def _verdict(given: object) -> xr.DataArray:
    if not isinstance(given, xr.DataArray):
        raise InputError(f"expected a verdict such as ds.leo, not a {type(given).__name__}.")
    array = as_codes(given)
    if array.dtype.kind != "i" or codes.flags_of(array.attrs) not in ({}, codes.VERDICTS):
        raise InputError(
            f"{array.name or 'this array'} does not hold verdicts. "
            "Choose a yes-or-no variable, such as transitivity or leo."
        )
    return array


def _check_same_grid(first: xr.DataArray, second: xr.DataArray) -> None:
    """xarray would quietly keep only the points that the two have in common."""
    problem = None
    if set(first.dims) != set(second.dims):
        problem = f"the axes are {first.dims} and {second.dims}"
    else:
        # Along a dimension without labels of its own, other coordinates say where a point is.
        unlabelled = set(first.dims) - first.indexes.keys()
        columns = [
            name
            for name, each in first.coords.items()
            if each.ndim == 1 and each.dims[0] in unlabelled and name in second.coords
        ]
        for axis in (*columns, *first.dims):
            ours, theirs = first[axis].values.ravel(), second[axis].values.ravel()
            if len(ours) != len(theirs):
                problem = f"{axis} has {len(ours):,} and {len(theirs):,} points"
            elif (places := np.flatnonzero((ours != theirs) & (ours == ours))).size:
                one, other = (each[places[:1]].tolist()[0] for each in (ours, theirs))
                problem = f"{axis}[{places[0]}] is {one!r} and {other!r}"
    if problem:
        raise InputError(f"the grids differ: {problem}. Compare results on the same grid.")
