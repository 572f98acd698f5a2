"""Show that a formula is exactly zero, by cancelling roots and equal calls of functions."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpq_mpoly_ctx, fmpq_poly

from pipeline.checker.effort import ON_POLYNOMIALS, ON_RANGES, Effort
from pipeline.checker.formulas import Enclosure
from pipeline.checker.ranges import Range, Unsettled, require
from pipeline.checker.roots import Roots
from pipeline.maps.expression import Call, Expr, Name, Number, call, whole_exponent

MAX_UNKNOWNS, MAX_TERMS, MAX_BITS, MAX_EXPONENT = 96, 2000, 400_000, 4096
# The first variable is the generator of the roots.
_RING = fmpq_mpoly_ctx.get(("w", 1 + MAX_UNKNOWNS), "lex")
_ONE = _RING.constant(1)

Quotient = tuple[Any, Any]


class Algebra:
    """Formulas free of x as quotients of polynomials, in one unknown for each irrational call.

    `numbers` encloses them, and learns each value that is found to be rational.
    """

    def __init__(
        self, parameters: Mapping[str, Expr], roots: Roots, bits: int, effort: Effort
    ) -> None:
        self.parameters, self.roots, self.effort = parameters, roots, effort
        self.modulus = _lifted(roots.modulus)
        self.unknowns: dict[str, int] = {}
        self.known: dict[int, tuple[Expr, Quotient]] = {}
        ranges: dict[str, Range] = {}
        self.numbers = Enclosure(ranges, Range(Fraction(0), Fraction(0), bits))
        ranges |= {name: self.value(formula) for name, formula in parameters.items()}

    def equal(self, first: Expr, second: Expr) -> bool:
        """Whether the two are equal if both have values."""
        return self._rational(call("-", first, second)) == 0

    def value(self, expr: Expr) -> Range:
        self._quotient(expr)
        return self.numbers.value(expr)

    def simplified(self, expr: Expr) -> Expr:
        """The formula with each part that has a value, and is exactly rational, written as that."""
        if not isinstance(expr, Call) or expr.op == "where":
            return expr
        self.effort.spend(ON_RANGES, self.numbers.x.bits)
        with suppress(Unsettled):
            self.value(expr)
            if (exact := self._rational(expr)) is not None:
                return Number(exact)
        return call(expr.op, *map(self.simplified, expr.args))

    def enclosed(self, name: str, held: Range) -> Expr:
        """A new name for a number of which only a range is known."""
        self.numbers.parameters[name] = held  # type: ignore[index]
        made = Name(name)
        self.known[id(made)] = made, self._unknown(f"name {name}")
        return made

    def compare(self, first: Expr, second: Expr) -> int:
        """The sign of the first less the second, which both have values."""
        self.value(difference := call("-", first, second))
        if (exact := self._rational(difference)) is not None:
            return (exact > 0) - (exact < 0)
        return self.compare_ranges(first, second)

    def compare_ranges(self, first: Expr, second: Expr) -> int:
        excess = self.numbers.value(first) - self.numbers.value(second)
        if excess.lo <= 0 <= excess.hi:
            raise Unsettled("two numbers are too near to compare")
        return 1 if excess.lo > 0 else -1

    def holds(self, condition: Any) -> bool | None:
        """True or False if that can be shown, and else None."""
        if (truth := self.numbers.holds(condition)) is not None:
            return truth
        if condition.op in ("and", "or"):
            decisive = condition.op == "or"
            if (first := self.holds(condition.args[0])) == decisive:
                return decisive
            second = self.holds(condition.args[1])
            return second if second == decisive or first is not None else None
        with suppress(Unsettled):
            return self.compare(*condition.args) < (condition.op == "<=")
        return None

    def _rational(self, expr: Expr) -> Fraction | None:
        return _constant(self._quotient(expr))

    def _quotient(self, expr: Expr) -> Quotient:
        if id(expr) not in self.known:
            self.effort.spend(ON_RANGES, self.numbers.x.bits)
            found = self._reduced(*self._fresh(expr)) or self._unknown(f"node {id(expr)}")
            self.known[id(expr)] = expr, found
            if (exact := _constant(found)) is not None:
                with suppress(Unsettled):
                    self._learn(expr, self.numbers.value(expr).of(exact))
        return self.known[id(expr)][1]

    def _learn(self, expr: Expr, value: Range) -> None:
        self.numbers.known[id(expr)] = expr, (value, self.numbers.zero)

    def _reduced(self, top: Any, bottom: Any) -> Quotient | None:
        """In lowest terms with a monic denominator, so that equal quotients read the same."""
        if not self._is_small(top, bottom):
            return None
        top, bottom = top % self.modulus, bottom % self.modulus
        require(bottom != 0, "a formula divides by zero")
        common = top.gcd(bottom)
        common *= (bottom / common).leading_coefficient()
        top, bottom = top / common, bottom / common
        if bottom != _ONE and (divisor := _lowered(bottom)) is not None:
            size = divisor.numer().height_bits() + self.roots.modulus.numer().height_bits()
            self.effort.spend(self.roots.modulus.degree() ** 2 * size / 100)
            unit, inverse, _ = divisor.xgcd(self.roots.modulus)
            if unit == 1:
                top, bottom = top * _lifted(inverse) % self.modulus, _ONE
        return top, bottom

    def _is_small(self, *polynomials: Any) -> bool:
        for each in polynomials:
            bits = sum(coefficient.height_bits() for coefficient in each.coeffs())
            self.effort.spend(ON_POLYNOMIALS + 20 * len(each) + bits / 50)
            if len(each) > MAX_TERMS or bits > MAX_BITS or each.total_degree() > MAX_TERMS:
                return False
        return True

    def _fresh(self, expr: Any) -> Quotient:
        if (exact := self._exact(expr)) is not None:
            return exact, _ONE
        match expr:
            case Name(name):
                return self._quotient(self.parameters[name])
            case Call("neg", (u,)):
                return self._quotient(call("-", Number(Fraction(0)), u))
            case Call("+" | "-" | "*" | "/" as op, (u, v)):
                (a, b), (c, d) = self._quotient(u), self._quotient(v)
                if op in "+-":
                    return a * d + c * b if op == "+" else a * d - c * b, b * d
                return (a * c, b * d) if op == "*" else (a * d, b * c)
            case Call("^", (u, v)) if (n := whole_exponent(v)) is not None:
                return self._whole_power(self._quotient(u), n) or self._unknown(f"node {id(expr)}")
            case Call("where", (condition, u, v)):
                found = self._quotient(piece := u if self._holds(condition) else v)
                if self.holds(condition) is not None:
                    with suppress(Unsettled):
                        self._learn(expr, self.numbers.value(piece))
                return found
            case Call("min" | "max" as op, (u, v)):
                return self._quotient(u if self._holds(call("<", u, v)) == (op == "min") else v)
            case Call("abs", (u,)):
                return self._quotient(call("max", u, call("neg", u)))
            case Call("sin" | "cos" as op, (u,)):
                turn = self._rational(call("/", u, call("pi")))
                if turn is not None and turn.denominator <= 2:
                    ball = getattr(arb, f"{op}_pi_fmpq")(fmpq(turn.numerator, turn.denominator))
                    return _RING.constant(ball.unique_fmpz()), _ONE
        values = [self._rational(argument) for argument in expr.args]
        simpler = [u if v is None else Number(v) for u, v in zip(expr.args, values, strict=True)]
        if (exact := self._exact(call(expr.op, *simpler))) is not None:
            return exact, _ONE
        if expr.op in ("sqrt", "^") and (root := self._root(expr.args[0], values[1:])):
            return root
        return self._unknown(f"{expr.op}{[self._quotient(argument) for argument in expr.args]}")

    def _unknown(self, name: str) -> Quotient:
        place = self.unknowns.setdefault(name, len(self.unknowns))
        require(place < MAX_UNKNOWNS, "the formulas are too large to compare exactly")
        return _RING.gen(1 + place), _ONE

    def _root(self, base: Expr, exponents: list[Fraction | None]) -> Quotient | None:
        """A rational power of a positive base, if the root is among those listed."""
        (exponent,) = exponents or [Fraction(1, 2)]
        if exponent is None or abs(exponent.numerator) > MAX_EXPONENT:
            return None
        top, bottom = self._quotient(base)
        if exponent.denominator > 1:
            if bottom != _ONE or (radicand := _lowered(top)) is None or not self.roots.roots:
                return None
            try:
                near = self.numbers.value(
                    call("^", base, Number(Fraction(1, exponent.denominator)))
                )
            except Unsettled:
                return None
            if (root := self.roots.find(radicand, exponent.denominator, near, self.effort)) is None:
                return None
            top = _lifted(root)
        return self._whole_power((top, bottom), exponent.numerator)

    def _whole_power(self, base: Quotient, n: int) -> Quotient | None:
        if n <= 0:
            return self._whole_power(base[::-1], -n) if n else (_ONE, _ONE)
        if (half := self._whole_power(base, n // 2)) is None:
            return None
        square = self._reduced(half[0] ** 2, half[1] ** 2)
        return (
            self._reduced(square[0] * base[0], square[1] * base[1]) if square and n % 2 else square
        )

    def _exact(self, expr: Expr) -> Any:
        try:
            value = self.numbers.value(expr)
        except Unsettled:
            return None
        ends = (expr.value,) * 2 if isinstance(expr, Number) else (value.lo, value.hi)
        return _RING.constant(fmpq(*ends[0].as_integer_ratio())) if ends[0] == ends[1] else None

    def _holds(self, condition: Any) -> bool:
        if (truth := self.holds(condition)) is not None:
            return truth
        if condition.op in ("and", "or"):
            return (all if condition.op == "and" else any)(map(self._holds, condition.args))
        require(self.equal(*condition.args), "a comparison in a formula cannot be settled")
        return condition.op == "<="


def _constant(quotient: Quotient) -> Fraction | None:
    top, bottom = quotient
    if not (top.is_constant() and bottom == _ONE):
        return None
    value = top.leading_coefficient() if top != 0 else fmpq(0)
    return Fraction(int(value.p), int(value.q))


def _lifted(element: fmpq_poly) -> Any:
    total = _RING.constant(0)
    for coefficient in reversed(element.coeffs()):
        total = total * _RING.gen(0) + coefficient
    return total


def _lowered(polynomial: Any) -> fmpq_poly | None:
    """The same polynomial, if it is one in the generator alone."""
    if any(degree > 0 for degree in polynomial.degrees()[1:]):
        return None
    element = fmpq_poly()
    for powers, coefficient in polynomial.terms():
        element[int(powers[0])] = coefficient
    return element
