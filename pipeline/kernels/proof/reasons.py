"""Say in a line or two why a point has its verdict."""

import math
from collections.abc import Mapping
from typing import Any

from pipeline.arithmetic.interval import FALSE
from pipeline.hints import MapTuple
from pipeline.kernels.proof.decide import exact_conditions, find_flaw, follow_route
from pipeline.kernels.proof.enclosures import left_slope, right_slope
from pipeline.kernels.proof.exact import ExactMap, point_of
from pipeline.kernels.proof.growth import gap_beside
from pipeline.kernels.proof.hypotheses import EXPANDING, has_constant_slopes, hypotheses, obstacle
from pipeline.kernels.proof.outcomes import (
    BROKEN,
    EXHAUSTED,
    INADMISSIBLE,
    LEO,
    ROUNDING,
    TIP,
    TRAPPED,
    Finding,
)
from pipeline.maps.admissibility import failed_condition
from pipeline.maps.family import Family
from pipeline.maps.typed import Typed


def finding_with_reason(
    family: Family, values: Mapping[str, float], steps: int, precision: int
) -> tuple[int, tuple[int, int], str]:
    """The outcome at one point, the k and n of its finding, and the reason."""
    point = point_of(family, values)
    if (blocked := obstacle(family)) or not all(map(math.isfinite, point)):
        if condition := failed_condition(family, values):
            return INADMISSIBLE, (0, 0), f"not admissible: {condition} fails"
        return BROKEN, (0, 0), f"undecided: {blocked}"
    if flaw := find_flaw(family, point, steps, precision):
        statements = [*family.conditions, *(words for words, _ in hypotheses(family)), EXPANDING]
        numbers = "numbers" if any(isinstance(each, Typed) for each in point) else "doubles"
        wording = {
            INADMISSIBLE: f"not admissible: {{}} fails for these exact {numbers}",
            BROKEN: "undecided: the Lorenz theorems need that {}, and this map breaks that",
            ROUNDING: "undecided: the Lorenz theorems need that {}, and that could not be shown",
        }
        return flaw[0], (0, 0), wording[flaw[0]].format(statements[flaw[1]])
    finding, m = follow_route(family, point, steps, precision)
    if finding[0] == EXHAUSTED:
        reason = f"undecided within {steps:,} steps; raise proof.steps"
    elif finding[0] == ROUNDING:
        reason = f"undecided with {precision:,} bits: the map is on a borderline, or very near one"
    elif isinstance(m, ExactMap):
        reason = _on_stage(finding)
    else:
        reason = (_on_farey_route if has_constant_slopes(family) else _on_growth)(m, finding)
    return finding[0], finding[1:3], reason


def without_form(
    family: Family, values: Mapping[str, float], flaw: str, precision: int
) -> tuple[int, tuple[int, int], str]:
    """The same for a map that has no two branches to prove anything of."""
    point = point_of(family, values)
    if not all(map(math.isfinite, point)):
        return INADMISSIBLE, (0, 0), f"not admissible: {failed_condition(family, values)} fails"
    if FALSE in (truths := exact_conditions(family, point, precision)):
        condition = [*family.conditions][truths.index(FALSE)]
        return INADMISSIBLE, (0, 0), f"not admissible: {condition} fails"
    return BROKEN, (0, 0), f"undecided: the proofs need a Lorenz map, and {flaw}"


def _on_farey_route(m: MapTuple, finding: Finding) -> str:
    outcome, k, n, start, stop = finding
    if outcome != TRAPPED:
        return _on_stage(finding)
    # The gaps reach from the trap to the periodic points on either side of it.
    both = left_slope(m, m.cut), right_slope(m, m.cut)
    stretch = _power(both[0], n - k) * _power(both[1], k)
    excess, cut = (stretch.lo + stretch.hi) / 2 - 1, m.cut.lo
    gaps = (cut - (stop - cut) / excess, start), (stop, cut + (cut - start) / excess)
    gap = max(gaps, key=lambda ends: ends[1] - ends[0])
    return (
        f"lens {k}/{n}: {span(start, stop)} returns into itself after {n} steps, and its images "
        f"miss the gap {span(*gap)}"
    )


def _on_stage(finding: Finding) -> str:
    outcome, k, n, start, stop = finding
    if outcome == LEO:
        return (
            f"the Farey walk ends at {k}/{n}, outside every lens, so each interval comes to cover "
            "a periodic point and then the whole domain"
        )
    if outcome == TIP:
        return (
            f"tip of the lens {k}/{n}: {span(start, stop)} and its images fill the domain, but "
            f"take turns with period {n}"
        )
    return (
        f"lens {k}/{n}, on or very near its edge: {span(start, stop)} returns into itself after "
        f"{n} steps, and its images miss a gap beside it"
    )


def _on_growth(m: MapTuple, finding: Finding) -> str:
    outcome, first, second, start, stop = finding
    if outcome == LEO:
        return (
            f"each interval comes to cover one side of the cut in {span(start, stop)}; "
            f"{first} round{'s' * (first > 1)} of returns grow that over a periodic point, and "
            "from there it covers the whole domain"
        )
    return (
        f"the two sides of the cut in {span(start, stop)} return into it after {first} and "
        f"{second} steps, and their images miss the gap {span(*gap_beside(m, finding))}"
    )


def _power(base: Any, exponent: int) -> Any:
    if exponent == 1:
        return base
    half = _power(base, exponent // 2).square()
    return half * base if exponent % 2 else half


def span(start: Any, stop: Any, brackets: str = "[)") -> str:
    """With enough digits to tell the ends apart."""
    if max(abs(start), abs(stop)) > 10**300:
        return "an interval that reaches past 1e300"
    start, stop = float(start), float(stop)
    fineness = max(abs(start), abs(stop), 1e-300) / max(stop - start, 1e-300)
    digits = 4 + math.ceil(math.log10(min(max(fineness, 1), 1e13)))
    return f"{brackets[0]}{start:.{digits}g}, {stop:.{digits}g}{brackets[1]}"
