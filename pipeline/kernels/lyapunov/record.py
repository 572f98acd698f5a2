"""The Lyapunov exponent: the mean of log |f'| along random orbits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.compiler.codegen import bare, jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.branches import map_at, stays_inside, unclamped_step
from pipeline.kernels.common.orbit import BROKEN_ORBIT, random_start, shake
from pipeline.kernels.common.random import key_of
from pipeline.kernels.lyapunov.slope import steepness
from pipeline.kernels.record import NumericalTest, Variable, seed_setting, setting
from pipeline.maps.family import Family

ORBITS = 16
# Rows of the lanes' floats.
_X, _PRODUCT, _STRAYS = 0, ORBITS, 2 * ORBITS
# A logarithm costs many steps, so slopes are multiplied until the product is huge or tiny.
_STEPS_BETWEEN_LOOKS = 8
_HUGE = 1e60


@dataclass(frozen=True, kw_only=True)
class Lyapunov(NumericalTest):
    """The mean over 16 random orbits, each of `iterations` steps after its `transient`."""

    name = "lyapunov"
    _variables = (Variable("lyapunov", "Lyapunov exponent"),)
    _needs_lorenz = False

    iterations: int = setting(1500, most=10**12)
    transient: int = setting(500, least=0, most=10**12)
    seed: int = seed_setting()

    def _compute(self, family: Family, points: Floats) -> tuple[Floats, Floats]:
        exponents = np.empty((len(points), ORBITS))
        settings = (self.iterations, self.transient, self.seed)
        run_kernel(lyapunov_kernel, family, points, settings, exponents)
        with np.errstate(invalid="ignore"):
            return exponents.mean(axis=1), exponents.std(axis=1, ddof=1) / ORBITS**0.5

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        if math.isnan(results[0]):
            return f"{BROKEN_ORBIT}, or meets a point with no slope"
        if results[0] == -math.inf:
            return "an orbit keeps landing where the map is flat"
        sample = f"{ORBITS} orbits of {self.iterations:,} steps"
        return f"mean of {sample}, standard error {round(results[1], 12):.1g}"


@jit
def lyapunov_kernel(
    family: MapTuple, points: Floats, settings: tuple[int, int, int], exponents: Floats
) -> None:
    """Fill a row of `exponents` for each point, with one number an orbit."""
    iterations, transient, seed = settings
    lanes = np.empty(3 * ORBITS)
    for i in range(len(points)):
        m, key = map_at(family, points[i]), key_of(seed, points[i])
        for lane in range(ORBITS):
            lanes[_X + lane], lanes[_STRAYS + lane] = random_start(m, key, lane), 0.0
        _sum_logs(m, lanes, transient, exponents[i])
        _sum_logs(m, lanes, iterations, exponents[i])
        for lane in range(ORBITS):
            mean = exponents[i, lane] / iterations
            exponents[i, lane] = np.nan if lanes[_STRAYS + lane] or mean == np.inf else mean


@bare
def _sum_logs(m: MapTuple, lanes: Floats, steps: int, logs: Floats) -> None:
    """The orbits run side by side, in vector lanes."""
    for lane in range(ORBITS):
        lanes[_PRODUCT + lane], logs[lane] = 1.0, 0.0
    for left_to_go in range(steps, 0, -_STEPS_BETWEEN_LOOKS):
        for _ in range(min(left_to_go, _STEPS_BETWEEN_LOOKS)):
            for lane in range(ORBITS):
                x = lanes[_X + lane]
                y = unclamped_step(m, x)
                lanes[_PRODUCT + lane] *= steepness(m, x)
                lanes[_STRAYS + lane] += 0.0 if stays_inside(m, y) else 1.0
                lanes[_X + lane] = shake(m, y, 1.0)
        for lane in range(ORBITS):
            product = lanes[_PRODUCT + lane]
            if left_to_go <= _STEPS_BETWEEN_LOOKS or not 1 / _HUGE < product < _HUGE:
                lanes[_PRODUCT + lane], logs[lane] = 1.0, logs[lane] + np.log(product)
