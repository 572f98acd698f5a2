"""Figure 10: numerical LEO of the plCNV model, at two slopes."""

from typing import Any

import xarray as xr

from pipeline import Figure, plots
from workflows._planes import plcnv_gentle, plcnv_steep


def draw(left: xr.Dataset, right: xr.Dataset) -> Any:
    return plots.panels(
        plots.plane(left.leo, title=plcnv_gentle.title),
        plots.plane(right.leo, title=plcnv_steep.title),
    )


study = Figure(
    name="fig10_plcnv_leo",
    title="Figure 10. Numerical LEO of plCNV",
    caption="Maps of [b, c) pass the test where black and fail where green. "
    "White is not admissible. Both planes have m₀ = 0.864, a = 0.2 and d = 0.4.",
    studies=[plcnv_gentle, plcnv_steep],
    draw=draw,
)
