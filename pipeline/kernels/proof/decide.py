"""Decide points: in doubles first, and in finer arithmetic whatever rounding leaves open."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE
from pipeline.arithmetic.native import twins, twofold
from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import ROUTE, is_small, run_kernel
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.proof.enclosures import (
    Precise,
    condition_truths,
    enclosed_map,
    hypothesis_truths,
    map_of_balls,
)
from pipeline.kernels.proof.exact import ExactMap
from pipeline.kernels.proof.farey import farey_route
from pipeline.kernels.proof.growth import growth_route
from pipeline.kernels.proof.hypotheses import has_constant_slopes, hypotheses
from pipeline.kernels.proof.outcomes import (
    BROKEN,
    EXHAUSTED,
    INADMISSIBLE,
    LEO,
    ROUNDING,
    TRAPPED,
    Finding,
)
from pipeline.kernels.proof.revisions import is_first_revision
from pipeline.kernels.proof.slopes import expands
from pipeline.kernels.proof.stage import stage_route
from pipeline.maps.expression import Expr
from pipeline.maps.family import Family

FIRST_BITS = 128
# For fewer open points than this, rationals are quicker than compiling a kernel.
WORTH_A_KERNEL = 20
# A few maps need no kernel, if each takes this few steps.
FEW_STEPS = 5000

Truths = tuple[int, ...]

_without_kernel: Counter[str] = Counter()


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
    if _decided_at_once(family, points, steps, precision, outcomes, lenses):
        return outcomes, lenses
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


def _decided_at_once(
    family: Family, points: Floats, steps: int, precision: int, outcomes: Codes, lenses: Floats
) -> bool:
    """Try a few maps in rationals. With most of the steps to spare, the kernel would agree."""
    _without_kernel[family.fingerprint] += len(points)
    is_few = is_small(points) and _without_kernel[family.fingerprint] <= WORTH_A_KERNEL
    if not (is_few and os.environ.get(ROUTE) != "compiled" and np.isfinite(points).all()):
        return False
    for i, point in enumerate(points.tolist()):
        if flaw := find_flaw(family, point, steps, precision):
            outcomes[i] = flaw[0]
        else:
            finding, _ = follow_route(family, point, min(steps // 4, FEW_STEPS), precision)
            outcomes[i], lenses[:, i] = finding[0], finding[1:3]
            if finding[0] in (ROUNDING, EXHAUSTED):
                return False
    return True


def _precisions(family: Family, precision: int) -> Iterator[Precise]:
    if precision > FIRST_BITS:
        yield Precise(family, FIRST_BITS)
    yield Precise(family, precision)


def find_flaw(
    family: Family, point: list[float], steps: int, precision: int, exact: ExactMap | None = None
) -> tuple[int, int] | None:
    """None if the theorems apply. Else the outcome, and the place of the statement at fault.

    Places count the conditions, then the hypotheses, then the expansion of curved branches.
    """
    exact = exact or ExactMap(family, point, precision)
    for precise in _precisions(family, precision):
        enclosed = exact.enclosures(precise.arithmetic)
        truths = _conditions(precise, enclosed, exact)
        if FALSE in truths:
            return INADMISSIBLE, truths.index(FALSE)
        if UNSURE in truths:
            continue
        found = hypothesis_truths(precise, enclosed)[:-1]
        if UNSURE in found:
            found = _settled(found, [statement for _, statement in hypotheses(family)], exact)
        truths += found
        if FALSE not in truths:
            m = enclosed_map(precise, enclosed)
            truths += (expansion(m, steps) if _has_ends(m) else UNSURE,)
        if FALSE in truths:
            return BROKEN, truths.index(FALSE)
        if UNSURE not in truths:
            return None
    return ROUNDING, truths.index(UNSURE)


def exact_conditions(family: Family, point: list[float], precision: int) -> Truths:
    """The truth of each condition of the family, at the numbers that `point` stands for."""
    exact = ExactMap(family, point, precision)
    return _conditions(Precise(family, FIRST_BITS), exact.enclosures(FIRST_BITS), exact)


def _conditions(precise: Precise, enclosed: list[Any], exact: ExactMap) -> Truths:
    truths = condition_truths(precise, enclosed)[:-1]
    return _settled(truths, precise.family.conditions.values(), exact)


def _settled(truths: Truths, statements: Iterable[Expr], exact: ExactMap) -> Truths:
    if FALSE in truths or is_first_revision(exact.family):
        return truths
    pairs = zip(truths, statements, strict=True)
    return tuple(exact.truth(each) if truth == UNSURE else truth for truth, each in pairs)


def follow_route(
    family: Family, point: list[float], steps: int, precision: int, exact: ExactMap | None = None
) -> tuple[Finding, MapTuple]:
    """The finding for a point without a flaw, and the map that it was made on.

    That is a map in rationals, or else the `ExactMap`.
    """
    exact = exact or ExactMap(family, point, precision)
    # More bits cost the Farey walk little, and the growth route much.
    exact_after = precision if has_constant_slopes(family) else FIRST_BITS
    for precise in _precisions(family, precision):
        m = enclosed_map(precise, exact.enclosures(precise.arithmetic))
        finding = route(m, steps) if _has_ends(m) else (ROUNDING, 0, 0, 0, 0)
        if finding[0] != ROUNDING:
            break
        if precise.arithmetic == exact_after and not is_first_revision(family):
            on_border = stage_route(exact, steps)
            if on_border[0] != ROUNDING:
                return on_border, exact
    return finding, m
