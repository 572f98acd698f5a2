"""Where each numerical test is wrong, on each plane of the paper."""

from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr

from pipeline import Figure, difference, plots
from workflows._planes import BOTH_TESTS, PLANES

LABELS = {0: "right", 1: "false yes", 2: "false no", 3: "undecided"}


def draw(plane_title: str, results: xr.Dataset) -> Any:
    transitivity = difference(results.transitivity, results.proved_transitive)
    leo = difference(results.leo, results.proved_leo)
    return plots.panels(
        plots.plane(results.proved_transitive, title=f"proved: {plane_title}"),
        plots.plane(transitivity, title="errors of numerical transitivity", labels=LABELS),
        plots.plane(leo, title="errors of numerical LEO", labels=LABELS),
        columns=3,
    )


study = [
    Figure(
        name="audit2_errors_" + each.name.removesuffix("_{mesh}"),
        title=f"Errors of the numerical tests: {each.title}",
        caption="The proved verdict, and where each test contradicts the proof of its own "
        "property. The legends count the points. Points of the border whose admissibility depends "
        "on rounding count as not admissible in the error maps.",
        studies=[replace(each, tests=(*BOTH_TESTS, "proof"))],
        draw=partial(draw, each.title),
    )
    for each in PLANES
]
