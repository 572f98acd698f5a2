"""Write down a proof, so that `pipeline.checker` can verify it from the document alone."""

import math
from collections.abc import Mapping
from typing import Any

from flint import ctx

from pipeline.arithmetic.fields import Field
from pipeline.arithmetic.rational import ends_of, precision_lock
from pipeline.codes import YES
from pipeline.errors import InputError
from pipeline.hints import MapTuple
from pipeline.kernels.proof.decide import FIRST_BITS, find_flaw, follow_route
from pipeline.kernels.proof.exact import ExactMap, point_of
from pipeline.kernels.proof.general.certificate import argument_of
from pipeline.kernels.proof.general.decide import attempt_one, is_within_reach
from pipeline.kernels.proof.growth import gap_beside
from pipeline.kernels.proof.hypotheses import has_constant_slopes, obstacle
from pipeline.kernels.proof.outcomes import LEO, TIP, TRAPPED, VERDICTS, Finding
from pipeline.kernels.proof.record import Proof
from pipeline.kernels.proof.typed_maps import form_at, is_own_form
from pipeline.kernels.record import check_applies, explain
from pipeline.maps.family import Family
from pipeline.maps.typed import Typed

# The second format adds typed numbers and the algebra that they need.
FORMAT, EXACT_FORMAT = "lorenz-sweep certificate 1", "lorenz-sweep certificate 2"


def certificate_for(family: Family, values: Mapping[str, float], test: Proof) -> dict[str, Any]:
    """A JSON-ready proof of the three verdicts for the map with these parameters."""
    check_applies(test, family)
    if is_own_form(family):
        document = _of_two_branches(family, values, test)
    elif isinstance(found := form_at(family, values), str):
        document = None
    elif document := _of_two_branches(found.form, found.values, test):
        # The checker finds the branches for itself, from the map as it was typed.
        document["parameters"] = {name: document["parameters"][name] for name in family.parameters}
        document |= {"format": EXACT_FORMAT, "beside_cut": list(map(str, found.beside_cut))}
    if document is None and is_within_reach(family):
        document = _of_any_shape(family, values, test)
    if document is None:
        raise InputError(f"there is no proof to certify; {explain(test, family, values)}.")
    return document


def _of_two_branches(
    family: Family, values: Mapping[str, float], test: Proof
) -> dict[str, Any] | None:
    point = point_of(family, values)
    exact = ExactMap(family, point, test.precision)
    attempt = (family, point, test.steps, test.precision, exact)
    if all(map(math.isfinite, point)) and not obstacle(family) and not find_flaw(*attempt):
        finding, m = follow_route(*attempt)
        if finding[0] in (LEO, TRAPPED, TIP):
            needs_all = exact.used or find_flaw(family, point, test.steps, m.arithmetic)
            bits = test.precision if needs_all else m.arithmetic
            return _document(exact, finding[0], bits, _argument(m, finding))
    return None


def _of_any_shape(
    family: Family, values: Mapping[str, float], test: Proof
) -> dict[str, Any] | None:
    found = attempt_one(family, point_of(family, values), test.steps, test.precision)
    if isinstance(found, str) or found.outcome is None:
        return None
    bits = test.precision if found.exact.used else FIRST_BITS
    return _document(found.exact, found.outcome, bits, argument_of(found)) | {
        "format": EXACT_FORMAT
    }


def _document(exact: ExactMap, outcome: int, bits: int, argument: dict[str, Any]) -> dict[str, Any]:
    verdicts = zip(("transitive", "mixing", "leo"), VERDICTS[outcome], strict=True)
    written = [each.text if isinstance(each, Typed) else each for each in exact.point]
    is_exact = exact.used or any(isinstance(each, Typed) for each in exact.point)
    return {
        "format": EXACT_FORMAT if is_exact else FORMAT,
        "family": exact.family.record,
        "parameters": dict(zip(exact.family.parameters, written, strict=True)),
        "claim": {name: verdict == YES for name, verdict in verdicts},
        "bits": bits,
        "argument": argument,
        **({"field": _field(exact.field, exact.arithmetic)} if exact.field.roots else {}),
    }


def _field(field: Field, bits: int) -> dict[str, Any]:
    with precision_lock, ctx.workprec(bits):
        ends = ends_of(field.generator)
    return {
        "modulus": list(map(str, field.modulus.coeffs())),
        "generator": list(map(str, ends)),
        "roots": [list(map(str, root.coeffs())) for root in field.roots],
    }


def _argument(m: MapTuple, finding: Finding) -> dict[str, Any]:
    outcome, first, second, *ends = finding
    if isinstance(m, ExactMap):
        return {"kind": "stage", "k": first, "n": second, "algebra": m.by_algebra}
    if has_constant_slopes(m.family):
        return {"kind": "farey", "k": first, "n": second}
    interval = [str(end) for end in ends]
    if outcome == LEO:
        return {"kind": "growth", "seed": interval, "period": second, "rounds": first}
    gap = [str(end) for end in gap_beside(m, finding)]
    return {"kind": "trap", "interval": interval, "returns": [first, second], "gap": gap}
