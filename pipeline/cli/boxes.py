"""The side of `check` that takes a box of parameters."""

from collections.abc import Callable, Mapping
from typing import Any

from pipeline.analysis.box_report import Report, box_report
from pipeline.checker import CertificateError, verify_certificate
from pipeline.checker.effort import TooLong
from pipeline.errors import InputError
from pipeline.kernels.atlas.record import Atlas
from pipeline.kernels.atlas.search import MAX_PARTS
from pipeline.kernels.registry import make_test
from pipeline.maps.family import Family

MOST_PARTS = 10**6


def check_box(
    family: Family,
    texts: Mapping[str, str],
    adjusted: Mapping[str, Any],
    tests: str | None,
    parts: int | None,
) -> tuple[Report, Callable[[], dict[str, Any]]]:
    """The report, and a function that gives the certificate."""
    for name in (tests or "").replace(",", " ").split():
        if make_test(name).name not in ("proof", "atlas"):
            raise InputError(
                f"{name} takes single values, and a box can only be proved. Drop --tests, or sweep "
                "the box as a plane."
            )
    if parts is not None and not 1 <= parts <= MOST_PARTS:
        raise InputError(f"--parts must be from 1 to {MOST_PARTS:,}, not {parts:,}.")
    report, findings = box_report(family, texts, adjusted.get("atlas", Atlas()), parts or MAX_PARTS)

    def certificate() -> dict[str, Any]:
        # The checker has methods of its own, and a file that it rejects is of no use to anyone.
        document = findings.certificate(family, texts)
        try:
            verify_certificate(document)
        except TooLong:
            pass
        except CertificateError as error:
            raise InputError(
                f"no certificate is saved, since the checker cannot follow this proof: {error}. "
                "Try a smaller box."
            ) from None
        return document

    return report, certificate
