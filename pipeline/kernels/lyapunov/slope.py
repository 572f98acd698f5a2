"""The size of a map's slope inside kernels: from its formulas, or else by differences."""

from pipeline.arithmetic.portable.functions import uses_library
from pipeline.compiler.codegen import Code, Jitted, inline, per_family
from pipeline.hints import MapTuple
from pipeline.kernels.common.branches import left, right
from pipeline.kernels.common.orbit import rounding
from pipeline.maps.derivative import derivative, has_derivative
from pipeline.maps.expression import Call, Expr, nodes
from pipeline.maps.family import Family
from pipeline.maps.formula import parse
from pipeline.maps.rewriting import replaced

_SPACING = 2.0**-20
# Differences cannot tell a smaller slope from zero, and one zero would decide a whole average.
_LEAST_MEASURABLE = 2.0**-32
# A rise this many times those beyond it is a jump. At its cusp, x^0.1 stays below that.
_JUMP = 16.0


def has_exact_slope(family: Family) -> bool:
    return has_derivative(family.left) and has_derivative(family.right)


def slope_of(formula: Expr) -> Expr:
    """The derivative, with no 1 − tanh² in it: past 19, that is 0 in doubles."""
    swaps = {
        parse("1 - tanh(u)^2", "tanh", {"u": u}): parse("(1/cosh(u))^2", "tanh", {"u": u})
        for node in nodes(formula)
        if isinstance(node, Call) and node.op == "tanh" and not uses_library()
        for u in node.args
    }
    return replaced(derivative(formula), swaps)


@per_family
def steepness(family: Family) -> Jitted:
    """steepness(m, x): |f'(x)|"""
    if not has_exact_slope(family):
        return Code.on_map(family, measured=_measured).returning("measured(m, x)")
    code = Code.on_map(family)
    below, above = code.value(slope_of(family.left)), code.value(slope_of(family.right))
    return code.returning(f"abs({below} if x < m.cut else {above})")


@inline
def _measured(m: MapTuple, x: float) -> float:
    """The mean size of the two one-sided differences, which cannot cancel at a turning point.

    A side that holds a jump, as `% 1` makes them, is left out.
    """
    spacing, is_left = _SPACING * (m.upper - m.lower), x < m.cut
    start = m.lower if is_left else max(m.cut, m.lower)
    end = min(m.cut, m.upper) if is_left else m.upper
    # A map with no cut is right of it only at its upper end, and has one formula.
    start = start if start < end else m.lower
    before, after = max(x - spacing, start), min(x + spacing, end)
    y, y_before = _branch(m, is_left, x), _branch(m, is_left, before)
    y_after = _branch(m, is_left, after)
    behind, ahead = abs(y - y_before), abs(y_after - y)
    slope = (ahead + behind) / (after - before)
    if abs(ahead - behind) > 0.5 * max(ahead, behind):
        far_behind = abs(y_before - _branch(m, is_left, max(before - spacing, start)))
        far_ahead = abs(_branch(m, is_left, min(after + spacing, end)) - y_after)
        if max(ahead, behind) > _JUMP * (max(far_behind, far_ahead) + rounding(m)):
            rise, run = (behind, x - before) if ahead > behind else (ahead, after - x)
            slope = rise / run if run > 0 else max(far_behind, far_ahead) / spacing
    return _LEAST_MEASURABLE if slope < _LEAST_MEASURABLE else slope


@inline
def _branch(m: MapTuple, is_left: bool, x: float) -> float:
    return left(m, x) if is_left else right(m, x)
