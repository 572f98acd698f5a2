"""The record of how results were made, which every Dataset and store carries as JSON."""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

from pipeline.kernels.record import Test, settings_of
from pipeline.maps.family import Family

_PACKAGES = ("lorenz-sweep", "numpy", "numba", "xarray", "zarr", "dask")
# Each variable names its family too, since xarray often drops the attributes of a Dataset.
FAMILY_RECORD = "family_record"


@cache
def versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES}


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
