"""Pictures of one map."""

import holoviews as hv
import numpy as np

from pipeline.analysis.one_map.single_map import Map
from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.kernels.common.pieces import END, JOINT, JUMP, START
from pipeline.kernels.record import MAX_SEED
from pipeline.plots.backends import View, styled
from pipeline.plots.charts import chart, curve
from pipeline.plots.legends import BLUE, GREY, RED, assignments, symbol
from pipeline.studies.plane import whole_number

TRANSIENT = 1000
BRANCH_POINTS, HISTOGRAM_BINS = 400, 200
MOST_DRAWN_TERMS, MOST_COUNTED_TERMS = 10**6, 10**8


def cobweb(
    m: Map, steps: int = 40, start: float | None = None, *, title: str | None = None
) -> View:
    """The graph and the diagonal, with `steps` of an orbit.

    Parameters
    ----------
    m
        A `Map`, with any pieces.
    steps
        0 draws the graph alone.
    start
        By default, a random point.
    title
        By default, the parameters.

    Examples
    --------
    >>> import pipeline
    >>> picture = pipeline.plots.cobweb(pipeline.Map("beta", alpha=0.4, beta=1.2), start=0.1)
    """
    steps = whole_number("steps", steps, 0, MOST_DRAWN_TERMS)
    domain = (_checked(m).lower, m.upper)
    layers = [curve(domain, domain, colour=GREY, width=0.6, dashed=True)]
    if steps:
        layers.append(curve(*cobweb_path(m.orbit(steps + 1, start)), colour=RED, width=0.5))
    layers.append(curve(*graph(m), colour=BLUE, width=1.6))
    x = symbol(m.family.variable)
    axes = {"xlabel": x, "ylabel": f"f({x})", "xlim": domain, "ylim": domain}
    return chart(*layers, title=_title(m, title), **axes)  # type: ignore[arg-type]


def density(m: Map, length: int = 1_000_000, *, seed: int = 0, title: str | None = None) -> View:
    """The invariant density, over the histogram of a random orbit.

    Parameters
    ----------
    m
        A `Map` that has a density.
    length, seed
        The number of terms of the orbit, and what chooses its start.
    title
        By default, the parameters.

    Examples
    --------
    >>> import pipeline
    >>> picture = pipeline.plots.density(pipeline.Map("beta", alpha=0.4, beta=1.2), 10_000)
    """
    length = whole_number("length", length, 1, MOST_COUNTED_TERMS)
    heights = _checked(m).density().values
    counted = histogram(m, _orbit_in_support(m, length, seed))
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
        xlabel=symbol(m.family.variable),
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
    """The terms of an orbit against time, with the cut dashed.

    Parameters
    ----------
    m
        A `Map`.
    length, start, transient, seed
        As for `Map.orbit`.
    title
        By default, the parameters.

    Examples
    --------
    >>> import pipeline
    >>> picture = pipeline.plots.time_series(pipeline.Map("beta", alpha=0.4, beta=1.2), 50)
    """
    length = whole_number("length", length, 2, MOST_DRAWN_TERMS)
    terms = _checked(m).orbit(length, start, transient, seed)
    times = transient + np.arange(length)
    layers = [curve(times, terms, colour=BLUE, width=0.7, markers=length <= 1000)]
    x = symbol(m.family.variable)
    if m.family.has_cut or len(m.cuts) == 1:
        label = f"cut, {x} = {m.cut:.4g}"
        layers.append(curve(times[[0, -1]], m.cut, label=label, colour=RED, width=0.8, dashed=True))
    margin = (m.upper - m.lower) / 25
    limits = (m.lower - margin, m.upper + margin)
    return chart(*layers, title=_title(m, title), xlabel="n", ylabel=f"{x}ₙ", ylim=limits, aspect=4)


def graph(m: Map) -> tuple[Floats, Floats]:
    """Points of each piece, with a NaN at each jump so that no line crosses it."""
    if not len(pieces := m._found.pieces):
        return _sampled_graph(m)
    parts = []
    for j, row in enumerate(pieces):
        x = np.linspace(row[START], row[END], BRANCH_POINTS)
        parts += [(x, m._found.value(j, x))] + [([np.nan], [np.nan])] * int(row[JOINT] == JUMP)
    xs, ys = np.concatenate(parts, axis=1)
    return xs, ys


def _sampled_graph(m: Map) -> tuple[Floats, Floats]:
    """For a map that leaves its domain or has too many pieces: break where a step stands out."""
    x = np.linspace(m.lower, m.upper, 40 * BRANCH_POINTS)
    y = np.where(np.isfinite(values := m(x)), values, np.nan)
    steps = np.pad(abs(np.diff(y)), 1, constant_values=np.inf)
    usual = np.minimum(steps[:-2], steps[2:])
    jumps = 1 + np.flatnonzero(steps[1:-1] > 4 * usual + (m.upper - m.lower) / 1000)
    return np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)


def cobweb_path(terms: Floats) -> tuple[Floats, Floats]:
    corners = np.repeat(terms, 2)
    return corners[:-1], corners[1:]


def _orbit_in_support(m: Map, length: int, seed: int) -> Floats:
    """Where attractors coexist, a random start may lead to another one than the density's."""
    if len(m._attractors.resolved) < 2:
        return m.orbit(length, transient=TRANSIENT, seed=seed)
    ends, first = m._attractors.support.ravel(), whole_number("seed", seed, 0, MAX_SEED)
    for seed in ((first + k) % MAX_SEED for k in range(200)):
        if np.searchsorted(ends, m.orbit(1, transient=TRANSIENT, seed=seed)[0]) % 2:
            break
    return m.orbit(length, transient=TRANSIENT, seed=seed)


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
