"""The layers that show a variable at scattered points."""

from collections.abc import Sequence

import holoviews as hv
import numpy as np
import xarray as xr

from pipeline.hints import Array, Floats
from pipeline.plots.backends import View, styled
from pipeline.plots.charts import points
from pipeline.plots.colouring import Classes, Numbers
from pipeline.plots.legends import BLACK, BLUE, GREY, PALE
from pipeline.plots.painters import with_swatches
from pipeline.plots.raster import number_limits

# Dots of one colour that are nearer than this fraction of the picture are drawn as one.
SPACING = 1 / 400


def scattered_axes(array: xr.DataArray) -> list[str]:
    """The coordinates that place the points of a list; none if the array is on a grid."""
    if array.ndim != 1:
        return []
    (along,) = array.dims
    index = array.indexes.get(along)
    if along != "point" and index is not None and index.nlevels == 1:
        return []
    found = [
        str(name)
        for name, values in array.coords.items()
        if name != along and values.ndim and values.dtype.kind in "iuf"
    ]
    # The user's columns in their order, and then what is derived from them.
    ranks = {name: place for place, name in enumerate(array.attrs.get("columns", ()))}
    return sorted(
        found, key=lambda name: (ranks.get(name, len(ranks)), "formula" in array[name].attrs)
    )


def scatter_layers(
    values: Array, places: Sequence[Floats], logs: Sequence[bool], colouring: Classes | Numbers
) -> list[View]:
    """With one coordinate in `places`, classes stand in a row and numbers give the height."""
    size = float(np.clip(150 / np.sqrt(len(values)), 1.5, 6))
    if not places[1:] and isinstance(colouring, Numbers):
        return [points(places[0], values, colour=BLUE, size=size)]
    x, y = places if places[1:] else (places[0], np.full(len(values), 0.5))
    cells = np.column_stack([_cells(along, log) for along, log in zip((x, y), logs, strict=True)])

    def dots(held: Array, heights: Array) -> View:
        shown = np.flatnonzero(held)[np.unique(cells[held], axis=0, return_index=True)[1]]
        layer = hv.Points((x[shown], y[shown], heights[shown]), vdims=["value"])
        # White dots need an outline.
        edge = BLACK if size > 3 else GREY
        screen = {"size": 1.5 * size, "line_color": edge, "line_width": size / 12}
        paper = {"s": size**2, "edgecolors": edge, "linewidth": size / 16}
        return styled(layer, screen, paper, show_legend=False)

    if isinstance(colouring, Numbers):
        painted, scale = colouring.scaled(values.astype(float))
        blank = styled(dots(np.isnan(painted), painted), color=PALE)
        return [blank, scale.applied(styled(dots(~np.isnan(painted), painted), color="value"))]
    legend = colouring.legend
    counts = {code: int((values == code).sum()) for code in legend.labels}
    # The rarest result goes on top.
    order = sorted(counts, key=lambda code: (code in legend.marked, code >= 0, -counts[code]))
    layers = [styled(dots(values == code, values), color=legend.colours[code]) for code in order]
    return with_swatches(layers, legend.entries(counts, colouring.scope))


def _cells(values: Floats, log: bool) -> Floats:
    scaled = np.log(values) if log else values
    low, high = number_limits(scaled)
    return np.floor((scaled - low) / (high - low) / SPACING)
