"""The triangle coloured by lens, with the closed-form edges over it."""

from math import gcd
from typing import Any

import numpy as np
import xarray as xr

from pipeline import Figure, Plane, Study, lens_edges, plots

triangle = Study("beta_proof_{mesh}", Plane("beta", mesh=1000), "proof", "β-transformations")
detail = Study(
    "beta_proof_detail_{mesh}",
    Plane("beta", {"alpha": np.linspace(0.28, 0.48, 1000), "beta": np.linspace(1, 1.16, 1000)}),
    "proof",
    "β-transformations between the lenses 1/3 and 1/2",
)

# Codes for what is not a lens. A lens has its period for a code.
NOT_ADMISSIBLE, TRANSITIVE, UNDECIDED = -1, 0, 1
COLOURS = ["#4e79a7", "#f28e2b", "#59a14f", "#e15759", "#b07aa1", "#edc948", "#76b7b2", "#ff9da7"]


def edges(longest: int) -> Any:
    """The outline of every lens up to the period `longest`, as one broken curve."""
    alphas, betas = [], []
    for n in range(2, longest + 1):
        beta = np.linspace(1, 2 ** (1 / n), 60)
        for k in (k for k in range(1, n) if gcd(k, n) == 1):
            least, greatest = lens_edges(k, n, beta)
            alphas += [*least, *greatest[::-1], np.nan]
            betas += [*beta, *beta[::-1], np.nan]
    return plots.curve(alphas, betas, colour="black", width=0.4, label="edges in closed form")


def by_period(results: xr.Dataset, longest: int, title: str, **limits: Any) -> Any:
    verdict = results.proved_transitive
    others = xr.where(verdict == 1, TRANSITIVE, xr.where(verdict == 2, UNDECIDED, NOT_ADMISSIBLE))
    classes = results.lens_n.clip(max=longest + 1).fillna(others).astype("int8").drop_attrs()
    periods = range(2, longest + 1)
    labels = {n: f"n = {n}" for n in periods} | {longest + 1: f"n > {longest}"}
    labels |= {TRANSITIVE: "transitive", UNDECIDED: "undecided", NOT_ADMISSIBLE: "not admissible"}
    colours = {n: COLOURS[(n - 2) % len(COLOURS)] for n in periods}
    colours |= {longest + 1: "#8c8c8c", TRANSITIVE: "white", UNDECIDED: "magenta"}
    picture = plots.plane(classes, title=title, labels=labels, colours=colours)
    return plots.chart(picture, edges(longest), **limits)


def draw(whole: xr.Dataset, part: xr.Dataset) -> Any:
    return plots.panels(
        by_period(whole, 8, "the triangle up to β = 1.45", ylim=(1, 1.45)),
        by_period(part, 9, "between the lenses 1/3 and 1/2"),
    )


study = Figure(
    name="audit1_lenses",
    title="Where β-transformations are not transitive",
    caption="There is one lens for each fraction k/n, standing on α = k/n with its tip at βⁿ = 2. "
    "Colours give the period n that the proof found at each point. The black edges come from the "
    "closed formula alone. Every other admissible point is proved transitive, mixing and LEO.",
    studies=[triangle, detail],
    draw=draw,
)
