"""Figure 2: numerical transitivity on the triangle of β-transformations."""

from typing import Any

import numpy as np
import xarray as xr

from pipeline import Figure, plots
from workflows._planes import triangle_800


def draw(triangle: xr.Dataset) -> Any:
    root = np.sqrt(2)
    beta = np.linspace(1, root, 100)
    return plots.chart(
        plots.plane(triangle.transitivity),
        plots.curve([0, 2 - root], root, colour="red", label="β = √2"),
        plots.curve(1 - 1 / beta, beta, colour="red", label="α = 1 − 1/β (left)"),
        plots.curve(1 + 1 / beta - beta, beta, colour="red", label="α = 1 + 1/β − β (right)"),
    )


study = Figure(
    name="fig02_transitivity_triangle",
    title="Figure 2. Numerical transitivity of β-transformations",
    caption="The map βx + α (mod 1) passes the test at blue points and fails it in the white "
    "lenses. All lenses lie below β = √2, and the outermost have their tips on the two red curves.",
    studies=[triangle_800],
    draw=draw,
)
