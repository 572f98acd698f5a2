"""The invariant density of one map."""

import math

import numpy as np

from pipeline.analysis.one_map.attractors import Attractors
from pipeline.analysis.one_map.iterated import IteratedMap
from pipeline.analysis.one_map.neutral_points import sticky_point
from pipeline.errors import AssumptionError
from pipeline.hints import Floats
from pipeline.kernels.common.orbit import fill_orbits
from pipeline.kernels.common.pieces import END
from pipeline.kernels.record import one_point
from pipeline.maps.derivative import derivative, has_derivative
from pipeline.maps.expression import varies
from pipeline.maps.numeric import value_of

PARRY, TRANSFER_OPERATOR = "Parry's formula", "transfer operator"

_CELLS = 4096
_MAX_PARRY_TERMS = 10**7
# The chance a step that the transfer operator's chain starts afresh from the uniform density.
_RESTART = 1e-12


def bin_densities(m: IteratedMap, support: Floats, bins: int) -> tuple[Floats, Floats, str]:
    """The centres of equal bins, the mean density in each, and the method's name."""
    edges = np.linspace(m.lower, m.upper, bins + 1)
    slope = _constant_slope(m)
    if slope > 1 and (terms := math.ceil(40 / math.log(slope))) <= _MAX_PARRY_TERMS:
        masses, method = _parry_masses(m, slope, terms, edges), PARRY
    else:
        masses, method = _stationary_masses(m, support, edges), TRANSFER_OPERATOR
    masses = np.maximum(masses, 0)
    # Parry's formula gives no exact zero in the gaps.
    starts, ends = support.T
    masses[np.searchsorted(starts, edges[1:]) == np.searchsorted(ends, edges[:-1], "right")] = 0
    return (edges[:-1] + edges[1:]) / 2, masses / masses.sum() * bins / (m.upper - m.lower), method


def why_no_density(m: IteratedMap, attractors: Attractors) -> str | None:
    if attractors.why_none:
        return attractors.why_none
    if len(m._found.pieces) > 1 and (x := sticky_point(m, attractors.support)) is not None:
        return (
            f"none is finite, since orbits spend nearly all their time beside the neutral "
            f"periodic point {round(x, 12):.7g}"
        )
    return None


def _constant_slope(m: IteratedMap) -> float:
    """The one slope of a Lorenz map whose formulas are linear in x, or else NaN."""
    family, values = m._branches
    branches = (family.left, family.right)
    if not (all(map(has_derivative, branches)) and m._found.lorenz):
        return math.nan
    slopes = [derivative(branch) for branch in branches]
    if any(map(varies, slopes)):
        return math.nan
    left, right = (float(value_of(slope, values)) for slope in slopes)
    return left if math.isclose(left, right, rel_tol=1e-15) else math.nan


def _parry_masses(m: IteratedMap, slope: float, terms: int, edges: Floats) -> Floats:
    """Integrate the sum of slope^-n (1[x < f^n(upper)] - 1[x < f^n(lower)]) over each bin."""
    weights = slope ** -np.arange(terms, dtype=float)
    # By the branches: as typed, 2*x mod 1 takes the upper end to the lower one.
    family, values = m._found.lorenz or m._branches
    orbits = np.empty((2, 1, terms))
    for orbit, start in zip(orbits, (m.upper, m.lower), strict=True):
        point = one_point(family, values)
        fill_orbits(family, point, orbit, transient=0, seed=0, shaken=False, start=start)
    steps = orbits.ravel()
    heights = np.concatenate([weights, -weights])
    bins = len(edges) - 1
    home = np.minimum(np.searchsorted(edges, steps, "right") - 1, bins - 1)
    ending = np.bincount(home, heights, bins)
    passing = np.cumsum(ending[::-1])[::-1] - ending
    return passing * np.diff(edges) + np.bincount(home, heights * (steps - edges[home]), bins)


def _stationary_masses(m: IteratedMap, support: Floats, edges: Floats) -> Floats:
    """Ulam's method: where the uniform density ends up, on average, under a chain of cells."""
    from scipy.sparse import csc_array, eye_array
    from scipy.sparse.linalg import spsolve

    # Factorising takes cubic time, so bins finer than the cells share their cell's density.
    bins = len(edges) - 1
    grid = _Grid(support, bins * math.ceil(_CELLS / bins) if bins <= 2 * _CELLS else 2 * _CELLS)
    cells = grid.cells
    shares, targets, sources = _transitions(m, grid)
    chain = csc_array((shares, (targets, sources)), shape=(cells, cells))
    masses = spsolve(eye_array(cells, format="csc") - (1 - _RESTART) * chain, np.ones(cells))
    below = np.concatenate([[0], np.cumsum(masses / masses.sum())])
    return np.diff(np.interp(grid.place(edges), np.arange(cells + 1), below))


class _Grid:
    """Cells on the bands alone. A narrow band holds as much mass as a wide one, so it gets some."""

    def __init__(self, bands: Floats, about: int) -> None:
        lengths = np.diff(bands)[:, 0]
        counts = np.ceil(about * (lengths / lengths.sum() + 1 / len(bands)) / 2).astype(int)
        self.cells = int(counts.sum())
        self._ends = bands.ravel()
        self._places = np.column_stack([counts.cumsum() - counts, counts.cumsum()]).ravel()

    def place(self, x: Floats) -> Floats:
        """The number of cells below x."""
        return np.interp(x, self._ends, self._places)

    def point(self, place: Floats) -> Floats:
        return np.interp(place, self._places, self._ends)


def _transitions(m: IteratedMap, grid: _Grid) -> tuple[Floats, Floats, Floats]:
    """The share of each cell that goes to each other, taking the map as linear on short pieces."""
    cells = grid.cells
    knots = np.union1d(np.arange(4 * cells + 1) / 4, grid.place(m._found.pieces[:, END]))
    middles, lengths = (knots[:-1] + knots[1:]) / 2, np.diff(knots)
    middles, lengths = middles[lengths > 1e-6], lengths[lengths > 1e-6]
    # Sampling inside a piece keeps clear of a jump at its end.
    first, second = (grid.place(m(grid.point(middles + side * lengths / 4))) for side in (-1, 1))
    if np.isnan(first + second).any():
        raise AssumptionError("this map gives NaN in places, so it has no invariant density.")
    centres, reach = (first + second) / 2, abs(second - first)
    starts = np.clip(centres - reach, 0, cells - 1e-6)
    ends = np.clip(centres + reach, starts + 1e-7, cells)
    counts = (np.ceil(ends) - np.floor(starts)).astype(int)
    piece = np.repeat(np.arange(len(middles)), counts)
    targets = starts.astype(int)[piece] + np.arange(len(piece)) - (counts.cumsum() - counts)[piece]
    overlaps = np.minimum(ends[piece], targets + 1) - np.maximum(starts[piece], targets)
    shares = overlaps * (lengths / (ends - starts))[piece]
    sources = middles.astype(int)[piece]
    return shares / np.bincount(sources, shares)[sources], targets, sources
