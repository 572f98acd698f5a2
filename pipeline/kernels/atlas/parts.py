"""What is known of one part of a box. Whatever is proved for a part holds for its own parts."""

from typing import Any

from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE
from pipeline.arithmetic.native import twins, twofold
from pipeline.hints import MapTuple
from pipeline.kernels.atlas.generated import (
    Box,
    form_conditions,
    form_map,
    hull_conditions,
    hull_hypotheses,
    hull_map,
)
from pipeline.kernels.atlas.routes import Core, farey_route, growth_route
from pipeline.kernels.proof.hypotheses import has_constant_slopes
from pipeline.kernels.proof.outcomes import BROKEN, INADMISSIBLE, LEO, ROUNDING, TRAPPED
from pipeline.kernels.proof.slopes import expands, slope

# Whether every map is admissible, whether the admissible ones meet the hypotheses, the outcome.
State = tuple[int, int, int]
UNKNOWN = UNSURE, UNSURE, ROUNDING

# The most pieces in the proof that a branch expands.
PIECES = 400


@twofold
def admissibility(family: MapTuple, box: Box) -> int:
    """Plain intervals see an edge that the box only touches. Forms see the rest more sharply."""
    coarse = hull_conditions(family, box)
    if min(coarse) != UNSURE:
        return min(coarse)
    fine, truth = form_conditions(family, box), TRUE
    for place in range(len(coarse)):
        truth = min(truth, fine[place] if coarse[place] == UNSURE else coarse[place])
    return truth


def _among_hypotheses(hull: MapTuple) -> int:
    return TRUE


def _both_expand(hull: MapTuple) -> int:
    truth = TRUE
    # Slopes are most often least at an end, and `expands` is slow to give up.
    for place, end in enumerate((hull.lower, hull.cut, hull.cut, hull.upper)):
        at_end = slope(hull, place < 2, end.lo, end.hi)
        truth = min(truth, FALSE if at_end.hi <= 1 else UNSURE if at_end.lo <= 1 else TRUE)
    for side in range(2):
        if truth == TRUE:
            truth = expands(hull, side == 0, PIECES)
    return truth


def _by_slope(if_constant: Any, otherwise: Any) -> Any:
    """Kernels compile only the one of the two that the family needs."""

    def chosen(m: MapTuple) -> Any:
        return if_constant if has_constant_slopes(m.family) else otherwise

    return twins(lambda m, *others: chosen(m)(m, *others), chosen)


expansion = _by_slope(_among_hypotheses, _both_expand)
route = _by_slope(farey_route, growth_route)


@twofold
def applicability(family: MapTuple, box: Box, hull: MapTuple) -> int:
    """Whether the admissible maps meet the hypotheses. FALSE means that none does."""
    truth = min(hull_hypotheses(family, box))
    if truth == FALSE:
        return FALSE
    size = hull.lower.abs() + hull.cut.abs() + hull.upper.abs()
    return min(truth, expansion(hull)) if size.hi < size.and_above().hi else UNSURE


@twofold
def examine_part(
    family: MapTuple, box: Box, known: State, core: Core, steps: int
) -> tuple[State, Core, tuple[int, int]]:
    """What is known of a part, given what is known of a box round it, and the route's numbers."""
    admissible, applies, outcome = known
    if admissible == UNSURE:
        admissible = admissibility(family, box)
    if admissible == FALSE:
        outcome = INADMISSIBLE
    if is_final(outcome):
        return (admissible, applies, outcome), core, (0, 0)
    hull = hull_map(family, box)
    if applies == UNSURE:
        applies = applicability(family, box, hull)
    if applies != TRUE:
        return (admissible, applies, BROKEN if applies == FALSE else ROUNDING), core, (0, 0)
    (outcome, first, second), core = route(form_map(family, box), hull, core, steps)
    return (admissible, applies, outcome), core, (first, second)


@twofold
def is_final(outcome: int) -> bool:
    """Whether smaller parts can add nothing to this outcome."""
    return outcome in (LEO, TRAPPED, BROKEN, INADMISSIBLE)


@twofold
def is_obscure(family: MapTuple, speck: Box, known: State) -> bool:
    """Whether even a speck of a part leaves its conditions or its hypotheses open."""
    admissible, applies, _ = known
    if admissible == UNSURE:
        admissible = admissibility(family, speck)
    if admissible != TRUE or applies != UNSURE:
        return admissible == UNSURE
    return applicability(family, speck, hull_map(family, speck)) == UNSURE
