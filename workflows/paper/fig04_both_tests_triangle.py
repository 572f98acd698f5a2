"""Figure 4: numerical transitivity beside numerical LEO, on the triangle."""

from typing import Any

import xarray as xr

from pipeline import Figure, plots
from workflows._planes import triangle_500


def draw(triangle: xr.Dataset) -> Any:
    root = 2**0.5
    line = plots.curve([0, 2 - root], root, colour="red", label="β = √2")
    return plots.panels(
        plots.chart(plots.plane(triangle.transitivity), line),
        plots.chart(plots.plane(triangle.leo), line),
    )


study = Figure(
    name="fig04_both_tests_triangle",
    title="Figure 4. Both tests on β-transformations",
    caption="Numerical transitivity (left) and numerical LEO (right). They part mainly in the "
    "strip next to β = 1, where a subinterval needs more steps to cover than the LEO test takes.",
    studies=[triangle_500],
    draw=draw,
)
