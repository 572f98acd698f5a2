"""Figure 7: a plCNV map and an nlCNV map, with their invariant boxes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pipeline import Figure, plots
from workflows.paper._neuron import cubic, piecewise_linear

B, C, D = 0.2, 0.6, 0.4


def graph(name: str, f: Callable[[Any], Any]) -> Any:
    """g(x) = x + F(x) - α - β H(x - d), with α and β chosen to make [b, c) invariant."""
    alpha, beta = D + f(D) - C, C - B
    x = np.r_[np.linspace(0, D, 400), np.nan, np.linspace(D, 1, 400)]
    g = x + f(x) - alpha - beta * (np.arange(len(x)) > 400)
    return plots.chart(
        plots.curve([0, 1], [0, 1], colour="grey", width=0.6, dashed=True),
        plots.curve([B, C, C, B, B], [B, B, C, C, B], colour="red", label="invariant [b, c)"),
        plots.curve(x, g, colour="#1446d2", width=1.6, label="g"),
        title=f"{name}: α = {alpha:.3g}, β = {beta:.3g}".replace("-", "−"),
        xlabel="x",
        ylabel="g(x)",
        ylim=(0, 1),
    )


def draw() -> Any:
    corners = piecewise_linear(m0=0.864, m1=0.65, a=0.2)
    return plots.panels(
        graph("plCNV", lambda x: np.interp(x, *corners)),
        graph("nlCNV", lambda x: cubic(x, mu=2, a=0.2)),
    )


study = Figure(
    name="fig07_cnv_maps",
    title="Figure 7. The CNV maps and their invariant intervals",
    caption="plCNV with m₀ = 0.864 and m₁ = 0.65 (left), and nlCNV with μ = 2 (right). In both, "
    f"a = 0.2 and d = {D}. In the red box, from b = {B} to c = {C}, g is an expanding Lorenz map.",
    draw=draw,
)
