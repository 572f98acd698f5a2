"""Figure 11: numerical LEO of the nlCNV model, at two values of μ."""

from typing import Any

import xarray as xr

from pipeline import Figure, plots
from workflows._planes import nlcnv_mu_1, nlcnv_mu_2


def draw(left: xr.Dataset, right: xr.Dataset) -> Any:
    return plots.panels(
        plots.plane(left.leo, title=nlcnv_mu_1.title),
        plots.plane(right.leo, title=nlcnv_mu_2.title),
    )


study = Figure(
    name="fig11_nlcnv_leo",
    title="Figure 11. Numerical LEO of nlCNV",
    caption="Maps of [b, c) pass the test where black and fail where green. "
    "White is not admissible. Both planes have a = 0.2 and d = 0.4.",
    studies=[nlcnv_mu_1, nlcnv_mu_2],
    draw=draw,
)
