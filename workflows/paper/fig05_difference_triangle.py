"""Figure 5: where the two tests differ on the triangle."""

from typing import Any

import xarray as xr

from pipeline import Figure, difference, plots
from workflows._planes import triangle_600


def draw(triangle: xr.Dataset) -> Any:
    return plots.chart(
        plots.plane(
            difference(triangle.transitivity, triangle.leo),
            title="numerical transitivity against numerical LEO",
            labels={1: "transitive, not LEO", 2: "LEO, not transitive"},
        ),
        plots.curve([0, 1], [2, 1], colour="#19b43c", width=0.6, label="α + β = 2"),
    )


study = Figure(
    name="fig05_difference_triangle",
    title="Figure 5. Where the tests differ on β-transformations",
    caption="Blue points pass the transitivity test only, and red points the LEO test only. "
    "LEO implies transitivity, so one of the tests is wrong at each red point.",
    studies=[triangle_600],
    draw=draw,
)
