"""First-order forms: numbers that remember how they move with the parameters of a box.

A form holds every number within `radius` of centre + a t₁ + b t₂ + c t₃ + own s. The t say where in
the box the parameters are, each from -1 to 1, and are the same in all forms. `tracked` explains s.
Where a value may not exist, `lo` and `hi` are NaN. The same text runs in kernels and in Python.
"""

import math
from typing import Any

from flint import fmpq
from numba.extending import intrinsic, overload

from pipeline.arithmetic.balls import INFLATE
from pipeline.arithmetic.doubles import TINY, ULP
from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE, End, Interval
from pipeline.arithmetic.native import OPTIONS, Struct, twofold

# This many parameters have a slope. Any others count in the radius, as in plain intervals.
SLOTS = 3


class Form:
    __slots__ = ("a", "b", "c", "centre", "own", "radius")
    # For elementary functions in Python.
    bits = 64

    def __init__(
        self, centre: float, a: float, b: float, c: float, own: float, radius: float
    ) -> None:
        self.centre, self.own, self.radius = centre, own, radius
        self.a, self.b, self.c = a, b, c

    @property
    def reach(self) -> float:
        """At least the distance from the centre to any value."""
        return ((abs(self.a) + abs(self.b)) + (abs(self.c) + abs(self.own)) + self.radius) * INFLATE

    @property
    def lo(self) -> float:
        return self.centre - (self.reach + abs(self.centre) * ULP)

    @property
    def hi(self) -> float:
        return self.centre + (self.reach + abs(self.centre) * ULP)

    def between(self, lo: End, hi: End) -> "Form":
        return spanning(lo, hi, SLOTS)

    def undefined(self) -> "Form":
        return exactly(math.nan)

    def deviation(self) -> "Form":
        """The form less its centre."""
        return Form(0.0, self.a, self.b, self.c, self.own, self.radius)

    def tracked(self) -> "Form":
        """With the radius as a variable s, so that it cancels where a formula uses x twice.

        No other form in that formula may have an s, and the result must be `merged`.
        """
        return Form(self.centre, self.a, self.b, self.c, self.radius, 0.0)

    def merged(self) -> "Form":
        radius = (abs(self.own) + self.radius) * INFLATE
        return Form(self.centre, self.a, self.b, self.c, 0.0, radius)

    def __neg__(self) -> "Form":
        return Form(-self.centre, -self.a, -self.b, -self.c, -self.own, self.radius)

    def __add__(self, other: "Form") -> "Form":
        centre, own = self.centre + other.centre, self.own + other.own
        a, b, c = self.a + other.a, self.b + other.b, self.c + other.c
        size = (abs(a) + abs(b)) + (abs(c) + abs(own)) + abs(centre)
        return Form(centre, a, b, c, own, (self.radius + other.radius + size * ULP) * INFLATE)

    def __sub__(self, other: "Form") -> "Form":
        return self + -other

    def __mul__(self, other: "Form") -> "Form":
        x, y, dx, dy = self.centre, other.centre, self.reach, other.reach
        rounding = (abs(x) + dx) * (abs(y) + dy) * (2 * ULP) + TINY
        return Form(
            x * y,
            x * other.a + y * self.a,
            x * other.b + y * self.b,
            x * other.c + y * self.c,
            x * other.own + y * self.own,
            (abs(x) * other.radius + abs(y) * self.radius + (dx * dy + rounding)) * INFLATE,
        )

    def __truediv__(self, other: "Form") -> "Form":
        """1/(1 + e) is 1 - e + e²/(1 + e)."""
        inverse, change, size = relative(other)
        return self * inverse * (exactly(1.0) - change + up_to(size * size / (1 - size)))

    def square(self) -> "Form":
        return self * self

    def abs(self) -> "Form":
        return self.max(-self)

    def max(self, other: "Form") -> "Form":
        """With d = self - other and any w from 0 to 1, it is other + w d + max((1 - w) d, -w d)."""
        excess = self - other
        lo, hi = excess.lo, excess.hi
        if lo >= 0:
            return self
        if hi <= 0:
            return other
        if not hi - lo < math.inf:
            return self.undefined()
        weight = hi / (hi - lo)
        return other + exactly(weight) * excess + up_to(max((1 - weight) * hi, -weight * lo))

    def min(self, other: "Form") -> "Form":
        return -(-self).max(-other)

    def where(self, truth: int, other: "Form") -> "Form":
        if truth == TRUE:
            return self
        if truth == FALSE:
            return other
        return other + (self - other) * up_to(1.0)

    def below(self, other: "Form") -> int:
        excess = self - other
        return TRUE if excess.hi < 0 else FALSE if excess.lo >= 0 else UNSURE

    def at_most(self, other: "Form") -> int:
        return TRUE - other.below(self)


@twofold
def exactly(value: float) -> Form:
    return Form(value, 0.0, 0.0, 0.0, 0.0, 0.0)


@twofold
def up_to(bound: float) -> Form:
    """From 0 to a bound that a few roundings may have lowered."""
    half = bound * (INFLATE / 2) + TINY
    return Form(half, 0.0, 0.0, 0.0, 0.0, half)


@twofold
def spanning(lo: End, hi: End, slot: int) -> Form:
    """The numbers from `lo` to `hi`, as the parameter in this slot, or in none if it is SLOTS."""
    low, high = as_double(lo), as_double(hi)
    centre = low / 2 + high / 2
    half = (abs(high - low) / 2 + (abs(low) + abs(high)) * (2 * ULP) + TINY) * INFLATE
    a, b, c = half if slot == 0 else 0.0, half if slot == 1 else 0.0, half if slot == 2 else 0.0
    return Form(centre, a, b, c, 0.0, half if slot == SLOTS else 0.0)


@twofold
def relative(x: Form) -> tuple[Form, Form, float]:
    """For x = centre (1 + e): 1/centre, e, and a bound below 1 on |e|. All NaN if x may be 0."""
    if abs(x.centre) > TINY:
        guess = 1 / x.centre
        inverse = Form(guess, 0.0, 0.0, 0.0, 0.0, abs(guess) * ULP + TINY)
        change = x.deviation() * inverse
        if change.reach < 1:
            return inverse, change, change.reach
    return x.undefined(), x.undefined(), math.nan


def as_double(end: End) -> float:
    """An end of an `Interval`, to within a unit in the last place."""
    if isinstance(end, float):
        return float(end)
    try:
        return int(end.p) / int(end.q)
    except OverflowError:
        return math.nan


def as_end(like: Interval, value: float) -> End:
    """A finite double as an end for the arithmetic of `like`."""
    return fmpq(*value.as_integer_ratio())


_FORM = Struct("Form", "centre", "a", "b", "c", "own", "radius")


@intrinsic
def _made(context: Any, centre: Any, a: Any, b: Any, c: Any, own: Any, radius: Any) -> Any:
    return _FORM.construction()


def _form(centre: float, a: float, b: float, c: float, own: float, radius: float) -> Form:
    return _made(centre, a, b, c, own, radius)


def _double(end: End) -> End:
    return end


def _end(like: Interval, value: float) -> End:
    return value


for _python, _kernel in ((Form, _form), (as_double, _double), (as_end, _end)):
    overload(_python, strict=False, jit_options=OPTIONS | {"forceinline": True})(
        lambda *kinds, body=_kernel: body
    )
for _name, _member in vars(Form).items():
    if isinstance(_member, property):
        _FORM.attribute(_member.fget)  # type: ignore[arg-type]
    elif hasattr(_member, "__code__") and _name != "__init__":
        _FORM.method(_member)
