"""Sums of log |f'| along orbits that run side by side."""

import numpy as np

from pipeline.compiler.codegen import Code, Jitted, bare, elementary, jit, per_family, runtime
from pipeline.compiler.lanewise import in_lanes
from pipeline.compiler.sharing import has_costly_calls, reusing_powers, sharing_calls
from pipeline.compiler.vectors import has_vector_form
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.common.branches import map_at, stays_inside, unclamped_step
from pipeline.kernels.common.orbit import draw_toward, random_start
from pipeline.kernels.common.random import key_of
from pipeline.kernels.lyapunov.slope import steepness
from pipeline.maps.derivative import derivative
from pipeline.maps.expression import Expr, call
from pipeline.maps.family import Family, whole_map

ORBITS = 16
# Rows of the lanes' floats.
_X, _Y, _SLOPE, _PRODUCT, _STRAYS = range(0, 5 * ORBITS, ORBITS)
# A logarithm costs many steps, so slopes are multiplied until the product is huge or tiny.
_STEPS_BETWEEN_LOOKS = 8
_HUGE = 1e60
# The steps, and so the longest period, over which an orbit is tried with stronger shaking.
_PROBE = 64

_log = elementary("log")


@jit
def lyapunov_kernel(
    family: MapTuple, points: Floats, settings: tuple[int, int, int, int, bool], sums: Floats
) -> None:
    """For each point, the sums of log |f'| over the early and the late part of each orbit."""
    transient, early, late, seed, seeks_superstable = settings
    lanes, probes = np.empty(5 * ORBITS), np.empty((4, ORBITS))
    for i in range(len(points)):
        m, key = map_at(family, points[i]), key_of(seed, points[i])
        for lane in range(ORBITS):
            lanes[_X + lane], lanes[_STRAYS + lane] = random_start(m, key, lane), 0.0
        middle = (m.lower + m.upper) / 2
        _sum_logs(m, lanes, transient, middle, 1.0, sums[i, 0])
        _sum_logs(m, lanes, early, middle, 1.0, sums[i, 0])
        _sum_logs(m, lanes, late, middle, 1.0, sums[i, 1])
        is_attracted = False
        for lane in range(ORBITS):
            if lanes[_STRAYS + lane]:
                sums[i, 1, lane] = np.nan
            is_attracted |= -np.inf < sums[i, 1, lane] < 0
        if seeks_superstable and is_attracted:
            _mark_superstable(m, lanes, probes, sums[i, 1])


@bare
def _mark_superstable(m: MapTuple, lanes: Floats, probes: Floats, logs: Floats) -> None:
    """Shaking holds an orbit off a cycle through a point of slope 0, whose exponent is −∞.

    The sum then grows by the same amount each time that the shaking is made 16 times as strong.
    """
    # No cycle is likely to pass just here, where an orbit would not be moved.
    target = m.lower + 0.4142135623730951 * (m.upper - m.lower)
    for lane in range(ORBITS):
        probes[3, lane] = lanes[_X + lane]
    for turn in range(3):
        for lane in range(ORBITS):
            lanes[_X + lane] = probes[3, lane]
        _sum_logs(m, lanes, runtime(_PROBE), target, float(1 << 4 * turn), probes[turn])
    for lane in range(ORBITS):
        first, second = probes[1, lane] - probes[0, lane], probes[2, lane] - probes[1, lane]
        # Chaos would part the three orbits too, but its sums are positive.
        is_attracted = logs[lane] < 0 and probes[2, lane] < 0
        if is_attracted and first > 0.05 and first / 2 < second < 2 * first:
            logs[lane] = -np.inf


@bare
def _sum_logs(
    m: MapTuple, lanes: Floats, steps: int, target: float, strength: float, logs: Floats
) -> None:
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
                lanes[_X + lane] = draw_toward(m, y, target, strength)
        for lane in range(ORBITS):
            product = lanes[_PRODUCT + lane]
            if left_to_go <= _STEPS_BETWEEN_LOOKS or not 1 / _HUGE < product < _HUGE:
                lanes[_PRODUCT + lane], logs[lane] = 1.0, logs[lane] + _log(m, product)


def _shared_formulas(family: Family) -> list[Expr]:
    """The map and its steepness with their costly calls in common, if they have any in vectors."""
    formula = whole_map(family)
    if not (has_costly_calls(formula) and has_vector_form(formula)):
        return []
    return sharing_calls([formula, call("abs", reusing_powers(derivative(formula), formula))])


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
