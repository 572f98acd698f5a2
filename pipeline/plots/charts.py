"""Curves and points, laid over one another and set side by side."""

from functools import reduce
from operator import mul
from typing import Any

import holoviews as hv
import hvplot
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pipeline.errors import InputError
from pipeline.plots.backends import View, framed, literal, styled, using
from pipeline.plots.legends import SERIES

Limits = tuple[float, float]


def curve(
    x: ArrayLike,
    y: ArrayLike,
    *,
    label: str = "",
    colour: str | None = None,
    width: float = 1.2,
    dashed: bool = False,
    markers: bool = False,
) -> View:
    """A line through the points, broken at each NaN. A label puts it in the legend."""
    line = _series("line", x, y, label)
    screen = {"line_width": 1.5 * width, "line_dash": "dashed" if dashed else "solid"}
    paper = {"linewidth": width, "linestyle": "--" if dashed else "-"}
    paper |= {"marker": "o", "ms": 2.5 * width} if markers else {}
    return styled(line, screen, paper, color=colour or hv.Cycle(list(SERIES)))


def points(
    x: ArrayLike, y: ArrayLike, *, label: str = "", colour: str | None = None, size: float = 4
) -> View:
    """Dots, `size` points across. A label puts them in the legend."""
    screen = {"size": 1.5 * size, "line_width": 0}
    paper = {"s": size**2, "linewidth": 0}
    dots = _series("scatter", x, y, label)
    return styled(dots, screen, paper, color=colour or hv.Cycle(list(SERIES)))


def _series(kind: str, x: ArrayLike, y: ArrayLike, label: str) -> View:
    try:
        xs, ys = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    except (ValueError, TypeError) as error:
        raise InputError("x and y must be numbers, as many of one as of the other.") from error
    table = pd.DataFrame({"x": xs.ravel(), "y": ys.ravel()})
    with using("bokeh"):
        element = hvplot.hvPlot(table)("x", "y", kind, label=literal(label), hover=False)
    return styled(element, show_legend=bool(label), title="")


def chart(
    *layers: View,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
    logx: bool = False,
    logy: bool = False,
    aspect: float | None = None,
) -> View:
    """The layers on one pair of axes, the first at the back. `aspect` is width over height.

    What is not given comes from the first layer, so curves over a `plane` keep its axes.
    """
    if not layers:
        raise InputError("chart needs a layer, such as plots.curve(x, y).")
    given = {"title": title, "xlabel": xlabel, "ylabel": ylabel, "xlim": xlim, "ylim": ylim}
    given_options: dict[str, Any] = {key: v for key, v in given.items() if v is not None}
    given_options |= {key: True for key, on in (("logx", logx), ("logy", logy)) if on}

    def overlaid(first: View) -> View:
        inherited = first.opts.get("plot", backend="matplotlib", defaults=False).kwargs
        options = {key: inherited[key] for key in given if key in inherited}
        if "title" in options:
            options["title"] = options["title"].replace("{{", "{").replace("}}", "}")
        overlay = reduce(mul, layers[1:], hv.Overlay() * first).relabel("")
        shape = aspect or inherited.get("aspect", 1)
        return framed(overlay, shape, **{"title": ""} | options | given_options)

    if isinstance(layers[0], hv.HoloMap):
        return layers[0].clone([(key, overlaid(frame)) for key, frame in layers[0].data.items()])
    return overlaid(layers[0])


def panels(*views: View, columns: int = 2) -> View:
    """The pictures side by side, in rows of `columns`."""
    if not views or columns < 1:
        raise InputError("panels needs at least one picture and one column.")
    layout = hv.Layout(list(views)).cols(columns)
    return styled(layout, {"merge_tools": False}, {"sublabel_format": ""}, shared_axes=False)
