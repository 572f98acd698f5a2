"""Style one HoloViews object for both Bokeh (screen) and Matplotlib (print)."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import holoviews as hv
import holoviews.plotting.mpl
import hvplot.xarray  # noqa: F401  Also loads Bokeh's scripts into a notebook.

View = Any

PANEL_PIXELS = 440

if hv.Store.current_backend not in hv.Store.renderers:
    hv.Store.set_current_backend("bokeh")


def styled(
    view: View,
    screen: Mapping[str, Any] | None = None,
    paper: Mapping[str, Any] | None = None,
    **both: Any,
) -> View:
    """Set options in place. Titles and axis labels are shown as typed."""
    for backend, own in (("bokeh", screen), ("matplotlib", paper)):
        options = both | dict(own or {})
        for key in options.keys() & {"title", "xlabel", "ylabel", "clabel"}:
            options[key] = literal(options[key])
        if "title" in options:
            options["title"] = options["title"].replace("{", "{{").replace("}", "}}")
        if options:
            view.opts(backend=backend, **options)
    return view


def literal(text: str) -> str:
    """Bokeh reads text that opens with one of these as TeX; a zero-width space stops that."""
    return "\u200b" + text if text.startswith(("$$", "\\[", "\\(")) else text


def framed(view: hv.Overlay, aspect: float, **options: Any) -> View:
    """Give a panel its shape, as width over height, and put its legend below it."""
    width = round(PANEL_PIXELS * min(aspect, 2))
    screen = {"frame_width": width, "frame_height": round(width / aspect), "shared_axes": False}
    legend = {"legend_position": "bottom", "legend_cols": 2}
    return styled(view, screen | legend, {"aspect": aspect}, show_legend=True, **options)


@contextmanager
def using(backend: str) -> Iterator[None]:
    before = hv.Store.current_backend
    # set_current_backend also rebuilds the tab completions, which takes longer than a plot.
    hv.Store.current_backend = backend
    try:
        yield
    finally:
        hv.Store.current_backend = before
