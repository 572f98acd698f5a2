"""Gottwald and Melbourne's 0-1 test for chaos, by the correlation method.

For a frequency c, the walk p(n) is the sum of x(j) exp(ijc) over j < n, with x centred. K is the
correlation of its mean square displacement with the lag: near 1 if it diffuses, near 0 if it stays
bounded. Summed directly, the displacements take time quadratic in the orbit's length for each c.
Here they all come from one autocovariance.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from pipeline.compiler.codegen import bare, jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.branches import map_at, slack
from pipeline.kernels.common.orbit import BROKEN_ORBIT, fill_orbits
from pipeline.kernels.numerical import NumericalTest
from pipeline.kernels.record import SELF_MAP, Variable, seed_setting, setting
from pipeline.maps.expression import X, call
from pipeline.maps.family import Family
from pipeline.maps.numeric import value_of

# The FFT runs rows in vector lanes. With full batches only, every row takes the same path.
_LANES = 16
_TERMS_A_BATCH = 2**18
# Summed directly, an autocovariance has the same bits on every CPU. Longer orbits need the FFT.
_LONGEST_SUMMED = 10_000


@dataclass(frozen=True, kw_only=True)
class ZeroOne(NumericalTest):
    """The 0-1 test for chaos: near 1 if an orbit is chaotic, and near 0 if it is not.

    Parameters
    ----------
    iterations : int
        The terms of the orbit that count.
    frequencies : int
        The number of frequencies over which the median is taken.
    transient : int
        The steps before those terms.
    seed : int
        With the bits of the parameters, it decides the random start.

    Examples
    --------
    >>> test = pipeline.ZeroOne(iterations=500, frequencies=8)
    >>> pipeline.evaluate("beta", test, alpha=0.1, beta=1.8).zero_one.item() > 0.9
    True
    """

    name = "zero_one"
    _variables = (Variable("zero_one", "0-1 test statistic K"),)
    _needs = SELF_MAP
    _revision = 3

    iterations: int = setting(2000, least=100, most=200_000)
    frequencies: int = setting(64, most=256)
    transient: int = setting(1000, least=0, most=10**12)
    seed: int = seed_setting()

    def _compute(self, family: Family, points: Floats) -> tuple[Floats]:
        lags = self.iterations // 10
        angles = np.outer(np.arange(lags), spread_frequencies(self.frequencies))
        waves = [value_of(call(wave, X), {"x": angles}) for wave in ("cos", "sin")]
        is_summed = self._revision > 1 and self.iterations <= _LONGEST_SUMMED
        rows = _LANES * math.ceil(_TERMS_A_BATCH / self.iterations / _LANES)
        orbits, medians = np.zeros((rows, self.iterations)), np.empty(len(points))
        fill = partial(fill_orbits, shaken=True, gently=self._revision > 2)
        for first in range(0, len(points), rows):
            batch = points[first : first + rows]
            fill(family, batch, orbits, transient=self.transient, seed=self.seed)
            orbits -= orbits.mean(axis=1, keepdims=True)
            products = np.zeros((rows, lags)) if is_summed else _by_transform(orbits, lags)
            correlations = np.empty((len(batch), self.frequencies))
            arrays = (orbits, products, *waves, correlations)
            run_kernel(zero_one_kernel, family, batch, is_summed, *arrays)
            medians[first : first + rows] = np.median(correlations, axis=1)
        return (medians,)

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        if math.isnan(results[0]):
            return BROKEN_ORBIT
        reading = "chaotic" if results[0] > 0.8 else "regular" if results[0] < 0.2 else "unclear"
        return f"looks {reading} over {self.iterations:,} terms (near 1 is chaos, near 0 is not)"


def spread_frequencies(count: int) -> Floats:
    """Even in (pi/5, 4 pi/5), and offset by an irrational so that none resonates with a cycle."""
    return np.pi / 5 * (1 + 3 * (np.arange(count) + math.sqrt(2) - 1) / count)


def _by_transform(orbits: Floats, lags: int) -> Floats:
    # Padding keeps the circular autocovariance from wrapping round.
    size = min(k << math.ceil(math.log2((orbits.shape[1] + lags) / k)) for k in (1, 3, 5, 9))
    spectra = np.fft.rfft(orbits, size)
    return np.fft.irfft(spectra.real**2 + spectra.imag**2, size)


@jit
def zero_one_kernel(
    family: MapTuple,
    points: Floats,
    is_summed: bool,
    orbits: Floats,
    products: Floats,
    cosines: Floats,
    sines: Floats,
    correlations: Floats,
) -> None:
    """`products[i, k]` is the sum of x(j) x(j + k) along orbit i, or 0 if it `is_summed` here."""
    for i in range(len(points)):
        x, unrest = orbits[i], 0.0
        if is_summed:
            _add_products(x, products[i])
        for j in range(len(x) // 2, len(x)):
            unrest = max(unrest, abs(x[j] - x[-1]))
        _correlate(x, products[i], cosines, sines, correlations[i])
        # At a fixed point only rounding noise is left, and it would read as chaos.
        if unrest <= slack(map_at(family, points[i])) and not np.isnan(x[0]):
            for c in range(correlations.shape[1]):
                correlations[i, c] = 0.0


@bare
def _add_products(x: Floats, products: Floats) -> None:
    """Four terms a pass, while all their partners are in the orbit."""
    whole = (len(x) - len(products)) // 4 * 4
    for j in range(0, whole, 4):
        a, b, c, d, later = x[j], x[j + 1], x[j + 2], x[j + 3], x[j:]
        for k in range(len(products)):
            products[k] += (a * later[k] + b * later[k + 1]) + (c * later[k + 2] + d * later[k + 3])
    for j in range(whole, len(x)):
        a, later = x[j], x[j:]
        for k in range(min(len(products), len(later))):
            products[k] += a * later[k]


@jit
def _correlate(
    x: Floats, products: Floats, cosines: Floats, sines: Floats, correlations: Floats
) -> None:
    """The autocovariance counts every window of n terms; take off those that overhang an end."""
    lags, count = cosines.shape
    head_re, head_im, tail_re, tail_im = (
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
    )
    growth, squares = np.zeros(count), np.zeros(count)
    total, total_squared, total_by_lag = np.zeros(count), np.zeros(count), np.zeros(count)
    for n in range(lags):
        product, head, tail = products[n] * (2 if n else 1), x[n], x[len(x) - 1 - n]
        per_window, centred_lag = 1 / (len(x) - n), n - (lags - 1) / 2
        for c in range(count):
            cos, sin = cosines[n, c], sines[n, c]
            growth[c] += product * cos
            overhang = head_re[c] ** 2 + head_im[c] ** 2 + tail_re[c] ** 2 + tail_im[c] ** 2
            squares[c] += growth[c] - overhang
            head_re[c] += head * cos
            head_im[c] += head * sin
            tail_re[c] += tail * cos
            tail_im[c] += tail * sin
        for c in range(count):
            displacement = squares[c] * per_window
            total[c] += displacement
            total_squared[c] += displacement * displacement
            total_by_lag[c] += displacement * centred_lag
    lag_spread = lags * (lags * lags - 1.0) / 12
    for c in range(count):
        spread = total_squared[c] - total[c] * total[c] / lags
        correlations[c] = total_by_lag[c] / np.sqrt(lag_spread * spread)
