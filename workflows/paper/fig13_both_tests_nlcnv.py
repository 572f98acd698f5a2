"""Figure 13: numerical transitivity beside numerical LEO, for nlCNV at μ = 0.5."""

from typing import Any

import xarray as xr

from pipeline import Figure, plots
from workflows._planes import nlcnv_mu_half


def draw(neuron: xr.Dataset) -> Any:
    return plots.panels(plots.plane(neuron.transitivity), plots.plane(neuron.leo))


study = Figure(
    name="fig13_both_tests_nlcnv",
    title="Figure 13. Both tests on nlCNV",
    caption="Numerical transitivity (left) and numerical LEO (right) for μ = 0.5, a = 0.1 and "
    "d = 0.37. White is not admissible.",
    studies=[nlcnv_mu_half],
    draw=draw,
)
