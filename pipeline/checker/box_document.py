"""Read a box certificate, which is untrusted text, and check all that it claims."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from pipeline.checker import arguments
from pipeline.checker.boxes import check_box
from pipeline.checker.effort import Effort
from pipeline.checker.entries import WORDS, family_of, fields, shown, title_of
from pipeline.checker.ranges import CertificateError, Range, require
from pipeline.maps.builtin import FAMILY_NAMES

FORMAT = "lorenz-sweep box certificate 1"


def verify_box(document: Any, effort: float) -> str:
    _, record, parameters, claim, argument = fields(
        document, "format", "family", "parameters", "claim", "argument"
    )
    family = family_of(record)
    texts = dict(zip(family.parameters, fields(parameters, *family.parameters), strict=True))
    claimed = tuple(fields(claim, "transitive", "mixing", "leo"))
    require(all(isinstance(each, bool) for each in claimed), "each claim must be true or false")
    try:
        is_transitive, cuts = check_box(family, texts, argument, Effort(effort))
    except RecursionError:
        raise CertificateError("the formulas nest too deeply to check") from None
    proved = arguments.LEO if is_transitive else arguments.NOT_TRANSITIVE
    require(proved == claimed, f"the claim is false: the maps are {WORDS[proved]}")

    title, where = title_of(family), " ".join(f"{k}={shown(text)}" for k, text in texts.items())
    # The certificate chooses the cut, and a formula may have several.
    domain = f", between the two images of a cut {_place(cuts)}," * family.finds_domain
    # The conditions narrow the claim, so those of an unknown family must be seen.
    conditions = [" ".join(text.split()) for text in family.record["conditions"].values()]
    points = "admissible point" if title in FAMILY_NAMES else "point"
    granted = f" where {' and '.join(f'({c})' for c in conditions)}" if conditions else ""
    granted *= title not in FAMILY_NAMES
    return f"{title}{domain} is {WORDS[proved]}, at every {points} of {where}{granted}"


def _place(cuts: Range) -> str:
    low, high = (
        Context(7, rounding).divide(end.numerator, end.denominator)
        for end, rounding in ((cuts.lo, ROUND_FLOOR), (cuts.hi, ROUND_CEILING))
    )
    return f"at {low:g}" if low == high else f"in [{low:g}, {high:g}]"
