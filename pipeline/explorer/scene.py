"""What the explorer shows: one variable, over a window of one or two parameters."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import xarray as xr

from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.kernels.record import CellTest, Test, at_revision, settings_of
from pipeline.kernels.registry import TEST_NAMES, make_test, resolve_tests
from pipeline.maps.family import Family, from_record
from pipeline.plots.defaults import drawable
from pipeline.plots.raster import pixels_along
from pipeline.studies.origin import (
    axes_of,
    dimensions_of,
    fixed_of,
    formulas_of,
    required_family_record,
)
from pipeline.studies.plane import Plane

Span = tuple[float, float]
Window = Mapping[str, Span]

# In a narrower window than this many doubles, the browser could no longer place the pixels.
FEWEST_DOUBLES = 128
LEAST_WIDTH = 1e-290
_NO_PLANE = "these points lie on no grid, so there is no plane to explore. Draw them with plot."


@dataclass(frozen=True)
class Scene:
    # None if it is made of Python functions, which a store cannot supply.
    family: Family | None
    # Those that give `variable`; none if it cannot be computed here.
    tests: tuple[Test, ...]
    variable: str
    fixed: Mapping[str, float]
    window: Window
    stored: xr.DataArray | None = None
    # The parameters that follow the window's.
    formulas: Mapping[str, str] = field(default_factory=dict)

    def plane(self, mesh: int) -> Plane:
        assert self.family is not None
        return Plane(self.family, self.axes(mesh), {**self.fixed, **self.formulas})

    def zoomed(self, *spans: Span) -> Self:
        """The scene in another window, widened to the narrowest that doubles allow."""
        window = dict(self.window)
        for name, span in zip(self.window, spans, strict=False):
            low, high = sorted(map(float, span))
            if math.isfinite(high - low):
                lack = max(0.0, least_width((low, high)) - (high - low))
                window[name] = (low - lack / 2, high + lack / 2)
        return replace(self, window=window)

    def axes(self, mesh: int) -> dict[str, Floats]:
        """`mesh` values across the window, or every double in it if they are fewer."""
        return {name: np.unique(np.linspace(*span, mesh)) for name, span in self.window.items()}

    def stored_part(self) -> xr.DataArray | None:
        """The stored points in the window, if there are any."""
        if self.stored is None:
            return None
        inside = {}
        for name, (low, high) in self.window.items():
            values = self.stored[name].values
            places = np.flatnonzero((low <= values) & (values <= high))
            if not places.size:
                return None
            is_run = places[-1] - places[0] + 1 == len(places)
            inside[name] = slice(places[0], places[-1] + 1) if is_run else places
        return self.stored.isel(inside)


def least_width(span: Span) -> float:
    return max(FEWEST_DOUBLES * math.ulp(max(map(abs, span))), LEAST_WIDTH)


def family_scene(
    family: str, fixed: Mapping[str, float], tests: tuple[Test, ...], variable: str
) -> Scene:
    """A built-in family on its usual plane."""
    return plane_scene(Plane(family, fixed=fixed, mesh=2), {}, tests, variable)


def held_values(plane: Plane) -> dict[str, float]:
    """The fixed values, and the first of each axis but the two longest."""
    if plane.scattered:
        raise InputError(_NO_PLANE)
    hidden = sorted(plane.axes, key=lambda axis: -len(plane.axes[axis]))[2:]
    return plane.fixed | {axis: float(plane.axes[axis][0]) for axis in hidden}


def plane_scene(
    plane: Plane, changed: Mapping[str, float], tests: tuple[Test, ...], variable: str
) -> Scene:
    """The span of a plane, with `changed` in place of its `held_values`."""
    fixed = held_values(plane) | dict(changed)
    window = {name: (v.min(), v.max()) for name, v in plane.axes.items() if name not in fixed}
    tests = resolve_tests(tests, plane.family)
    return Scene(plane.family, tests, variable, fixed, window, None, plane.formulas).zoomed(
        *window.values()
    )


def shown_axes(dataset: xr.Dataset) -> list[str]:
    """The two longest, in the order of the variables' dimensions."""
    axes = dimensions_of(dataset)
    if not axes or not set(axes) <= set(axes_of(dataset)):
        raise InputError(_NO_PLANE)
    longest = sorted(axes, key=lambda axis: -dataset.sizes[axis])[:2]
    return [str(axis) for axis in axes if axis in longest]


def store_scene(dataset: xr.Dataset, variable: str, places: Mapping[str, int]) -> Scene:
    """A whole store, at one of the `places` along each axis that is not shown."""
    stored = drawable(dataset)[variable].isel(places)
    fixed = fixed_of(dataset) | {name: stored[name].item() for name in places}
    rows = {name: pixels_along(stored[name].values, 1) for name in shown_axes(dataset)}
    window = {name: (row.start, row.stop) for name, row in rows.items()}
    try:
        family = from_record(required_family_record(dataset))
    except InputError:
        return Scene(None, (), variable, fixed, window, stored)
    sources = [variable] if variable in dataset else ["transitivity", "leo"]
    tests = [_test_behind(dataset[name]) for name in sources]
    known = tuple(filter(None, tests)) if all(tests) else ()
    return Scene(family, known, variable, fixed, window, stored, formulas_of(dataset))


def _test_behind(array: xr.DataArray) -> Test | None:
    """None unless this version would compute the very same results."""
    if array.attrs.get("test") not in TEST_NAMES:
        return None
    settings = json.loads(array.attrs["settings"])
    try:
        given = {name: value for name, value in settings.items() if name != "revision"}
        test = make_test(array.attrs["test"], given)
    except InputError:
        return None
    test = at_revision(test, settings.get("revision"))
    return test if not isinstance(test, CellTest) and settings_of(test) == settings else None
