"""How the errors of the numerical tests fall as their settings grow."""

from typing import Any

import xarray as xr

from pipeline import Figure, Leo, Plane, Study, Transitivity, difference, plots

TRIANGLE = Plane("beta", mesh=300)
FACTORS = (0.25, 1, 4, 16)

# For each panel: its title, the setting on its axis, and the tests to run.
SERIES: dict[str, tuple[str, str, list[Any]]] = {
    "orbit": (
        "transitivity: longer orbits",
        "iterations",
        [Transitivity(iterations=int(50_000 * f)) for f in FACTORS],
    ),
    "bins": (
        "transitivity: more bins, 50 iterations a bin",
        "bins",
        [Transitivity(bins=int(1000 * f), iterations=int(50_000 * f)) for f in FACTORS],
    ),
    "leo": (
        "LEO: more iterations",
        "iterations",
        [Leo(iterations=int(1000 * f)) for f in FACTORS],
    ),
}

proof = Study("beta_proof_{mesh}", TRIANGLE, "proof", "β-transformations")
runs = [
    Study(f"beta_{key}_{getattr(test, setting)}_{{mesh}}", TRIANGLE, test, title)
    for key, (title, setting, tests) in SERIES.items()
    for test in tests
]


def draw(proved: xr.Dataset, *results: xr.Dataset) -> Any:
    truth = {"transitivity": proved.proved_transitive, "leo": proved.proved_leo}
    remaining, charts = iter(results), []
    for title, setting, tests in SERIES.values():
        errors = [difference(next(remaining)[test.name], truth[test.name]) for test in tests]
        values = [getattr(test, setting) for test in tests]
        curves = []
        for code, kind in (1, "false yes"), (2, "false no"):
            counts = [int((each == code).sum()) for each in errors]
            label = f"{kind}: {', '.join(map(str, counts))}"
            curves.append(plots.curve(values, counts, label=label, markers=True))
        axes: Any = {"xlabel": setting, "ylabel": "points", "xlim": (values[0] / 2, values[-1] * 2)}
        charts.append(plots.chart(*curves, title=title, logx=True, **axes))
    return plots.panels(*charts, columns=3)


study = Figure(
    name="audit3_settings",
    title="Errors against settings, on the triangle",
    caption="The second point of each curve is the default. Longer orbits find the rarely visited "
    "bins just outside a lens, which mends false noes; finer bins see narrower gaps, which mends "
    "false yeses and adds false noes. The LEO test says no wherever the slope is too near 1 for "
    "its iterations.",
    studies=[proof, *runs],
    draw=draw,
)
