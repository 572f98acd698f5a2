"""All that can be said of one parameter point, as data that is ready for JSON."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from pipeline.analysis.one_map.density import bin_densities, why_no_density
from pipeline.analysis.one_map.firing import firing_report
from pipeline.analysis.one_map.iterated import real_number
from pipeline.analysis.one_map.single_map import Map
from pipeline.arithmetic.interval import FALSE, UNSURE
from pipeline.copies import working_ahead
from pipeline.errors import InputError
from pipeline.kernels.attractor.record import searching_once
from pipeline.kernels.proof.decide import exact_conditions
from pipeline.kernels.proof.exact import point_of
from pipeline.kernels.proof.record import Proof
from pipeline.kernels.record import (
    Test,
    applies,
    examine,
    settings_of,
)
from pipeline.kernels.registry import TEST_NAMES, Tests, make_test, resolve_tests
from pipeline.maps.admissibility import failed_condition
from pipeline.maps.builtin import is_cnv, resolve_family
from pipeline.maps.family import Family
from pipeline.maps.flaws import FLAWS, TOO_MANY_PIECES
from pipeline.maps.pieces.table import (
    AT_END,
    AT_START,
    DIRECTION,
    END,
    JOINT,
    JUMP,
    LAST,
    START,
    TURN,
)
from pipeline.maps.typed import Typed

DENSITY_BINS, ORBIT_TERMS = 50, 20
_DIRECTIONS = {1: "rising", -1: "falling", 0: "constant"}
_JOINTS = {JUMP: "jump", TURN: "turning point", LAST: None}


@searching_once()
def point_report(
    family: str | Family, values: Mapping[str, float], tests: Tests | None = None, cores: int = 1
) -> dict[str, Any]:
    """By default, every test that applies. `results` has each variable as a store would.

    NaN is None, and an infinity is the string that `float` reads. `point_text` words the report.
    `typed` has the text of each value that stands for an exact number.
    """
    family = resolve_family(family, values)
    typed = {name: value for name, value in values.items() if isinstance(value, Typed)}
    values = {name: real_number(name, values[name]) for name in family.parameters} | typed
    records = resolve_tests(applicable_tests(family) if tests is None else tests, family)
    failed = in_doubles = failed_condition(family, values)
    notes: list[str] = []
    if typed and not family.has_python:
        failed, notes = _failed_exactly(family, values, in_doubles)
    report: dict[str, Any] = {
        "family": family.name,
        "parameters": {name: _json_number(value) for name, value in values.items()},
        "typed": {name: value.text for name, value in typed.items()},
        "admissible": failed is None,
        "failed_condition": failed,
        "results": {},
        "tests": {},
    }
    # From the last on, since the attractor's search must be made here for `_single_map` to share.
    calls = [partial(examine, test, family, values) for test in reversed(records)]
    with working_ahead(calls, cores) as examinations:
        found = [each() for each in examinations]
    for test, (results, reason) in zip(records, reversed(found), strict=True):
        report["results"] |= {name: _json_number(value) for name, value in results.items()}
        report["tests"][test.name] = {
            "variables": list(results),
            "reason": reason,
            "settings": settings_of(test),
        }
    if failed is None and in_doubles is None:
        report |= _single_map(Map(family, **values), report["results"].get("proved_transitive"))
    if notes:
        report["notes"] = notes + report.get("notes", [])
    return report


def _failed_exactly(
    family: Family, values: Mapping[str, float], in_doubles: str | None
) -> tuple[str | None, list[str]]:
    """The first condition that the exact numbers fail, and notes on where doubles differ."""
    found = exact_conditions(family, point_of(family, values), Proof().precision)
    truths = dict(zip(family.conditions, found, strict=True))
    failed = next((label for label, truth in truths.items() if truth == FALSE), None)
    if failed is None and UNSURE in found:
        label = next(label for label, truth in truths.items() if truth == UNSURE)
        return in_doubles, [f"{label} could not be settled exactly, so it is read in doubles"]
    if (failed is None) == (in_doubles is None):
        return failed, []
    verb = f"fail {in_doubles}" if in_doubles else f"meet {failed} within rounding"
    return failed, [f"all tests but proof run on the nearest doubles, which {verb}"]


def applicable_tests(family: Family) -> list[Test]:
    tests = map(make_test, TEST_NAMES)
    return [test for test in tests if applies(test, family)]


def _single_map(m: Map, proved: int | None) -> dict[str, Any]:
    """The parts that the map has. `notes` says why one is left out."""
    has_cut = m.family.has_cut or len(m.cuts) == 1
    ends = {"lower": m.lower, "upper": m.upper} | ({"cut": m.cut} if has_cut else {})
    parts: dict[str, Any] = {name: _json_number(value) for name, value in ends.items()}
    parts["domain_found"], parts["pieces"], parts["notes"] = m.family.finds_domain, _pieces(m), []
    if m._found.flaw == TOO_MANY_PIECES:
        parts["notes"].append(FLAWS[TOO_MANY_PIECES])
    try:
        parts["orbit"] = m.orbit(ORBIT_TERMS).tolist()
        if m._found.core:
            parts["kneading"] = dict(zip(("below", "above"), m.kneading(), strict=True))
        if is_cnv(m.family) and m._found.lorenz:
            parts["firing"] = firing_report(m, proved)
        _add_attractors(m, parts)
    except InputError as error:
        parts["notes"].append(str(error))
    return parts


def _add_attractors(m: Map, parts: dict[str, Any]) -> None:
    attractors, notes = m._attractors, parts["notes"]
    parts["attractors"] = attractors.report()
    if not attractors.why_none:
        parts["support"] = attractors.support.tolist()
        if attractors.doubt:
            notes.append(f"the support only encloses the bands: {attractors.doubt}")
        elif len(attractors.resolved) > 1:
            notes.append("the density and support are those of the first chaotic attractor alone")
    if reason := why_no_density(m, attractors):
        notes.append(f"no invariant density: {reason}")
    else:
        centres, heights, method = bin_densities(m, attractors.support, DENSITY_BINS)
        parts["density"] = {"method": method, "x": centres.tolist(), "values": heights.tolist()}


def _pieces(m: Map) -> list[dict[str, Any]]:
    return [
        {
            "interval": row[[START, END]].tolist(),
            "values": row[[AT_START, AT_END]].tolist(),
            "direction": _DIRECTIONS[row[DIRECTION]],
            "ends_in": _JOINTS[row[JOINT]],
        }
        for row in m._found.pieces
    ]


def _json_number(value: float) -> float | str | None:
    if math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return None if math.isnan(value) else value
