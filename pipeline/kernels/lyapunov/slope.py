"""The size of a map's slope inside kernels: from its formulas, or else by differences."""

from pipeline.compiler.codegen import Code, Jitted, inline, per_family
from pipeline.hints import MapTuple
from pipeline.kernels.common.branches import left, right
from pipeline.maps.derivative import derivative, has_derivative
from pipeline.maps.family import Family

_SPACING = 2.0**-20
# Differences cannot tell a smaller slope from zero, and one zero would decide a whole average.
_LEAST_MEASURABLE = 2.0**-32


@per_family
def steepness(family: Family) -> Jitted:
    """steepness(m, x): |f'(x)|"""
    if not (has_derivative(family.left) and has_derivative(family.right)):
        return Code.on_map(family, measured=_measured).returning("measured(m, x)")
    code = Code.on_map(family)
    below, above = code.value(derivative(family.left)), code.value(derivative(family.right))
    return code.returning(f"abs({below} if x < m.cut else {above})")


@inline
def _measured(m: MapTuple, x: float) -> float:
    """The mean size of the two one-sided differences, which cannot cancel at a turning point."""
    spacing = _SPACING * (m.upper - m.lower)
    if x < m.cut:
        before, after = max(x - spacing, m.lower), min(x + spacing, m.cut, m.upper)
        rise = abs(left(m, after) - left(m, x)) + abs(left(m, x) - left(m, before))
    else:
        before, after = max(x - spacing, m.cut, m.lower), min(x + spacing, m.upper)
        # A map with no cut comes here only at its upper end, and has one formula.
        before = before if before < after else x - spacing
        rise = abs(right(m, after) - right(m, x)) + abs(right(m, x) - right(m, before))
    slope = rise / (after - before)
    return _LEAST_MEASURABLE if slope < _LEAST_MEASURABLE else slope
