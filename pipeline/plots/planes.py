"""Draw one variable over its parameter axes."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from pipeline.errors import InputError, unknown
from pipeline.hints import Array
from pipeline.plots import hooks, raster
from pipeline.plots.backends import View, framed, styled
from pipeline.plots.charts import Limits, curve, points
from pipeline.plots.legends import BLUE, PALE, Legend, assignments, legend_for, symbol
from pipeline.plots.raster import Pixels

MOST_PIXELS, MOST_PIXELS_OF_A_SLICE, MOST_PIXELS_OF_A_LINE = 1000, 400, 1600
MOST_SLICES = 64
MOST_RINGS = 25

Index = tuple[int, ...]
Painter = Callable[[Index], list[View]]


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
) -> View:
    """A verdict or difference map with its legend, or numbers with a colour bar.

    `x` and `y` are the two longest axes unless named. Further axes get a slider, or panels in
    print. `labels` and `colours` go by class code, and any array with `labels` is drawn as classes.
    The codes in `mark`, by default the disagreements, get dots so that single points show. For
    numbers, `colours` names a colour map and `limits` are its ends.
    """
    array = _checked(array)
    shown = _shown_axes(array, x, y)
    others = [axis for axis in array.dims if axis not in shown]
    array = array.transpose(*others, *shown)
    most = MOST_PIXELS_OF_A_SLICE if others else MOST_PIXELS if shown[1:] else MOST_PIXELS_OF_A_LINE
    pixels = [raster.pixels_along(array[axis].values, most) for axis in shown]
    slices = _slices(array, others)

    if legend := legend_for(array, labels):
        if isinstance(colours, str):
            raise InputError('colours of classes go by code, such as {1: "red", 0: "yellow"}.')
        marked = legend.marked if mark is None else tuple(mark)
        legend = replace(legend, colours=legend.colours | dict(colours or {}), marked=marked)
        paint = _class_painter(array, slices, pixels, legend)
    else:
        if isinstance(colours, Mapping):
            raise InputError('colours of numbers name a map, such as "viridis". Or give labels.')
        paint = _number_painter(array, slices, pixels, colours or "viridis", limits)

    options: dict[str, Any] = {
        "xlabel": symbol(shown[0]),
        "xlim": (pixels[0].start, pixels[0].stop),
    }
    if shown[1:]:
        options |= {"aspect": 1, "ylabel": symbol(shown[1])}
        options |= {"ylim": (pixels[1].start, pixels[1].stop)}
    elif legend:
        options |= {"aspect": 6, "yaxis": None, "ylim": (0, 1)}
    else:
        options |= {"aspect": 2, "ylabel": _long_name(array)}
    heading = _default_title(array) if title is None else title

    frames = {}
    for index in np.ndindex(*(len(each.nearest) for each in slices)):
        at = {
            axis: array[axis].values[each.nearest[place]].item()
            for axis, each, place in zip(others, slices, index, strict=True)
        }
        name = "\n".join(filter(None, [heading, assignments(at)]))
        frames[tuple(at.values())] = framed(hv.Overlay(paint(index)), title=name, **options)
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
    for axis in array.dims:
        values = array[axis].values
        usable = values.dtype.kind in "iuf" and np.isfinite(values).all()
        if not usable or len(np.unique(values)) < len(values):
            raise InputError(f"the axis {axis} must hold finite numbers, each once, to be drawn.")
    single = [axis for axis in array.dims if array.sizes[axis] == 1]
    return array.squeeze(single[1:] if array.size == 1 else single)


def _shown_axes(array: xr.DataArray, x: str | None, y: str | None) -> list[Hashable]:
    for name in (x, y):
        if name is not None and name not in array.dims:
            raise unknown("axis", name, map(str, array.dims))
    if x is not None and x == y:
        raise InputError(f"x and y are both {x}. Name two axes.")
    free = [axis for axis in array.dims if axis not in (x, y)]
    longest = sorted(free, key=lambda axis: -array.sizes[axis])[: [x, y].count(None)]
    spare = (axis for axis in free if axis in longest)
    return [axis for name in (x, y) if (axis := name or next(spare, None)) is not None]


def _slices(array: xr.DataArray, others: Sequence[Hashable]) -> list[Pixels]:
    kept = [min(array.sizes[axis], MOST_SLICES) for axis in others]
    while np.prod(kept, dtype=float) > MOST_SLICES:
        kept[np.argmax(kept)] -= 1
    return [raster.slices_along(array[a].values, n) for a, n in zip(others, kept, strict=True)]


def _long_name(array: xr.DataArray) -> str:
    return str(array.attrs.get("long_name", array.name or ""))


def _default_title(array: xr.DataArray) -> str:
    fixed = {k: v for k, v in array.coords.items() if not v.ndim and v.dtype.kind in "iuf"}
    return "\n".join(filter(None, [_long_name(array), assignments(fixed)]))


def pixel_image(values: Array, pixels: Sequence[Pixels]) -> View:
    bottom, top = (pixels[1].start, pixels[1].stop) if pixels[1:] else (0, 1)
    rows = np.ascontiguousarray(np.atleast_2d(values.T)[::-1])
    bounds = (pixels[0].start, bottom, pixels[0].stop, top)
    image = hv.Image(rows, bounds=bounds, vdims=["value"])
    return styled(image, paper={"interpolation": "none"})


def _number_painter(
    array: xr.DataArray,
    slices: Sequence[Pixels],
    pixels: Sequence[Pixels],
    colour_map: str,
    limits: Limits | None,
) -> Painter:
    samples = raster.sample_numbers(array, [*slices, *pixels])
    low, high = limits or raster.number_limits(samples)

    def paint(index: Index) -> list[View]:
        if not pixels[1:]:
            distinct = np.diff(pixels[0].nearest, prepend=-1) != 0
            along = array[array.dims[-1]].values[pixels[0].nearest[distinct]]
            values = samples[index][distinct]
            margin = 0 if limits else (high - low) / 20
            line = styled(curve(along, values, colour=BLUE), ylim=(low - margin, high + margin))
            return [line, points(along, values, colour=BLUE, size=2)]
        image = pixel_image(samples[index], pixels)
        options = {"cmap": colour_map, "clim": (float(low), float(high)), "colorbar": True}
        options |= {"clabel": _long_name(array), "clipping_colors": {"NaN": PALE}}
        return [styled(image, {"hooks": [partial(hooks.hover, None)]}, None, **options)]

    return paint


def _class_painter(
    array: xr.DataArray, slices: Sequence[Pixels], pixels: Sequence[Pixels], legend: Legend
) -> Painter:
    found, counts = raster.find_classes(array, [*slices, *pixels], list(legend.labels))
    chosen = raster.choose_classes(found, counts, legend.marked)
    palette = [legend.colours[code] for code in counts] + [PALE]
    entries = legend.entries(counts, " in all" if slices else "")
    hover = partial(hooks.hover, [*legend.labels.values(), ""])
    screen = {"hooks": [hover, partial(hooks.screen_swatches, entries)], "show_legend": True}
    paper = {"hooks": [partial(hooks.paper_swatches, entries)]}
    # The rarest class goes on top.
    marked = sorted(filter(counts.get, legend.marked), key=lambda code: -counts[code])

    def paint(index: Index) -> list[View]:
        image = pixel_image(chosen[index], pixels)
        layers = [styled(image, screen, paper, cmap=palette, clim=(-0.5, len(palette) - 0.5))]
        for code in marked:
            held = found[index] >> list(counts).index(code) & 1 == 1
            layers += _dots(held, pixels, legend.colours[code], counts[code] <= MOST_RINGS)
        if len(entries) == 1:
            # HoloViews drops a legend of one line from a picture of one layer.
            layers.append(hv.Scatter([]))
        return layers

    return paint


def _dots(held: Array, pixels: Sequence[Pixels], colour: str, ringed: bool) -> list[View]:
    x, y = raster.dot_places(held, pixels)
    layers = [points(x, y, colour=colour, size=4 if ringed else 1.5)]
    if ringed:
        screen = {"size": 18, "fill_alpha": 0, "line_color": colour, "line_width": 1.5}
        paper = {"s": 150, "facecolors": "none", "edgecolors": colour, "linewidth": 1}
        layers.append(styled(hv.Scatter((x, y)), screen, paper, show_legend=False))
    return layers
