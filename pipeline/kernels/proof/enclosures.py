"""The interval version of a family, generated from its expression trees.

One text serves every arithmetic. Every function takes the family first: in a kernel the usual
`family` argument or a map, and in Python a `Precise` or a map.
"""

import math
from collections import namedtuple
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpq

from pipeline.arithmetic import elementary
from pipeline.arithmetic.balls import ball
from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE, Interval
from pipeline.arithmetic.native import twins
from pipeline.arithmetic.rational import bounds
from pipeline.compiler.codegen import Code, fields
from pipeline.kernels.proof.corners import guarded_slope, guarded_value
from pipeline.kernels.proof.cuts import enclosed_root
from pipeline.kernels.proof.hypotheses import hypotheses, is_affine
from pipeline.kernels.proof.revisions import is_first_revision
from pipeline.maps.derivative import ONE, ZERO, derivative
from pipeline.maps.expression import (
    Call,
    Expr,
    Name,
    Number,
    X,
    call,
    children,
    is_larger,
    nodes,
    varies,
    whole_exponent,
)
from pipeline.maps.family import Family
from pipeline.maps.formula import parse
from pipeline.maps.numeric import as_product
from pipeline.maps.pieces.forms import UNKNOWN

# Beyond this size a higher derivative costs more to compile than it saves.
MAX_BEND_NODES = 400

_TEMPLATES = {
    **{op: f"{{}} {op} {{}}" for op in "+-*/"},
    **{op: f"elementary.{op}({{}})" for op in ("sqrt", "exp", "log", "sin", "arctan", "floor")},
    "^": "elementary.power({}, {})",
    "neg": "-{}",
    "abs": "{}.abs()",
    "min": "{}.min({})",
    "max": "{}.max({})",
    "where": "{1}.where({0}, {2})",
    "<": "{}.below({})",
    "<=": "{}.at_most({})",
    "nonpositive": f"{TRUE} if {{0}}.lo < 0 and {{0}}.hi <= 0 else "
    f"{FALSE} if {{0}}.lo >= 0 and {{0}}.hi > 0 else {UNSURE}",
    "tighter": "{1} if {1}.lo > {0}.lo or not {0}.lo <= {0}.hi else {0}",
    "and": "min({}, {})",
    "or": "max({}, {})",
    "defined": f"{TRUE} if {{0}}.lo <= {{0}}.hi else {UNSURE}",
}
_STEEP_TEMPLATES = _TEMPLATES | {
    "/": "{}.steep_quotient({})",
    "^": "elementary.steep_power({}, {})",
}
IN_OTHER_TERMS = {
    "cos": "sin(u + pi/2)",
    "tan": "sin(u)/cos(u)",
    "arcsin": "2*arctan(u/(1 + sqrt(1 - u^2)))",
    "arccos": "pi/2 - arcsin(u)",
    "sinh": "(exp(u) - exp(-u))/2",
    "cosh": "(exp(u) + exp(-u))/2",
    "tanh": "1 - 2/(exp(2*u) + 1)",
}

# An arithmetic is one of these two, in kernels, or else the bits of rational arithmetic in Python.
DOUBLES, BALLS = -1, -2

_map_classes: dict[tuple[str, int], Any] = {}


class Precise(NamedTuple):
    """A family in Python, with the number of bits to compute with."""

    family: Family
    arithmetic: int


class IntervalCode(Code):
    def __init__(self, family: Family, arithmetic: int, on_map: bool) -> None:
        held = {expr: f"m.{name}" for name, expr in fields(family).items()}
        known = {X: "x", **held} if on_map else {}
        scope = {"elementary": elementary, "doubles": doubles, "ball": ball, "inf": math.inf}
        super().__init__("m, x" if on_map else "family, point", known, **scope)
        self.family, self.arithmetic, self.templates = family, arithmetic, _TEMPLATES
        self.scope["exactly"] = lambda x: (
            x if isinstance(x, Interval) else _rational(Fraction(x), Fraction(x), arithmetic)
        )

    def source(self, expr: Expr) -> str:
        match expr:
            case Name(name):
                forms = {DOUBLES: "doubles({0}, {0})", BALLS: "ball({0}, 0.0, 0.0)"}
                given = f"point[{self.family.parameters.index(name)}]"
                return forms.get(self.arithmetic, "exactly({0})").format(given)
            case Number(value):
                return self._constant(value, value)
            case Call("root", (_, guess)):
                self.scope |= {"enclosed_root": enclosed_root, "cut_gap": cut_gap}
                return f"enclosed_root(cut_gap, family, point, {self.value(guess)})"
            case Call("pi"):
                ends = bounds(lambda _: arb.pi(), fmpq(0), max(self.arithmetic, 128))
                return self._constant(*(Fraction(int(end.p), int(end.q)) for end in ends))
            case Call("^", (base, power)) if power == ZERO:
                # Not plain 1: a base without a value must leave the power without one.
                return self.value(call("+", ONE, call("*", ZERO, base)))
            case Call("^", (base, power)) if (exponent := whole_exponent(power)) is not None:
                return self.value(as_product(base, exponent))
            case Call("where", (Call("nonpositive", (u,)), *_)) if expr == _by_sign(u):
                return f"{self.value(u)}.abs()"
            case Call("*", (u, v)) if u == v:
                return f"{self.value(u)}.square()"
            case Call(op, (u,)) if op in IN_OTHER_TERMS:
                return self.value(parse(IN_OTHER_TERMS[op], op, {"u": u}))
        assert isinstance(expr, Call)
        return self.templates[expr.op].format(*map(self.value, expr.args))

    def _constant(self, lo: Fraction, hi: Fraction) -> str:
        if self.arithmetic == DOUBLES:
            return f"doubles({-rounded_up(-lo)}, {rounded_up(hi)})"
        if self.arithmetic == BALLS:
            head = Fraction(float(lo))
            centre = head + Fraction(float(lo - head))
            radius = rounded_up(max(hi - centre, centre - lo))
            return f"ball({float(head)}, {float(centre - head)}, {radius})"
        name = f"constant{len(self.scope)}"
        self.scope[name] = _rational(lo, hi, self.arithmetic)
        return name

    def truths(self, conditions: list[Expr]) -> Callable[..., Any]:
        """Return the truth of each condition, and TRUE so that the tuple is never empty."""
        return self.returning(f"({', '.join([*map(self.value, conditions), str(TRUE)])},)")


def _rational(lo: Fraction, hi: Fraction, bits: int) -> Interval:
    return Interval(fmpq(*lo.as_integer_ratio()), fmpq(*hi.as_integer_ratio()), bits)


def rounded_up(value: Fraction) -> float:
    near = float(value)
    return near if near >= value else math.nextafter(near, math.inf)


def _generated(
    write: Callable[[IntervalCode], Any],
    on_map: bool,
    default: int = DOUBLES,
    code_class: type[IntervalCode] = IntervalCode,
) -> Any:
    """Like `per_family`, for a function that also runs in Python."""
    written: dict[tuple[Any, ...], Callable[..., Any]] = {}

    def in_python(first: Any, second: Any) -> Any:
        # A fingerprint ignores the order of the conditions, and their truths come in that order.
        conditions = first.family.record["conditions"].values()
        key = (first.family.fingerprint, first.arithmetic, *conditions)
        if key not in written:
            written[key] = write(code_class(first.family, first.arithmetic, on_map))
        return written[key](first, second)

    def in_kernels(first: Any) -> Any:
        body = write(code_class(first.family, getattr(first, "arithmetic", default), on_map))
        body.__qualname__ = f"enclosed{write.__name__}{-default}"
        return body

    return twins(in_python, in_kernels)


def _conditions(code: IntervalCode) -> Any:
    return code.truths(list(code.family.conditions.values()))


def _hypotheses(code: IntervalCode) -> Any:
    return code.truths([condition for _, condition in hypotheses(code.family)])


def _map(code: IntervalCode) -> Any:
    held, key = fields(code.family), (code.family.fingerprint, code.arithmetic)
    made = namedtuple(f"Enclosed_{key[0][:24]}", list(held))  # type: ignore[misc]
    labelled: Any = made
    labelled.family, labelled.arithmetic = code.family, code.arithmetic
    code.scope["Map"] = _map_classes.setdefault(key, made)
    return code.returning(f"Map({', '.join(map(code.value, held.values()))})")


def _gap(code: IntervalCode) -> Any:
    """For a cut that is a root: the function whose zero it is, at `point, x = both`."""
    code.lines, code.known = ["def generated(family, both):", "    point, x = both"], {UNKNOWN: "x"}
    return code.returning(code.value(children(code.family.cut)[0]))


def _value(code: IntervalCode, side: str) -> Any:
    plain = is_first_revision(code.family)
    branch = getattr(code.family, side) if plain else guarded_value(code.family, side)
    return code.returning(code.value(branch))


def _slope(code: IntervalCode, side: str) -> Any:
    code.templates = _STEEP_TEMPLATES
    if is_first_revision(code.family):
        return code.returning(code.value(_slope_of(getattr(code.family, side))))
    return code.returning(code.value(guarded_slope(code.family, side, _slope_of)))


def _slope_of(branch: Expr) -> Expr:
    return derivative(_without_abs(branch))


def _by_sign(u: Expr) -> Expr:
    return call("where", call("nonpositive", u), call("neg", u), u)


def _without_abs(expr: Expr) -> Expr:
    """The slope of abs(u) then has one sign even on an interval where u ends in zero."""
    if not (isinstance(expr, Call) and varies(expr)):
        return expr
    args = tuple(map(_without_abs, expr.args))
    return _by_sign(*args) if expr.op == "abs" and is_affine(args[0]) else Call(expr.op, args)


def _bend(code: IntervalCode, side: str) -> Any:
    """The second derivative of the slope; undefined for a branch that may have corners."""
    branch = getattr(code.family, side)
    corners = ("where", "min", "max", "abs", "floor")
    usable = not any(isinstance(n, Call) and n.op in corners and varies(n) for n in nodes(branch))
    for _ in range(3):
        branch = derivative(branch) if usable else branch
        usable = usable and not is_larger(branch, MAX_BEND_NODES)
    return code.returning(code.value(branch) if usable else "x.undefined()")


def _of_branch(write: Callable[[IntervalCode, str], Any], side: str) -> Any:
    def written(code: IntervalCode) -> Any:
        return write(code, side)

    written.__name__ = f"_{side}{write.__name__}"
    return _generated(written, on_map=True)


# Each takes (family, point). The maps are like those of `map_at`, with an enclosure in each field.
condition_truths = _generated(_conditions, on_map=False)
hypothesis_truths = _generated(_hypotheses, on_map=False)
enclosed_map = _generated(_map, on_map=False)
map_of_balls = _generated(_map, on_map=False, default=BALLS)
cut_gap = _generated(_gap, on_map=False)


# Each takes (m, x), where x is an interval.
left, left_slope, left_bend = (_of_branch(write, "left") for write in (_value, _slope, _bend))
right, right_slope, right_bend = (_of_branch(write, "right") for write in (_value, _slope, _bend))
