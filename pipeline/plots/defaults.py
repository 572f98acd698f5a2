"""The pictures that a store gets when no figure is declared for it."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from pipeline.analysis.differences import with_difference
from pipeline.maps.family import from_record, has_python
from pipeline.plots.legends import assignments
from pipeline.studies.origin import (
    axes_of,
    family_name_of,
    family_record_of,
    fixed_of,
    formulas_of,
    with_parameters,
)
from pipeline.studies.verdicts import with_codes


def drawable(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    """Each variable, and the difference map of the paper's two tests, ready for `plane`."""
    variables = with_difference(with_codes(with_parameters(dataset))).data_vars
    return {
        str(name): array.assign_attrs(family=family_name_of(dataset), columns=axes_of(dataset))
        for name, array in variables.items()
        if array.ndim and array.dtype.kind in "biuf"
    }


def drawn_unasked(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    """Like `drawable`, without the lenses of a family that has none: they would be blank."""
    arrays, record = drawable(dataset), family_record_of(dataset)
    if "lens_n" in arrays and record and not _has_lenses(record):
        return {name: array for name, array in arrays.items() if name not in ("lens_k", "lens_n")}
    return arrays


def _has_lenses(record: Mapping[str, Any]) -> bool:
    from pipeline.maps.pieces.switches import is_piecewise_linear

    return not has_python(record) and is_piecewise_linear(from_record(record))


def describe(dataset: xr.Dataset) -> str:
    grid = " × ".join(
        f"{size:,} values of {axis}" if axis in dataset.coords else f"{size:,} points"
        for axis, size in dataset.sizes.items()
    )
    values = {**fixed_of(dataset), **formulas_of(dataset)}
    fixed = f", with {assignments(values)}" if values else ""
    return f"The family {family_name_of(dataset)} at {grid}{fixed}."
