"""The 0-1 test beside numerical transitivity, and where they differ."""

from dataclasses import replace
from typing import Any

import xarray as xr

from pipeline import Figure, difference, plots
from workflows._planes import nlcnv_mu_half, triangle_600

TESTS = ("transitivity", "zero_one")


def chaotic(results: xr.Dataset) -> xr.DataArray:
    """The 0-1 test as a verdict: 1 where K > 1/2, else 0, and -1 where there is no K."""
    return xr.where(results.zero_one.isnull(), -1, results.zero_one > 0.5).astype("int8")


def row(results: xr.Dataset, name: str) -> list[Any]:
    return [
        plots.plane(results.zero_one, title=f"{name}: 0-1 test", limits=(0, 1)),
        plots.plane(results.transitivity, title=f"{name}: transitivity"),
        plots.plane(
            difference(chaotic(results), results.transitivity),
            title=f"{name}: difference",
            labels={1: "K > 1/2, not transitive", 2: "transitive, K ≤ 1/2"},
            mark=[2],
        ),
    ]


def draw(triangle: xr.Dataset, neuron: xr.Dataset) -> Any:
    return plots.panels(*row(triangle, "β triangle"), *row(neuron, "nlCNV"), columns=3)


study = Figure(
    name="zero_one_comparison",
    title="The 0-1 test against transitivity",
    caption="The paper remarks that the 0-1 test misses transitivity. Every map here expands, so "
    "it is chaotic on its attractor whether or not that fills the domain, and the lenses come back "
    "in the difference. Near β = 1 the chaos is too weak for its orbit to show. "
    "For the neuron, μ = 0.5, a = 0.1 and d = 0.37.",
    studies=[replace(each, tests=TESTS) for each in (triangle_600, nlcnv_mu_half)],
    draw=draw,
)
