"""Draw the two pictures of proofs.md: python docs/draw_proofs.py"""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from pipeline import lens_edges

IMAGES = Path(__file__).parent / "images"
LEFT, RIGHT, SHADE = "#1f5fbf", "#c4451c", "#f3dfa2"

Line = tuple[float, float, float, float]


def graph(axes: Axes, title: str, lines: tuple[Line, Line], ticks: dict[str, float]) -> None:
    """Two branches, each from one point to another, in the square that they span."""
    low, high = lines[0][0], lines[1][2]
    for (x0, y0, x1, y1), colour in zip(lines, (LEFT, RIGHT), strict=True):
        axes.plot([x0, x1], [y0, y1], color=colour, linewidth=2)
    axes.axline((0, 0), slope=1, color="grey", linewidth=0.6)
    axes.set(xlim=(low, high), ylim=(low, high), aspect=1, title=title)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_ticks(list(ticks.values()), [f"${name}$" for name in ticks])
    axes.grid(linewidth=0.4, linestyle=":")


def stage_picture(beta: float = 1.19, alpha: float = 0.239) -> Figure:
    """A map in the lens 1/3, whose second stage is its last."""
    figure = Figure((10, 3.5), layout="constrained")
    first, last, power = figure.subplots(1, 3)
    u = (1 - alpha) / beta
    v = 1 - u
    p, q = v - beta * u, beta * v - u
    ticks = {"-u": -u, "p": p, "q": q, "0": 0, "v": v}
    graph(first, "first stage: $q \\leq 0$", ((-u, p, 0, v), (0, -u, v, q)), ticks)
    first.add_patch(Rectangle((p, p), v - p, v - p, color=SHADE, zorder=0))

    u, stretch = -p, beta**3
    p, q = v - beta * u, beta**2 * v - u
    below, above = -q / (stretch - 1), -p / (stretch - 1)
    ticks = {"-u": -u, "P_-": below, "p": p, "0": 0, "q": q, "P_+": above, "v": v}
    graph(last, "last stage: $p < 0 < q$", ((-u, p, 0, v), (0, -u, v, q)), ticks)
    last.add_patch(Rectangle((below, below), above - below, above - below, color=SHADE, zorder=0))
    last.plot([below, above], [above, below], "ko", markersize=4)

    del ticks["-u"], ticks["v"]
    graph(power, "$f^N$ on $H$", ((below, below, 0, q), (0, p, above, above)), ticks)
    power.add_patch(Rectangle((p, p), q - p, q - p, color=SHADE, zorder=0))
    for axes, names in (first, "FG"), (last, "FG"), (power, ("G \\circ F", "F \\circ G")):
        for line, name in zip(axes.lines, names, strict=False):
            middle, left = line.get_xydata().mean(axis=0), line.get_color() == LEFT
            place = {"xytext": (-6, 6) if left else (6, -14), "ha": "right" if left else "left"}
            axes.annotate(f"${name}$", middle, textcoords="offset points", **place)
    return figure


def lens_picture(longest: int = 14) -> Figure:
    figure = Figure((7.5, 3.9), layout="constrained")
    axes = figure.subplots()
    for n in range(2, longest + 1):
        beta = np.linspace(1, 2 ** (1 / n), 80)
        for k in (k for k in range(1, n) if math.gcd(k, n) == 1):
            least, most = lens_edges(k, n, beta)
            axes.fill_betweenx(beta, least, most, color=SHADE, edgecolor="k", linewidth=0.4)
            axes.plot(least[-1], beta[-1], "o", color=RIGHT, markersize=9 / n**0.8)
            if n <= 5:
                axes.text(least[-1], beta[-1] + 0.012, f"{k}/{n}", ha="center", fontsize=9)
    beta = np.linspace(1, math.sqrt(2), 80)
    for side in 1 - 1 / beta, 1 + 1 / beta - beta:
        axes.plot(side, beta, color=LEFT, linewidth=0.8, linestyle="--", zorder=0)
    axes.fill([1, 1, 0.53], [1, 1.47, 1.47], color="0.92")
    axes.text(0.8, 1.4, "not admissible", color="0.35")
    axes.text(0.04, 1.36, "LEO")
    pointer = {"arrowprops": {"arrowstyle": "-", "linewidth": 0.6}, "fontsize": 9}
    axes.annotate("tip: transitive, not mixing", (0.297, 1.414), (0.34, 1.44), **pointer)
    axes.annotate("lens: not transitive", (0.385, 1.22), (0.5, 1.335), **pointer)
    axes.set(xlim=(0, 1), ylim=(1, 1.47), xlabel="α", ylabel="β")
    return figure


if __name__ == "__main__":
    stage_picture().savefig(IMAGES / "stage.png", dpi=90)
    lens_picture().savefig(IMAGES / "lens.png", dpi=100)
