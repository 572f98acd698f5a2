"""Figure 9: numerical transitivity of the nlCNV model, at two values of μ."""

from typing import Any

import xarray as xr

from pipeline import Figure, plots
from workflows._planes import nlcnv_mu_1, nlcnv_mu_2


def draw(left: xr.Dataset, right: xr.Dataset) -> Any:
    return plots.panels(
        plots.plane(left.transitivity, title=nlcnv_mu_1.title),
        plots.plane(right.transitivity, title=nlcnv_mu_2.title),
    )


study = Figure(
    name="fig09_nlcnv_transitivity",
    title="Figure 9. Numerical transitivity of nlCNV",
    caption="Maps of [b, c) pass the test where red and fail where yellow. "
    "White is not admissible. Both planes have a = 0.2 and d = 0.4.",
    studies=[nlcnv_mu_1, nlcnv_mu_2],
    draw=draw,
)
