"""Figure 12: bursting and oscillatory spiking in the nlCNV model."""

from typing import Any

from pipeline import Figure, Map, plots
from workflows._planes import NEURON


def voltage(pattern: str, b: float, c: float) -> Any:
    neuron = Map("nlcnv", b=b, c=c, **NEURON)
    return plots.time_series(neuron, 200, transient=1000, title=f"{pattern}: b = {b}, c = {c}")


def draw() -> Any:
    return plots.panels(
        voltage("bursting (transitive)", b=0.25, c=0.6),
        voltage("oscillatory spiking (not transitive)", b=0.2, c=0.55),
        columns=1,
    )


study = Figure(
    name="fig12_time_series",
    title="Figure 12. Two firing patterns of nlCNV",
    caption="The voltage xₙ for μ = 0.5, a = 0.1 and d = 0.37 (dashed). It fills the range [b, c) "
    "if the map is transitive (top), and leaves gaps in it if it is not (bottom).",
    draw=draw,
)
