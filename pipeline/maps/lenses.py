"""The regions of the beta triangle in which the map is not transitive, in closed form."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.errors import InputError

MAX_PERIOD = 10**6


def lens_edges(k: int, n: int, beta: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least and the greatest alpha of the lens k/n at each `beta`, for plotting.

    The lens reaches from beta = 1 to its tip at `2 ** (1 / n)`; elsewhere both are NaN. The values
    are rounded: to decide a point, use the test `proof`.

    Parameters
    ----------
    k, n : int
        A fraction between 0 and 1, in lowest terms.
    beta : array_like
        The slopes.

    Examples
    --------
    >>> [round(float(alpha), 5) for alpha in pipeline.lens_edges(1, 2, 1.2)]
    [0.37879, 0.42121]
    """
    whole = isinstance(k, Integral) and isinstance(n, Integral)
    if not (whole and 0 < k < n <= MAX_PERIOD and math.gcd(k, n) == 1):
        raise InputError(
            f"there is no lens {k!r}/{n!r}. Give coprime integers with 0 < k < n <= {MAX_PERIOD:,}."
        )
    slope = np.asarray(beta, float)
    slope = np.where((slope >= 1) & (slope <= 2 ** (1 / n)), slope, np.nan)
    # Horner's scheme, from the power n down to the power 1.
    every = chosen = np.zeros_like(slope)
    for i in range(n):
        on_right = i <= n - 2 and (i + 1) * k // n - i * k // n
        every, chosen = (every + 1) * slope, (chosen + on_right) * slope
    least = (1 + chosen) / every
    return least, least + (slope - 1) * (2 - slope**n) / every
