"""Write down a proof, so that `pipeline.checker` can verify it from the document alone."""

import math
from collections.abc import Mapping
from typing import Any

from pipeline.codes import YES
from pipeline.errors import InputError
from pipeline.hints import MapTuple
from pipeline.kernels.proof.decide import find_flaw, follow_route
from pipeline.kernels.proof.growth import gap_beside
from pipeline.kernels.proof.hypotheses import has_constant_slopes, obstacle
from pipeline.kernels.proof.outcomes import LEO, TIP, TRAPPED, VERDICTS, Finding
from pipeline.kernels.proof.record import Proof
from pipeline.kernels.record import check_applies, explain
from pipeline.maps.family import Family

FORMAT = "lorenz-sweep certificate 1"


def certificate_for(family: Family, values: Mapping[str, float], test: Proof) -> dict[str, Any]:
    """A JSON-ready proof of the three verdicts for the map with these parameters."""
    check_applies(test, family)
    point = [float(values[name]) for name in family.parameters]
    attempt = (family, point, test.steps, test.precision)
    if all(map(math.isfinite, point)) and not obstacle(family) and not find_flaw(*attempt):
        finding, m = follow_route(*attempt)
        if finding[0] in (LEO, TRAPPED, TIP):
            verdicts = zip(("transitive", "mixing", "leo"), VERDICTS[finding[0]], strict=True)
            return {
                "format": FORMAT,
                "family": family.record,
                "parameters": dict(zip(family.parameters, point, strict=True)),
                "claim": {name: verdict == YES for name, verdict in verdicts},
                "bits": _bits_needed(family, point, test, m.arithmetic),
                "argument": _argument(m, finding),
            }
    raise InputError(f"there is no proof to certify; {explain(test, family, values)}.")


def _bits_needed(family: Family, point: list[float], test: Proof, for_route: int) -> int:
    return test.precision if find_flaw(family, point, test.steps, for_route) else for_route


def _argument(m: MapTuple, finding: Finding) -> dict[str, Any]:
    outcome, first, second, *ends = finding
    if has_constant_slopes(m.family):
        return {"kind": "farey", "k": first, "n": second}
    interval = [str(end) for end in ends]
    if outcome == LEO:
        return {"kind": "growth", "seed": interval, "period": second, "rounds": first}
    gap = [str(end) for end in gap_beside(m, finding)]
    return {"kind": "trap", "interval": interval, "returns": [first, second], "gap": gap}
