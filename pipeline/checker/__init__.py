"""Verify a certificate from its text alone.

Of the rest of the project this uses only the readers of formulas and values, which say what a text
means, and the built-in definitions, to name a family. It shares no arithmetic or algorithm with
the kernels.
"""

from pipeline.checker.document import verify_certificate
from pipeline.checker.ranges import CertificateError

__all__ = ["CertificateError", "verify_certificate"]
