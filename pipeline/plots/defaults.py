"""The pictures that a store gets when no figure is declared for it."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from pipeline.analysis.differences import with_difference
from pipeline.maps.family import from_record, has_python
from pipeline.plots.legends import assignments
from pipeline.studies.provenance import provenance_of


def drawable(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    """Each variable, and the difference map of the paper's two tests, ready for `plane`."""
    variables = with_difference(dataset).data_vars
    arrays = {str(name): array for name, array in variables.items() if array.ndim}
    provenance = provenance_of(dataset.attrs)
    family, fixed = provenance["family"]["name"], provenance["fixed"]
    return {
        k: array.assign_attrs(family=family).assign_coords(fixed) for k, array in arrays.items()
    }


def drawn_unasked(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    """Like `drawable`, without the lenses of a family that has none: they would be blank."""
    arrays = drawable(dataset)
    if "lens_n" in arrays and not _has_lenses(provenance_of(dataset.attrs)["family"]):
        return {name: array for name, array in arrays.items() if name not in ("lens_k", "lens_n")}
    return arrays


def _has_lenses(record: Mapping[str, Any]) -> bool:
    from pipeline.kernels.proof.hypotheses import has_constant_slopes

    return not has_python(record) and has_constant_slopes(from_record(record))


def describe(dataset: xr.Dataset) -> str:
    provenance = provenance_of(dataset.attrs)
    grid = " × ".join(f"{size:,} values of {axis}" for axis, size in dataset.sizes.items())
    fixed = f", with {assignments(provenance['fixed'])}" if provenance["fixed"] else ""
    return f"The family {provenance['family']['name']} at {grid}{fixed}."
