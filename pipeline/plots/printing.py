"""Render a picture for print, with Matplotlib and no browser."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import holoviews as hv
import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from pipeline.plots.backends import View, carry_into_print, check_scales, options_of, using
from pipeline.plots.formats import Paper
from pipeline.plots.layout import Panel, arrange

# Inches: a journal's full width, and a panel on its own.
PAGE_WIDTH, LONE_WIDTH = 7.5, 5.2
MOST_PANELS, SLICE_COLUMNS = 12, 3

_STYLE: Any = {
    "axes.linewidth": 0.6,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.hashsalt": "lorenz-sweep",
    "text.usetex": False,
    "savefig.bbox": None,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
# Without a date, the same picture is the same file.
_SAVING: dict[str, Any] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a bare Figure only once pyplot has drawn something."""
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=110)
        return content.getvalue()


@contextmanager
def _in_style(paper: Paper) -> Iterator[None]:
    sizes = ["font.size", "legend.fontsize", "xtick.labelsize", "ytick.labelsize"]
    style = _STYLE | dict.fromkeys([*sizes, "axes.titlesize", "axes.labelsize"], paper.font_size)
    with mpl.rc_context(style), using("matplotlib"), warnings.catch_warnings():
        # A title in a script that the font lacks is still right in the page and the report.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def printed(view: View, kind: str, paper: Paper) -> bytes:
    figure, content = laid_out(view, paper), io.BytesIO()
    with _in_style(paper):
        figure.savefig(content, format=kind, dpi=paper.dpi, **_SAVING.get(kind, {}))
    return content.getvalue()


def laid_out(view: View, paper: Paper) -> Figure:
    """HoloViews draws each panel; its own layout would let legends and labels overlap."""
    views, columns, note = _panels(view)
    with _in_style(paper):
        figure = _Figure(dpi=paper.dpi)
        FigureCanvasAgg(figure)
        rows = math.ceil(len(views) / columns)
        axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(views))]
        panels = [_draw(each, figure, axis, paper) for each, axis in zip(views, axes, strict=True)]
        if note:
            figure.text(0.5, 0, note, ha="center", va="bottom", fontsize="small")
        is_lone = len(panels) == 1 and panels[0].shape < 1.5
        width = paper.width or (LONE_WIDTH if is_lone else PAGE_WIDTH)
        arrange(figure, panels, columns, width, paper.height)
    return figure


def _panels(view: View) -> tuple[list[View], int, str]:
    """The panels, how many go in a row, and a note on any that are left out."""
    if isinstance(view, hv.Layout | hv.NdLayout):
        parts = [_panels(each) for each in view.values()]
        views = [each for inner, _, _ in parts for each in inner]
        columns = max(min(view._max_cols, len(parts)), *(columns for _, columns, _ in parts))
        return views, columns, max(note for _, _, note in parts)
    if isinstance(view, hv.HoloMap):
        frames = view.values()
        kept = np.linspace(0, len(frames) - 1, min(len(frames), MOST_PANELS)).round().astype(int)
        note = "Some slices are left out." if len(kept) < len(frames) else ""
        columns = 2 if len(kept) == 4 else min(len(kept), SLICE_COLUMNS)
        return [frames[place] for place in kept], columns, note
    return [view], 1, ""


def _draw(view: View, figure: Figure, axis: Axes, paper: Paper) -> Panel:
    carry_into_print(view)
    check_scales(view, "matplotlib")
    renderer = hv.Store.renderers["matplotlib"]
    plot = renderer.plotting_class(view)(view, fig=figure, axis=axis, renderer=renderer)
    with_bars = [part for part in plot.traverse() if getattr(part, "colorbar", False)]
    for part in with_bars:
        part.colorbar = False
    plot.initialize_plot()
    bar = None
    for part in with_bars[:1]:
        bar = figure.add_axes((0, 0, 1, 1))
        scale = figure.colorbar(part.handles["artist"], cax=bar, label=part.clabel or "")
        if names := part.handles.get("steps"):
            scale.set_ticks(range(len(names)), labels=names)
    axis.set_aspect("auto")
    axis.spines[:].set_visible(True)
    for each in filter(None, (axis, bar)):
        each.tick_params(which="both", labelsize=paper.font_size)
        for text in (each.title, each.xaxis.label, each.yaxis.label):
            text.set(fontsize=paper.font_size, parse_math=False)
    handles, labels = axis.get_legend_handles_labels()
    has_legend = not isinstance(view, hv.Overlay) or options_of(view).get("show_legend", True)
    entries = dict(zip(labels, handles, strict=True)) if has_legend else {}
    return Panel(axis, plot.aspect if isinstance(plot.aspect, int | float) else 1, bar, entries)
