"""Ranges of real numbers with rational ends. An operation that may be undefined raises."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any

from flint import arb, ctx, fmpq

LARGEST_EXPONENT = 20_000
_HUGE, _TINY = arb(2) ** LARGEST_EXPONENT, arb(2) ** -LARGEST_EXPONENT


class CertificateError(ValueError):
    """The certificate does not prove its claim."""


class Unsettled(CertificateError):
    """A value cannot be enclosed on a range this wide, or has none."""


def require(fact: object, complaint: str) -> None:
    if not fact:
        raise CertificateError(complaint)


@dataclass(frozen=True)
class Range:
    """The reals from `lo` to `hi`. Only the range of a slope has an infinite end."""

    lo: Any
    hi: Any
    bits: int

    def of(self, *values: Any) -> "Range":
        """The range that spans `values`, widened if its ends would be long."""
        ends = _short(min(values), self.bits, floor), _short(max(values), self.bits, ceil)
        return Range(*ends, self.bits)

    def __neg__(self) -> "Range":
        return self.of(-self.hi, -self.lo)

    def __add__(self, other: "Range") -> "Range":
        lo = -inf if _is_infinite(self.lo, other.lo) else self.lo + other.lo
        return self.of(lo, inf if _is_infinite(self.hi, other.hi) else self.hi + other.hi)

    def __sub__(self, other: "Range") -> "Range":
        return self + -other

    def __mul__(self, other: "Range") -> "Range":
        if self.lo >= 0 and other.lo >= 0:
            return self.of(_times(self.lo, other.lo), _times(self.hi, other.hi))
        return self.of(*(_times(a, b) for a in (self.lo, self.hi) for b in (other.lo, other.hi)))

    def __truediv__(self, other: "Range") -> "Range":
        if other.lo <= 0 <= other.hi:
            raise Unsettled("a divisor may be zero")
        return self * self.of(1 / other.lo, 1 / other.hi)

    def __pow__(self, whole: int) -> "Range":
        if whole <= 0:
            return self.of(1) / self**-whole if whole else self.of(1)
        half = self ** (whole // 2)
        square = half * half
        square = self.of(max(square.lo, 0), square.hi)
        return square * self if whole % 2 else square

    def steep_inverse(self) -> "Range":
        """The inverses of the positive members of a range that has no negative ones."""
        if self.hi <= 0:
            return self.of(0, inf)
        return self.of(1 / self.hi, 1 / self.lo if self.lo > 0 else inf)

    def through(self, function: Callable[[arb], arb], monotone: bool = True) -> "Range":
        """The image under a function of balls."""
        with ctx.workprec(self.bits):
            low, high = (arb(fmpq(end.numerator, end.denominator)) for end in (self.lo, self.hi))
            balls = [function(low), function(high)] if monotone else [function(low.union(high))]
            if not all(ball.is_finite() for ball in balls):
                raise Unsettled("a function may be outside its domain")
            return self.of(*(end for ball in balls for end in ends_of(ball)))


def _is_infinite(a: Any, b: Any) -> bool:
    return isinstance(a, float) or isinstance(b, float)


def _times(a: Any, b: Any) -> Any:
    if _is_infinite(a, b):
        return 0 if 0 in (a, b) else inf if (a > 0) == (b > 0) else -inf
    return a * b


def _short(end: Any, bits: int, rounded: Callable[[Fraction], int]) -> Any:
    if type(end) is not Fraction:
        if end in (inf, -inf):
            return end
        end = Fraction(end)
    above, below = end.numerator.bit_length(), end.denominator.bit_length()
    if max(above, below) <= 2 * bits:
        return end
    if above - below > LARGEST_EXPONENT:
        raise Unsettled("a number is too large")
    scale = Fraction(2) ** (bits + min(below - above, LARGEST_EXPONENT))
    return rounded(end * scale) / scale


def ends_of(ball: arb) -> list[Fraction]:
    if not abs(ball) < _HUGE:
        raise Unsettled("a number is too large")
    if abs(ball) < _TINY and not ball.is_zero():
        return [Fraction(sign, 2**LARGEST_EXPONENT) for sign in (-1, 1)]
    ends = []
    for end in ball.lower(), ball.upper():
        mantissa, twos = map(int, end.man_exp())
        ends.append(Fraction(mantissa << max(twos, 0), 1 << max(-twos, 0)))
    return ends
