"""Proved regions, with bounds on their areas, for the triangle and the paper's five CNV planes."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import xarray as xr

from pipeline import Atlas, Figure, Plane, Study, plots
from workflows._planes import PLANES

MESH = 257
# One colour in every panel, though the paper gives the triangle a scheme of its own.
UNDECIDED = {2: "#b04fdd"}

studies = [
    Study(
        each.name.replace("{mesh}", "atlas_{mesh}"),
        Plane(each.plane.family, fixed=each.plane.fixed, mesh=MESH),
        Atlas(depth=6),
        each.title,
    )
    for each in PLANES
]


def panel(results: xr.Dataset, title: str) -> Any:
    low, high = results.lorenz.area("no")
    down, up = Context(3, ROUND_FLOOR), Context(3, ROUND_CEILING)
    bounds = f"{down.create_decimal(low):f} to {up.create_decimal(high):f}"
    return plots.plane(results.region_transitive, title=f"{title}\n{bounds}", colours=UNDECIDED)


def draw(*results: xr.Dataset) -> Any:
    pairs = zip(results, studies, strict=True)
    return plots.panels(*(panel(each, study.title) for each, study in pairs), columns=3)


study = Figure(
    name="atlas",
    title="An atlas of proved regions",
    caption="A cell is yes or no if every admissible map in it, for all real parameters, is proved "
    "transitive or not. Undecided cells hold a border, or maps with a slope too near 1; most of "
    "each is still proved, in smaller parts. The true area of the maps that are not transitive "
    "lies within the bounds above each plane, in the units of its axes.",
    studies=studies,
    draw=draw,
)
