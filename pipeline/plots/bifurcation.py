"""The bifurcation diagram: where orbits end up as one parameter moves."""

from functools import partial

import numpy as np
import xarray as xr

from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.kernels.common.orbit import fill_orbits
from pipeline.kernels.common.routes import self_maps
from pipeline.kernels.record import MAX_SEED
from pipeline.plots import raster
from pipeline.plots.backends import View, redrawn_by, styled
from pipeline.plots.charts import chart
from pipeline.plots.legends import PALE, assignments, symbol
from pipeline.plots.painters import pixel_image
from pipeline.plots.planes import MOST_PIXELS
from pipeline.studies.plane import Plane, whole_number

LENGTH, TRANSIENT, MOST_TERMS = 10_000, 2000, 10**8
# One orbit would show only one of the attractors that coexist.
ORBITS = 16
ROWS = 600
SHADES = ["#ffffff", "#c6d4f8", "#93adf0", "#6084e6", "#2f5cd9", "#1239ad", "#0b2470", "#000000"]


class NoMapError(InputError):
    """No point of the line has an orbit to draw."""


def bifurcation_diagram(
    line: Plane,
    length: int = LENGTH,
    *,
    seed: int = 0,
    title: str | None = None,
    logx: bool | None = None,
) -> View:
    """Where random orbits end up, for each map along one axis. Darker is more often.

    Maps that are not admissible, or whose orbits all break, are pale grey.

    Parameters
    ----------
    line
        A `Plane` with one axis, of any family.
    length
        The terms that are drawn for each map. They come from 16 orbits, after 2,000 steps each.
    seed
        Chooses the starts.
    title
        By default, the other parameters.
    logx
        Whether the axis is logarithmic. By default, as it was made.

    Examples
    --------
    >>> import numpy, pipeline
    >>> line = pipeline.Plane("beta", {"alpha": numpy.linspace(0, 0.8, 200)}, {"beta": 1.2})
    >>> picture = pipeline.plots.bifurcation_diagram(line)
    """
    if not (isinstance(line, Plane) and is_line(line)):
        raise InputError(
            "a bifurcation diagram needs a pipeline.Plane with one axis and the rest fixed."
        )
    ((name, values),) = line.axes.items()
    scale = {"scale": "log"} if line.log_axes else {}
    across = raster.pixels_of(xr.DataArray(values, name=name, attrs=scale), MOST_PIXELS, logx)
    used, columns = np.unique(across.nearest, return_inverse=True)
    terms = _terms(
        line,
        line.values_at({name: values[used]}),
        whole_number("length", length, 1, MOST_TERMS // len(used)),
        whole_number("seed", seed, 0, MAX_SEED),
    )
    if np.isnan(terms).all():
        raise NoMapError(f"no map of {line!r} is admissible and has orbits. Move its axis.")
    low, high = np.nanmin(terms), np.nanmax(terms)
    # Orbits that all rest at one point differ only by rounding.
    margin = (high - low) / 50 if high - low > 1e-9 * max(-low, high, 1e-3) else 0.5
    up = raster.pixels_along(np.linspace(low - margin, high + margin, ROWS), ROWS)
    shades = np.array([_shades(row, up) for row in terms], np.float32)
    image = pixel_image(shades[columns], [across, up])
    styled(image, cmap=SHADES, clim=(0, 1.2), clipping_colors={"NaN": PALE})
    view = chart(
        image,
        title=assignments(line.fixed | line.formulas) if title is None else title,
        xlabel=symbol(name),
        ylabel=symbol(line.family.variable),
        logx=across.log,
        aspect=1.5,
    )
    return redrawn_by(view, partial(_again, line, length, seed, title, logx))


def orbit_diagram(
    line: Plane, length: int = LENGTH, *, seed: int = 0, title: str | None = None
) -> View:
    """Another name for `bifurcation_diagram`."""
    return bifurcation_diagram(line, length, seed=seed, title=title)


def is_line(plane: Plane) -> bool:
    return len(plane.axes) == 1 and not plane.scattered


def _again(
    line: Plane, length: int, seed: int, title: str | None, log: bool | None, **logs: bool
) -> View:
    return bifurcation_diagram(line, length, seed=seed, title=title, logx=logs.get("logx", log))


def _terms(line: Plane, values: dict[str, float | Floats], length: int, seed: int) -> Floats:
    """A row for each map, with NaN for an orbit that breaks."""
    points = np.column_stack(np.broadcast_arrays(*(values[p] for p in line.family.parameters)))
    fit, family, placed, _ = self_maps(line.family, points, np.empty(len(points), np.int8))
    terms = np.full((len(points), length), np.nan)
    for k, part in enumerate(np.array_split(terms, min(ORBITS, length), axis=1)):
        found, own_seed = np.empty((len(fit), part.shape[1])), (seed * ORBITS + k) % MAX_SEED
        fill_orbits(family, placed, found, transient=TRANSIENT, seed=own_seed, shaken=True)
        part[fit] = found
    return terms


def _shades(terms: Floats, up: raster.Pixels) -> Floats:
    visits = np.histogram(terms[~np.isnan(terms)], ROWS, (up.start, up.stop))[0]
    if not visits.any():
        return np.full(ROWS, np.nan)
    # Even a single visit must stand out from none, and from the grey of no map.
    shades = np.where(visits, 0.35 + 0.4 * visits / np.median(visits[visits > 0]), 0)
    if np.count_nonzero(visits) <= ROWS // 20:
        # A cycle's points are single pixels, which a smaller picture would drop.
        shades = 1.2 * (np.convolve(visits, [1, 1], "same") > 0)
    return shades
