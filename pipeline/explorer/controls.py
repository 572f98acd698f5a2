"""The widgets that choose a scene."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import xarray as xr

from pipeline.errors import InputError
from pipeline.explorer.latest import Schedule
from pipeline.explorer.scene import (
    Scene,
    family_scene,
    held_values,
    plane_scene,
    shown_axes,
    store_scene,
)
from pipeline.explorer.typed import typed_plane
from pipeline.kernels.record import CellTest, Test, variables_of
from pipeline.kernels.registry import TEST_NAMES, make_test
from pipeline.plots.defaults import drawable
from pipeline.plots.legends import by_importance
from pipeline.store.opening import open_results
from pipeline.studies.plane import Plane
from pipeline.studies.study import Study, records_of
from pipeline.studies.study_file import read_study

WIDTH, HALF, MARGIN = 220, 104, 6
TYPED = "your formula"
BOTH_TESTS = "transitivity against leo"
MOST_LISTED_VALUES = 1000

_FORMULA_BOXES: tuple[Any, ...] = (
    ("Formula", "", "beta*x + alpha mod 1"),
    ("Ranges", "", "alpha = 0..1, beta = 1..3"),
    ("Domain", "0, 1", "0, 1 or auto", HALF),
    ("State", "x", "x", HALF),
)

# The paper's values.
_FIXED = {
    "beta": {},
    "plcnv": {"m0": 0.864, "m1": 0.25, "a": 0.2, "d": 0.4},
    "nlcnv": {"mu": 1.0, "a": 0.2, "d": 0.4},
}


class Controls:
    """`on_change(is_new_plane)` is called once for each choice that the user makes."""

    def __init__(
        self,
        files: Mapping[str, str],
        first: str,
        on_change: Callable[[bool], None],
        schedule: Schedule,
    ) -> None:
        self._files, self._on_change, self._schedule = files, on_change, schedule
        self._dataset: xr.Dataset | None = None
        self._plane: Plane | None = None
        self._own_tests: dict[str, Test] = {}
        self._source = _select("Family or store", [*_FIXED, TYPED, *files], first)
        tests = [name for name in TEST_NAMES if not isinstance(make_test(name), CellTest)]
        self._test = _select("Test", [*tests, BOTH_TESTS], "proof")
        self._variable = _select("Variable", [])
        self._parameters: dict[str, Any] = {}
        self._parameter_box = pn.GridBox(ncols=2)
        self._formula = [text_box(*each) for each in _FORMULA_BOXES]
        draw = pn.widgets.Button(name="Draw", on_click=self._draw_typed, **sized(WIDTH))
        self._loaded: str | None = None
        self._is_adjusting = False
        self._source.param.watch(lambda event: self._changed(True), "value")
        for widget in (self._test, self._variable):
            widget.param.watch(lambda event: self._changed(False), "value")
        for box in self._formula:
            box.param.watch(self._draw_typed, "enter_pressed")
        choices = self._source, self._test, self._variable, self._parameter_box
        formula = *self._formula[:2], pn.Row(*self._formula[2:]), draw
        self.layout = pn.Column(*choices, pn.Spacer(height=12), *formula)

    def scene(self) -> Scene:
        """The whole plane of what is chosen. The widgets are first fitted to one another."""
        with self._adjusting():
            if self._loaded != self._source.value:
                self._load(self._source.value)
            self._offer_variables()
        values = {name: widget.value for name, widget in self._parameters.items()}
        if self._dataset is not None:
            places = {name: place or 0 for name, place in values.items()}
            return store_scene(self._dataset, self._variable.value, places)
        if empty := [name for name, value in values.items() if value is None]:
            raise InputError(f"{empty[0]} needs a value.")
        if self._plane is not None:
            return plane_scene(self._plane, values, self._tests(), self._variable.value)
        return family_scene(self._source.value, values, self._tests(), self._variable.value)

    @contextmanager
    def _adjusting(self) -> Iterator[None]:
        self._is_adjusting = True
        try:
            yield
        finally:
            self._is_adjusting = False

    def _changed(self, is_new_plane: bool) -> None:
        if not self._is_adjusting:
            # Panel may call a widget's watchers without the page's lock.
            self._schedule(partial(self._on_change, is_new_plane))

    def _draw_typed(self, event: object) -> None:
        with self._adjusting():
            self._source.value, self._loaded = TYPED, None
        self._changed(True)

    def _tests(self) -> tuple[Test, ...]:
        names = self._test.value.split(" against ")
        return tuple(self._own_tests.get(name) or make_test(name) for name in names)

    def _load(self, source: str) -> None:
        self._dataset, self._plane, self._own_tests, self._loaded = None, None, {}, None
        if source == TYPED:
            self._plane = typed_plane(*(box.value_input for box in self._formula))
        elif is_study(self._files.get(source, "")):
            self._load_study(read_study(Path(self._files[source])))
        elif source not in _FIXED:
            self._dataset = open_results(self._files[source])
        if (dataset := self._dataset) is None:
            held = _FIXED[source] if self._plane is None else held_values(self._plane)
            self._parameters = {
                name: pn.widgets.FloatInput(name=name, value=value, step=0.01, **sized(HALF))
                for name, value in held.items()
            }
        else:
            hidden = [str(axis) for axis in dataset.dims if axis not in shown_axes(dataset)]
            self._parameters = {axis: _place_along(dataset[axis]) for axis in hidden}
        for widget in self._parameters.values():
            # A built-in family's usual plane moves with its parameters; no other does.
            widget.param.watch(lambda event: self._changed(source in _FIXED), "value")
        self._parameter_box.objects = list(self._parameters.values())
        self._test.visible, self._loaded = dataset is None, source

    def _load_study(self, study: Study) -> None:
        self._plane = study.plane
        offered = self._test.options
        self._own_tests = {test.name: test for test in records_of(study) if test.name in offered}
        self._test.value = next(iter(self._own_tests), "proof")

    def _offer_variables(self) -> None:
        if self._dataset is not None:
            names = by_importance(drawable(self._dataset))
        elif self._test.value == BOTH_TESTS:
            names = ["difference"]
        else:
            names = [each.name for each in variables_of(self._tests()[0])]
        chosen = self._variable.value if self._variable.value in names else names[0]
        self._variable.param.update(options=names, value=chosen, visible=len(names) > 1)


def is_study(location: str) -> bool:
    return location.casefold().endswith(".toml")


def sized(width: int) -> dict[str, Any]:
    return {"width": width, "margin": (3, MARGIN)}


def text_box(name: str, value: str, hint: str = "", width: int = WIDTH) -> Any:
    """Read its `value_input`: `value` lags until the box loses the focus."""
    texts = {"value": value, "value_input": value, "placeholder": hint}
    return pn.widgets.TextInput(name=name, **texts, **sized(width))


def _select(name: str, options: Any, value: Any = None) -> Any:
    return pn.widgets.Select(name=name, options=options, value=value, **sized(WIDTH))


def _place_along(axis: xr.DataArray) -> Any:
    if axis.size <= MOST_LISTED_VALUES:
        return _select(
            str(axis.name), {repr(v): at for at, v in enumerate(axis.values.tolist())}, 0
        )
    name = f"index along {axis.name}"
    return pn.widgets.IntInput(name=name, value=0, start=0, end=axis.size - 1, **sized(WIDTH))
