"""Decide the maps that the theorems on Lorenz maps do not cover."""

import os
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pipeline.arithmetic.interval import TRUE, UNSURE
from pipeline.compiler.entry import FEW_MAPS, ROUTE, run_kernel
from pipeline.hints import Array, Codes, Floats
from pipeline.kernels.common.batches import Batch
from pipeline.kernels.proof.decide import FIRST_BITS, exact_conditions
from pipeline.kernels.proof.enclosures import rounded_up
from pipeline.kernels.proof.exact import ExactMap
from pipeline.kernels.proof.general.attempt import (
    ADMITTED,
    ENDING,
    EXPANDS,
    REFUSED,
    RESULT_COLUMNS,
    SIZE,
    TRAP,
    Maps,
    Room,
    general_kernel,
    room_for,
)
from pipeline.kernels.proof.general.laps import END, START
from pipeline.kernels.proof.general.shapes import Group, Shape, groups
from pipeline.kernels.proof.hypotheses import MAX_NODES
from pipeline.kernels.proof.outcomes import LEO, TRAPPED
from pipeline.kernels.proof.typed_maps import unconditional_batches
from pipeline.maps.derivative import ZERO, derivative
from pipeline.maps.derived import once_per_family
from pipeline.maps.expression import Expr, call, is_larger
from pipeline.maps.family import Family
from pipeline.maps.flaws import FLAWS, slack_of
from pipeline.maps.numeric import value_of
from pipeline.maps.pieces.switches import switched
from pipeline.maps.typed import Typed

# Compiled once for all families, the kernel is filed under this one.
_ANY_FAMILY = Family(map="x")
# A process proves this many maps in Python, a few at a time, before it turns to the kernel.
_MOST_IN_PYTHON = 20
_in_python = [0]


class Attempt(NamedTuple):
    """All that was found for one map. `size` is as in a result of the kernel."""

    ending: int
    size: int
    shape: Shape
    room: Room
    exact: ExactMap

    @property
    def outcome(self) -> int | None:
        return LEO if self.ending == EXPANDS else TRAPPED if self.ending <= TRAP else None

    @property
    def flat(self) -> tuple[float, float]:
        """An interval that is surely inside the flat lap."""
        lo, hi = self.room.laps[self.size, [START + 1, END]]
        return lo, hi


@once_per_family
def is_within_reach(family: Family) -> bool:
    typed = switched(family).typed
    return not (
        family.has_python or any(is_larger(e, MAX_NODES) for e in (typed, derivative(typed)))
    )


def decide_generally(
    family: Family, points: Floats, chosen: Array, steps: int, precision: int, outcomes: Codes
) -> None:
    """Write LEO or TRAPPED into `outcomes` for those of the points `chosen` that get a proof."""
    if not (len(chosen) and is_within_reach(family)):
        return
    _in_python[0] += len(chosen)
    is_few = len(chosen) <= FEW_MAPS and _in_python[0] <= _MOST_IN_PYTHON
    in_python = os.environ.get(ROUTE, "python" if is_few else "compiled") == "python"
    for batch, group in grouped(family, points[chosen], np.empty(len(chosen), np.int8)):
        own = chosen[batch.indices[group.members]]
        placed = batch.points[group.members]
        facts = np.tile(group.shape.identities, (len(own), 1))
        for i, fact, difference in _coincidences(group.shape, placed):
            exact = ExactMap(family, points[own[i]].tolist(), precision)
            facts[i, fact] = _is_zero(exact, difference)
        maps = Maps(*_bounds(family, placed, placed), group.joints, facts)
        results, _ = attempt_all(group.shape, maps, steps, in_python)
        is_proved = results[:, ENDING] <= TRAP
        for i in np.flatnonzero(is_proved & (results[:, ADMITTED] == UNSURE)).tolist():
            is_proved[i] = min(exact_conditions(family, points[own[i]].tolist(), precision)) == TRUE
        outcomes[own[is_proved]] = np.where(results[is_proved, ENDING] == EXPANDS, LEO, TRAPPED)


def attempt_one(family: Family, point: list[float], steps: int, precision: int) -> Attempt | str:
    """The attempt for the numbers that `point` stands for, or why the map has no pieces."""
    found = np.empty(1, np.int8)
    for batch, (shape, _, joints) in grouped(family, np.array([point], float), found):
        exact, facts = ExactMap(family, point, precision), shape.identities[None].copy()
        for _, fact, difference in _coincidences(shape, batch.points):
            facts[0, fact] = _is_zero(exact, difference)
        lows, highs = batch.points.copy(), batch.points.copy()
        for k, value in enumerate(point):
            if isinstance(value, Typed):
                lows[0, k], highs[0, k] = _doubles_round(exact, value)
        maps = Maps(*_bounds(family, lows, highs), joints, facts)
        (result,), room = attempt_all(shape, maps, steps, in_python=True)
        is_admitted = result[ADMITTED] == TRUE or all(
            exact.truth(condition) == TRUE for condition in family.conditions.values()
        )
        return Attempt(result[ENDING] if is_admitted else REFUSED, result[SIZE], shape, room, exact)
    return FLAWS[found[0]]


def attempt_all(shape: Shape, maps: Maps, steps: int, in_python: bool) -> tuple[Array, Room]:
    """Python and the machine code give the same results, to the bit."""
    results, room = np.empty((len(maps.lows), RESULT_COLUMNS), np.int64), room_for(shape)
    # Threads share a shape, so each run has registers of its own.
    tape = shape.tape._replace(registers=shape.tape.registers.copy(), budget=np.zeros(1))
    maps = Maps(*map(np.ascontiguousarray, maps))
    arguments = (results, maps, tape, shape.pieces, np.array(shape.sources), room, steps)
    if in_python:
        with np.errstate(all="ignore"):
            general_kernel.py_func(None, *arguments)  # type: ignore[attr-defined]
    else:
        run_kernel(general_kernel, _ANY_FAMILY, *arguments)
    return results, room


def grouped(family: Family, points: Floats, found: Codes) -> Iterator[tuple[Batch, Group]]:
    for batch in unconditional_batches(family, points, found):
        for group in groups(family, batch):
            yield batch, group


def _bounds(family: Family, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """The ends of a found domain are known only roughly."""
    if family.finds_domain:
        slack = slack_of(lows[:, -2], highs[:, -1])[:, None]
        lows, highs = lows.copy(), highs.copy()
        lows[:, -2:] -= slack
        highs[:, -2:] += slack
    return lows, highs


def _coincidences(shape: Shape, points: Floats) -> Iterator[tuple[int, int, Expr]]:
    """The facts that are no identities but seem to hold at a point, as the full tent is onto."""
    family = shape.family
    values = dict(zip(family.parameters, points.T, strict=True))
    size = sum(np.abs(value_of(end, values)) for end in (family.lower, family.upper))
    for fact, difference in shape.open_facts:
        is_apart = np.abs(value_of(difference, values)) > 1e-12 * (1 + size)
        for i in np.flatnonzero(~np.broadcast_to(is_apart, len(points))):
            yield int(i), fact, difference


def _is_zero(exact: ExactMap, difference: Expr) -> bool:
    both = call("and", call("<=", difference, ZERO), call("<=", ZERO, difference))
    return exact.truth(both) == TRUE


def _doubles_round(exact: ExactMap, value: Typed) -> tuple[float, float]:
    held = exact.enclosure(value, FIRST_BITS)
    if held.lo <= held.hi:
        with suppress(OverflowError):
            lo, hi = (Fraction(int(end.p), int(end.q)) for end in (held.lo, held.hi))
            return -rounded_up(-lo), rounded_up(hi)
    return np.nan, np.nan
