"""Read a picture back as a reader of the printed page would."""

import numpy as np

from pipeline.plots.backends import using
from pipeline.plots.printing import laid_out


class Printed:
    def __init__(self, view):
        with using("matplotlib"):
            self.figure = laid_out(view, None, 150)
        self.figure.canvas.draw()
        self.pixels = np.asarray(self.figure.canvas.buffer_rgba())[::-1, :, :3]
        self.axes = self.figure.axes

    def colour(self, x, y, panel=0):
        column, row = self.axes[panel].transData.transform((x, y))
        return "#" + bytes(self.pixels[int(row), int(column)]).hex()

    def legend(self, panel=0):
        return [text.get_text() for text in self.axes[panel].get_legend().get_texts()]

    def is_whole(self):
        """Whether every label and legend is on the page."""
        drawn, page = self.figure.get_tightbbox(), self.figure.bbox_inches
        return bool(np.all(drawn.min >= page.min - 0.01) and np.all(drawn.max <= page.max + 0.01))
