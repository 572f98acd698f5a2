"""The Lyapunov exponent: the mean of log |f'| along random orbits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.compiler.entry import run_kernel
from pipeline.hints import Array, Floats
from pipeline.kernels.common.orbit import BROKEN_ORBIT
from pipeline.kernels.lyapunov.slope import has_exact_slope
from pipeline.kernels.lyapunov.sums import ORBITS, lyapunov_kernel
from pipeline.kernels.lyapunov.superstable import mark_superstable
from pipeline.kernels.numerical import NumericalTest
from pipeline.kernels.record import SELF_MAP, Variable, seed_setting, setting
from pipeline.maps.family import Family

UNSETTLED = "the average has not settled"
# Orbits whose mean has not settled are run again this many times as long, up to this length.
_LENGTHENING, _LONGEST = 8, 100_000


@dataclass(frozen=True, kw_only=True)
class Lyapunov(NumericalTest):
    """The Lyapunov exponent: the mean of log |f'| over 16 random orbits.

    Where the mean has not settled, longer orbits are tried, and failing those the result is NaN.

    Parameters
    ----------
    iterations : int
        The steps of each orbit that count.
    transient : int
        The steps before those.
    seed : int
        With the bits of the parameters, it decides the random starts.

    Examples
    --------
    >>> ds = pipeline.evaluate("beta", pipeline.Lyapunov(), alpha=0, beta=2)
    >>> round(ds.lyapunov.item(), 6)
    0.693147
    """

    name = "lyapunov"
    _variables = (Variable("lyapunov", "Lyapunov exponent"),)
    _needs = SELF_MAP
    _revision = 3

    iterations: int = setting(1500, most=10**12)
    transient: int = setting(500, least=0, most=10**12)
    seed: int = seed_setting()

    def _compute(self, family: Family, points: Floats) -> tuple[Array, ...]:
        means, errors = np.empty((2, len(points)))
        steps, unsettled = np.empty(len(points), np.int64), np.ones(len(points), bool)
        stretch = 1
        while unsettled.any() and (stretch == 1 or stretch * self.iterations <= _LONGEST):
            at = np.flatnonzero(unsettled)
            steps[at] = stretch * self.iterations
            means[at], errors[at], unsettled[at] = self._averages(family, points[at], stretch)
            stretch *= _LENGTHENING
        return np.where(unsettled, np.nan, means), errors, steps, means

    def _averages(self, family: Family, points: Floats, stretch: int) -> tuple[Array, ...]:
        steps = stretch * self.iterations
        early = steps // 2 if self._revision > 1 else 0
        sums, ends = np.empty((len(points), 2, ORBITS)), np.empty((len(points), ORBITS))
        lengths = (stretch * self.transient, early, steps - early)
        settings = (*lengths, self.seed, self._revision > 2)
        # A slope costs about as much as a step.
        work = 2 * len(points) * ORBITS * sum(lengths)
        run_kernel(lyapunov_kernel, family, points, settings, sums, ends, steps=work)
        if self._revision > 2 and has_exact_slope(family):
            mark_superstable(family, points, sums[:, 1], ends)
        with np.errstate(invalid="ignore"):
            exponents = (sums[:, 0] + sums[:, 1]) / steps
            exponents[exponents == np.inf] = np.nan
            unsettled = _wanders(sums, early, steps) if early else np.zeros(len(points), bool)
            return exponents.mean(axis=1), exponents.std(axis=1, ddof=1) / ORBITS**0.5, unsettled

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        exponent, error, steps, mean = results
        sample = f"{ORBITS} orbits of {steps:,} steps"
        if math.isnan(mean):
            return f"{BROKEN_ORBIT}, or meets a point with no slope"
        if math.isnan(exponent):
            return (
                f"{UNSETTLED}: {sample} give {mean:.2g}, but their two halves disagree. Orbits "
                "may linger at a neutral point, or the transient may be too short"
            )
        if exponent == -math.inf:
            return "an orbit keeps landing where the slope is 0, or within rounding of such a point"
        return f"mean of {sample}, standard error {round(error, 12):.1g}"


def _wanders(sums: Floats, early: int, steps: int) -> Array:
    """Whether the orbits' halves differ by over a tenth of their totals.

    Each orbit is compared with itself, so attractors that coexist do not count. Nor does a
    difference of a few units, which a regular orbit with the exponent 0 keeps at any length.
    """
    differences = sums[:, 0] - sums[:, 1] * (early / (steps - early))
    spread = np.sqrt((differences**2).mean(axis=1))
    return spread > np.maximum(0.1 * abs(sums.sum(axis=1)).mean(axis=1), 0.4 * steps ** (1 / 3))
