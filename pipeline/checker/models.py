"""Numbers as linear functions of the parameters of a box, with balls for coefficients.

At each place t in [-1, 1]ⁿ, a model holds constant + Σ slopeᵢ tᵢ for some numbers in its balls.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from pipeline.checker.ranges import Range, Unsettled, ends_of
from pipeline.maps.expression import Call, Expr, Name, Number, whole_exponent

BITS = 96
_EITHER_WAY = arb(0, 1)

# Each function and its derivative.
_FUNCTIONS: dict[str, tuple[Callable[[arb], arb], Callable[[arb], arb]]] = {
    "inverse": (lambda x: 1 / x, lambda x: -1 / x / x),
    "sqrt": (arb.sqrt, lambda x: 1 / (2 * x.sqrt())),
    "exp": (arb.exp, arb.exp),
    "log": (arb.log, lambda x: 1 / x if x > 0 else arb.nan()),
    "sin": (arb.sin, arb.cos),
    "cos": (arb.cos, lambda x: -x.sin()),
    "tan": (arb.tan, lambda x: 1 + x.tan() * x.tan()),
    "arcsin": (arb.asin, lambda x: 1 / (1 - x * x).sqrt()),
    "arccos": (arb.acos, lambda x: -1 / (1 - x * x).sqrt()),
    "arctan": (arb.atan, lambda x: 1 / (1 + x * x)),
    "sinh": (arb.sinh, arb.cosh),
    "cosh": (arb.cosh, arb.sinh),
    "tanh": (arb.tanh, lambda x: 1 / x.cosh() / x.cosh()),
}


def ball_of(*values: Fraction) -> arb:
    first, *others = (arb(fmpq(value.numerator, value.denominator)) for value in values)
    return first.union(*others) if others else first


class Model:
    def __init__(self, constant: arb, slopes: Sequence[arb]) -> None:
        self.constant, self.slopes = constant, slopes

    def flat(self, constant: Any) -> "Model":
        return Model(arb(constant), [arb(0)] * len(self.slopes))

    @cached_property
    def sway(self) -> arb:
        return sum(map(abs, self.slopes), arb(0)).upper() * _EITHER_WAY

    @cached_property
    def ball(self) -> arb:
        """All its values. A comparison of balls is true only if it holds throughout."""
        return self.constant + self.sway

    @property
    def range(self) -> Range:
        if not self.ball.is_finite():
            raise Unsettled("a number has no bound")
        lo, hi = ends_of(self.ball)
        return Range(lo, hi, BITS)

    def __neg__(self) -> "Model":
        return Model(-self.constant, [-slope for slope in self.slopes])

    def __add__(self, other: "Model") -> "Model":
        slopes = [a + b for a, b in zip(self.slopes, other.slopes, strict=True)]
        return Model(self.constant + other.constant, slopes)

    def __sub__(self, other: "Model") -> "Model":
        slopes = [a - b for a, b in zip(self.slopes, other.slopes, strict=True)]
        return Model(self.constant - other.constant, slopes)

    def __mul__(self, other: "Model") -> "Model":
        c, d = self.constant, other.constant
        slopes = [d * a + c * b for a, b in zip(self.slopes, other.slopes, strict=True)]
        return Model(c * d + self.sway * other.sway, slopes)

    def __lt__(self, other: "Model") -> bool:
        return bool((self - other).ball < 0)

    def through(self, name: str) -> "Model":
        """By the mean value theorem, from the middle."""
        function, derivative = _FUNCTIONS[name]
        middle = self.constant.mid()
        value, slope = function(middle), derivative(self.ball)
        if not (value.is_finite() and slope.is_finite()):
            raise Unsettled("a function may not be smooth")
        return Model(value + slope * (self.constant - middle), [slope * a for a in self.slopes])

    def larger(self, other: "Model") -> "Model":
        """The maximum lies above any mean of the two, by a gap that is greatest at an extreme."""
        excess = (self - other).ball
        if excess >= 0 or excess <= 0:
            return self if excess >= 0 else other
        top, bottom = excess.upper(), -excess.lower()
        weight = (top / (top + bottom)).mid()
        gap = arb(0).union((1 - weight) * top).union(weight * bottom)
        return other + self.flat(weight) * (self - other) + self.flat(gap)

    def smaller(self, other: "Model") -> "Model":
        return -(-self).larger(-other)


class Models:
    """Evaluate formulas in models. What is free of x is worked out once."""

    def __init__(self, parameters: dict[str, Range]) -> None:
        # The last variable is for the uncertainty of x, which then cancels within a branch.
        self.zero = Model(arb(0), [arb(0)] * (len(parameters) + 1))
        self.parameters = {}
        for place, (name, ends) in enumerate(parameters.items()):
            slopes = list(self.zero.slopes)
            slopes[place] = ball_of((ends.hi - ends.lo) / 2)
            self.parameters[name] = Model(ball_of((ends.lo + ends.hi) / 2), slopes)
        self.constants: dict[int, tuple[Expr, Model]] = {}

    def at(self, expr: Expr, x: Model) -> Model:
        middle, mids = x.constant.mid(), [slope.mid() for slope in x.slopes[:-1]]
        doubt = sum((slope.rad() for slope in x.slopes[:-1]), x.constant.rad()).upper()
        y = self.value(expr, Model(middle, [*mids, doubt]))
        return Model(y.constant + y.slopes[-1] * _EITHER_WAY, [*y.slopes[:-1], arb(0)])

    def value(self, expr: Expr, x: Model | None = None) -> Model:
        return self._value(expr, x, {})[0]

    def holds(self, condition: Any, x: Model | None = None) -> bool | None:
        """True or False if that is so throughout, and else None."""
        if condition.op in ("and", "or"):
            decisive = condition.op == "or"
            parts = [self.holds(part, x) for part in condition.args]
            return decisive if decisive in parts else None if None in parts else not decisive
        try:
            small, large = (self.value(side, x) for side in condition.args)
        except Unsettled:
            return None
        return True if small < large else False if large < small else None

    def _value(self, expr: Any, x: Any, known: dict[int, Any]) -> tuple[Model, bool]:
        """The value, and whether it is free of x."""
        if id(expr) in self.constants:
            return self.constants[id(expr)][1], True
        if id(expr) not in known:
            known[id(expr)] = value, is_constant = self._fresh(expr, x, known)
            if not value.constant.is_finite():
                raise Unsettled("a number has no bound")
            if is_constant:
                self.constants[id(expr)] = expr, value
        return known[id(expr)]

    def _fresh(self, expr: Any, x: Any, known: dict[int, Any]) -> tuple[Model, bool]:
        match expr:
            case Number(value):
                return self.zero.flat(ball_of(value)), True
            case Name(name):
                return (x, False) if name == "x" else (self.parameters[name], True)
            case Call("where", (condition, first, second)):
                if (truth := self.holds(condition, x)) is not None:
                    return self._value(first if truth else second, x, known)[0], x is None
                u, v = (self._value(piece, x, known)[0] for piece in (first, second))
                return v + (u - v) * u.flat(arb(0).union(arb(1))), x is None
        found = [self._value(argument, x, known) for argument in expr.args]
        return self._applied(expr, *(value for value, _ in found)), all(free for _, free in found)

    def _applied(self, expr: Call, *args: Model) -> Model:
        match expr.op, args:
            case "+", (u, v):
                return u + v
            case "-", (u, v):
                return u - v
            case "*", (u, v):
                return u * v
            case "/", (u, v):
                return u * v.through("inverse")
            case "neg", (u,):
                return -u
            case "abs", (u,):
                return u.larger(-u)
            case "max" | "min", (u, v):
                return u.larger(v) if expr.op == "max" else u.smaller(v)
            case "^", (u, v):
                if (whole := whole_exponent(expr.args[1])) is not None:
                    return _whole_power(u.through("inverse") if whole < 0 else u, abs(whole))
                return (v * u.through("log")).through("exp")
            case "floor", (u,):
                return u.flat(u.ball.floor())
            case "pi", ():
                return self.zero.flat(arb.pi())
        return args[0].through(expr.op)


def _whole_power(base: Model, n: int) -> Model:
    if n < 2:
        return base if n else base.flat(1)
    half = _whole_power(base, n // 2)
    return half * half * base if n % 2 else half * half
