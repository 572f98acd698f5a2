"""The invariant density of one map, and its support."""

import math

import numpy as np

from pipeline.analysis.one_map.iterated import IteratedMap
from pipeline.errors import InputError
from pipeline.hints import Floats
from pipeline.kernels.common.orbit import fill_orbits
from pipeline.kernels.common.support import swept_intervals
from pipeline.kernels.lyapunov.record import Lyapunov
from pipeline.kernels.record import one_point, run_test
from pipeline.maps.derivative import derivative, has_derivative
from pipeline.maps.expression import varies
from pipeline.maps.numeric import value_of

PARRY, TRANSFER_OPERATOR = "Parry's formula", "transfer operator"

_CELLS = 4096
_MAX_PARRY_TERMS = 10**7
# The chance a step that the transfer operator's chain starts afresh from the uniform density.
_RESTART = 1e-12


def bin_densities(m: IteratedMap, bins: int) -> tuple[Floats, Floats, str]:
    """The centres of equal bins, the mean density in each, and the method's name."""
    edges = np.linspace(m.lower, m.upper, bins + 1)
    slope = _constant_slope(m)
    if slope > 1 and (terms := math.ceil(40 / math.log(slope))) <= _MAX_PARRY_TERMS:
        masses, method = _parry_masses(m, slope, terms, edges), PARRY
    else:
        masses, method = _stationary_masses(m, bins), TRANSFER_OPERATOR
    masses = np.maximum(masses, 0)
    if (intervals := expanding_support(m)) is not None:
        # Neither method gives an exact zero in the gaps.
        starts, ends = np.transpose(intervals)
        masses[np.searchsorted(starts, edges[1:]) == np.searchsorted(ends, edges[:-1], "right")] = 0
    return (edges[:-1] + edges[1:]) / 2, masses / masses.sum() * bins / (m.upper - m.lower), method


def support(m: IteratedMap) -> list[tuple[float, float]]:
    if (intervals := expanding_support(m)) is not None:
        return intervals
    edges = np.linspace(m.lower, m.upper, _CELLS + 1)
    held = _stationary_masses(m, _CELLS) > 1e4 * _RESTART
    return _merged(edges[:-1][held], edges[1:][held], 0)


def is_lorenz(m: IteratedMap) -> bool:
    return m._found.lorenz is not None


def is_expanding(m: IteratedMap) -> bool:
    """Whether it is a Lorenz map with slope above 1, going by samples."""
    below, above = np.linspace(m.lower, m.cut, 1025), np.linspace(m.cut, m.upper, 1025)
    rises = np.diff([m.left(below), m.right(above)])
    return is_lorenz(m) and bool((rises > (1 + 1e-9) * np.diff([below, above])).all())


def why_no_density(m: IteratedMap) -> str | None:
    if is_expanding(m):
        return None
    point = one_point(m.family, m.parameters)
    exponent = run_test(Lyapunov(iterations=50_000), m.family, point)["lyapunov"][0]
    # The margin is for sampling error.
    return "its orbits draw together (negative Lyapunov exponent)" if exponent < -1e-3 else None


def _constant_slope(m: IteratedMap) -> float:
    """The one slope of a Lorenz map whose formulas are linear in x, or else NaN."""
    family, values = m._branches
    branches = (family.left, family.right)
    if not (all(map(has_derivative, branches)) and is_lorenz(m)):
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


def _stationary_masses(m: IteratedMap, bins: int) -> Floats:
    """Ulam's method: where the uniform density ends up, on average, under a chain of cells."""
    from scipy.sparse import csc_array, eye_array
    from scipy.sparse.linalg import spsolve

    # Factorising takes cubic time, so bins finer than the cells share their cell's density.
    cells = bins * math.ceil(_CELLS / bins) if bins <= 2 * _CELLS else 2 * _CELLS
    shares, targets, sources = _transitions(m, cells)
    chain = csc_array((shares, (targets, sources)), shape=(cells, cells))
    masses = spsolve(eye_array(cells, format="csc") - (1 - _RESTART) * chain, np.ones(cells))
    below = np.concatenate([[0], np.cumsum(masses / masses.sum())])
    return np.diff(np.interp(np.linspace(0, cells, bins + 1), np.arange(cells + 1), below))


def _transitions(m: IteratedMap, cells: int) -> tuple[Floats, Floats, Floats]:
    """The share of each cell that goes to each other, taking the map as linear on short pieces."""
    scale = cells / (m.upper - m.lower)
    knots = np.union1d(np.linspace(m.lower, m.upper, 4 * cells + 1), m.cuts)
    middles, lengths = (knots[:-1] + knots[1:]) / 2, np.diff(knots)
    # Sampling inside a piece keeps clear of a jump at its end.
    first, second = m(middles - lengths / 4), m(middles + lengths / 4)
    if np.isnan(first + second).any():
        raise InputError("this map gives NaN in places, so it has no invariant density.")
    centres, reach = ((first + second) / 2 - m.lower) * scale, abs(second - first) * scale
    starts = np.clip(centres - reach, 0, cells - 1e-6)
    ends = np.clip(centres + reach, starts + 1e-7, cells)
    counts = (np.ceil(ends) - np.floor(starts)).astype(int)
    piece = np.repeat(np.arange(len(middles)), counts)
    targets = starts.astype(int)[piece] + np.arange(len(piece)) - (counts.cumsum() - counts)[piece]
    overlaps = np.minimum(ends[piece], targets + 1) - np.maximum(starts[piece], targets)
    shares = overlaps * (lengths / (ends - starts))[piece]
    sources = np.minimum(((middles - m.lower) * scale).astype(int), cells - 1)[piece]
    return shares / np.bincount(sources, shares)[sources], targets, sources


def expanding_support(m: IteratedMap) -> list[tuple[float, float]] | None:
    if not is_expanding(m):
        return None
    family, values = m._found.lorenz or m._branches
    images = swept_intervals(family, one_point(family, values)[0])
    if images is None:
        return None
    return _merged(images[:, 0], images[:, 1], 1e-12 * max(abs(m.lower), abs(m.upper)))


def _merged(starts: Floats, ends: Floats, least_gap: float) -> list[tuple[float, float]]:
    order = np.argsort(starts)
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    gaps = starts[1:] > ends[:-1] + least_gap
    firsts, lasts = starts[np.append(True, gaps)], ends[np.append(gaps, True)]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
