"""Sums of log |f'| along orbits that run side by side."""

import numpy as np

from pipeline.compiler.codegen import Code, Jitted, bare, elementary, jit, per_family
from pipeline.compiler.lanewise import in_lanes
from pipeline.compiler.sharing import has_costly_calls, reusing_powers, sharing_calls
from pipeline.compiler.vectors import has_vector_form
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.branches import map_at, stays_inside, unclamped_step
from pipeline.kernels.common.orbit import random_start, shake
from pipeline.kernels.common.random import key_of
from pipeline.kernels.lyapunov.slope import slope_of, steepness
from pipeline.maps.expression import Expr, call
from pipeline.maps.family import Family, whole_map

ORBITS = 16
# Rows of the lanes' floats.
_X, _Y, _SLOPE, _PRODUCT, _STRAYS = range(0, 5 * ORBITS, ORBITS)
# A logarithm costs many steps, so slopes are multiplied until the product is huge or tiny.
_STEPS_BETWEEN_LOOKS = 8
_HUGE = 1e60

_log = elementary("log")


@jit
def lyapunov_kernel(
    family: MapTuple,
    points: Floats,
    settings: tuple[int, int, int, int, bool],
    sums: Floats,
    ends: Floats,
) -> None:
    """For each orbit, the sums of log |f'| over its early and its late part, and its last term."""
    transient, early, late, seed, gently = settings
    lanes = np.empty(5 * ORBITS)
    for i in range(len(points)):
        m, key = map_at(family, points[i]), key_of(seed, points[i])
        for lane in range(ORBITS):
            lanes[_X + lane], lanes[_STRAYS + lane] = random_start(m, key, lane), 0.0
        _sum_logs(m, lanes, transient, gently, sums[i, 0])
        _sum_logs(m, lanes, early, gently, sums[i, 0])
        _sum_logs(m, lanes, late, gently, sums[i, 1])
        for lane in range(ORBITS):
            ends[i, lane] = lanes[_X + lane]
            if lanes[_STRAYS + lane]:
                sums[i, 1, lane] = np.nan


@bare
def _sum_logs(m: MapTuple, lanes: Floats, steps: int, gently: bool, logs: Floats) -> None:
    """The orbits run side by side, in vector lanes."""
    for lane in range(ORBITS):
        lanes[_PRODUCT + lane], logs[lane] = 1.0, 0.0
    for left_to_go in range(steps, 0, -_STEPS_BETWEEN_LOOKS):
        for _ in range(min(left_to_go, _STEPS_BETWEEN_LOOKS)):
            _work_ahead(m, lanes)
            for lane in range(ORBITS):
                y, slope = _step(m, lanes, lane)
                lanes[_PRODUCT + lane] *= slope
                lanes[_STRAYS + lane] += 0.0 if stays_inside(m, y) else 1.0
                lanes[_X + lane] = shake(m, y, 1.0, gently)
        for lane in range(ORBITS):
            product = lanes[_PRODUCT + lane]
            if left_to_go <= _STEPS_BETWEEN_LOOKS or not 1 / _HUGE < product < _HUGE:
                lanes[_PRODUCT + lane], logs[lane] = 1.0, logs[lane] + _log(m, product)


def _shared_formulas(family: Family) -> list[Expr]:
    """The map and its steepness with their costly calls in common, if they have any in vectors."""
    formula = whole_map(family)
    if not (has_costly_calls(formula) and has_vector_form(formula)):
        return []
    return sharing_calls([formula, call("abs", reusing_powers(slope_of(formula), formula))])


def _nothing_ahead(family: Family) -> Jitted:
    return lambda m, lanes: None


def _rows_ahead(family: Family) -> Jitted:
    if not (formulas := _shared_formulas(family)):
        return _nothing_ahead(family)
    fill = in_lanes(family, formulas, ORBITS)
    return lambda m, lanes: fill(m, lanes)


def _worked_out(family: Family) -> Jitted:
    if not (formulas := _shared_formulas(family)):
        return _plain_step
    code = Code.on_map(family)
    code.lines = ["def generated(m, lanes, lane):", f"    x = lanes[{_X} + lane]"]
    code.known.setdefault(family.cut, "m.cut")
    return code.returning(", ".join(map(code.value, formulas)))


def _plain_step(m: MapTuple, lanes: Floats, lane: int) -> tuple[float, float]:
    x = lanes[_X + lane]
    return unclamped_step(m, x), steepness(m, x)


def _read_off(family: Family) -> Jitted:
    if not _shared_formulas(family):
        return _plain_step
    return lambda m, lanes, lane: (lanes[_Y + lane], lanes[_SLOPE + lane])


# After _work_ahead(m, lanes), _step(m, lanes, lane) is the lane's next x, and |f'| at its x.
_work_ahead = per_family(_rows_ahead, in_python=_nothing_ahead)
_step = per_family(_read_off, in_python=_worked_out)
