"""The layers that show a variable on a grid: an image, or a curve for numbers on one axis."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import holoviews as hv
import numpy as np
import xarray as xr

from pipeline.errors import InputError
from pipeline.hints import Array
from pipeline.plots import hooks, raster
from pipeline.plots.backends import View, styled
from pipeline.plots.charts import curve, points
from pipeline.plots.colouring import Classes, Numbers
from pipeline.plots.legends import BLUE, PALE
from pipeline.plots.raster import Pixels

MOST_RINGS = 25

Index = tuple[int, ...]
Painter = Callable[[Index], list[View]]


def pixel_image(values: Array, pixels: Sequence[Pixels]) -> View:
    across, up = pixels if pixels[1:] else (pixels[0], Pixels(0, 1, np.zeros(1), np.zeros(1)))
    rows = np.ascontiguousarray(np.atleast_2d(values.T)[::-1])
    # The names say which scale the pixels are for.
    names = ["log_" * row.log + name for row, name in ((across, "x"), (up, "y"))]
    image = hv.Image(rows, names, ["pixel"], bounds=(across.start, up.start, across.stop, up.stop))
    if across.log or up.log:
        ends = [(row.log, end) for row in (across, up) for end in (row.start, row.stop)]
        extent = [np.log10(end) if is_log else end for is_log, end in ends]
        styled(image, paper={"hooks": [partial(hooks.paper_log_image, extent)]})
    return styled(image, paper={"interpolation": "none"})


def number_painter(
    array: xr.DataArray, slices: Sequence[Pixels], pixels: Sequence[Pixels], numbers: Numbers
) -> Painter:
    painted, scale = numbers.scaled(raster.sample_numbers(array, [*slices, *pixels]))
    hover = {"hooks": [partial(hooks.hover, scale.step_names)]}
    return lambda index: [scale.applied(styled(pixel_image(painted[index], pixels), hover))]


def line_painter(
    array: xr.DataArray, slices: Sequence[Pixels], row: Pixels, numbers: Numbers, log: bool
) -> Painter:
    distinct = np.diff(row.nearest, prepend=-1) != 0
    along = array[array.dims[-1]].values[row.nearest[distinct]]
    samples = raster.sample_numbers(array, [*slices, row])[..., distinct]
    if log:
        if not (samples > 0).any():
            raise InputError(f"{numbers.name} is nowhere above 0, so it has no logarithmic axis.")
        samples = np.where(samples > 0, samples, np.nan)
    limits = numbers.limits or raster.padded(samples, log, margin=1 / 20)

    def paint(index: Index) -> list[View]:
        # A line from one period to the next would show values that no map has.
        line = [] if numbers.is_discrete else [curve(along, samples[index], colour=BLUE)]
        layers = [*line, points(along, samples[index], colour=BLUE, size=2)]
        return [styled(layer, ylim=limits) for layer in layers]

    return paint


def class_painter(
    array: xr.DataArray, slices: Sequence[Pixels], pixels: Sequence[Pixels], classes: Classes
) -> Painter:
    legend = classes.legend
    found, counts = raster.find_classes(array, [*slices, *pixels], list(legend.labels))
    chosen = raster.choose_classes(found, counts, legend.marked)
    palette = [legend.colours[code] for code in counts] + [PALE]
    hover = {"hooks": [partial(hooks.hover, [*legend.labels.values(), ""])]}
    # The rarest class goes on top.
    marked = sorted(filter(counts.get, legend.marked), key=lambda code: -counts[code])

    def paint(index: Index) -> list[View]:
        image = pixel_image(chosen[index], pixels)
        layers = [styled(image, hover, cmap=palette, clim=(-0.5, len(palette) - 0.5))]
        for code in marked:
            held = found[index] >> list(counts).index(code) & 1 == 1
            layers += _dots(held, pixels, legend.colours[code], counts[code] <= MOST_RINGS)
        return with_swatches(layers, legend.entries(counts, classes.scope))

    return paint


def with_swatches(layers: list[View], entries: Mapping[str, str]) -> list[View]:
    screen = {"hooks": [partial(hooks.screen_swatches, entries)], "show_legend": True}
    styled(layers[0], screen, {"hooks": [partial(hooks.paper_swatches, entries)]})
    # HoloViews drops a legend of one line from a picture of one layer.
    return [*layers, hv.Scatter([])] if len(entries) == 1 else layers


def _dots(held: Array, pixels: Sequence[Pixels], colour: str, ringed: bool) -> list[View]:
    x, y = raster.dot_places(held, pixels)
    layers = [points(x, y, colour=colour, size=4 if ringed else 1.5)]
    if ringed:
        screen = {"size": 18, "fill_alpha": 0, "line_color": colour, "line_width": 1.5}
        paper = {"s": 150, "facecolors": "none", "edgecolors": colour, "linewidth": 1}
        layers.append(styled(hv.Scatter((x, y)), screen, paper, show_legend=False))
    return layers
