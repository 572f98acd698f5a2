"""Write results as a MATLAB file."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.io import savemat

from pipeline import codes
from pipeline.analysis.summary import unused_name
from pipeline.errors import InputError
from pipeline.hints import Array
from pipeline.studies.origin import dimensions_of

# The most that one variable of a version 5 MAT-file can hold, less room for its header.
MAT_BYTES = 2**31 - 2**10

_KEYWORDS = (
    "break case catch classdef continue else elseif end for function global if otherwise parfor "
    "persistent return spmd switch try while"
)


def write_matlab(dataset: xr.Dataset, path: Path) -> None:
    for name, array in dataset.items():
        if array.nbytes > MAT_BYTES:
            raise InputError(
                f"{name} is over the 2 GiB that a .mat variable can hold. "
                "Export to .nc, which MATLAB reads with ncread."
            )
    names = _names(map(str, [*dataset.variables, *dataset.dims]), taken=["about"])
    about = {
        "dimensions": np.array([names[dim] for dim in dimensions_of(dataset)], object),
        "provenance": dataset.attrs["provenance"],
        "attributes": {names[str(name)]: _attributes(array) for name, array in dataset.items()},
    }
    options = {"do_compression": True, "long_field_names": True, "oned_as": "column"}
    with path.open("wb") as file:
        savemat(file, {"about": about}, **options)
        # Appended one by one, so that only one is in memory.
        for name, variable in dataset.variables.items():
            savemat(file, {names[str(name)]: _values(variable.values)}, **options)


def _values(values: Array) -> Array:
    """Anything but numbers becomes a cell array of text."""
    if values.dtype.kind in "biufc":
        return values
    return np.array([str(each) for each in values.flat], object).reshape(values.shape)


def _attributes(array: xr.DataArray) -> dict[str, Any]:
    flags = codes.flags_of(array.attrs)
    meanings = {"flag_values": list(flags), "flag_meanings": np.array([*flags.values()], object)}
    attributes = array.attrs | (meanings if flags else {})
    names = _names(attributes)
    return {names[key]: value for key, value in attributes.items()}


def _names(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """MATLAB takes ASCII names only, so β is spelled out as beta."""
    chosen: dict[str, str] = {}
    reserved = [*taken, *_KEYWORDS.split()]
    for name in sorted(dict.fromkeys(names), key=lambda name: not name.isascii()):
        # This turns ϕ into φ and the micro sign into μ, and parts accents from their letters.
        letters = unicodedata.normalize("NFKD", name)
        plain = re.sub(r"[^A-Za-z0-9_]", _spelled, letters).lstrip("_")[:56]
        plain = plain if plain[:1].isalpha() else f"x{plain}"
        chosen[name] = unused_name(plain, [*chosen.values(), *reserved])
    return chosen


def _spelled(found: re.Match[str]) -> str:
    if unicodedata.combining(found[0]):
        return ""
    if not found[0].isalnum():
        return "_"
    described = unicodedata.name(found[0], "x").partition(" WITH ")[0]
    return re.split("[ -]", described)[-1].lower().replace("lamda", "lambda")
