"""The parameter values to sweep for a family: a grid, or scattered points."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.maps.builtin import default_ranges, resolve_family
from pipeline.maps.expression import names
from pipeline.maps.family import Family
from pipeline.studies.axes import MAX_AXIS_POINTS as MAX_AXIS_POINTS
from pipeline.studies.axes import Range, axis_values, read_axis
from pipeline.studies.axes import whole_number as whole_number
from pipeline.studies.fixed import finite, read_formulas, read_number, with_formulas
from pipeline.studies.points import POINT, read_points

MAX_POINTS = 10**12
MAX_AXES = 16
DEFAULT_MESH = 600


class Plane:
    """The maps of a family to sweep: a grid, a curve, or scattered points.

    Parameters
    ----------
    family : str or Family
        The name of a built-in family, or your own.
    axes : dict, optional
        The values of each parameter that varies; every combination is swept. An axis is a list, an
        array, or a range: a dict with `start`, `stop`, and either `num` or `step`. With `num` it
        may have `scale="log"`. A number may be text, such as "1/3". Without `axes` or `points`, a
        built-in family gets its usual plane.
    fixed : dict, optional
        The other parameters: each a number, or a formula in the axes.
    mesh : int, optional
        The number of points on each axis that is a range or an evenly spaced array.
    points : DataFrame or path, optional
        In place of `axes`: a table or CSV file with a row for each map and a column for each
        parameter that is not fixed. The results have one dimension, `point`.

    Examples
    --------
    >>> pipeline.Plane("beta", {"alpha": {"start": 0, "stop": 1, "step": 0.25}, "beta": ["4/3"]})
    <Plane of beta; alpha: 5 from 0 to 1, beta: 1 from 1.33333 to 1.33333>
    >>> pipeline.Plane("beta", {"beta": [1.2, 1.4]}, {"alpha": "1 - beta/2"})
    <Plane of beta; beta: 2 from 1.2 to 1.4, alpha = 1 - beta/2>
    >>> pipeline.Plane("beta", points={"alpha": [0.1, 0.4], "beta": [1.5, 1.2]})
    <Plane of beta; 2 points of alpha, beta>
    """

    def __init__(
        self,
        family: str | Family,
        axes: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float | str] | None = None,
        *,
        mesh: int | None = None,
        points: Any = None,
    ) -> None:
        for key, table in (("axes", axes), ("fixed", fixed)):
            if not isinstance(table, Mapping | None):
                raise InputError(f"{key} must map parameter names to values, not {table!r:.60}.")
        if mesh is not None:
            mesh = whole_number("mesh", mesh, least=2, most=MAX_AXIS_POINTS)
        # As typed: floats, and the text of each formula.
        self.typed = {name: _typed(f"fixed.{name}", v) for name, v in (fixed or {}).items()}
        self.scattered = points is not None
        if self.scattered and axes:
            raise InputError("points take the place of axes. Give one or the other.")
        given = read_points(points, family, self.typed) if self.scattered else axes
        varied = list(_usual_axes(family, self.typed, {}) if given is None else given)
        if both := [name for name in varied if name in self.typed]:
            raise InputError(f"{both[0]} is under both axes and fixed. Keep one.")
        if not varied or (len(varied) > MAX_AXES and not self.scattered):
            raise InputError(f"axes must name from 1 to {MAX_AXES} parameters, not {len(varied)}.")
        self.family = resolve_family(family, [*varied, *self.typed])
        self._read_fixed()
        if given is None:
            usual = _usual_axes(family, self.typed, self.fixed)
            if self.formulas and np.isnan([[*axis.values()] for axis in usual.values()]).any():
                raise InputError("the usual plane depends on a parameter that varies. Give axes.")
            given = usual
        self._given = dict(given)
        self.log_axes: tuple[str, ...] = ()
        # For scattered points, the columns.
        self.axes: dict[str, Floats] = self._given if self.scattered else self._read_axes(mesh)
        self.sizes = {self.dimension_of(name): len(values) for name, values in self.axes.items()}
        self.shape = tuple(self.sizes.values())
        for name in self.formulas:
            if math.prod(map(self.sizes.__getitem__, self.dimensions_of(name))) > MAX_AXIS_POINTS:
                raise InputError(
                    f"fixed.{name} takes over {MAX_AXIS_POINTS:,} values, too many for a "
                    "coordinate. Use a coarser mesh, or make it one of the family's definitions."
                )

    def __repr__(self) -> str:
        axes = [f"{name}: {len(v)} from {v[0]:g} to {v[-1]:g}" for name, v in self.axes.items()]
        if self.scattered:
            axes = [f"{self.shape[0]:,} points of {', '.join(self.axes)}"]
        fixed = [f"{k} = {v if isinstance(v, str) else f'{v:g}'}" for k, v in self.typed.items()]
        return f"<Plane of {self.family.name}; {', '.join(axes + fixed)}>"

    def dimension_of(self, axis: str) -> str:
        return POINT if self.scattered else axis

    def dimensions_of(self, name: str) -> tuple[str, ...]:
        """Those along which a parameter varies."""
        if name in self.axes:
            return (self.dimension_of(name),)
        used = names(self.trees[name]) if name in self.trees else ()
        along = {dimension for other in used for dimension in self.dimensions_of(other)}
        return tuple(dimension for dimension in self.sizes if dimension in along)

    def values_at(self, axes: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter, given values of the axes that broadcast."""
        return with_formulas({**self.fixed, **axes}, self.trees)

    def coordinates(self) -> dict[str, Floats]:
        """Every parameter, each over its own dimensions."""
        found = self.values_at(spread(self.axes, self.scattered))
        return {
            name: np.reshape(values, [self.sizes[each] for each in self.dimensions_of(name)])
            for name, values in found.items()
        }

    def _read_fixed(self) -> None:
        texts = {name: text for name, text in self.typed.items() if isinstance(text, str)}
        trees = read_formulas(self.family, texts)
        known = with_formulas({k: v for k, v in self.typed.items() if k not in texts}, trees)
        self.fixed = {
            name: finite(f"fixed.{name}", float(known[name]), texts.get(name))
            for name in self.typed
            if name in known
        }
        self.formulas = {name: text for name, text in texts.items() if name not in known}
        self.trees = {name: tree for name, tree in trees.items() if name not in known}

    def _read_axes(self, mesh: int | None) -> dict[str, Floats]:
        number = partial(read_number, family=self.family, known=self.fixed)
        axes = {k: read_axis(f"axes.{k}", given, mesh, number) for k, given in self._given.items()}
        if math.prod(shape := [len(axis) for axis in axes.values()]) > MAX_POINTS:
            raise InputError(
                f"axes: {' x '.join(f'{n:,}' for n in shape)} points are over the limit of "
                f"{MAX_POINTS:,}. Use a coarser mesh."
            )
        self.log_axes = tuple(k for k, axis in axes.items() if isinstance(axis, Range) and axis.log)
        return {name: axis_values(f"axes.{name}", axis) for name, axis in axes.items()}


def spread(axes: Mapping[str, Floats], scattered: bool) -> dict[str, Floats]:
    """Shaped so that they broadcast to all the points."""
    return dict(axes if scattered else zip(axes, np.ix_(*axes.values()), strict=True))


def remeshed(plane: Plane, mesh: int) -> Plane:
    return plane if plane.scattered else Plane(plane.family, plane._given, plane.typed, mesh=mesh)


def _typed(key: str, value: Any) -> float | str:
    """Text stays text, unless it is a plain decimal or says no more than a float does."""
    if not isinstance(value, str):
        return finite(key, value)
    with suppress(ValueError):
        return finite(key, float(value), value)
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        if "/" in value and (exact := Fraction(value)) == float(exact):
            return float(exact)
    return value.strip()


def _usual_axes(
    family: str | Family, fixed: Mapping[str, Any], numbers: Mapping[str, float]
) -> dict[str, Any]:
    """An end that needs more than these `numbers` is NaN."""
    ranges = default_ranges(family, dict.fromkeys(fixed, math.nan) | dict(numbers))
    return {k: {"start": a, "stop": b, "num": DEFAULT_MESH} for k, (a, b) in ranges.items()}
