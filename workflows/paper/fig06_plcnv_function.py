"""Figure 6: the piecewise linear function F of the plCNV model."""

from typing import Any

from pipeline import Figure, plots
from workflows.paper._neuron import piecewise_linear


def draw() -> Any:
    a = 0.2
    x, f = piecewise_linear(m0=0.864, m1=0.65, a=a)
    return plots.chart(
        plots.curve([0, 1], 0, colour="grey", width=0.6, dashed=True),
        plots.curve(x, f, colour="#1446d2", width=1.6, label="F"),
        plots.points(x[1], f[1], colour="red", size=6, label=f"x = Jₘᵢₙ = {x[1]:.3f}"),
        plots.points(a, 0, colour="black", size=6, label=f"x = a = {a}"),
        plots.points(x[2], f[2], colour="#19b43c", size=6, label=f"x = Jₘₐₓ = {x[2]:.3f}"),
        xlabel="x",
        ylabel="F(x)",
        aspect=1.4,
    )


study = Figure(
    name="fig06_plcnv_function",
    title="Figure 6. The function F of plCNV",
    caption="F falls with slope −m₀, rises through a with slope m₁, and falls again. "
    "Here m₀ = 0.864, m₁ = 0.65 and a = 0.2.",
    draw=draw,
)
