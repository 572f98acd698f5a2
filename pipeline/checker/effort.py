"""A limit on the work of checking. It counts operations, so every machine gives one answer."""

from pipeline.checker.ranges import CertificateError

# The unit is about a microsecond.
LIMIT = 10**7
ON_BALLS, ON_SERIES, ON_RANGES, ON_POLYNOMIALS = 2, 4, 40, 100


class TooLong(CertificateError):
    """The limit is reached, which says nothing about the claim."""


class Effort:
    def __init__(self, times: float = 1) -> None:
        self.times, self.left = times, times * LIMIT

    def spend(self, units: float, bits: int = 0) -> None:
        """Long numbers cost more."""
        self.left -= units * (1 + (bits / 2000) ** 2)
        if self.left < 0:
            raise TooLong(
                "checking it takes more work than the limit allows, so its claim is neither "
                f"confirmed nor refuted. To go on for longer, give --effort {10 * self.times:g}"
            )
