"""Write results as netCDF, MATLAB or CSV files."""

import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pipeline import codes
from pipeline.analysis.matlab import write_matlab
from pipeline.analysis.summary import unstacked, unused_name
from pipeline.errors import InputError, require_extra
from pipeline.files import rename
from pipeline.store.checksums import CHECKSUMS
from pipeline.studies.origin import axes_of, current_provenance, dimensions_of, with_parameters
from pipeline.studies.provenance import GRID
from pipeline.studies.slabs import slabs
from pipeline.studies.verdicts import with_codes

_CSV_ROWS = 2**18


def export(dataset: xr.Dataset, path: Path) -> list[Path]:
    """Write the format that the suffix names, and return the files. Each appears whole."""
    write = _WRITERS.get(path.suffix.casefold())
    if write is None:
        raise InputError(f"{path} must end in one of {', '.join(_WRITERS)}, to name the format.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    with _draft_folder(path) as folder:
        write(_portable(dataset), folder / path.name)
        return [rename(draft, path.with_name(draft.name)) for draft in sorted(folder.iterdir())]


def _portable(dataset: xr.Dataset) -> xr.Dataset:
    """With a provenance that fits the data, and attributes that every format can hold."""
    dataset = unstacked(with_codes(with_parameters(dataset))).drop_encoding()
    dataset.attrs = _plain(dataset.attrs) | {"provenance": json.dumps(current_provenance(dataset))}
    for variable in dataset.variables.values():
        variable.attrs = _plain(variable.attrs)
    return dataset


def _plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Text, numbers and lists of numbers stay as they are, and anything else becomes JSON."""

    def plain(value: Any) -> Any:
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        numbers = value if isinstance(value, list) and value else [value]
        if isinstance(value, str) or all(type(each) in (int, float) for each in numbers):
            return value
        return json.dumps(value, default=str)

    return {str(k): plain(value) for k, value in attributes.items() if k not in (CHECKSUMS, GRID)}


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
    # CF wants each axis to be numbers that rise or fall throughout.
    for dim, index in dict(dataset.indexes).items():
        if index.dtype.kind not in "iufMm" or index.hasnans or not index.is_unique:
            dataset.attrs.pop("Conventions", None)
        elif not (index.is_monotonic_increasing or index.is_monotonic_decreasing):
            dataset = dataset.isel({dim: np.argsort(index)})
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in dataset.coords}
    for name, array in dataset.items():
        if array.ndim and array.size and array.dtype.kind in "biuf":
            encoding[name] = {"zlib": True, "chunksizes": array.chunk().data.chunksize}
        if flags := codes.flags_of(array.attrs):
            # CF wants the flags in the variable's own type.
            dataset[name] = array.assign_attrs(flag_values=np.array(list(flags), array.dtype))
    dataset.to_netcdf(path, engine="h5netcdf", encoding=encoding)


def _write_csv(dataset: xr.Dataset, path: Path) -> None:
    """A plain table that any program reads. Provenance goes beside it, in a JSON file."""
    axes, given = dimensions_of(dataset), list(dataset.data_vars)
    dataset = dataset.drop_dims(set(dataset.dims) - set(axes))
    if left_out := [str(name) for name in given if name not in dataset]:
        warnings.warn(f"{', '.join(left_out)}: left out, for having other axes.", stacklevel=1)
    dataset = dataset.transpose(*axes)
    with path.open("w", encoding="utf-8", newline="") as file:
        for place, slab in enumerate(slabs(dataset, _CSV_ROWS)):
            _tidy(slab, axes).to_csv(file, index=False, header=not place, lineterminator="\n")
    about = {
        "provenance": json.loads(dataset.attrs["provenance"]),
        "variables": {name: array.attrs for name, array in dataset.items()},
    }
    path.with_name(f"{path.name}.json").write_text(json.dumps(about, indent=2) + "\n")


def _tidy(slab: xr.Dataset, axes: tuple[str, ...]) -> pd.DataFrame:
    sizes = {axis: slab.sizes[axis] for axis in axes}
    labels = [*(axis for axis in axes if axis in slab.coords), *axes_of(slab), *slab.coords]
    names = dict.fromkeys([*labels, *slab.data_vars])
    table = pd.DataFrame({k: slab.variables[k].set_dims(sizes).values.ravel() for k in names})
    for name in names:
        if table[name].dtype.kind not in "biufcMm":
            table[name] = table[name].map(lambda cell: _as_text(str(cell)))
    for name, array in slab.items():
        if flags := codes.flags_of(array.attrs):
            meanings = {code: _as_text(meaning) for code, meaning in flags.items()}
            table[unused_name(f"{name}_meaning", table.columns)] = table[name].map(meanings)
    return table.rename(columns=_as_text)


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


_WRITERS: dict[str, Callable[[xr.Dataset, Path], None]] = {
    ".nc": _write_netcdf,
    ".mat": write_matlab,
    ".csv": _write_csv,
}
