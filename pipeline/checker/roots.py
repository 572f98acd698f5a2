"""The roots that a certificate lists, as polynomials in one algebraic number. None is trusted."""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq, fmpq_poly

from pipeline.checker.effort import ON_POLYNOMIALS, ON_RANGES, Effort
from pipeline.checker.ranges import Range, require

MAX_DEGREE, MAX_ROOTS, MAX_BITS = 128, 64, 2**18

Coefficients = Sequence[Fraction]


class Roots:
    """The generator is any one zero of `modulus` in its interval; a change of sign shows one."""

    def __init__(
        self,
        modulus: Coefficients = (Fraction(0), Fraction(1)),
        generator: Coefficients = (Fraction(0), Fraction(0)),
        roots: Sequence[Coefficients] = (),
    ) -> None:
        for each in (modulus, *([end] for end in generator), *roots):
            bits = sum(part.numerator.bit_length() + part.denominator.bit_length() for part in each)
            require(len(each) <= MAX_DEGREE + 1 and bits <= MAX_BITS, "the field is too large")
        require(len(roots) <= MAX_ROOTS, "the field is too large")
        self.modulus, self.generator, self.roots = _polynomial(modulus), generator, roots
        low, high = (self.modulus(fmpq(*end.as_integer_ratio())) for end in generator)
        has_zero = self.modulus.degree() > 0 and min(low, high) <= 0 <= max(low, high)
        require(has_zero, "the field's modulus has no zero in the interval of its generator")

    def find(self, radicand: fmpq_poly, n: int, near: Range, effort: Effort) -> fmpq_poly | None:
        """A listed element that is positive, is in `near`, and has this nth power."""
        generator = near.of(*self.generator)
        for root in self.roots if n <= MAX_DEGREE else ():
            effort.spend(ON_RANGES * len(root), near.bits)
            value = near.of(0)
            for coefficient in reversed(root):
                value = value * generator + near.of(coefficient)
            if value.lo > 0 and value.lo <= near.hi and near.lo <= value.hi:
                element = _polynomial(root)
                if self._power(element, n, effort) == radicand:
                    return element
        return None

    def _power(self, element: fmpq_poly, n: int, effort: Effort) -> fmpq_poly:
        if n == 0:
            return fmpq_poly(1)
        half = self._power(element, n // 2, effort)
        bits = sum(
            each.numer().height_bits() + each.denom().bit_length() for each in (half, element)
        )
        degree = self.modulus.degree()
        effort.spend(ON_POLYNOMIALS + degree * (bits + degree * self.modulus.numer().height_bits()))
        return half * half * element ** (n % 2) % self.modulus


def _polynomial(coefficients: Coefficients) -> fmpq_poly:
    return fmpq_poly([fmpq(*each.as_integer_ratio()) for each in coefficients])
