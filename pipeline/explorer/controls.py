"""The widgets that choose a scene."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import xarray as xr

from pipeline.explorer.scene import Scene, family_scene, shown_axes, store_scene
from pipeline.kernels.record import Test, variables_of
from pipeline.kernels.registry import TEST_NAMES, make_test
from pipeline.plots.defaults import drawable
from pipeline.store.opening import open_results

WIDTH = 210
BOTH_TESTS = "transitivity against leo"
MOST_LISTED_VALUES = 1000

# The paper's values.
_FIXED = {
    "beta": {},
    "plcnv": {"m0": 0.864, "m1": 0.25, "a": 0.2, "d": 0.4},
    "nlcnv": {"mu": 1.0, "a": 0.2, "d": 0.4},
}


class Controls:
    """`on_change(is_new_plane)` is called once for each choice that the user makes."""

    def __init__(
        self, stores: Mapping[str, str], first: str, on_change: Callable[[bool], None]
    ) -> None:
        self._stores, self._on_change = stores, on_change
        self._dataset: xr.Dataset | None = None
        self._source = _select("Family or store", [*_FIXED, *stores], first)
        self._test = _select("Test", [*TEST_NAMES, BOTH_TESTS], "proof")
        self._variable = _select("Variable", [])
        self._parameters: dict[str, Any] = {}
        self._parameter_box = pn.Column()
        self._loaded: str | None = None
        self._is_adjusting = False
        self._source.param.watch(lambda event: self._changed(True), "value")
        for widget in (self._test, self._variable):
            widget.param.watch(lambda event: self._changed(False), "value")
        self.layout = pn.Column(self._source, self._test, self._variable, self._parameter_box)

    def scene(self) -> Scene:
        """The whole plane of what is chosen. The widgets are first fitted to one another."""
        self._is_adjusting = True
        try:
            if self._loaded != self._source.value:
                self._load(self._source.value)
            self._offer_variables()
        finally:
            self._is_adjusting = False
        values = {name: widget.value for name, widget in self._parameters.items()}
        if self._dataset is not None:
            places = {name: place or 0 for name, place in values.items()}
            return store_scene(self._dataset, self._variable.value, places)
        return family_scene(self._source.value, values, self._tests(), self._variable.value)

    def _changed(self, is_new_plane: bool) -> None:
        if not self._is_adjusting:
            self._on_change(is_new_plane)

    def _tests(self) -> tuple[Test, ...]:
        return tuple(map(make_test, self._test.value.split(" against ")))

    def _load(self, source: str) -> None:
        self._dataset = dataset = None if source in _FIXED else open_results(self._stores[source])
        if dataset is None:
            self._parameters = {
                name: pn.widgets.FloatInput(name=name, value=value, step=0.01, width=WIDTH)
                for name, value in _FIXED[source].items()
            }
        else:
            hidden = [str(axis) for axis in dataset.dims if axis not in shown_axes(dataset)]
            self._parameters = {axis: _place_along(dataset[axis]) for axis in hidden}
        for widget in self._parameters.values():
            # A family's usual plane moves with its parameters; a store's does not.
            widget.param.watch(lambda event: self._changed(dataset is None), "value")
        self._parameter_box.objects = list(self._parameters.values())
        self._test.visible, self._loaded = dataset is None, source

    def _offer_variables(self) -> None:
        if self._dataset is not None:
            names = sorted(drawable(self._dataset), key=lambda name: "transitiv" not in name)
        elif self._test.value == BOTH_TESTS:
            names = ["difference"]
        else:
            names = [each.name for each in variables_of(self._tests()[0])]
        chosen = self._variable.value if self._variable.value in names else names[0]
        self._variable.param.update(options=names, value=chosen, visible=len(names) > 1)


def _select(name: str, options: Any, value: Any = None) -> Any:
    return pn.widgets.Select(name=name, options=options, value=value, width=WIDTH)


def _place_along(axis: xr.DataArray) -> Any:
    if axis.size <= MOST_LISTED_VALUES:
        return _select(
            str(axis.name), {repr(v): at for at, v in enumerate(axis.values.tolist())}, 0
        )
    name = f"index along {axis.name}"
    return pn.widgets.IntInput(name=name, value=0, start=0, end=axis.size - 1, width=WIDTH)
