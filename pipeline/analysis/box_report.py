"""All that is proved of a box of parameters, as data that is ready for JSON, and in words."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from pipeline import codes
from pipeline.arithmetic.interval import TRUE
from pipeline.kernels.atlas.findings import Findings
from pipeline.kernels.atlas.record import Atlas
from pipeline.kernels.atlas.search import Search
from pipeline.kernels.proof.outcomes import INADMISSIBLE, LEO, TRAPPED
from pipeline.maps.expression import names
from pipeline.maps.family import Family
from pipeline.maps.numeric import value_of
from pipeline.maps.typed_box import read_box

_PROPERTIES = ("transitive", "mixing", "leo")
_OUTCOMES = {"yes": LEO, "no": TRAPPED, "not_admissible": INADMISSIBLE}
_FOUND_DOMAIN = (
    "each map is taken between the two images of one cut; if it also jumps elsewhere, that need "
    "not be its absorbing interval"
)

Report = dict[str, Any]


def box_report(
    family: Family, texts: Mapping[str, str], test: Atlas, parts: int
) -> tuple[Report, Findings]:
    """With the keys of a point's report. A range is its ends, and a formula in one is None."""
    written, ranges = read_box(family, texts)
    findings = Findings(Search(written, ranges, test.steps, parts))
    lens = findings.lens or (None, None)
    results = {f"proved_{name}": findings.verdict for name in _PROPERTIES}

    def number(name: str) -> Any:
        if name in ranges:
            return [float(end) for end in ranges[name]]
        value = written.definitions[name]
        near = math.nan if names(value) else float(value_of(value, {}))
        return near if math.isfinite(near) else None

    report: Report = {
        "family": family.name,
        "parameters": {name: number(name) for name in family.parameters},
        "typed": {name: texts[name] for name in family.parameters},
        "admissible": findings.is_admissible,
        "failed_condition": findings.failed_condition,
        "results": results | {"lens_k": lens[0], "lens_n": lens[1]},
        "box": {
            "parts": len(findings.leaves),
            "all_admissible": all(leaf.state[0] == TRUE for leaf in findings.leaves),
            "holds_both": findings.holds_both,
            "shares": {name: findings.share(outcome) for name, outcome in _OUTCOMES.items()},
            "yes": findings.example(LEO),
            "no": findings.example(TRAPPED),
            "open": findings.where_open(),
        },
    }
    proof = {
        "variables": list(report["results"]),
        "reason": "\n".join(_reasons(report, findings)),
        "settings": {"steps": test.steps, "parts": parts},
    }
    report["results"]["region_transitive"] = findings.verdict
    notes = [_FOUND_DOMAIN] * family.finds_domain
    return report | {"tests": {"proof": proof}, "notes": notes}, findings


def box_heading(report: Report) -> str:
    values = ", ".join(f"{name} = {text}" for name, text in report["typed"].items())
    if report["admissible"] is None:
        status = "no point was shown to be admissible"
    elif not report["admissible"]:
        status = f"not admissible, since {report['failed_condition']} fails at every point"
    else:
        status = "admissible" if report["box"]["all_admissible"] else "admissible, at least in part"
    return f"{report['family']} on the box {values}: {status}"


def box_rows(report: Report) -> Iterator[tuple[str, str, str]]:
    verdict = report["results"]["region_transitive"]
    finding = ", ".join(f"{name}: {codes.VERDICTS[verdict]}" for name in _PROPERTIES)
    if report["box"]["holds_both"]:
        finding = "no one verdict: the box holds both yes and no"
    if verdict != codes.NOT_ADMISSIBLE:
        yield "proof", finding, report["tests"]["proof"]["reason"]
        yield from (("note", note, "") for note in report["notes"])


def _reasons(report: Report, findings: Findings) -> Iterator[str]:
    box, count = report["box"], report["box"]["parts"]
    if findings.verdict == codes.NOT_ADMISSIBLE:
        yield f"not admissible: {report['failed_condition']} fails"
    elif findings.verdict != codes.UNDECIDED:
        parts = f"{count:,} part{'s' * (count > 1)}"
        yield f"proved for every admissible real point of the box, in {parts}"
        if findings.lens:
            yield "each of them lies in the lens {}/{}".format(*findings.lens)
    else:
        for word in (word for word in ("yes", "no") if box[word]):
            share = math.floor(Fraction(box["shares"][word]) * 10**4) / 100
            amount = f"at least {share:g}%" if share else "some"
            yield f"{word} on {amount} of the box, such as all of {_typed(box[word])}"
        if box["open"] and not findings.holds_both:
            yield f"the open parts lie within {_typed(box['open'])}"
            yield findings.why_open()


def _typed(box: Mapping[str, list[str]]) -> str:
    return " ".join(f"{name}={low}..{high}" for name, (low, high) in box.items())
