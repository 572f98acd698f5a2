"""Read a picture back as a reader of the printed page would."""

import numpy as np

from pipeline import plots


class Printed:
    def __init__(self, view, **paper):
        self.figure = plots.to_matplotlib(view, dpi=150, **paper)
        self.figure.canvas.draw()
        self.pixels = np.asarray(self.figure.canvas.buffer_rgba())[::-1, :, :3]
        self.axes = self.figure.axes

    def colour(self, x, y, panel=0):
        column, row = self.axes[panel].transData.transform((x, y))
        return "#" + bytes(self.pixels[int(row), int(column)]).hex()

    def legend(self, panel=0):
        return [text.get_text() for text in self.axes[panel].get_legend().get_texts()]

    def is_whole(self):
        """Whether no ink touches the edge of the page, and nothing lies beyond it."""
        drawn, page = self.figure.get_tightbbox(), self.figure.bbox_inches
        is_inside = np.all(drawn.min >= page.min) and np.all(drawn.max <= page.max)
        edges = [self.pixels[:2], self.pixels[-2:], self.pixels[:, :2], self.pixels[:, -2:]]
        return bool(is_inside) and all((edge == 255).all() for edge in edges)
