"""Write results as netCDF, MATLAB or CSV files."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pipeline import codes
from pipeline.analysis.slabs import slabs
from pipeline.errors import InputError, require_extra
from pipeline.files import rename
from pipeline.studies.provenance import provenance_of

# The most that one variable of a version 5 MAT-file can hold, less room for its header.
MAT_BYTES = 2**31 - 2**10
_CSV_ROWS = 2**18


def export(dataset: xr.Dataset, path: Path) -> list[Path]:
    """Write the format that the suffix names, and return the files. Each appears whole."""
    write = _WRITERS.get(path.suffix.casefold())
    if write is None:
        raise InputError(f"{path} must end in one of {', '.join(_WRITERS)}, to name the format.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    fixed = provenance_of(dataset.attrs)["fixed"]
    with _draft_folder(path) as folder:
        write(dataset.assign_coords(fixed), folder / path.name)
        return [rename(draft, path.with_name(draft.name)) for draft in sorted(folder.iterdir())]


@contextmanager
def _draft_folder(path: Path) -> Iterator[Path]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"a file is in the way of the folder {path.parent}.") from None
    with TemporaryDirectory(
        prefix=".export-", dir=path.parent, ignore_cleanup_errors=True
    ) as folder:
        yield Path(folder)


def _write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    require_extra("export", "h5netcdf", "h5py")
    dataset = dataset.drop_encoding()
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in dataset.coords}
    for name, array in dataset.items():
        encoding[name] = {"zlib": True, "chunksizes": array.chunk().data.chunksize}
        if flags := codes.flags_of(array.attrs):
            # CF wants the flags in the variable's own type.
            dataset[name] = array.assign_attrs(flag_values=np.array(list(flags), array.dtype))
    dataset.to_netcdf(path, engine="h5netcdf", encoding=encoding)


def _write_matlab(dataset: xr.Dataset, path: Path) -> None:
    from scipy.io import savemat

    for name, array in dataset.items():
        if array.nbytes > MAT_BYTES:
            raise InputError(
                f"{name} is over the 2 GiB that a .mat variable can hold. "
                "Export to .nc, which MATLAB reads with ncread."
            )
    names = _matlab_names([*map(str, dataset.variables)])
    about = {
        "dimensions": np.array([names[str(d)] for d in next(iter(dataset.values())).dims], object),
        "provenance": dataset.attrs["provenance"],
        "attributes": {names[str(name)]: _matlab_attributes(a) for name, a in dataset.items()},
    }
    options = {"do_compression": True, "long_field_names": True, "oned_as": "column"}
    with path.open("wb") as file:
        savemat(file, {"about": about}, **options)
        # Appended one by one, so that only one is in memory.
        for name, variable in dataset.variables.items():
            savemat(file, {names[str(name)]: variable.values}, **options)


def _matlab_attributes(array: xr.DataArray) -> dict[str, Any]:
    flags = codes.flags_of(array.attrs)
    meanings = {"flag_values": list(flags), "flag_meanings": np.array([*flags.values()], object)}
    return array.attrs | (meanings if flags else {})


def _matlab_names(names: list[str]) -> dict[str, str]:
    """MATLAB takes ASCII names only, so β is spelled out as beta."""

    def spelled(found: re.Match[str]) -> str:
        return re.split("[ -]", unicodedata.name(found[0], "x"))[-1].lower()

    chosen: dict[str, str] = {}
    for name in sorted(names, key=lambda name: not name.isascii()):
        plain = re.sub(r"[^\0-\x7f]", spelled, name).lstrip("_")[:56]
        while plain in (*chosen.values(), "about", ""):
            plain += "_" if plain else "x"
        chosen[name] = plain
    return chosen


def _write_csv(dataset: xr.Dataset, path: Path) -> None:
    """A plain table that any program reads. Provenance goes beside it, in a JSON file."""
    with path.open("w", encoding="utf-8", newline="") as file:
        for place, slab in enumerate(slabs(dataset, _CSV_ROWS)):
            _tidy(slab).to_csv(file, index=False, header=not place, lineterminator="\n")
    about = {
        "provenance": provenance_of(dataset.attrs),
        "variables": {name: array.attrs for name, array in dataset.items()},
    }
    path.with_name(f"{path.name}.json").write_text(json.dumps(about, indent=2) + "\n")


def _tidy(slab: xr.Dataset) -> pd.DataFrame:
    axes = list(next(iter(slab.values())).dims)
    table = slab.to_dataframe(dim_order=axes).reset_index()
    table = table[list(dict.fromkeys([*axes, *slab.coords, *slab.data_vars]))]
    for name, array in slab.items():
        if flags := codes.flags_of(array.attrs):
            meanings = {code: _as_text(meaning) for code, meaning in flags.items()}
            table[f"{name}_meaning"] = table[name].map(meanings)
    return table.rename(columns=_as_text)


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


_WRITERS: dict[str, Callable[[xr.Dataset, Path], None]] = {
    ".nc": _write_netcdf,
    ".mat": _write_matlab,
    ".csv": _write_csv,
}
