"""The rotation interval over the β triangle and an nlCNV plane."""

from dataclasses import replace
from typing import Any

import xarray as xr

from pipeline import Figure, plots
from workflows._planes import nlcnv_mu_half, triangle_600


def column(results: xr.Dataset, name: str) -> list[Any]:
    width = (results.rotation_max - results.rotation_min).assign_attrs(long_name="width")
    return [
        plots.plane(results.rotation_min, title=f"{name}: lower end", limits=(0, 1)),
        plots.plane(results.rotation_max, title=f"{name}: upper end", limits=(0, 1)),
        plots.plane(width, title=f"{name}: width", colours="magma"),
    ]


def draw(triangle: xr.Dataset, neuron: xr.Dataset) -> Any:
    rows = zip(column(triangle, "β triangle"), column(neuron, "nlCNV"), strict=True)
    return plots.panels(*(panel for row in rows for panel in row))


study = Figure(
    name="rotation_intervals",
    title="Rotation intervals",
    caption="The least and the greatest share of its time that an orbit spends right of the cut. "
    "For the neuron (μ = 0.5, a = 0.1, d = 0.37) this is the range of firing rates. The interval "
    "is a single fraction k/n inside each lens.",
    studies=[replace(each, tests="rotation") for each in (triangle_600, nlcnv_mu_half)],
    draw=draw,
)
