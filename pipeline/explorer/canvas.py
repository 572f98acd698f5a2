"""The zoomable picture. Its Bokeh models are changed in place, which keeps a repaint quick."""

from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np
import panel as pn
from bokeh import events, models
from bokeh.palettes import Viridis256
from bokeh.plotting import figure

from pipeline.explorer.frames import SCREEN, Frame
from pipeline.explorer.scene import Scene, Span, least_width
from pipeline.plots.legends import BLACK, PALE, STEPS, WHITE, step_colours, symbol
from pipeline.plots.raster import number_limits, steps_of

# Bokeh's own labels run out of digits long before doubles do.
_TICK_LABEL = """
const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : 1
const size = Math.max(...ticks.map(Math.abs))
const decimals = Math.max(0, Math.ceil(-Math.log10(step) - 0.15))
if (size >= 1e-4 || size === 0) return tick.toFixed(Math.min(decimals, 21))
return tick.toExponential(Math.min(17, Math.max(0, decimals + Math.floor(Math.log10(size)))))
"""
# With as many digits as tell one pixel from the next. Bokeh shows the result as text.
_READOUT = """
const place = names.data.axes[0].map((axis, i) => {
  const at = [special_vars.x, special_vars.y][i], width = ranges[i].end - ranges[i].start
  const digits = 3 + Math.ceil(Math.log10(Math.max(1, Math.abs(at / width))))
  return `${axis} = ${at.toPrecision(Math.min(digits, 17))}`
})
const found = isNaN(value) ? "no value" : names.data.values[0][value] ?? +value.toPrecision(6)
return `${place.join(", ")}: ${found}`
"""
_LONG_LABELS = 1e-5
MOST_ZOOM_OUT = 10


class Canvas:
    def __init__(
        self, on_zoom: Callable[[Span, Span], None], on_click: Callable[..., None]
    ) -> None:
        self._ranges = models.Range1d(0, 1), models.Range1d(0, 1)
        wheel, box = models.WheelZoomTool(zoom_on_axis=False), models.BoxZoomTool()
        plot = figure(
            name="plane",
            x_range=self._ranges[0],
            y_range=self._ranges[1],
            frame_width=SCREEN,
            frame_height=SCREEN,
            min_border_left=60,
            tools=[box, models.PanTool(), wheel, models.ResetTool()],
            active_drag=box,
            active_scroll=wheel,
            toolbar_location="right",
            min_border_top=15,
        )
        plot.toolbar.logo = plot.grid.grid_line_color = None
        plot.axis.axis_label_text_font_style = "normal"
        plot.axis.formatter = models.CustomJSTickFormatter(code=_TICK_LABEL)
        plot.yaxis.major_label_orientation = "vertical"
        self._colours = models.LinearColorMapper(palette=Viridis256, low=0, high=1, nan_color=PALE)
        self._image = _source("image", "x", "y", "dw", "dh", name="pixels")
        self._dots, self._chosen = _source("x", "y", "colour"), _source("x", "y")
        image = plot.image(source=self._image, color_mapper=self._colours)
        self._names = _source("axes", "values")
        plot.add_tools(_readout(image, self._names, self._ranges))
        plot.scatter("x", "y", color="colour", size=3, source=self._dots)
        for colour, width in ((WHITE, 4), (BLACK, 1.5)):
            ring = {"fill_color": None, "line_color": colour, "line_width": width}
            plot.scatter("x", "y", size=13, source=self._chosen, **ring)
        self._bar = models.ColorBar(color_mapper=self._colours, height=12, visible=False)
        plot.add_layout(self._bar, "below")
        plot.on_event(events.RangesUpdate, lambda e: on_zoom((e.x0, e.x1), (e.y0, e.y1)))
        plot.on_event(events.Tap, lambda event: on_click(event.x, event.y))
        self._plot = plot
        self._axes: list[str] = []
        self._legend = pn.pane.HTML(width=SCREEN, margin=(0, 0, 0, 60), css_classes=["legend"])
        self.layout = pn.Column(pn.pane.Bokeh(plot), self._legend)

    def go_home(self, scene: Scene) -> None:
        """Show the scene's window, and make it the one that the reset tool returns to."""
        spans = [*scene.window.values(), (0, 1)]
        for axis, (low, high) in zip(self._ranges, spans, strict=False):
            axis.update(min_interval=None, max_interval=None)
            axis.update(start=low, end=high, reset_start=low, reset_end=high)
            axis.max_interval = MOST_ZOOM_OUT * (high - low)
        names = [*map(symbol, scene.window), ""]
        self._plot.xaxis.axis_label, self._plot.yaxis.axis_label = names[:2]
        self._axes = names[:-1]
        self._plot.yaxis.visible = len(scene.window) > 1
        self.follow(scene)

    def follow(self, scene: Scene) -> None:
        """Fit the ticks, and the limit on zooming in, to the scene's window."""
        axes = zip(self._ranges, self._plot.axis, scene.window.values(), strict=False)
        for limits, axis, (low, high) in axes:
            limits.min_interval = least_width((low, high))
            axis.ticker.desired_num_ticks = 3 if high - low < _LONG_LABELS else 6

    def clear(self) -> None:
        for source in (self._image, self._dots, self._chosen):
            source.data = {column: [] for column in source.data}
        self._legend.object, self._bar.visible = "", False

    def ring(self, x: float, y: float = 0.5) -> None:
        self._chosen.data = {"x": [x], "y": [y]}

    def paint(self, frame: Frame) -> None:
        entries: dict[str, str] = {}
        dots: dict[str, list[Any]] = {"x": [], "y": [], "colour": []}
        image, names = frame.image, None
        if legend := frame.legend:
            names = [*legend.labels.values(), ""]
            entries = legend.entries(frame.counts)
            palette = [*(legend.colours[code] for code in frame.counts), PALE]
            self._colours.update(palette=palette, low=-0.5, high=len(palette) - 0.5)
            for code in sorted(frame.dots, key=lambda code: -frame.counts[code]):
                x, y = frame.dots[code]
                dots["x"] += x.tolist()
                dots["y"] += y.tolist()
                dots["colour"] += [legend.colours[code]] * len(x)
        elif frame.array.attrs.get("discrete"):
            image, values = steps_of(image, len(STEPS))
            entries = step_colours(values, bool((image == len(values)).any()))
            names, palette = list(entries), [*entries.values(), PALE]
            self._colours.update(palette=palette, low=-0.5, high=len(palette) - 0.5)
        else:
            low, high = number_limits(frame.image)
            self._colours.update(palette=Viridis256, low=low, high=high)
        if np.isnan(image).any():
            entries["no value"] = PALE
        self._bar.visible = names is None
        self._names.data = {"axes": [self._axes], "values": [names or []]}
        (x0, x1), (y0, y1), *_ = [*((row.start, row.stop) for row in frame.pixels), (0, 1)]
        rows = np.ascontiguousarray(np.atleast_2d(image.T))
        self._image.data = {"image": [rows], "x": [x0], "y": [y0], "dw": [x1 - x0], "dh": [y1 - y0]}
        self._dots.data = dots
        self._legend.object = " ".join(_swatch(label, colour) for label, colour in entries.items())


def _readout(image: Any, names: Any, ranges: Any) -> Any:
    text = models.CustomJSHover(args={"names": names, "ranges": list(ranges)}, code=_READOUT)
    return models.HoverTool(
        renderers=[image], tooltips="@image{text}", formatters={"@image": text}, visible=False
    )


def _source(*columns: str, name: str | None = None) -> models.ColumnDataSource:
    return models.ColumnDataSource({column: [] for column in columns}, name=name)


def _swatch(label: str, colour: str) -> str:
    box = f"background:{colour};border:1px solid #444;padding:0 7px;margin-right:5px"
    text = escape(label)
    return f'<span style="white-space:nowrap;margin-right:1em"><i style="{box}"></i>{text}</span>'
