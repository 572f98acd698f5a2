"""Style one HoloViews object for both Bokeh (screen) and Matplotlib (print)."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import holoviews.plotting.mpl

from pipeline.errors import InputError
from pipeline.plots.text import literal

View = Any

PANEL_PIXELS = 440
# Options that a user may set with `.opts`: those that mean the same in print, and those that
# are about the screen alone.
_SHARED = {"title", "xlabel", "ylabel", "xlim", "ylim", "logx", "logy", "show_legend", "show_grid"}
_SHARED |= {"xticks", "yticks", "xaxis", "yaxis", "invert_xaxis", "invert_yaxis", "aspect"}
_OF_THE_SCREEN = {"width", "height", "frame_width", "frame_height", "responsive", "shared_axes"}
_OF_THE_SCREEN |= {"tools", "active_tools", "default_tools", "toolbar"}

if hv.Store.current_backend not in hv.Store.renderers:
    hv.Store.set_current_backend("bokeh")


def options_of(view: View, backend: str = "matplotlib") -> dict[str, Any]:
    return dict(view.opts.get("plot", backend=backend, defaults=False).kwargs)


def styled(
    view: View,
    screen: Mapping[str, Any] | None = None,
    paper: Mapping[str, Any] | None = None,
    **both: Any,
) -> View:
    """Set options in place. Titles and axis labels are shown as typed, and hooks add up."""
    for backend, own in (("bokeh", screen), ("matplotlib", paper)):
        options = both | dict(own or {})
        for key in options.keys() & {"title", "xlabel", "ylabel", "clabel"}:
            options[key] = literal(options[key])
        if "title" in options:
            options["title"] = options["title"].replace("{", "{{").replace("}", "}}")
        if "hooks" in options:
            options["hooks"] = [*options_of(view, backend).get("hooks", ()), *options["hooks"]]
        if options:
            view.opts(backend=backend, **options)
    return view


def framed(view: hv.Overlay, aspect: float, show_legend: bool = True, **options: Any) -> View:
    """Give a panel its shape, as width over height, and put its legend below it."""
    width = round(PANEL_PIXELS * min(aspect, 2))
    screen = {"frame_width": width, "frame_height": round(width / aspect), "shared_axes": False}
    legend = {"legend_position": "bottom", "legend_cols": 2}
    styled(view, screen | legend, {"aspect": aspect}, show_legend=show_legend, **options)
    view._as_framed = options_of(view, "bokeh")
    return view


def redrawn_by(view: View, redraw: Callable[..., View]) -> View:
    """Pixels suit one scale of their axes. `redraw(logx=..., logy=...)` makes them for another."""
    view._redraw = redraw
    return view


def on_scales(view: View, **logs: bool) -> View:
    redraw = vars(view).get("_redraw")
    return redraw(**logs) if redraw and logs else view


def check_scales(view: View, backend: str) -> None:
    """An image on an axis of another scale would put its values in the wrong places."""
    options = options_of(view, backend)
    for image in view.traverse(specs=[hv.Image]):
        for axis, dimension in zip("xy", image.kdims, strict=True):
            is_log = dimension.name == f"log_{axis}"
            if image.vdims[0].name == "pixel" and is_log != bool(options.get(f"log{axis}")):
                raise InputError(
                    f"this image was not drawn for that scale of its {axis} axis. "
                    f"Give log{axis}={not is_log} to the function that draws it."
                )


def carry_into_print(view: View) -> None:
    """`.opts` styles the screen alone. What a user has set so must not vanish from a file."""
    if (before := vars(view).get("_as_framed")) is None:
        return
    now = options_of(view, "bokeh")
    changed = {key for key in now if now[key] is not before.get(key)} - _OF_THE_SCREEN
    changed = {key for key in changed if repr(now[key]) != repr(before.get(key))}
    if lost := sorted(changed - _SHARED):
        raise InputError(
            f".opts({lost[0]}=...) would be lost in print. Use the options of plots.plane, "
            "plots.chart and plots.save, or edit the figure from plots.to_matplotlib."
        )
    if changed:
        view.opts(backend="matplotlib", **{key: now[key] for key in changed})


@contextmanager
def using(backend: str) -> Iterator[None]:
    before = hv.Store.current_backend
    # set_current_backend also rebuilds the tab completions, which takes longer than a plot.
    hv.Store.current_backend = backend
    try:
        yield
    finally:
        hv.Store.current_backend = before
