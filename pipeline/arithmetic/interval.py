"""Interval arithmetic, written once: on rationals in Python, and on doubles in kernels.

An interval holds the true value. An end that is NaN says nothing about its side. Where the value
may not exist, as for a division by zero, both ends are NaN, and every operation passes that on.
Code that reads an end must therefore draw conclusions only from comparisons that are true.
"""

from typing import Any

from flint import fmpq

from pipeline.arithmetic.rational import INFINITY, NAN, shortened

# Truth values, ordered so that `min` is "and" and `max` is "or".
FALSE, UNSURE, TRUE = 0, 1, 2

# A double in kernels, an fmpq or NonFinite in Python.
End = Any


class Interval:
    """The methods up to `and_above` have their twins for doubles in `doubles.py`."""

    __slots__ = ("bits", "hi", "lo")

    def __init__(self, lo: End, hi: End, bits: int) -> None:
        self.lo, self.hi, self.bits = lo, hi, bits

    def between(self, lo: End, hi: End) -> "Interval":
        """These very ends, in the same arithmetic."""
        return Interval(lo, hi, self.bits)

    def around(self, lo: End, hi: End) -> "Interval":
        """Ends that each came from one operation, rounded outward."""
        bits = self.bits
        return Interval(shortened(lo, bits, False), shortened(hi, bits, True), bits)

    around_sum = around

    def whole(self, number: int) -> End:
        return fmpq(number)

    def undefined(self) -> "Interval":
        return Interval(NAN, NAN, self.bits)

    def and_above(self) -> "Interval":
        return Interval(self.lo, INFINITY, self.bits)

    def __neg__(self) -> "Interval":
        return self.between(-self.hi, -self.lo)

    def __add__(self, other: "Interval") -> "Interval":
        return self.around_sum(self.lo + other.lo, self.hi + other.hi)

    def __sub__(self, other: "Interval") -> "Interval":
        return self.around_sum(self.lo - other.hi, self.hi - other.lo)

    def __mul__(self, other: "Interval") -> "Interval":
        if self.lo >= 0 and other.lo >= 0:
            product = self.around(self.lo * other.lo, self.hi * other.hi)
            return self.between(product.lo if product.lo > 0 else self.whole(0), product.hi)
        a, b = self.lo * other.lo, self.lo * other.hi
        c, d = self.hi * other.lo, self.hi * other.hi
        if (a != a) | (b != b) | (c != c) | (d != d):
            return self.undefined()
        return self.around(min(min(a, b), min(c, d)), max(max(a, b), max(c, d)))

    def __truediv__(self, other: "Interval") -> "Interval":
        if other.lo <= other.hi and (other.lo > 0 or other.hi < 0):
            return self * self.around(1 / other.hi, 1 / other.lo)
        return self.undefined()

    def steep_quotient(self, other: "Interval") -> "Interval":
        """The quotient wherever the divisor is not zero. For slopes, which may be unbounded."""
        if other.lo >= 0 and other.hi > 0 and not other.lo > 0:
            return self * self.around(1 / other.hi, 1 / other.hi).and_above()
        return self / other

    def square(self) -> "Interval":
        size = self.abs()
        return size * size

    def abs(self) -> "Interval":
        if self.lo >= 0:
            return self
        if self.hi <= 0:
            return -self
        if self.lo <= self.hi:
            return self.between(self.whole(0), max(-self.lo, self.hi))
        return self.undefined()

    def min(self, other: "Interval") -> "Interval":
        if self.lo <= self.hi and other.lo <= other.hi:
            return self.between(min(self.lo, other.lo), min(self.hi, other.hi))
        return self.undefined()

    def max(self, other: "Interval") -> "Interval":
        return -(-self).min(-other)

    def where(self, truth: int, other: "Interval") -> "Interval":
        """This if `truth` is TRUE, `other` if it is FALSE, and else the hull of both."""
        if truth == TRUE:
            return self
        if truth == FALSE:
            return other
        return self.between(self.min(other).lo, self.max(other).hi)

    def below(self, other: "Interval") -> int:
        return TRUE if self.hi < other.lo else FALSE if self.lo >= other.hi else UNSURE

    def at_most(self, other: "Interval") -> int:
        return TRUE if self.hi <= other.lo else FALSE if self.lo > other.hi else UNSURE
