"""What is added to an image as HoloViews renders it. A slider runs these again at each move.

Legend entries as elements would double the time that a picture takes, and a Bokeh tool given as
an option could be shown only once.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import CustomJSHover, FixedTicker, HoverTool

from pipeline.plots.backends import View
from pipeline.plots.legends import BLACK
from pipeline.plots.text import literal


def hover(class_names: Sequence[str] | None, plot: Any, element: View) -> None:
    if "readout" in plot.handles:
        return
    place = ("at", "$x{0.[000000]}, $y{0.[000000]}")
    value = ("value", "@image{name}" if class_names else "@image")
    tool = HoverTool(tooltips=[place, value], renderers=[plot.handles["glyph_renderer"]])
    if class_names:
        by_name = CustomJSHover(args={"names": class_names}, code="return names[value]")
        tool.formatters = {"@image": by_name}
    plot.state.add_tools(tool)
    plot.handles["readout"] = tool


def screen_swatches(entries: Mapping[str, str], plot: Any, element: View) -> None:
    if "swatches" not in plot.handles:
        style = {"marker": "square", "size": 14, "line_color": BLACK, "line_width": 0.5}
        plot.handles["swatches"] = [
            plot.state.scatter([np.nan], 0, fill_color=colour, legend_label=literal(label), **style)
            for label, colour in entries.items()
        ]


def paper_swatches(entries: Mapping[str, str], plot: Any, element: View) -> None:
    if "swatches" not in plot.handles:
        style = {"marker": "s", "markersize": 7, "mec": BLACK, "mew": 0.4, "linestyle": ""}
        plot.handles["swatches"] = [
            plot.handles["axis"].plot([], [], color=colour, label=label, **style)
            for label, colour in entries.items()
        ]


def screen_steps(names: Sequence[str], plot: Any, element: View) -> None:
    """Name each step of a discrete colour bar."""
    if bar := plot.handles.get("colorbar"):
        bar.ticker = FixedTicker(ticks=list(range(len(names))))
        bar.major_label_overrides = dict(enumerate(names))


def paper_steps(names: Sequence[str], plot: Any, element: View) -> None:
    plot.handles["steps"] = names


def paper_log_image(extent: Sequence[float], plot: Any, element: View) -> None:
    """Matplotlib would spread the pixels evenly in the values. `extent` is in scaled units."""
    image, axis = plot.handles["artist"], plot.handles["axis"]
    limits = axis.get_xlim(), axis.get_ylim()
    image.set_transform(axis.transLimits + axis.transAxes)
    image.set_extent(extent)
    axis.set(xlim=limits[0], ylim=limits[1])
