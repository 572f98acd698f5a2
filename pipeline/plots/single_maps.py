"""Pictures of one map, and of its orbits as one parameter moves."""

import holoviews as hv
import numpy as np

from pipeline.analysis.one_map.single_map import Map
from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.kernels.common.orbit import fill_orbits
from pipeline.kernels.common.routes import self_maps
from pipeline.kernels.record import MAX_SEED
from pipeline.plots import raster
from pipeline.plots.backends import View, styled
from pipeline.plots.charts import chart, curve
from pipeline.plots.legends import BLUE, GREY, PALE, RED, assignments, symbol
from pipeline.plots.painters import pixel_image
from pipeline.plots.planes import MOST_PIXELS
from pipeline.studies.plane import Plane, whole_number

TRANSIENT = 1000
BRANCH_POINTS, HISTOGRAM_BINS, DIAGRAM_ROWS = 400, 200, 600
MOST_DRAWN_TERMS, MOST_COUNTED_TERMS = 10**6, 10**8
SHADES = ["#ffffff", "#c6d4f8", "#93adf0", "#6084e6", "#2f5cd9", "#1239ad", "#0b2470", "#000000"]


def cobweb(
    m: Map, steps: int = 40, start: float | None = None, *, title: str | None = None
) -> View:
    """The graph and the diagonal, with `steps` of an orbit from `start` or a random point."""
    steps = whole_number("steps", steps, 0, MOST_DRAWN_TERMS)
    domain = (_checked(m).lower, m.upper)
    layers = [curve(domain, domain, colour=GREY, width=0.6, dashed=True)]
    if steps:
        layers.append(curve(*cobweb_path(m.orbit(steps + 1, start)), colour=RED, width=0.5))
    layers.append(curve(*graph(m), colour=BLUE, width=1.6))
    axes = {"xlabel": "x", "ylabel": "f(x)", "xlim": domain, "ylim": domain}
    return chart(*layers, title=_title(m, title), **axes)  # type: ignore[arg-type]


def density(m: Map, length: int = 1_000_000, *, seed: int = 0, title: str | None = None) -> View:
    """The invariant density, over the histogram of `length` terms of a random orbit."""
    length = whole_number("length", length, 1, MOST_COUNTED_TERMS)
    heights = _checked(m).density().values
    counted = histogram(m, m.orbit(length, transient=TRANSIENT, seed=seed))
    fill = "#a9c1f5"
    bars = hv.Area(staircase(m, counted), label="orbit histogram")
    return chart(
        styled(
            bars,
            {"line_width": 0, "fill_color": fill},
            {"linewidth": 0, "facecolor": fill, "show_legend": True},
        ),
        curve(*staircase(m, heights), label="invariant density", colour=RED, width=0.9),
        title=_title(m, title),
        xlabel="x",
        ylabel="density",
        xlim=(m.lower, m.upper),
        ylim=(0, 1.08 * max(heights.max(), counted.max())),
        aspect=1.25,
    )


def time_series(
    m: Map,
    length: int = 300,
    start: float | None = None,
    *,
    transient: int = 0,
    seed: int = 0,
    title: str | None = None,
) -> View:
    """The terms of an orbit against time, with the cut dashed."""
    length = whole_number("length", length, 2, MOST_DRAWN_TERMS)
    terms = _checked(m).orbit(length, start, transient, seed)
    times = transient + np.arange(length)
    layers = [curve(times, terms, colour=BLUE, width=0.7, markers=length <= 1000)]
    if m.family.has_cut:
        layers.append(
            curve(
                times[[0, -1]],
                m.cut,
                label=f"cut, x = {m.cut:.4g}",
                colour=RED,
                width=0.8,
                dashed=True,
            )
        )
    margin = (m.upper - m.lower) / 25
    limits = (m.lower - margin, m.upper + margin)
    return chart(*layers, title=_title(m, title), xlabel="n", ylabel="xₙ", ylim=limits, aspect=4)


def orbit_diagram(
    line: Plane, length: int = 10_000, *, seed: int = 0, title: str | None = None
) -> View:
    """Where `length` terms of a random orbit lie, for each map of a Plane with one axis.

    Darker is more often. Maps that are not admissible, or whose orbit breaks, are pale grey.
    """
    if not isinstance(line, Plane) or len(line.axes) != 1:
        raise InputError("orbit_diagram needs a pipeline.Plane with one axis and the rest fixed.")
    ((name, values),) = line.axes.items()
    across = raster.pixels_along(values, MOST_PIXELS)
    used, columns = np.unique(across.nearest, return_inverse=True)
    terms = _orbits(
        line,
        {**line.fixed, name: values[used]},
        whole_number("length", length, 1, MOST_COUNTED_TERMS // len(used)),
        whole_number("seed", seed, 0, MAX_SEED),
    )
    sound = ~np.isnan(terms[:, 0])
    if not sound.any():
        raise InputError(f"no map of {line!r} is admissible. Move its axis.")
    low, high = np.nanmin(terms), np.nanmax(terms)
    margin = (high - low) / 50 or 0.5
    up = raster.pixels_along(np.linspace(low - margin, high + margin, DIAGRAM_ROWS), DIAGRAM_ROWS)
    shades = np.full((len(used), DIAGRAM_ROWS), np.nan, np.float32)
    for row in np.flatnonzero(sound):
        visits = np.histogram(terms[row], DIAGRAM_ROWS, (up.start, up.stop))[0]
        # Even a single visit must stand out from none, and from the grey of no map.
        typical = np.median(visits[visits > 0])
        shades[row] = np.where(visits, 0.35 + 0.4 * visits / typical, 0)
    image = pixel_image(shades[columns], [across, up])
    styled(image, cmap=SHADES, clim=(0, 1.2), clipping_colors={"NaN": PALE})
    heading = assignments(line.fixed) if title is None else title
    return chart(image, title=heading, xlabel=symbol(name), ylabel="x", aspect=1.5)


def _orbits(line: Plane, values: dict[str, float | Floats], length: int, seed: int) -> Floats:
    points = np.column_stack(np.broadcast_arrays(*(values[p] for p in line.family.parameters)))
    fit, family, placed, _ = self_maps(line.family, points, np.empty(len(points), np.int8))
    found = np.empty((len(fit), length))
    fill_orbits(family, placed, found, transient=TRANSIENT, seed=seed, shaken=True)
    terms = np.full((len(points), length), np.nan)
    terms[fit] = found
    return terms


def graph(m: Map) -> tuple[Floats, Floats]:
    """Points of both branches, with a NaN between them so that the jump is not drawn."""
    left = np.linspace(m.lower, m.cut, BRANCH_POINTS)
    if not m.family.has_cut:
        return left, m.left(left)
    right = np.linspace(m.cut, m.upper, BRANCH_POINTS)
    return np.r_[left, np.nan, right], np.r_[m.left(left), np.nan, m.right(right)]


def cobweb_path(terms: Floats) -> tuple[Floats, Floats]:
    corners = np.repeat(terms, 2)
    return corners[:-1], corners[1:]


def histogram(m: Map, terms: Floats) -> Floats:
    return np.histogram(terms, HISTOGRAM_BINS, (m.lower, m.upper), density=True)[0]


def staircase(m: Map, heights: Floats) -> tuple[Floats, Floats]:
    """The outline of equal bins over the domain."""
    edges = np.linspace(m.lower, m.upper, len(heights) + 1)
    return np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)


def _checked(m: Map) -> Map:
    if not isinstance(m, Map):
        raise InputError('expected a map such as pipeline.Map("beta", alpha=0.4, beta=1.2).')
    return m


def _title(m: Map, title: str | None) -> str:
    return assignments(m.parameters) if title is None else title
