"""Draw one variable over its parameter axes."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import partial
from inspect import signature
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from pipeline.analysis.summary import variable_named
from pipeline.errors import InputError, unknown
from pipeline.plots import raster
from pipeline.plots.backends import View, framed, redrawn_by
from pipeline.plots.charts import Limits
from pipeline.plots.colouring import Classes, Numbers, colouring_for, long_name
from pipeline.plots.defaults import drawable
from pipeline.plots.legends import assignments, by_importance, symbol
from pipeline.plots.painters import class_painter, line_painter, number_painter
from pipeline.plots.raster import Pixels
from pipeline.plots.scatter import scatter_layers, scattered_axes
from pipeline.studies.origin import formulas_of

MOST_PIXELS, MOST_PIXELS_OF_A_SLICE, MOST_PIXELS_OF_A_LINE = 1000, 400, 1600
MOST_SLICES = 64

Options = dict[str, Any]


def plane(
    array: xr.DataArray,
    *,
    title: str | None = None,
    x: str | None = None,
    y: str | None = None,
    labels: Mapping[int, str] | None = None,
    colours: Mapping[int, str] | str | None = None,
    mark: Collection[int] | None = None,
    limits: Limits | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    logx: bool | None = None,
    logy: bool | None = None,
    legend: bool = True,
    counts: bool = True,
) -> View:
    r"""One variable over its axes: classes with a legend, or numbers with a colour bar.

    Scattered points are drawn as dots. Axes beyond two get a slider, or panels in print.

    Parameters
    ----------
    array : xarray.DataArray
        A verdict, a difference map, a mask or numbers.
    title, xlabel, ylabel : str
        Text, in which `$...$` is TeX.
    x, y : str
        The axes to draw; by default the two longest.
    labels : dict
        The name of each class code. Any array with `labels` is drawn as classes.
    colours : dict or str
        The colour of each class code, or for numbers the name of a colour map.
    mark : list
        The class codes that get dots, so that single points show; by default the disagreements.
    limits : (float, float)
        The ends of the colour bar.
    logx, logy : bool
        Logarithmic axes; by default those that were made with `scale = "log"`.
    legend, counts : bool
        False drops the legend or colour bar, or the legend's numbers of points.

    Examples
    --------
    >>> ds = pipeline.sweep(pipeline.Plane("beta", mesh=20), "leo", "leo.zarr")
    >>> picture = pipeline.plots.plane(ds.leo, title="", xlabel=r"$\alpha$", counts=False)
    """
    again = partial(plane, **locals())
    array = _checked(array)
    scope = None if not counts else " in all" if array.ndim > 2 else ""
    colouring = colouring_for(array, labels, colours, mark, limits, legend, scope)
    scattered = scattered_axes(array)
    shown = _shown_axes(dict.fromkeys(scattered, 1) or array.sizes, x, y)
    logs = [raster.is_log(array[axis], log) for axis, log in zip(shown, (logx, logy), strict=False)]
    options: Options = {"xlabel": symbol(shown[0]), "show_legend": legend}
    options["title"] = _default_title(array) if title is None else title
    if shown[1:]:
        options |= {"aspect": 1, "ylabel": symbol(shown[1])}
    elif isinstance(colouring, Classes):
        if logy or ylabel:
            raise InputError("classes along one axis are a strip, with no y axis to set.")
        options |= {"aspect": 6, "yaxis": None, "ylim": (0, 1)}
    else:
        if colours is not None:
            raise InputError(
                "numbers along one axis are a curve, with no colour map. Drop colours."
            )
        options |= {"aspect": 2, "ylabel": long_name(array)}
    logs = [*logs, bool(logy)][:2]
    given = {"xlabel": xlabel, "ylabel": ylabel, "logx": logs[0], "logy": logs[1]}
    options |= {name: value for name, value in given.items() if value is not None}
    draw = _at_points if scattered else _on_grid
    return redrawn_by(draw(array, shown, logs, colouring, options), again)


def plane_of(dataset: xr.Dataset, variable: str | None, options: Options) -> View:
    """By default, the most important variable."""
    known = list(signature(plane).parameters)[1:]
    for name in options.keys() - set(known):
        raise unknown("option", name, known)
    if not (arrays := drawable(dataset)):
        raise InputError("these results have no axis with numbers along it to draw.")
    name = by_importance(arrays)[0] if variable is None else variable
    return plane(arrays[str(variable_named(xr.Dataset(arrays), name).name)], **options)


def _at_points(
    array: xr.DataArray,
    shown: Sequence[Hashable],
    logs: Sequence[bool],
    colouring: Classes | Numbers,
    options: Options,
) -> View:
    array = array.compute(scheduler="threads")
    places = [array[axis].values.astype(float) for axis in shown]
    sides = zip([*places, array.values], logs, strict=False)
    spans = [raster.padded(along, log, margin=1 / 25) for along, log in sides]
    if not places[1:] and isinstance(colouring, Numbers) and colouring.limits:
        spans[1] = colouring.limits
    layers = scatter_layers(array.values, places, logs, colouring)
    limits: Options = {"xlim": spans[0], "ylim": spans[1]}
    return framed(hv.Overlay(layers), **limits | options)


def _on_grid(
    array: xr.DataArray,
    shown: Sequence[Hashable],
    logs: Sequence[bool],
    colouring: Classes | Numbers,
    options: Options,
) -> View:
    others = [axis for axis in array.dims if axis not in shown]
    array = array.transpose(*others, *shown)
    most = MOST_PIXELS_OF_A_SLICE if others else MOST_PIXELS if shown[1:] else MOST_PIXELS_OF_A_LINE
    pixels = [raster.pixels_of(array[a], most, log) for a, log in zip(shown, logs, strict=False)]
    slices = _slices(array, others)
    if isinstance(colouring, Classes):
        paint = class_painter(array, slices, pixels, colouring)
    elif shown[1:]:
        paint = number_painter(array, slices, pixels, colouring)
    else:
        paint = line_painter(array, slices, pixels[0], colouring, logs[1])
    ends = zip(("xlim", "ylim"), pixels, strict=False)
    options = options | {name: (row.start, row.stop) for name, row in ends}

    frames = {}
    for index in np.ndindex(*(len(each.nearest) for each in slices)):
        at = {
            axis: array[axis].values[each.nearest[place]].item()
            for axis, each, place in zip(others, slices, index, strict=True)
        }
        title: Options = {"title": "\n".join(filter(None, [options["title"], assignments(at)]))}
        frames[tuple(at.values())] = framed(hv.Overlay(paint(index)), **options | title)
    if not others:
        return frames[()]
    return hv.HoloMap(frames, kdims=[hv.Dimension(str(a), label=symbol(a)) for a in others])


def _checked(array: object) -> xr.DataArray:
    if not isinstance(array, xr.DataArray):
        raise InputError(f"plane draws one variable, such as ds.leo, not a {type(array).__name__}.")
    if not array.ndim or not array.size or array.dtype.kind not in "biuf":
        raise InputError(f"{array.name or 'this array'} has no axis with numbers along it to draw.")
    for axis in array.dims:
        # As `evaluate` labels a bare array.
        labels = [name for name, each in array.coords.items() if each.dims == (axis,)]
        if len(labels) == 1 and str(axis).startswith("dim_"):
            array = array.swap_dims({axis: labels[0]})
    if scattered_axes(array):
        return array
    for axis in array.dims:
        values = array[axis].values
        usable = values.dtype.kind in "iuf" and np.isfinite(values).all()
        if not usable or len(np.unique(values)) < len(values):
            raise InputError(f"the axis {axis} must hold finite numbers, each once, to be drawn.")
    single = [axis for axis in array.dims if array.sizes[axis] == 1]
    return array.squeeze(single[1:] if array.size == 1 else single)


def _shown_axes(sizes: Mapping[Any, int], x: str | None, y: str | None) -> list[Hashable]:
    for name in (x, y):
        if name is not None and name not in sizes:
            raise unknown("axis", name, map(str, sizes))
    if y is not None and len(sizes) == 1:
        raise InputError(f"{y} is the only axis, and goes across. Drop y.")
    if x is not None and x == y:
        raise InputError(f"x and y are both {x}. Name two axes.")
    free = [axis for axis in sizes if axis not in (x, y)]
    longest = sorted(free, key=lambda axis: -sizes[axis])[: [x, y].count(None)]
    spare = (axis for axis in free if axis in longest)
    return [axis for name in (x, y) if (axis := name or next(spare, None)) is not None]


def _slices(array: xr.DataArray, others: Sequence[Hashable]) -> list[Pixels]:
    kept = [min(array.sizes[axis], MOST_SLICES) for axis in others]
    while np.prod(kept, dtype=float) > MOST_SLICES:
        kept[np.argmax(kept)] -= 1
    return [raster.slices_along(array[a].values, n) for a, n in zip(others, kept, strict=True)]


def _default_title(array: xr.DataArray) -> str:
    fixed = {k: v for k, v in array.coords.items() if not v.ndim and v.dtype.kind in "iuf"}
    formulas = formulas_of(array.coords.to_dataset())
    return "\n".join(filter(None, [long_name(array), assignments(fixed | formulas)]))
