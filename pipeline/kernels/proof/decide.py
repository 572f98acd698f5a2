"""Decide points: in doubles first, and in finer arithmetic whatever rounding leaves open."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE
from pipeline.arithmetic.native import twins, twofold
from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.proof.enclosures import (
    Precise,
    condition_truths,
    enclosed_map,
    hypothesis_truths,
    map_of_balls,
)
from pipeline.kernels.proof.farey import farey_route
from pipeline.kernels.proof.growth import growth_route
from pipeline.kernels.proof.hypotheses import has_constant_slopes
from pipeline.kernels.proof.outcomes import BROKEN, INADMISSIBLE, LEO, ROUNDING, TRAPPED, Finding
from pipeline.kernels.proof.slopes import expands
from pipeline.maps.family import Family

FIRST_BITS = 128
# For fewer open points than this, rationals are quicker than compiling a kernel.
WORTH_A_KERNEL = 20


def _by_slope(if_constant: Any, otherwise: Any) -> Any:
    """A function of (m, steps). Kernels compile only the one of the two that the family needs."""

    def chosen(m: MapTuple) -> Any:
        return if_constant if has_constant_slopes(m.family) else otherwise

    def in_python(m: MapTuple, steps: int) -> Any:
        return chosen(m)(m, steps)

    return twins(in_python, chosen)


def _among_hypotheses(m: MapTuple, steps: int) -> int:
    return TRUE


def _both_expand(m: MapTuple, steps: int) -> int:
    truth = TRUE
    for side in range(2):
        truth = min(truth, expands(m, side == 0, steps))
    return truth


expansion = _by_slope(_among_hypotheses, _both_expand)
route = _by_slope(farey_route, growth_route)


@twofold
def _has_ends(m: MapTuple) -> bool:
    """Whether the ends and the cut are finite, as the routes need them."""
    total = m.lower.abs() + m.cut.abs() + m.upper.abs()
    return total.hi < m.cut.and_above().hi


@jit
def proof_kernel(
    family: MapTuple, points: Floats, steps: int, outcomes: Codes, sure: Array, lenses: Floats
) -> None:
    """Where `sure` is false, the outcome stands only if the conditions and hypotheses hold."""
    for i in range(len(points)):
        point = points[i]
        truth = min(condition_truths(family, point))
        for value in point:
            if not np.isfinite(value):
                truth = FALSE
        outcomes[i], sure[i] = INADMISSIBLE, truth != UNSURE
        if truth == FALSE:
            continue
        m = enclosed_map(family, point)
        applies = min(hypothesis_truths(family, point))
        if applies != FALSE and not _has_ends(m):
            outcomes[i], sure[i] = ROUNDING, False
            continue
        if applies != FALSE:
            applies = min(applies, expansion(m, steps))
        if applies == FALSE:
            outcomes[i] = BROKEN
            continue
        sure[i] = min(truth, applies) == TRUE
        outcomes[i], lenses[0, i], lenses[1, i], _, _ = route(m, steps)


@jit
def ball_kernel(
    family: MapTuple, points: Floats, steps: int, outcomes: Codes, lenses: Floats
) -> None:
    for i in range(len(points)):
        if outcomes[i] == ROUNDING:
            outcome, k, n, _, _ = farey_route(map_of_balls(family, points[i]), steps)
            if outcome in (LEO, TRAPPED):
                outcomes[i], lenses[0, i], lenses[1, i] = outcome, k, n


def decide(family: Family, points: Floats, steps: int, precision: int) -> tuple[Codes, Floats]:
    """The outcome at each point, and the k and n of its finding as two rows."""
    outcomes, sure = np.empty(len(points), np.int8), np.empty(len(points), bool)
    lenses = np.empty((2, len(points)))
    run_kernel(proof_kernel, family, points, steps, outcomes, sure, lenses)
    if has_constant_slopes(family) and np.count_nonzero(outcomes == ROUNDING) >= WORTH_A_KERNEL:
        run_kernel(ball_kernel, family, points, steps, outcomes, lenses)
    for i in np.flatnonzero(~sure | (outcomes == ROUNDING)):
        point = points[i].tolist()
        if not sure[i] and (flaw := find_flaw(family, point, steps, precision)):
            outcomes[i] = flaw[0]
        elif outcomes[i] == ROUNDING:
            finding, _ = follow_route(family, point, steps, precision)
            outcomes[i], lenses[:, i] = finding[0], finding[1:3]
    return outcomes, lenses


def _precisions(family: Family, precision: int) -> Iterator[Precise]:
    if precision > FIRST_BITS:
        yield Precise(family, FIRST_BITS)
    yield Precise(family, precision)


def find_flaw(
    family: Family, point: list[float], steps: int, precision: int
) -> tuple[int, int] | None:
    """None if the theorems apply. Else the outcome, and the place of the statement at fault.

    Places count the conditions, then the hypotheses, then the expansion of curved branches.
    """
    for precise in _precisions(family, precision):
        truths = condition_truths(precise, point)[:-1]
        if FALSE in truths:
            return INADMISSIBLE, truths.index(FALSE)
        if UNSURE in truths:
            continue
        truths += hypothesis_truths(precise, point)[:-1]
        if FALSE not in truths:
            m = enclosed_map(precise, point)
            truths += (expansion(m, steps) if _has_ends(m) else UNSURE,)
        if FALSE in truths:
            return BROKEN, truths.index(FALSE)
        if UNSURE not in truths:
            return None
    return ROUNDING, truths.index(UNSURE)


def follow_route(
    family: Family, point: list[float], steps: int, precision: int
) -> tuple[Finding, MapTuple]:
    """The finding in rationals for a point without a flaw, and the map that it was made on."""
    for precise in _precisions(family, precision):
        m = enclosed_map(precise, point)
        finding = route(m, steps) if _has_ends(m) else (ROUNDING, 0, 0, 0, 0)
        if finding[0] != ROUNDING:
            break
    return finding, m
