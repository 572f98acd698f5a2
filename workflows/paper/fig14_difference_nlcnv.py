"""Figure 14: where the two tests differ for nlCNV at μ = 0.5."""

from typing import Any

import xarray as xr

from pipeline import Figure, difference, plots
from workflows._planes import nlcnv_mu_half


def draw(neuron: xr.Dataset) -> Any:
    return plots.plane(
        difference(neuron.transitivity, neuron.leo),
        title="numerical transitivity against numerical LEO",
        labels={1: "transitive, not LEO", 2: "LEO, not transitive"},
    )


study = Figure(
    name="fig14_difference_nlcnv",
    title="Figure 14. Where the tests differ on nlCNV",
    caption="The plane of figure 13. Red points pass the LEO test only. Blue points pass the "
    "transitivity test only, and are ringed when they are few.",
    studies=[nlcnv_mu_half],
    draw=draw,
)
