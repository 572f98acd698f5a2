"""Figure 1: a Lorenz-like map, an expanding Lorenz map and a β-transformation."""

from math import sqrt
from typing import Any

from pipeline import Figure, Map, plots


def draw() -> Any:
    maps = {
        "Lorenz-like map": Map("lorenz_like"),
        "expanding Lorenz map": Map("exponential", c=0.45),
        "β-transformation": Map("beta", alpha=0.15, beta=sqrt(2)),
    }
    graphs = [plots.cobweb(m, steps=0, title=name) for name, m in maps.items()]
    return plots.panels(*graphs, columns=3)


study = Figure(
    name="fig01_example_maps",
    title="Figure 1. Three kinds of Lorenz map",
    caption="A Lorenz-like map may have flat parts (left). An expanding one has slope above 1 "
    "(middle). A β-transformation has constant slope: here β = √2 and α = 0.15 (right).",
    draw=draw,
)
