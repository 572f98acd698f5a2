"""Topological entropy over the β triangle and an nlCNV plane."""

from dataclasses import replace
from typing import Any

import xarray as xr

from pipeline import Figure, plots
from workflows._planes import nlcnv_mu_half, triangle_600


def draw(triangle: xr.Dataset, neuron: xr.Dataset) -> Any:
    return plots.panels(
        plots.plane(triangle.entropy, title="β-transformations"),
        plots.plane(neuron.entropy, title="nlCNV"),
    )


study = Figure(
    name="entropy_maps",
    title="Topological entropy",
    caption="From the kneading sequences, in natural logarithms. On the triangle it is log β, "
    "inside the lenses too; a few points next to (1/2, 1) are lost to rounding. "
    "For the neuron, μ = 0.5, a = 0.1 and d = 0.37.",
    studies=[replace(each, tests="entropy") for each in (triangle_600, nlcnv_mu_half)],
    draw=draw,
)
