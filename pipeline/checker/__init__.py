"""Verify a certificate from its text alone.

Of the rest of the project this uses only the readers of formulas and values, which say what a text
means, and the built-in definitions, to name a family. It shares no arithmetic or algorithm with
the kernels.
"""

from typing import Any

from pipeline.checker import box_document, document
from pipeline.checker.ranges import CertificateError

__all__ = ["CertificateError", "verify_certificate"]


def verify_certificate(certificate: Any, effort: float = 1) -> str:
    """What the parsed JSON proves, of a point or a box. Raises `CertificateError` if it fails.

    `effort` multiplies the limit on the work of checking, which is some ten seconds' worth.
    """
    if isinstance(certificate, dict) and certificate.get("format") == box_document.FORMAT:
        return box_document.verify_box(certificate, effort)
    return document.verify_certificate(certificate, effort)
