"""Scattered points, from a DataFrame, a mapping of columns or a CSV file."""

import os
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pipeline.errors import InputError, is_number
from pipeline.files import user_path
from pipeline.hints import Floats
from pipeline.maps.family import Family
from pipeline.studies.axes import MAX_AXIS_POINTS
from pipeline.studies.columns import Columns
from pipeline.studies.csv_file import read_csv

# The one dimension of their results.
POINT = "point"


def read_points(points: Any, family: str | Family, fixed: Collection[str]) -> dict[str, Floats]:
    """The values of each parameter that is not fixed, in the table's order."""
    columns, is_file = Columns(family, fixed), isinstance(points, str | os.PathLike)
    if POINT in (*columns.wanted, *fixed):
        raise InputError(f"{POINT!r} names the dimension of the points. Rename the parameter.")
    try:
        found = read_csv(user_path(points), columns) if is_file else _from_frame(points, columns)
        if not 1 <= (count := len(next(iter(found.values())))) <= MAX_AXIS_POINTS:
            raise InputError(f"has {count:,} rows of numbers. Give from 1 to {MAX_AXIS_POINTS:,}.")
    except InputError as error:
        raise InputError(f"{os.fspath(points) if is_file else 'points'}: {error}") from error
    for values in found.values():
        values.flags.writeable = False
    return found


def _from_frame(points: Any, columns: Columns) -> dict[str, Floats]:
    import pandas as pd

    if not isinstance(points, pd.DataFrame | Mapping | list | np.ndarray):
        raise InputError(f"expected a DataFrame or the path of a CSV file, not {points!r:.60}.")
    try:
        frame = pd.DataFrame(points)
    except (ValueError, TypeError):
        raise InputError("each column must be a list of numbers, all of one length.") from None
    if levels := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(levels)
    frame = frame.dropna(how="all")
    if (places := columns.places(list(frame.columns))) is None:
        raise InputError(columns.complaint(list(frame.columns)))
    return {name: _numbers(name, frame.iloc[:, place]) for name, place in places.items()}


def _numbers(name: str, column: Any) -> Floats:
    if column.dtype.kind in "iuf":
        values = column.to_numpy(float, copy=True, na_value=np.nan)
    else:
        values = np.array([float(cell) if is_number(cell) else np.nan for cell in column])
    if (wrong := np.flatnonzero(~np.isfinite(values))).size:
        ((row, cell),) = column.iloc[wrong[:1]].items()
        raise InputError(f"{name} is {cell!r:.40} in row {row}. Give a finite number, or drop it.")
    return values
