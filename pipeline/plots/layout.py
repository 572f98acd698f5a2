"""Place the panels of a printed picture, so that every title, label and legend is on the page.

Matplotlib's own layouts leave labels off the page when a frame has a fixed shape. Here each margin
is measured, and text is broken into lines that fit. Lengths are in inches.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.plots.text import in_print, words

PAD, BAR_GAP, BAR_WIDTH, LEAST_FRAME = 0.06, 0.07, 0.11, 0.5
# A side label that reached further past its frame would run into the title.
OVERHANG = 0.08
MOST_ROUNDS, SETTLED = 6, 0.01
LEFT, RIGHT, BOTTOM, TOP = range(4)


@dataclass
class Panel:
    axis: Axes
    # Its frame's width over its height.
    shape: float
    bar: Axes | None
    # What stands for each line of its legend.
    entries: dict[str, Any]

    def __post_init__(self) -> None:
        self._title, self._across = self.axis.get_title(), self.axis.get_xlabel()
        sides = [self.axis.yaxis.label, *([self.bar.yaxis.label] if self.bar else [])]
        self._upright = [(label, label.get_text()) for label in sides]

    def fit(self, frame: Floats, margins: Floats) -> Floats:
        """Put the frame at (left, bottom, width, height), and give the margins that it needs."""
        figure: Any = self.axis.figure
        left, bottom, width, height = frame
        page = np.tile(figure.get_size_inches(), 2)
        self.axis.set_position(frame / page)
        if self.bar:
            self.bar.set_axes_locator(None)  # type: ignore[arg-type]
            self.bar.set_position([left + width + BAR_GAP, bottom, BAR_WIDTH, height] / page)
        centred = width + 2 * min(margins[LEFT], margins[RIGHT])
        _wrap(self.axis.title, self._title, centred)
        _wrap(self.axis.xaxis.label, self._across, centred)
        for label, text in self._upright:
            _wrap(label, text, height + 2 * min(margins[BOTTOM], margins[TOP], OVERHANG))
        if old := self.axis.get_legend():
            old.remove()
        # With `for_layout_only`, the length of a title or label does not widen a margin.
        box = self.axis.get_tightbbox(for_layout_only=True, bbox_extra_artists=[])
        assert box is not None
        boxes = [box, *([self.bar.get_tightbbox(for_layout_only=True)] if self.bar else [])]
        x0, y0, x1, y1 = box.union(boxes).extents / figure.dpi  # type: ignore[arg-type]
        needed = np.array([left - x0, x1 - left - width, bottom - y0, y1 - bottom - height])
        if self.entries:
            needed[BOTTOM] += self._legend(width, margins, needed[BOTTOM])
        return np.maximum(needed, 0)

    def _legend(self, width: float, margins: Floats, drop: float) -> float:
        """Put it under the panel, where it hides nothing, and give its height."""
        figure: Any = self.axis.figure
        room = width + margins[LEFT] + margins[RIGHT]
        style = {"frameon": False, "borderaxespad": 0, "columnspacing": 1, "borderpad": 0.3}
        style |= {"handlelength": 1.5, "handletextpad": 0.4}

        def legend_in(columns: int) -> Any:
            legend = self.axis.legend(
                self.entries.values(),
                ["."] * len(self.entries),
                loc="upper center",
                ncols=columns,
                scatteryoffsets=[0.5],
                **style,
            )
            for text, label in zip(legend.get_texts(), self.entries, strict=True):
                _wrap(text, label, room - 2.6 * text.get_fontproperties().get_size() / 72)
            return legend

        legend = legend_in(1)
        widest = legend.get_window_extent().width / figure.dpi + 0.4 * legend.prop.get_size() / 72
        rows = math.ceil(len(self.entries) / max(1, int(room / widest)))
        if rows < len(self.entries):
            legend = legend_in(math.ceil(len(self.entries) / rows))
        across, high = legend.get_window_extent().size / figure.dpi
        shift = max(across / 2 - width / 2 - margins[RIGHT], 0)
        shift -= max(across / 2 - width / 2 - margins[LEFT], 0)
        below = ScaledTranslation(-shift, -drop, figure.dpi_scale_trans)
        legend.set_bbox_to_anchor((0.5, 0), self.axis.transAxes + below)
        return float(high)


def _wrap(label: Text, text: str, room: float) -> None:
    """Set the text, broken into lines no longer than `room`."""

    def put(lines: str) -> float:
        printed, has_formula = in_print(lines)
        label.set(text=printed, parse_math=has_formula)
        box = label.get_window_extent()
        return (box.height if label.get_rotation() % 180 else box.width) / label.figure.dpi

    if put(text) <= room:
        return
    lines: list[str] = []
    for paragraph in text.splitlines():
        lines.append("")
        for word in words(paragraph):
            if put(longer := f"{lines[-1]} {word}".strip()) <= room:
                lines[-1] = longer
                continue
            while put(word) > room and len(word) > 1 and not in_print(word)[1]:
                fitting = max(1, min(len(word) - 1, int(0.9 * len(word) * room / put(word))))
                lines.append(word[:fitting])
                word = word[fitting:]
            lines.append(word)
    put("\n".join(filter(None, lines)))


def arrange(
    figure: Figure, panels: Sequence[Panel], columns: int, width: float, height: float | None
) -> None:
    """Frames get one width. With no `height`, the page is as tall as they need."""
    rows = math.ceil(len(panels) / columns)
    places = [divmod(place, columns) for place in range(len(panels))]
    flatness = np.zeros(rows)
    for panel, (row, _) in zip(panels, places, strict=True):
        flatness[row] = max(flatness[row], 1 / panel.shape)
    # A first guess, which only the first round's line breaks depend on.
    needed = np.tile([0.5, 0.08, 0.4, 0.2], (rows, columns, 1))
    footer = sum(text.get_window_extent().height / figure.dpi + PAD for text in figure.texts)
    for round_ in range(MOST_ROUNDS):
        sides, ends = needed[..., :2].max(axis=0), needed[..., 2:].max(axis=1)
        across = sides.sum() + 2 * PAD * columns
        down = ends.sum() + 2 * PAD * rows + footer
        frame = (width - across) / columns
        frame = min(frame, (height - down) / flatness.sum()) if height else frame
        if frame < LEAST_FRAME:
            break
        tall = height or down + frame * flatness.sum()
        figure.set_size_inches(width, tall)
        # What the frames cannot use is shared out, and legends and titles may spread into it.
        sides = sides + ((width - across) / columns - frame) / 2
        lefts = np.cumsum([0, *(sides.sum(axis=1) + frame + 2 * PAD)])
        tops = np.cumsum([0, *(ends.sum(axis=1) + frame * flatness + 2 * PAD)])
        tops += (tall - down - frame * flatness.sum()) / 2
        found = np.zeros_like(needed)
        for panel, (row, column) in zip(panels, places, strict=True):
            high = frame / panel.shape
            left = lefts[column] + PAD + sides[column, 0]
            bottom = tall - tops[row] - PAD - ends[row, 1] - high
            margins = np.r_[sides[column], ends[row]]
            found[row, column] = panel.fit(np.array([left, bottom, frame, high]), margins)
        if round_ and (found <= needed + SETTLED).all():
            for text in figure.texts:
                text.set_y(PAD / tall)
            return
        # From the second round on margins only grow, so that they cannot take turns.
        needed = np.maximum(found, needed) if round_ else found
    raise InputError(
        "the labels and legends leave no room for the picture at this size. "
        "Give a larger size or a smaller font, or draw fewer panels."
    )
