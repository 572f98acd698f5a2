"""The family and the parameters behind a Dataset, whatever xarray has done to it.

Coordinates follow the data through a selection or a concatenation, and attributes do not. So
coordinates say where the results lie, and attributes only how they were computed.
"""

import json
from contextlib import suppress
from typing import Any

import xarray as xr

from pipeline.errors import InputError
from pipeline.files import unportable
from pipeline.studies.provenance import FAMILY_RECORD, GRID, versions_behind


def recorded(dataset: xr.Dataset) -> dict[str, Any]:
    """The `provenance` attribute as it stands, or nothing if xarray dropped it."""
    with suppress(KeyError, TypeError, ValueError):
        provenance = json.loads(dataset.attrs["provenance"])
        if isinstance(provenance["family"]["name"], str) and isinstance(provenance["fixed"], dict):
            return provenance
    return {}


def family_record_of(dataset: xr.Dataset) -> dict[str, Any] | None:
    """None if the results do not say, or if they come from several families."""
    texts = {text for each in dataset.values() if (text := each.attrs.get(FAMILY_RECORD))}
    if len(texts) > 1:
        return None
    return recorded(dataset).get("family") or next(map(json.loads, texts), None)


def required_family_record(dataset: xr.Dataset) -> dict[str, Any]:
    if (record := family_record_of(dataset)) is None:
        raise InputError(
            "these data do not name one family: they mix several, or their attributes were "
            "dropped. Select the variables of one sweep, with their attributes."
        )
    return record


def family_name_of(dataset: xr.Dataset) -> str:
    return (family_record_of(dataset) or {"name": "unknown"})["name"]


def with_parameters(dataset: xr.Dataset) -> xr.Dataset:
    """With coordinates for the fixed values that a store has no array for."""
    fixed = recorded(dataset).get("fixed", {})
    had_them = any(FAMILY_RECORD in each.attrs for each in dataset.data_vars.values())
    if had_them or dataset.attrs.get("format_version") != 1:
        # Any other that is absent was dropped, and the attribute may be another sweep's.
        omitted = unportable([*fixed, *map(str, dataset.coords)])
        fixed = {name: value for name, value in fixed.items() if name in omitted}
    taken = {*dataset.variables, *dataset.dims}
    return dataset.assign_coords({name: v for name, v in fixed.items() if name not in taken})


def fixed_of(dataset: xr.Dataset) -> dict[str, float]:
    """The coordinates that have one value throughout."""
    coordinates = with_parameters(dataset).coords
    order = dict.fromkeys([*recorded(dataset).get("fixed", ()), *map(str, coordinates)])
    found = {name: coordinates[name] for name in order if name in coordinates}
    return {k: float(each) for k, each in found.items() if not each.ndim and _is_numeric(each)}


def formulas_of(dataset: xr.Dataset) -> dict[str, str]:
    """The parameters that are formulas in the axes."""
    coordinates = dataset.coords.items()
    return {str(k): c.attrs["formula"] for k, c in coordinates if c.ndim and "formula" in c.attrs}


def axes_of(dataset: xr.Dataset) -> list[str]:
    """The numeric coordinates that vary freely: a grid's axes, or the columns of its points."""
    order = [*recorded(dataset).get("axes", ()), *dataset.coords]
    free = [
        dataset[name]
        for name in dict.fromkeys(order)
        if name in dataset.coords and dataset[name].ndim == 1 and _is_numeric(dataset[name])
    ]
    return [
        str(each.name)
        for dim in dimensions_of(dataset)
        for each in free
        if each.dims == (dim,)
        and "formula" not in each.attrs
        and (each.name == dim or not any(other.name == dim for other in free))
    ]


def results_of(dataset: xr.Dataset) -> list[str]:
    """The variables that a test or a comparison made, and those derived from them."""
    marks = {"test", "flag_meanings"}
    return [str(name) for name, each in dataset.data_vars.items() if marks & each.attrs.keys()]


def dimensions_of(dataset: xr.Dataset) -> tuple[str, ...]:
    """Those of the results, in their order. A user's own variables may have others."""
    arrays = [dataset[name] for name in results_of(dataset) or dataset.data_vars]
    return tuple(map(str, max(arrays, key=lambda each: each.ndim).dims)) if arrays else ()


def current_provenance(dataset: xr.Dataset) -> dict[str, Any]:
    """The provenance, put right where the data have moved on from it."""
    provenance = recorded(dataset)
    settings = {
        each.attrs["test"]: json.loads(each.attrs["settings"])
        for each in dataset.data_vars.values()
        if {"test", "settings"} <= each.attrs.keys()
    }
    tests = dict(sorted(settings.items())) or provenance.get("tests", {})
    provenance |= {"family": family_record_of(dataset), "fixed": fixed_of(dataset), "tests": tests}
    stated = [(k, a["size"], a["first"], a["last"]) for k, a in provenance.get("axes", {}).items()]
    found = [(k, len(v), v[0], v[-1]) for k in axes_of(dataset) if len(v := dataset[k].values)]
    if stated == found:
        return provenance
    provenance |= {"formulas": formulas_of(dataset)}
    stale = ("axes", "tile", "derived", "scattered")
    return {key: value for key, value in provenance.items() if key not in stale}


def computed_by(dataset: xr.Dataset) -> dict[str, list[str]]:
    """The versions of this package that computed each result."""

    def first(attributes: Any) -> dict[str, str]:
        with suppress(KeyError, TypeError, ValueError):
            return json.loads(attributes[GRID])["versions"]
        return recorded(dataset).get("versions", {})

    found = {name: dataset[name].attrs for name in results_of(dataset)}
    return {name: versions_behind(each, first(each)) for name, each in found.items()}


def _is_numeric(array: xr.DataArray) -> bool:
    return array.dtype.kind in "iuf"
