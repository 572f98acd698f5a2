"""The values of one axis, from a list, an array or a range."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from pipeline.errors import InputError, is_number, unknown
from pipeline.hints import Floats

MAX_AXIS_POINTS = 10**7
# The end of a range falls on a step if it is this near, in steps: "pi/10" has been rounded.
ON_A_STEP = Fraction(1, 10**9)

_RANGE_KEYS = ("start", "stop", "num", "step", "scale")
_SCALES = ("linear", "log")

# From the key, for messages, and a number or its text.
Reader = Callable[[str, Any], float]


@dataclass(frozen=True)
class Range:
    """An axis whose length is known before it takes any memory."""

    start: float
    stop: float
    count: int
    log: bool = False
    # The first value and the step as they were typed, if a step was.
    steps: tuple[Fraction, Fraction] | None = None

    def __len__(self) -> int:
        return self.count

    def values(self) -> Floats:
        if self.steps:
            scale = math.lcm(*(each.denominator for each in self.steps))
            first, step = (int(each * scale) for each in self.steps)
            # One rounding for each value, so that steps of 0.01 pass through 0.07 itself.
            if max(scale, abs(first) + abs(step) * self.count) <= 2**53:
                return np.append((first + step * np.arange(self.count - 1)) / scale, self.stop)
        if self.log:
            return _geometric(self.start, self.stop, self.count)
        with np.errstate(all="ignore"):
            return np.linspace(self.start, self.stop, self.count)


def read_axis(key: str, given: Any, mesh: int | None, number: Reader) -> Range | Floats:
    axis = _range(key, given, number) if isinstance(given, Mapping) else _listed(key, given, number)
    if mesh and isinstance(axis, Range):
        return replace(axis, count=mesh, steps=None) if len(axis) > 1 else axis
    is_array = not isinstance(given, list | tuple)
    if mesh and is_array and not isinstance(axis, Range) and _is_evenly_spaced(axis):
        return Range(float(axis[0]), float(axis[-1]), mesh)
    return axis


def axis_values(key: str, axis: Range | Floats) -> Floats:
    values = axis.values() if isinstance(axis, Range) else axis.astype(float)
    if not np.isfinite(values).all():
        raise InputError(f"{key} holds NaN or infinity. Use finite numbers.")
    ordered = np.sort(values)
    if (repeats := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        raise InputError(f"{key} repeats the value {float(repeats[0])!r}. Give each value once.")
    values.flags.writeable = False
    return values


def axis_entry(values: Floats, log: bool) -> Any:
    """What a study file says for exactly these values."""
    ends = {"start": float(values[0]), "stop": float(values[-1]), "num": len(values)}
    if log:
        return {**ends, "scale": "log"}
    evenly_spaced = np.linspace(values[0], values[-1], len(values))
    is_range = len(values) > 2 and np.array_equal(values, evenly_spaced)
    return ends if is_range else values.tolist()


def whole_number(key: str, value: Any, least: int, most: int) -> int:
    if not (is_number(value) and least <= value <= most and value == int(value)):
        raise InputError(f"{key} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def _range(key: str, given: Mapping[str, Any], number: Reader) -> Range:
    for name in given:
        if name not in _RANGE_KEYS:
            raise unknown(f"key of {key}", name, _RANGE_KEYS)
    if "num" in given and "step" in given:
        raise InputError(f"{key} has both num and step. Keep one.")
    for name in ("start", "stop", "step" if "step" in given else "num"):
        if name not in given:
            raise InputError(f"{key} lacks {name}. A range has start, stop, and num or step.")
    start, stop = (number(f"{key}.{end}", given[end]) for end in ("start", "stop"))
    if (scale := str(given.get("scale", "linear")).strip().casefold()) not in _SCALES:
        raise unknown(f"scale of {key}", given["scale"], _SCALES)
    if scale == "log" and "step" in given:
        raise InputError(f"{key} is on a log scale, which has no step. Give num.")
    if scale == "log" and min(start, stop) <= 0:
        raise InputError(f"{key} is on a log scale, so start and stop must be above 0, as 1e-6 is.")
    if "step" in given:
        return _stepped(key, given, start, stop, number(f"{key}.step", given["step"]))
    count = whole_number(f"{key}.num", given["num"], least=1, most=MAX_AXIS_POINTS)
    return Range(start, stop, count, scale == "log")


def _stepped(key: str, given: Mapping[str, Any], start: float, stop: float, size: float) -> Range:
    first, last = _as_typed(given["start"], start), _as_typed(given["stop"], stop)
    step = _as_typed(given["step"], size)
    if not size or (last - first) / step < 0:
        way = "above" if stop >= start else "below"
        raise InputError(f"{key}.step must be {way} 0, to lead from {start:g} to {stop:g}.")
    distance = (last - first) / step
    if (steps := math.floor(distance + ON_A_STEP)) >= MAX_AXIS_POINTS:
        raise InputError(f"{key}.step makes over {MAX_AXIS_POINTS:,} values. Take a longer one.")
    end = stop if steps and distance - steps <= ON_A_STEP else float(first + steps * step)
    return Range(start, end, steps + 1, steps=(first, step))


def _geometric(start: float, stop: float, count: int) -> Floats:
    """As `numpy.geomspace`, whose last bits vary by processor, so that stores would not resume."""
    from pipeline.arithmetic.portable.functions import apply

    low, high = (float(Decimal(repr(end)).log10(Context(prec=34))) for end in (start, stop))
    values = np.array(apply("^", 10.0, np.linspace(low, high, count)), float)
    values[-1], values[0] = stop, start
    return values


def _as_typed(given: Any, value: float) -> Fraction:
    """A float stands for the shortest decimal that gives it, as 0.1 does for 1/10."""
    with suppress(ValueError, ZeroDivisionError):
        if isinstance(given, str | Fraction):
            return Fraction(str(given).replace(" ", ""))
    return Fraction(repr(value))


def _listed(key: str, given: Any, number: Reader) -> Floats:
    if isinstance(given, list | tuple):
        given = [number(f"each value of {key}", value) for value in given]
    values = np.asarray(given)
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise InputError(
            f"{key} must be a list of numbers, or a range with start, stop, and num or step. "
            "A single value or a formula belongs under fixed."
        )
    if not 1 <= len(values) <= MAX_AXIS_POINTS:
        raise InputError(f"{key} has {len(values):,} values. Give from 1 to {MAX_AXIS_POINTS:,}.")
    return values


def _is_evenly_spaced(values: Floats) -> bool:
    """Up to rounding, which leaves one `numpy.arange` a linspace to the bit and the next not."""
    with np.errstate(all="ignore"):
        ends = float(values[0]), float(values[-1])
        evenly_spaced, step = np.linspace(*ends, len(values), retstep=True)
        return len(values) > 2 and bool(np.abs(values - evenly_spaced).max() <= abs(step) / 1000)
