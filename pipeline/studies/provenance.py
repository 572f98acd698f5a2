"""The record of how results were made, which every Dataset and store carries as JSON."""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

from pipeline import __version__
from pipeline.kernels.record import Test, settings_of
from pipeline.maps.family import Family

OURS = "lorenz-sweep"
_LIBRARIES = ("numpy", "numba", "xarray", "zarr", "dask")
# Each variable names its family too, since xarray often drops the attributes of a Dataset.
FAMILY_RECORD = "family_record"
# A variable has this if the version that began its store did not compute it alone.
COMPUTED_BY = "computed_by"
# Each variable of a store repeats in this the provenance that only the root has otherwise.
GRID = "grid"


@cache
def versions() -> dict[str, str]:
    return {OURS: __version__} | {library: version(library) for library in _LIBRARIES}


def versions_behind(attributes: Mapping[str, Any], first: Mapping[str, str]) -> list[str]:
    """Ours that computed a variable, in order. `first` has the versions that began its store."""
    return str(attributes.get(COMPUTED_BY) or first.get(OURS, "unknown")).split()


def with_our_version(
    attributes: Mapping[str, Any], first: Mapping[str, str], has_begun: bool
) -> dict[str, Any]:
    """The attributes of a variable that we are about to compute tiles of."""
    earlier = versions_behind(attributes, first) if has_begun else []
    text = " ".join(dict.fromkeys([*earlier, __version__]))
    others = {key: value for key, value in attributes.items() if key != COMPUTED_BY}
    return others | ({} if text == first.get(OURS) else {COMPUTED_BY: text})


def describe(family: Family, fixed: Mapping[str, float], tests: Iterable[Test]) -> dict[str, Any]:
    return {
        "family": family.record,
        "fixed": dict(fixed),
        "tests": {test.name: settings_of(test) for test in tests},
        "versions": versions(),
    }


def as_attributes(provenance: Mapping[str, Any]) -> dict[str, Any]:
    """Only text, because netCDF takes no nested attributes."""
    return {
        "Conventions": "CF-1.11",
        "family": provenance["family"]["name"],
        "provenance": json.dumps(provenance),
    }


def family_attribute(record: Mapping[str, Any]) -> dict[str, str]:
    return {FAMILY_RECORD: json.dumps(record)}
