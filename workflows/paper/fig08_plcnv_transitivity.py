"""Figure 8: numerical transitivity of the plCNV model, at two slopes."""

from typing import Any

import xarray as xr

from pipeline import Figure, plots
from workflows._planes import plcnv_gentle, plcnv_steep


def draw(left: xr.Dataset, right: xr.Dataset) -> Any:
    return plots.panels(
        plots.plane(left.transitivity, title=plcnv_gentle.title),
        plots.plane(right.transitivity, title=plcnv_steep.title),
    )


study = Figure(
    name="fig08_plcnv_transitivity",
    title="Figure 8. Numerical transitivity of plCNV",
    caption="Maps of [b, c) pass the test where red and fail where yellow. "
    "White is not admissible. Both planes have m₀ = 0.864, a = 0.2 and d = 0.4.",
    studies=[plcnv_gentle, plcnv_steep],
    draw=draw,
)
