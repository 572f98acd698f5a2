"""Show that a formula is exactly zero, by cancelling equal calls of functions."""

from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpq_mpoly_ctx

from pipeline.checker.formulas import Enclosure
from pipeline.checker.ranges import Unsettled, require
from pipeline.maps.expression import Call, Expr, Number, call, whole_exponent

MAX_UNKNOWNS, MAX_TERMS, MAX_BITS = 96, 2000, 200_000
_RING = fmpq_mpoly_ctx.get(("w", MAX_UNKNOWNS), "lex")
_ONE = _RING.constant(1)


class Algebra:
    """Formulas free of x as quotients of polynomials, in one unknown for each irrational call."""

    def __init__(self, numbers: Enclosure) -> None:
        self.numbers = numbers
        self.unknowns: dict[str, int] = {}
        self.known: dict[int, tuple[Expr, tuple[Any, Any]]] = {}

    def equal(self, first: Expr, second: Expr) -> bool:
        return self._rational(call("-", first, second)) == 0

    def _rational(self, expr: Expr) -> Fraction | None:
        top, bottom = self._quotient(expr)
        if not (top.is_constant() and bottom.is_constant()):
            return None
        value = top.leading_coefficient() if top != 0 else fmpq(0)
        return Fraction(int(value.p), int(value.q))

    def _quotient(self, expr: Expr) -> tuple[Any, Any]:
        """In lowest terms with a monic denominator, so that equal quotients read the same."""
        if id(expr) not in self.known:
            top, bottom = self._fresh(expr)
            require(bottom != 0, "a formula divides by zero")
            _require_small(top, bottom)
            common = top.gcd(bottom)
            common *= (bottom / common).leading_coefficient()
            self.known[id(expr)] = expr, (top / common, bottom / common)
        return self.known[id(expr)][1]

    def _fresh(self, expr: Any) -> tuple[Any, Any]:
        if (exact := self._exact(expr)) is not None:
            return exact, _ONE
        match expr:
            case Call("neg", (u,)):
                return self._quotient(call("-", Number(Fraction(0)), u))
            case Call("+" | "-" | "*" | "/" as op, (u, v)):
                (a, b), (c, d) = self._quotient(u), self._quotient(v)
                if op in "+-":
                    return a * d + c * b if op == "+" else a * d - c * b, b * d
                return (a * c, b * d) if op == "*" else (a * d, b * c)
            case Call("^", (u, v)) if (n := whole_exponent(v)) is not None:
                power: Expr = Number(Fraction(1))
                for _ in range(abs(n)):
                    power = call("*" if n > 0 else "/", power, u)
                    self._quotient(power)
                return self._quotient(power)
            case Call("where", (condition, u, v)):
                return self._quotient(u if self._holds(condition) else v)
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
        name = f"{expr.op}{[self._quotient(argument) for argument in expr.args]}"
        place = self.unknowns.setdefault(name, len(self.unknowns))
        require(place < MAX_UNKNOWNS, "the formulas call too many functions")
        return _RING.gen(place), _ONE

    def _exact(self, expr: Expr) -> Any:
        try:
            value = self.numbers.value(expr)
        except Unsettled:
            return None
        ends = (expr.value,) * 2 if isinstance(expr, Number) else (value.lo, value.hi)
        return _RING.constant(fmpq(*ends[0].as_integer_ratio())) if ends[0] == ends[1] else None

    def _holds(self, condition: Any) -> bool:
        if (truth := self.numbers.holds(condition)) is not None:
            return truth
        if condition.op in ("and", "or"):
            return (all if condition.op == "and" else any)(map(self._holds, condition.args))
        require(self.equal(*condition.args), "a comparison in a formula cannot be settled")
        return condition.op == "<="


def _require_small(*polynomials: Any) -> None:
    for each in polynomials:
        bits = sum(coefficient.height_bits() for coefficient in each.coeffs())
        small = len(each) <= MAX_TERMS and bits <= MAX_BITS and each.total_degree() <= MAX_TERMS
        require(small, "the formulas are too large to compare exactly")
