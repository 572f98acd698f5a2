"""A point's report in words."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pipeline import codes
from pipeline.kernels.attractor.record import name_attractor
from pipeline.kernels.record import variables_of
from pipeline.kernels.registry import make_test

_MOST_LISTED = 8
_DENSITY_PARTS = 10

Report = Mapping[str, Any]
# A label, a finding, and its reason or method, which may be empty.
Row = tuple[str, str, str]


def heading(report: Report) -> str:
    values = ", ".join(
        f"{name} = {_parameter(report['typed'].get(name, str(value)), value)}"
        for name, value in report["parameters"].items()
    )
    name = f"{report['family']} at {values}" if values else report["family"]
    if report["admissible"]:
        return f"{name}: admissible"
    return f"{name}: not admissible, since {report['failed_condition']} fails"


def _parameter(text: str, value: float | str | None) -> str:
    """As typed, with its size unless it is a decimal."""
    if "0x" in text.lower():
        return f"{text} ({value})"
    return text if re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text) else f"{text} ({_number(value)})"


def rows(report: Report) -> Iterator[Row]:
    if "lower" in report:
        yield from _shape_rows(report)
    for name, test in report["tests"].items():
        results = {variable: report["results"][variable] for variable in test["variables"]}
        if report["admissible"] or set(results.values()) - {None, codes.NOT_ADMISSIBLE}:
            yield name, _finding(name, results), test["reason"]
    yield from _map_rows(report)
    if "firing" in report:
        yield from _firing_rows(report["firing"])
    yield from (("note", note, "") for note in report.get("notes", ()))


def _shape_rows(report: Report) -> Iterator[Row]:
    if report["domain_found"] and report["lower"] is None:
        yield "domain", "none found", "give its two ends"
        return
    cut = f", cut at {_number(report['cut'])}" if "cut" in report else ""
    found = "the absorbing interval" if report["domain_found"] else ""
    yield "domain", _interval([report["lower"], report["upper"]]) + cut, found
    if pieces := report["pieces"]:
        each = (f"{piece['direction']} on {_interval(piece['interval'])}" for piece in pieces)
        joints = Counter(piece["ends_in"] for piece in pieces[:-1])
        between = " and ".join(f"{n} {joint}{'s' * (n > 1)}" for joint, n in joints.items())
        yield "pieces", _listed(each), between


def _finding(test: str, results: Mapping[str, Any]) -> str:
    variables = variables_of(make_test(test))
    verdicts = {
        each.name.removeprefix("proved_"): codes.VERDICTS[results[each.name]].replace("_", " ")
        for each in variables
        if each.verdict
    }
    if len(verdicts) > 1:
        return ", ".join(f"{name}: {word}" for name, word in verdicts.items())
    if verdicts:
        return "".join(verdicts.values())
    numbers = list(results.values())
    if all(each.discrete for each in variables) and None not in numbers:
        return ", ".join(f"{name} {count:.0f}" for name, count in results.items())
    if None in numbers:
        return "no value"
    return _interval(numbers) if len(numbers) > 1 else _number(numbers[0])


def _map_rows(report: Report) -> Iterator[Row]:
    if "kneading" in report:
        for side, symbols in report["kneading"].items():
            yield f"kneading {side}", symbols, ""
    if "orbit" in report:
        terms = ", ".join(map(_number, report["orbit"][:6]))
        yield "orbit", f"{terms}, ...", "from a random start"
    if len(attractors := report.get("attractors", ())) > 1:
        yield from map(_attractor_row, attractors[:_MOST_LISTED])
    if "density" in report:
        means = np.reshape(report["density"]["values"], (_DENSITY_PARTS, -1)).mean(axis=1)
        method = f"mean over each tenth of the domain ({report['density']['method']})"
        yield "density", " ".join(f"{mean:.4g}" for mean in means.round(9)), method
    if "support" in report:
        yield "support", _listed(map(_interval, report["support"])), ""


def _attractor_row(attractor: Report) -> Row:
    if attractor["bands"]:
        place = _listed(map(_interval, attractor["intervals"]))
    else:
        place = _listed(map(_number, attractor["points"]))
    kind = name_attractor(attractor["period"], attractor["bands"])
    return "coexisting", f"{kind}: {place}", f"draws {attractor['share']:.0%} of the starts"


def _firing_rows(firing: Report) -> Iterator[Row]:
    yield "firing pattern", firing["pattern"], firing["reason"]
    train = "".join("|" if spike else "." for spike in firing["spike_train"])
    rate = f"{firing['rate']:.4g} spikes a step over {firing['steps']:,} steps"
    yield "spike train", train, f"| is a step with x >= d; {rate}"
    steps, counts = firing["interspike_intervals"].values()
    shares = [f"{n} ({100 * k / sum(counts):.3g}%)" for n, k in zip(steps, counts, strict=True)]
    yield "interspike intervals", _listed(shares) or "none", ""


def _listed(items: Iterable[str]) -> str:
    items = list(items)
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more


def _interval(ends: Sequence[Any]) -> str:
    return f"[{', '.join(map(_number, ends))}]"


def _number(value: float | str | None) -> str:
    return "NaN" if value is None else f"{float(value):.7g}"
