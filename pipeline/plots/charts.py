"""Curves and points, laid over one another and set side by side."""

from functools import partial, reduce
from operator import mul
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from pipeline.errors import InputError
from pipeline.plots.backends import (
    View,
    check_scales,
    framed,
    on_scales,
    options_of,
    redrawn_by,
    styled,
)
from pipeline.plots.legends import SERIES
from pipeline.plots.notebook import import_hvplot
from pipeline.plots.text import literal

Limits = tuple[float, float]

# A figure's `draw` may use `.hvplot`.
import_hvplot()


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
    r"""A line through the points, broken at each NaN.

    Parameters
    ----------
    x, y : array_like
        The points. One number stands for all of them.
    label : str
        Puts the line in the legend.
    colour : str
        A name, or "#rrggbb".
    width : float
        In points.
    dashed, markers : bool
        Markers show in print only.

    Examples
    --------
    >>> line = pipeline.plots.curve([0, 1], [2, 1], label=r"$\alpha + \beta = 2$")
    """
    line = _series(hv.Curve, x, y, label)
    screen = {"line_width": 1.5 * width, "line_dash": "dashed" if dashed else "solid"}
    paper = {"linewidth": width, "linestyle": "--" if dashed else "-"}
    paper |= {"marker": "o", "ms": 2.5 * width} if markers else {}
    return styled(line, screen, paper, color=colour or hv.Cycle(list(SERIES)))


def points(
    x: ArrayLike, y: ArrayLike, *, label: str = "", colour: str | None = None, size: float = 4
) -> View:
    """Dots.

    Parameters
    ----------
    x, y, label, colour
        As for `curve`.
    size : float
        Their width in points.

    Examples
    --------
    >>> dot = pipeline.plots.points(0.4, 1.2, colour="red")
    """
    screen = {"size": 1.5 * size, "line_width": 0}
    paper = {"s": size**2, "linewidth": 0}
    dots = _series(hv.Scatter, x, y, label)
    return styled(dots, screen, paper, color=colour or hv.Cycle(list(SERIES)))


def _series(kind: Any, x: ArrayLike, y: ArrayLike, label: str) -> View:
    try:
        xs, ys = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    except (ValueError, TypeError) as error:
        raise InputError("x and y must be numbers, as many of one as of the other.") from error
    element = kind((xs.ravel(), ys.ravel()), label=literal(label))
    return styled(element, show_legend=bool(label), title="")


def chart(
    *layers: View,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
    logx: bool | None = None,
    logy: bool | None = None,
    aspect: float | None = None,
    legend: bool | None = None,
) -> View:
    """Layers on one pair of axes.

    What is not given comes from the first layer, so curves over a `plane` keep its axes.

    Parameters
    ----------
    *layers
        Pictures, the first at the back.
    title, xlabel, ylabel : str
        Text, in which `$...$` is TeX.
    xlim, ylim : (float, float)
        The ends of the axes.
    logx, logy : bool
        Logarithmic axes.
    aspect : float
        The frame's width over its height.
    legend : bool
        False drops it.

    Examples
    --------
    >>> plots = pipeline.plots
    >>> picture = plots.chart(plots.curve([1, 10], [1, 2]), plots.points(3, 1.5), logx=True)
    """
    if not layers:
        raise InputError("chart needs a layer, such as plots.curve(x, y).")
    given: dict[str, Any] = {"title": title, "xlabel": xlabel, "ylabel": ylabel}
    given |= {"xlim": xlim, "ylim": ylim, "logx": logx, "logy": logy, "aspect": aspect}
    shown = given | {"show_legend": legend}
    chosen = {key: value for key, value in shown.items() if value is not None}
    logs = {key: chosen[key] for key in ("logx", "logy") if key in chosen}
    first, *others = (on_scales(layer, **logs) for layer in layers)

    def overlaid(frame: View) -> View:
        inherited = options_of(frame)
        kept = [*shown, "yaxis"] if isinstance(frame, hv.Overlay) else given
        options: dict[str, Any] = {"title": "", "aspect": 1}
        options |= {key: inherited[key] for key in kept if key in inherited}
        options["title"] = options["title"].replace("{{", "{").replace("}}", "}")
        options |= chosen
        for axis in "xy":
            if options.get(f"log{axis}") and min(options.get(f"{axis}lim", (1,))) <= 0:
                raise InputError(f"a logarithmic axis cannot reach 0. Give {axis}lim above it.")
        view = framed(reduce(mul, others, hv.Overlay() * frame).relabel(""), **options)
        check_scales(view, "matplotlib")
        return view

    if isinstance(first, hv.HoloMap):
        view = first.clone([(key, overlaid(frame)) for key, frame in first.data.items()])
    else:
        view = overlaid(first)
    return redrawn_by(view, partial(chart, *layers, **given, legend=legend))


def panels(*views: View, columns: int = 2) -> View:
    """Pictures side by side.

    Parameters
    ----------
    *views
        The pictures, row by row.
    columns : int
        How many go in a row.

    Examples
    --------
    >>> m = pipeline.Map("beta", alpha=0.4, beta=1.2)
    >>> both = pipeline.plots.panels(pipeline.plots.cobweb(m), pipeline.plots.time_series(m))
    """
    if not views or columns < 1:
        raise InputError("panels needs at least one picture and one column.")
    layout = hv.Layout(list(views)).cols(columns)
    return styled(layout, {"merge_tools": False}, {"sublabel_format": ""}, shared_axes=False)
