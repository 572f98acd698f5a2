"""A family's formulas over a box of parameters, in plain intervals and in first-order forms.

A box is (lows, highs, slots), each with an entry a parameter. Its ends are doubles in kernels and
rationals in Python. A map in plain intervals is called a hull, and serves the code for points.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pipeline.arithmetic import form_functions
from pipeline.arithmetic.forms import SLOTS, exactly, spanning
from pipeline.arithmetic.interval import End, Interval
from pipeline.arithmetic.native import twofold
from pipeline.kernels.atlas.statements import box_conditions, box_hypotheses
from pipeline.kernels.proof import enclosures
from pipeline.kernels.proof.cuts import _sign
from pipeline.kernels.proof.enclosures import DOUBLES, IntervalCode
from pipeline.maps.derivative import ZERO, derivative
from pipeline.maps.expression import Call, Expr, Name, X, call, children
from pipeline.maps.family import Family
from pipeline.maps.pieces.forms import UNKNOWN
from pipeline.maps.rewriting import at, replaced

Box = tuple[Any, Any, Any]

FORMS = -3

_BRACKET, _MIDDLE = Name("_bracket"), Name("_middle")
_WIDENINGS, _NARROWINGS = 10, 24


class HullCode(IntervalCode):
    def source(self, expr: Expr) -> str:
        if isinstance(expr, Call) and expr.op == "root":
            self.scope |= {"bracket": _bracket, "gap": _hull_gap, "rise": _hull_rise}
            return f"bracket(gap, rise, family, point, {self.value(expr.args[1])})"
        if not isinstance(expr, Name):
            return super().source(expr)
        place = self.family.parameters.index(expr.name)
        ends = f"point[0][{place}], point[1][{place}]"
        if self.arithmetic == FORMS:
            return f"spanning({ends}, point[2][{place}])"
        if self.arithmetic == DOUBLES:
            return f"doubles({ends})"
        self.scope["Interval"] = Interval
        return f"Interval({ends}, {self.arithmetic})"


class FormCode(HullCode):
    def __init__(self, family: Family, arithmetic: int, on_map: bool) -> None:
        super().__init__(family, FORMS, on_map)
        self.scope |= {"elementary": form_functions, "spanning": spanning, "exactly": exactly}

    def source(self, expr: Expr) -> str:
        if not (isinstance(expr, Call) and expr.op == "root"):
            return super().source(expr)
        # One step of Newton's method from the middle of the bracket (Lemma B6).
        self.scope["hull_cut"] = _hull_cut
        self.lines.append("    ends = hull_cut(family, point)")
        self.known[_BRACKET] = f"spanning(ends.lo, ends.hi, {SLOTS})"
        self.known[_MIDDLE] = f"exactly({self.known[_BRACKET]}.centre)"
        gap = replaced(expr.args[0], {UNKNOWN: X})
        slope = at(_slope_where_defined(gap), _BRACKET)
        return self.value(call("-", _MIDDLE, call("/", at(gap, _MIDDLE), slope)))

    def _constant(self, lo: Fraction, hi: Fraction) -> str:
        if lo == hi == float(lo):
            return f"exactly({float(lo)})"
        return f"spanning({float(lo)}, {float(hi)}, {SLOTS})"


def _slope_where_defined(gap: Expr) -> Expr:
    return call("+", derivative(gap), call("*", ZERO, gap))


@twofold
def _bracket(gap: Any, rise: Any, family: Any, box: Box, guess: Interval) -> Interval:
    """An interval round the zero of the gap that is nearest the guess, for every map of the box.

    Any other zero would not do: a part relies on what was proved of the cut in a larger box.
    """
    reach = (abs(guess.lo) + guess.whole(1) / 2**10) / 2**_WIDENINGS
    for _ in range(_WIDENINGS):
        reach = reach * 2
        ends = guess.lo - reach, guess.lo + reach
        if _sign(gap, family, box, guess, ends[0]) * _sign(gap, family, box, guess, ends[1]) < 0:
            slope = rise(family, (box, guess.between(ends[0], ends[1])))
            if not (slope.lo > 0 or slope.hi < 0):
                break
            lo = _moved_in(gap, family, box, guess, ends[0], ends[1])
            return guess.between(lo, _moved_in(gap, family, box, guess, ends[1], lo))
    return guess.undefined()


@twofold
def _moved_in(gap: Any, family: Any, box: Box, like: Interval, end: End, limit: End) -> End:
    """A place between the two where the gap has the same sign as at `end`."""
    sign = _sign(gap, family, box, like, end)
    for _ in range(_NARROWINGS):
        middle = (end + limit) / 2
        end, limit = (
            (middle, limit) if _sign(gap, family, box, like, middle) == sign else (end, middle)
        )
    return end


def _generated(name: str, write: Callable[[IntervalCode], Any], on_map: bool = False) -> Any:
    def written(code: IntervalCode) -> Any:
        return write(code)

    written.__name__ = f"_{name}"
    kind = FormCode if name.startswith("form") else HullCode
    return enclosures._generated(written, on_map, code_class=kind)


def _conditions(code: IntervalCode) -> Any:
    return code.truths(box_conditions(code.family))


def _hypotheses(code: IntervalCode) -> Any:
    return code.truths([statement for _, statement in box_hypotheses(code.family)])


def _rise(code: IntervalCode) -> Any:
    """The slope of the function whose zero is the cut, at `point, x = both`."""
    code.lines, code.known = ["def generated(family, both):", "    point, x = both"], {X: "x"}
    gap = replaced(children(code.family.cut)[0], {UNKNOWN: X})
    return code.returning(code.value(_slope_where_defined(gap)))


def _of_branch(side: str, slope: bool) -> Any:
    def write(code: IntervalCode) -> Any:
        branch = getattr(code.family, side)
        return code.returning(code.value(derivative(branch) if slope else branch))

    return _generated(f"form_{side}{'_slope' * slope}", write, on_map=True)


_hull_gap = _generated("hull_gap", enclosures._gap)
_hull_rise = _generated("hull_rise", _rise)
_hull_cut = _generated("hull_cut", lambda code: code.returning(code.value(code.family.cut)))

# Each takes (family, box).
hull_conditions = _generated("hull_conditions", _conditions)
hull_hypotheses = _generated("hull_hypotheses", _hypotheses)
hull_map = _generated("hull_map", enclosures._map)
form_conditions = _generated("form_conditions", _conditions)
form_map = _generated("form_map", enclosures._map)

# Each takes (m, x), both in forms. The slopes are for branches that are linear.
left, left_slope = _of_branch("left", slope=False), _of_branch("left", slope=True)
right, right_slope = _of_branch("right", slope=False), _of_branch("right", slope=True)
