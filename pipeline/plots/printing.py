"""Render a picture for print, with Matplotlib and no browser."""

import io
import math
import textwrap
import warnings
from typing import Any

import holoviews as hv
import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import ScaledTranslation

from pipeline.errors import InputError
from pipeline.plots.backends import View, using

Size = tuple[float, float]

# Inches: a journal's full width, a panel on its own, and the room for labels round a panel.
PAGE_WIDTH, LONE_WIDTH, SIDE_ROOM, LABEL_ROOM, LINE = 7.5, 5.2, 0.65, 0.6, 0.18
PAD = 0.06
MOST_PANELS, SLICE_COLUMNS = 12, 3

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.labelsize": 10,
    "axes.linewidth": 0.6,
    "legend.fontsize": 8.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "lorenz-sweep",
    "text.usetex": False,
    "savefig.bbox": None,
    "figure.autolayout": False,
}
# Without a date, the same picture is the same file.
_SAVING: dict[str, Any] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}


def printed(view: View, kind: str, size: Size | None, dpi: float) -> bytes:
    with mpl.rc_context(_STYLE), using("matplotlib"), warnings.catch_warnings():
        # A title in a script that the font lacks is still right in the page and the report.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        content = io.BytesIO()
        figure = laid_out(view, size, dpi)
        figure.savefig(content, format=kind, dpi=dpi, **_SAVING[kind])
        return content.getvalue()


def laid_out(view: View, size: Size | None, dpi: float) -> Figure:
    """HoloViews draws each panel; its own layout would let legends and labels overlap."""
    views, columns, note = _panels(view)
    rows = math.ceil(len(views) / columns)
    figure = Figure(dpi=dpi)
    FigureCanvasAgg(figure)
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(views))]
    shapes = [_draw(each, figure, axis) for each, axis in zip(views, axes, strict=True)]
    lone = len(views) == 1 and shapes[0] < 1.5
    width = size[0] if size else LONE_WIDTH if lone else PAGE_WIDTH
    room = width / columns - SIDE_ROOM
    heights = []
    for axis, shape in zip(axes, shapes, strict=True):
        lines = _title(axis, room) + _legend(figure, axis, room)
        frame = (room - (SIDE_ROOM if axis.child_axes else 0)) / shape
        heights.append(frame + LABEL_ROOM + lines * LINE)
    if note:
        figure.supxlabel(note, fontsize="small")
    height = sum(max(heights[row * columns :][:columns]) for row in range(rows))
    figure.set_size_inches(size or (width, height))
    # Were the engine left on the figure, savefig would draw everything twice.
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "constrained_layout not applied")
        try:
            ConstrainedLayoutEngine(h_pad=PAD, w_pad=PAD).execute(figure)
        except UserWarning:
            raise InputError(
                f"the labels and legends of {len(views)} panels leave no room at this size. "
                "Give a larger one, or draw fewer panels."
            ) from None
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


def _draw(view: View, figure: Figure, axis: Axes) -> float:
    """Draw one panel, and return its width over its height."""
    renderer = hv.Store.renderers["matplotlib"]
    plot = renderer.plotting_class(view)(view, fig=figure, axis=axis, renderer=renderer)
    with_bars = [part for part in plot.traverse() if getattr(part, "colorbar", False)]
    for part in with_bars:
        part.colorbar = False
    plot.initialize_plot()
    for part in with_bars[:1]:
        bar = figure.colorbar(part.handles["artist"], cax=axis.inset_axes((1.03, 0, 0.04, 1)))
        bar.set_label(part.clabel or "", parse_math=False)
    shape = plot.aspect if isinstance(plot.aspect, int | float) else 1
    axis.set_aspect("auto")
    axis.set_box_aspect(1 / shape)
    axis.set_anchor("N")
    axis.spines[:].set_visible(True)
    for label in (axis.xaxis.label, axis.yaxis.label):
        label.set(parse_math=False, fontsize=_STYLE["axes.labelsize"])
    return shape


def _title(axis: Axes, room: float) -> int:
    """Wrap the title to the panel, and return its number of lines."""
    letters = max(10, int(room * 14))
    lines = [
        part for line in axis.get_title().splitlines() for part in textwrap.wrap(line, letters)
    ]
    axis.set_title("\n".join(lines), parse_math=False, fontsize=_STYLE["axes.titlesize"])
    return len(lines)


def _legend(figure: Figure, axis: Axes, room: float) -> int:
    """Put the legend under the panel, where it hides nothing, and return its number of rows."""
    if old := axis.get_legend():
        old.remove()
    handles, labels = axis.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if not entries:
        return 0
    entry_width = 0.4 + 0.062 * max(map(len, entries))
    rows = math.ceil(len(entries) / max(1, int((room + 0.4) / entry_width)))
    below = ScaledTranslation(0, -0.42, figure.dpi_scale_trans)
    legend = axis.legend(
        entries.values(),
        entries.keys(),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=axis.transAxes + below,
        ncols=math.ceil(len(entries) / rows),
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
        handlelength=1.5,
        handletextpad=0.4,
        scatteryoffsets=[0.5],
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return rows
