"""Run tests at any points, in memory or lazily, with no cluster and no store."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from pipeline.errors import InputError
from pipeline.hints import Array, Floats
from pipeline.kernels.measure import Measure, places_to_try
from pipeline.kernels.record import Test, attributes_of, run_test, variables_of
from pipeline.kernels.registry import Tests, resolve_tests, with_results_known
from pipeline.kernels.unanswered import Unanswered, find_unanswered
from pipeline.maps.builtin import resolve_family
from pipeline.maps.family import Family
from pipeline.studies.provenance import as_attributes, describe, family_attribute


def evaluate(family: str | Family, tests: Tests, **parameters: Any) -> xr.Dataset:
    """The results of `tests` for the maps with these parameters, with no cluster and no store.

    Parameters
    ----------
    family : str or Family
        The name of a built-in family, or your own.
    tests : str, test, function or list
        Names such as "leo", records with settings such as `Leo(iterations=5000)`, and your own
        functions of a `Map`, which return a number or a dict of numbers.
    **parameters : float, array or DataArray
        They broadcast: arrays by NumPy's rules, DataArrays by dimension name. If any is backed by
        Dask, the result is lazy and chunked like it.

    Examples
    --------
    >>> pipeline.evaluate("beta", "leo", alpha=[0.1, 0.4, 0.9], beta=1.2).leo.values.tolist()
    [1, 0, -1]
    """
    resolved = resolve_family(family, parameters)
    records = resolve_tests(tests, resolved)
    labelled = _labelled(parameters)
    records = with_results_known(records, resolved, partial(_sample, resolved, labelled))
    results = {}
    for test in records:
        variables = variables_of(test)
        arrays = xr.apply_ufunc(
            _run_on_block,
            *(labelled.values() or [xr.DataArray(0.0)]),
            kwargs={"names": tuple(labelled), "family": resolved, "test": test},
            output_core_dims=[()] * len(variables),
            dask="parallelized",
            output_dtypes=[variable.dtype for variable in variables],
            dask_gufunc_kwargs={"allow_rechunk": True},
            keep_attrs=False,
        )
        for variable, array in zip(variables, arrays if variables[1:] else [arrays], strict=True):
            attributes = attributes_of(test, variable) | family_attribute(resolved.record)
            results[variable.name] = array.assign_attrs(attributes)
    fixed = {name: float(value) for name, value in labelled.items() if not value.ndim}
    dataset = xr.Dataset(results, attrs=as_attributes(describe(resolved, fixed, records)))
    for name, value in labelled.items():
        if name not in dataset.coords and (name not in dataset.dims or value.dims == (name,)):
            # An index would have to compute a lazy axis.
            indexes: Any = None if value.chunks is None else {}
            dataset = dataset.assign_coords(xr.Coordinates({name: value.variable}, indexes))
    return dataset


def run_on_grid(
    test: Test, family: Family, values: Mapping[str, ArrayLike]
) -> tuple[dict[str, Array], Unanswered | None]:
    """The test's variables, in the shape that `values` broadcast to."""
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    points = as_points(family, values)
    if isinstance(test, Measure):
        results, unanswered = test.measured(family, points)
    else:
        results = run_test(test, family, points)
        unanswered = find_unanswered(test, family, points, results)
    return {name: result.reshape(shape) for name, result in results.items()}, unanswered


def as_points(family: Family, values: Mapping[str, ArrayLike]) -> Floats:
    """A row for each point that `values` broadcast to, and a column a parameter."""
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    grid: Floats = np.empty((*shape, len(family.parameters)))
    for column, name in enumerate(family.parameters):
        grid[..., column] = values[name]
    return grid.reshape(int(np.prod(shape)), len(family.parameters))


def _sample(family: Family, labelled: Mapping[str, xr.DataArray]) -> Floats:
    sizes = {dim: size for array in labelled.values() for dim, size in array.sizes.items()}
    places = {dim: xr.Variable("_tried", at) for dim, at in places_to_try(sizes).items()}
    chosen = {k: v.variable.isel(places, missing_dims="ignore") for k, v in labelled.items()}
    return as_points(family, {name: each.values for name, each in chosen.items()})


def _run_on_block(*blocks: Array, names: tuple[str, ...], family: Family, test: Test) -> Any:
    results, unanswered = run_on_grid(test, family, dict(zip(names, blocks, strict=False)))
    if unanswered:
        unanswered.warn()
    arrays = tuple(results.values())
    return arrays if arrays[1:] else arrays[0]


def _labelled(parameters: Mapping[str, Any]) -> dict[str, xr.DataArray]:
    """Each parameter as a DataArray of floats. Bare arrays share the dimensions dim_0, dim_1..."""
    arrays = {name: _as_floats(name, value) for name, value in parameters.items()}
    bare = {name: a for name, a in arrays.items() if a.ndim and not isinstance(a, xr.DataArray)}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in bare.values()))
        arrays |= {name: np.broadcast_to(array, shape) for name, array in bare.items()}
        labelled = {name: xr.DataArray(array) for name, array in arrays.items()}
        xr.align(*labelled.values(), join="exact", copy=False)
    except ValueError as error:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(
            f"the parameters do not line up, in shape or in the labels of a shared dimension: "
            f"{shapes}. For a grid, give DataArrays with a dimension each."
        ) from error
    return labelled


def _as_floats(name: str, value: Any) -> Any:
    try:
        array = value if hasattr(value, "chunks") else np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a real number or an array of them, not {value!r:.60}.")
    if np.ma.isMaskedArray(value):
        return np.ma.filled(value.astype(float), np.nan)
    return array.astype(float, copy=False)
