"""A grid of parameter values for a family."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.errors import InputError, is_number, unknown
from pipeline.hints import Floats
from pipeline.maps.builtin import default_ranges, resolve_family
from pipeline.maps.family import Family

MAX_AXIS_POINTS = 10**7
MAX_POINTS = 10**12
MAX_AXES = 16
DEFAULT_MESH = 600

_RANGE_KEYS = ("start", "stop", "num")


class Plane:
    """Every combination of the values on the `axes`, with the other parameters `fixed`.

    An axis is a list or array of values, or `{"start": ..., "stop": ..., "num": ...}` with both
    ends included. There may be one, two or more. Without `axes`, a built-in family gets its usual
    plane. `mesh` sets the number of points on each axis that is a range or an evenly spaced array.
    """

    def __init__(
        self,
        family: str | Family,
        axes: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        *,
        mesh: int | None = None,
    ) -> None:
        for key, table in (("axes", axes), ("fixed", fixed)):
            if not isinstance(table, Mapping | None):
                raise InputError(f"{key} must map parameter names to values, not {table!r:.60}.")
        self.fixed = {name: _finite(f"fixed.{name}", v) for name, v in (fixed or {}).items()}
        if axes is None:
            axes = {
                name: {"start": start, "stop": stop, "num": DEFAULT_MESH}
                for name, (start, stop) in default_ranges(family, self.fixed).items()
            }
        if both := [name for name in axes if name in self.fixed]:
            raise InputError(f"{both[0]} is under both axes and fixed. Keep one.")
        if not 1 <= len(axes) <= MAX_AXES:
            raise InputError(f"axes must name from 1 to {MAX_AXES} parameters, not {len(axes)}.")
        self.family = resolve_family(family, [*axes, *self.fixed])
        if mesh is not None:
            mesh = whole_number("mesh", mesh, least=2, most=MAX_AXIS_POINTS)
        _check_total([_least_length(given, mesh) for given in axes.values()])
        self.axes = {name: _axis(f"axes.{name}", given, mesh) for name, given in axes.items()}
        self._given = dict(axes)
        self.shape = tuple(len(values) for values in self.axes.values())
        _check_total(self.shape)

    def __repr__(self) -> str:
        axes = [f"{name}: {len(v)} from {v[0]:g} to {v[-1]:g}" for name, v in self.axes.items()]
        fixed = [f"{name} = {value:g}" for name, value in self.fixed.items()]
        return f"<Plane of {self.family.name}; {', '.join(axes + fixed)}>"


def is_linspace(values: Floats) -> bool:
    evenly_spaced = np.linspace(values[0], values[-1], len(values))
    return len(values) > 2 and np.array_equal(values, evenly_spaced)


def _is_evenly_spaced(values: Floats) -> bool:
    """Up to rounding, which leaves one `numpy.arange` a linspace to the bit and the next not."""
    with np.errstate(all="ignore"):
        evenly_spaced, step = np.linspace(values[0], values[-1], len(values), retstep=True)
        return len(values) > 2 and bool(np.abs(values - evenly_spaced).max() <= abs(step) / 1000)


def remeshed(plane: Plane, mesh: int) -> Plane:
    return Plane(plane.family, plane._given, plane.fixed, mesh=mesh)


def whole_number(key: str, value: Any, least: int, most: int) -> int:
    if not (is_number(value) and least <= value <= most and value == int(value)):
        raise InputError(f"{key} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def _finite(key: str, value: Any) -> float:
    if not (is_number(value) and abs(value) <= 1.7976931348623157e308):
        raise InputError(f"{key} must be a finite number, not {value!r:.60}.")
    return float(value)


def _check_total(shape: Sequence[int]) -> None:
    if math.prod(shape) > MAX_POINTS:
        raise InputError(
            f"axes: {' x '.join(f'{n:,}' for n in shape)} points are over the limit of "
            f"{MAX_POINTS:,}. Use a coarser mesh."
        )


def _least_length(given: Any, mesh: int | None) -> int:
    """Known before the axis takes any memory. It is 1 for an axis that is wrong in itself."""
    count: Any = 1
    if isinstance(given, Mapping):
        count = mesh if mesh and given.get("num") != 1 else given.get("num")
    elif isinstance(given, np.ndarray):
        count = min(given.size, mesh or given.size)
    return int(count) if is_number(count) and 1 <= count <= MAX_AXIS_POINTS else 1


def _axis(key: str, given: Any, mesh: int | None) -> Floats:
    values = _range(key, given, mesh) if isinstance(given, Mapping) else _listed(key, given, mesh)
    if not np.isfinite(values).all():
        raise InputError(f"{key} holds NaN or infinity. Use finite numbers.")
    ordered = np.sort(values)
    if (repeats := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        raise InputError(f"{key} repeats the value {float(repeats[0])!r}. Give each value once.")
    values.flags.writeable = False
    return values


def _range(key: str, given: Mapping[str, Any], mesh: int | None) -> Floats:
    for name in given:
        if name not in _RANGE_KEYS:
            raise unknown(f"key of {key}", name, _RANGE_KEYS)
    if missing := [name for name in _RANGE_KEYS if name not in given]:
        raise InputError(f"{key} lacks {missing[0]}. A range has start, stop and num.")
    start, stop = _finite(f"{key}.start", given["start"]), _finite(f"{key}.stop", given["stop"])
    count = whole_number(f"{key}.num", given["num"], least=1, most=MAX_AXIS_POINTS)
    with np.errstate(all="ignore"):
        return np.linspace(start, stop, mesh if mesh and count > 1 else count)


def _listed(key: str, given: Any, mesh: int | None) -> Floats:
    if isinstance(given, list | tuple):
        given, mesh = [_finite(f"each value of {key}", value) for value in given], None
    values = np.asarray(given)
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise InputError(
            f"{key} must be a list of numbers, or a range with start, stop and num. "
            "A single value belongs under fixed."
        )
    if not 1 <= len(values) <= MAX_AXIS_POINTS:
        raise InputError(f"{key} has {len(values):,} values. Give from 1 to {MAX_AXIS_POINTS:,}.")
    values = values.astype(float)
    if mesh and _is_evenly_spaced(values):
        return np.linspace(values[0], values[-1], mesh)
    return values
