"""A field of real algebraic numbers, as the polynomials in one generator. It grows by roots."""

from dataclasses import dataclass

from flint import arb, arb_poly, fmpq_mat, fmpq_poly

# Adjoining a root solves a linear system of this size at most.
MAX_DIMENSION = 128
MAX_BITS = 2000
TRIES = 4


@dataclass(frozen=True)
class Field:
    """`generator` holds a zero of the irreducible `modulus`. The `roots` are positive elements."""

    modulus: fmpq_poly
    generator: arb
    roots: tuple[fmpq_poly, ...] = ()

    def enclose(self, element: fmpq_poly) -> arb:
        return arb_poly(element.coeffs())(self.generator)

    def power(self, element: fmpq_poly, exponent: int) -> fmpq_poly:
        if exponent < 2:
            return element**exponent
        half = self.power(element, exponent // 2)
        return half * half * element ** (exponent % 2) % self.modulus

    def known_root(self, radicand: fmpq_poly, n: int) -> fmpq_poly | None:
        ball = self.enclose(radicand).root(n)
        near = (root for root in self.roots if self.enclose(root).overlaps(ball))
        return next((root for root in near if self.power(root, n) == radicand), None)

    def with_root(self, radicand: fmpq_poly, n: int) -> "Field | None":
        """A field that knows the nth root of a positive element; None if it would be too large."""
        ball, degree = self.enclose(radicand).root(n), self.modulus.degree()
        for root in self.roots:
            times = (ball.log() / self.enclose(root).log()).unique_fmpz()
            if times is not None and 0 < times <= degree:
                guess = self.power(root, int(times))
                if self.power(guess, n) == radicand:
                    return Field(self.modulus, self.generator, (*self.roots, guess))
        size = max(radicand.numer().height_bits(), radicand.denom().bit_length())
        if degree * n > MAX_DIMENSION or size > MAX_BITS:
            return None
        for weight in range(TRIES):
            if larger := self._generated_by(ball + weight * self.generator, weight, radicand, n):
                return larger
        return None

    def _generated_by(self, ball: arb, weight: int, radicand: fmpq_poly, n: int) -> "Field | None":
        """Take root + weight * generator, which `ball` holds, if its powers span everything."""
        degree, old = self.modulus.degree(), fmpq_poly([0, 1]) % self.modulus
        size = degree * n

        def flat(parts: list[fmpq_poly]) -> list:
            return [part[place] for part in parts for place in range(degree)]

        # An element is listed by its coefficients of 1, root, root^2...
        nothing = [fmpq_poly()] * (n - 1)
        power, rows = [fmpq_poly(1), *nothing], []
        for _ in range(size):
            rows.append(flat(power))
            shifted = zip([power[-1] * radicand, *power[:-1]], power, strict=True)
            power = [(raised + weight * old * part) % self.modulus for raised, part in shifted]
        wanted = fmpq_mat([flat(power), flat([old, *nothing])])
        try:
            solved = fmpq_mat(rows).transpose().solve(wanted.transpose())
        except ZeroDivisionError:
            return None
        highest, old = map(fmpq_poly, solved.transpose().tolist())
        new = fmpq_poly([0, 1])
        factors = [factor for factor, _ in (new**size - highest).factor()[1]]
        vanishing = [factor for factor in factors if arb_poly(factor.coeffs())(ball).contains(0)]
        if len(vanishing) != 1:
            return None
        modulus = vanishing[0] / vanishing[0].leading_coefficient()
        roots = [*(_composed(root, old, modulus) for root in self.roots), new - weight * old]
        return Field(modulus, ball, tuple(root % modulus for root in roots))


def rationals() -> Field:
    return Field(fmpq_poly([0, 1]), arb(0))


def _composed(outer: fmpq_poly, inner: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    total, inner = fmpq_poly(), inner % modulus
    for coefficient in reversed(outer.coeffs()):
        total = (total * inner + coefficient) % modulus
    return total
