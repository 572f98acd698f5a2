"""Exact real numbers: a ball shows that two differ, and algebra shows that they are equal.

A number is a quotient of polynomials in the generator of a `Field`, and in one unknown for each
number outside it, such as pi. Balls have FLINT's working precision, which the caller sets.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq, fmpq_mpoly_ctx, fmpq_poly

from pipeline.arithmetic.fields import MAX_DIMENSION, Field
from pipeline.arithmetic.rational import LIMIT

# A number past these sizes becomes an unknown of its own.
MAX_TERMS, MAX_BITS, MAX_EXPONENT = 300, 100_000, 4096
MAX_UNKNOWNS = 32

_RING = fmpq_mpoly_ctx.get(("r", 1 + MAX_UNKNOWNS), "lex")
_ONE = _RING.constant(1)


class Unsettled(ArithmeticError):
    """A number may have no value, or is too near zero to have a known sign."""


class NeedsRoot(Exception):
    """The arguments are an element and an n. Start again in a field that has that root."""


@dataclass(frozen=True, eq=False)
class Real:
    top: Any
    bottom: Any
    ball: arb
    reals: "Reals"

    def sign(self) -> int:
        if self.top == 0:
            return 0
        if self.ball > 0 or self.ball < 0:
            return 1 if self.ball > 0 else -1
        raise Unsettled

    def rational(self) -> fmpq | None:
        if not (self.top.is_constant() and self.bottom == _ONE):
            return None
        return self.top.leading_coefficient() if self.top != 0 else fmpq(0)

    def __neg__(self) -> "Real":
        return Real(-self.top, self.bottom, -self.ball, self.reals)

    def __add__(self, other: "Real") -> "Real":
        top = self.top * other.bottom + other.top * self.bottom
        return self.reals.quotient(top, self.bottom * other.bottom, self.ball + other.ball)

    def __sub__(self, other: "Real") -> "Real":
        return self + -other

    def __mul__(self, other: "Real") -> "Real":
        top, bottom = self.top * other.top, self.bottom * other.bottom
        return self.reals.quotient(top, bottom, self.ball * other.ball)

    def __truediv__(self, other: "Real") -> "Real":
        if not other.sign():
            raise Unsettled
        top, bottom = self.top * other.bottom, self.bottom * other.top
        return self.reals.quotient(top, bottom, self.ball / other.ball)

    def __pow__(self, whole: int) -> "Real":
        if whole <= 0:
            one = self.reals.of(fmpq(1))
            return one / self**-whole if whole else one
        if whole == 1:
            return self
        half = self ** (whole // 2)
        return half * half * self if whole % 2 else half * half


class Reals:
    """The numbers of one computation. A root outside `field` is an unknown, unless it `grows`."""

    def __init__(self, field: Field, grows: Callable[[fmpq_poly, int], bool]) -> None:
        self.field, self.grows = field, grows
        self.modulus = _in_generator(field.modulus)
        self.unknowns: list[tuple[str, tuple[Real, ...], Real]] = []

    def of(self, value: fmpq) -> Real:
        return Real(_RING.constant(value), _ONE, arb(value), self)

    def quotient(self, top: Any, bottom: Any, ball: arb) -> Real:
        top, bottom = top % self.modulus, bottom % self.modulus
        if _is_large(top) or _is_large(bottom):
            return self._unknown("", (), ball)
        if not bottom.is_constant():
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
        if bottom != _ONE and (divisor := _element(bottom)) is not None:
            inverse = divisor.xgcd(self.field.modulus)[1]
            return self.quotient(top * _in_generator(inverse), _ONE, ball)
        made = Real(top, bottom, ball, self)
        return made if (value := made.rational()) is None else self.of(value)

    def call(self, name: str, function: Callable[..., arb], *arguments: Real) -> Real:
        """The same unknown whenever the function of this name gets equal arguments."""
        for other, others, value in self.unknowns:
            pairs = zip(arguments, others, strict=True)
            if name == other and all((first - second).top == 0 for first, second in pairs):
                return value
        return self._unknown(name, arguments, function(*(each.ball for each in arguments)))

    def power(self, base: Real, exponent: Real) -> Real | None:
        """The power of a positive base, if algebra gives it."""
        ratio = exponent.rational()
        if ratio is None or abs(ratio.p) > MAX_EXPONENT or ratio.q > MAX_DIMENSION:
            return None
        times, n = int(ratio.p), int(ratio.q)
        if n == 1:
            return base**times
        if base.bottom != _ONE or (radicand := _element(base.top)) is None:
            return None
        if (root := self.field.known_root(radicand, n)) is not None:
            return self.quotient(_in_generator(root), _ONE, base.ball.root(n)) ** times
        if self.grows(radicand, n):
            raise NeedsRoot(radicand, n)
        return None

    def _unknown(self, name: str, arguments: tuple[Real, ...], ball: arb) -> Real:
        if not abs(ball) < arb(2) ** LIMIT or len(self.unknowns) == MAX_UNKNOWNS:
            raise Unsettled
        if ball.is_exact() and abs((parts := ball.man_exp())[1]) < MAX_EXPONENT:
            return self.of(parts[0] * fmpq(2) ** int(parts[1]))
        made = Real(_RING.gen(1 + len(self.unknowns)), _ONE, ball, self)
        self.unknowns.append((name, arguments, made))
        return made


class BallsAlone(Reals):
    """No algebra, and so no equalities: far cheaper where every comparison is strict."""

    def of(self, value: fmpq) -> Real:
        return self.quotient(None, None, arb(value))

    def quotient(self, top: Any, bottom: Any, ball: arb) -> Real:
        if not abs(ball) < arb(2) ** LIMIT:
            raise Unsettled
        return Real(_RING.gen(1), _ONE, ball, self)

    def call(self, name: str, function: Callable[..., arb], *arguments: Real) -> Real:
        return self.quotient(None, None, function(*(each.ball for each in arguments)))


def _in_generator(element: fmpq_poly) -> Any:
    rest = (0,) * MAX_UNKNOWNS
    return _RING.from_dict({(n, *rest): each for n, each in enumerate(element.coeffs()) if each})


def _element(polynomial: Any) -> fmpq_poly | None:
    """The same polynomial, if it holds no unknown."""
    degree, *others = polynomial.degrees()
    if max(others) > 0:
        return None
    terms = {int(powers[0]): coefficient for powers, coefficient in polynomial.terms()}
    return fmpq_poly([terms.get(n, 0) for n in range(degree + 1)])


def _is_large(polynomial: Any) -> bool:
    if max(len(polynomial), polynomial.total_degree()) > MAX_TERMS:
        return True
    return sum(each.height_bits() for each in polynomial.coeffs()) > MAX_BITS
