"""Figure 3: invariant densities by Parry's formula, over orbit histograms."""

from typing import Any

from pipeline import Figure, Map, plots


def draw() -> Any:
    return plots.panels(
        plots.density(Map("beta", alpha=0.4, beta=1.2), title="not transitive: α = 0.4, β = 1.2"),
        plots.density(Map("beta", alpha=0.1, beta=1.2), title="transitive: α = 0.1, β = 1.2"),
    )


study = Figure(
    name="fig03_invariant_densities",
    title="Figure 3. Invariant densities of two β-transformations",
    caption="Parry's density over the histogram of one orbit. Its support has gaps if the map is "
    "not transitive (left), and is the whole interval if it is (right).",
    draw=draw,
)
