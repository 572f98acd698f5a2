"""A limit on the work of checking. It counts operations, so every machine gives one answer."""

from pipeline.checker.ranges import CertificateError

# Some ten seconds, and the costs of one operation. The limit leaves room for an orbit of the
# default `steps`, on a branch of the size of nlCNV's.
LIMIT = 25 * 10**6
ON_BALLS, ON_SERIES, ON_RANGES, ON_POLYNOMIALS = 1, 3, 80, 200


class TooLong(CertificateError):
    """The limit is reached, which says nothing about the claim."""


class Effort:
    def __init__(self, times: float = 1) -> None:
        self.times, self.left = times, times * LIMIT

    def spend(self, units: float, bits: int = 0) -> None:
        """Long numbers cost more."""
        self.left -= units * (1 + (bits / 3000) ** 2)
        if self.left < 0:
            raise TooLong(
                "checking it takes more work than the limit allows, so its claim is neither "
                f"confirmed nor refuted. To go on for longer, give --effort {10 * self.times:g}"
            )
