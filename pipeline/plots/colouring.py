"""How the values of a variable become colours: as classes, as steps, or on a smooth scale."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from holoviews.plotting.util import list_cmaps

from pipeline.errors import InputError, unknown
from pipeline.hints import Floats
from pipeline.plots import hooks, raster
from pipeline.plots.backends import View, styled
from pipeline.plots.charts import Limits
from pipeline.plots.legends import PALE, STEPS, Legend, legend_for, step_colours


@dataclass(frozen=True)
class Classes:
    legend: Legend
    # What follows each count in the legend; None for no counts.
    scope: str | None


@dataclass(frozen=True)
class Numbers:
    name: str
    colour_map: str
    limits: Limits | None
    is_discrete: bool
    has_bar: bool

    def scaled(self, samples: Floats) -> tuple[Floats, "Scale"]:
        """What to paint for these numbers, and with which colours."""
        if not self.is_discrete:
            low, high = self.limits or raster.number_limits(samples)
            # Matplotlib would paint an infinity as no value, and not with the end of the scale.
            painted = np.nan_to_num(samples, nan=np.nan, posinf=1e38, neginf=-1e38)
            return painted, Scale(self, self.colour_map, (float(low), float(high)), None)
        places, values = raster.steps_of(samples, len(STEPS))
        steps = step_colours(values, bool((places == len(values)).any())) or {"none": PALE}
        return places, Scale(self, list(steps.values()), (-0.5, len(steps) - 0.5), list(steps))


@dataclass(frozen=True)
class Scale:
    numbers: Numbers
    colours: str | list[str]
    limits: Limits
    step_names: list[str] | None

    def applied(self, layer: View) -> View:
        options: dict[str, Any] = {"cmap": self.colours, "clim": self.limits}
        options |= {"colorbar": self.numbers.has_bar, "clabel": self.numbers.name}
        if names := self.step_names:
            named = (hooks.screen_steps, hooks.paper_steps)
            styled(layer, *({"hooks": [partial(hook, names)]} for hook in named))
        return styled(layer, clipping_colors={"NaN": PALE}, **options)


def long_name(array: xr.DataArray) -> str:
    return str(array.attrs.get("long_name", array.name or ""))


def colouring_for(
    array: xr.DataArray,
    labels: Mapping[int, str] | None,
    colours: Mapping[int, str] | str | None,
    mark: Collection[int] | None,
    limits: Limits | None,
    has_legend: bool,
    scope: str | None,
) -> Classes | Numbers:
    """Refuses each option that would have no effect."""
    if legend := legend_for(array, labels):
        if isinstance(colours, str):
            raise InputError('colours of classes go by code, such as {1: "red", 0: "yellow"}.')
        if limits is not None:
            raise InputError("limits are the ends of a colour bar, and classes have none. Drop it.")
        for code in (*(colours or ()), *(mark or ())):
            if code not in legend.labels:
                raise unknown("class code", code, map(str, legend.labels))
        marked = legend.marked if mark is None else tuple(mark)
        coloured = legend.colours | dict(colours or {})
        return Classes(replace(legend, colours=coloured, marked=marked), scope)
    if isinstance(colours, Mapping):
        raise InputError('colours of numbers name a map, such as "viridis". Or give labels.')
    if mark is not None:
        raise InputError("mark takes class codes, and this array holds numbers. Give labels too.")
    if colours is not None and colours not in mpl.colormaps and colours not in list_cmaps():
        raise InputError(f'there is no colour map {colours!r}. Try "viridis", "magma" or "gray".')
    is_discrete = bool(array.attrs.get("discrete")) and colours is None and limits is None
    return Numbers(long_name(array), colours or "viridis", limits, is_discrete, has_legend)
