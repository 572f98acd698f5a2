"""The paper's two conjectures, checked at each point of a fine grid."""

from typing import Any

import numpy as np
import xarray as xr

from pipeline import Figure, Plane, Study, difference, plots

fine = Study("beta_proof_{mesh}", Plane("beta", mesh=3000), "proof", "β-transformations")

OUTSIDE, COUNTEREXAMPLE, HOLDS = 3, 0, 1


def draw(triangle: xr.Dataset) -> Any:
    alpha, beta, verdict = triangle.alpha, triangle.beta, triangle.proved_transitive
    sides = (beta <= np.sqrt(2)) & ((alpha <= 1 - 1 / beta) | (alpha >= 1 + 1 / beta - beta))
    first = verdict.where(sides | (verdict < 0), OUTSIDE).drop_attrs()
    labels = {HOLDS: "transitive", COUNTEREXAMPLE: "counterexample", 2: "undecided"}
    return plots.panels(
        plots.plane(
            first,
            title="on this grid: are the side regions transitive?",
            labels=labels | {OUTSIDE: "outside the regions", -1: "not admissible"},
            colours={HOLDS: "#9db8f0", COUNTEREXAMPLE: "red", 2: "orange", OUTSIDE: "white"},
            mark=[COUNTEREXAMPLE, 2],
        ),
        plots.plane(
            difference(verdict, triangle.proved_leo),
            title="on this grid: do transitive and LEO agree?",
            labels={0: "the same", 1: "transitive, not LEO", 3: "undecided"},
            colours={0: "#9db8f0", 1: "red"},
            mark=[1, 3],
        ),
    )


study = Figure(
    name="audit4_conjectures",
    title="The paper's conjectures on a grid",
    caption="Left: for β ≤ √2, maps with α ≤ 1 − 1/β or α ≥ 1 + 1/β − β are conjectured to be "
    "transitive. Right: transitivity and LEO are conjectured to differ at countably many points at "
    "most. The legends count proved verdicts. Both conjectures are proved for every point in "
    "docs/proofs.md; the only exceptions to the second are the tips of the lenses.",
    studies=[fine],
    draw=draw,
)
