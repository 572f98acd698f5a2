"""A family's formulas over a box of parameters, in plain intervals and in first-order forms.

A box is (lows, highs, slots), each with an entry a parameter. Its ends are doubles in kernels and
rationals in Python. A map in plain intervals is called a hull, and serves the code for points.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pipeline.arithmetic import form_functions
from pipeline.arithmetic.forms import SLOTS, exactly, spanning
from pipeline.arithmetic.interval import Interval
from pipeline.kernels.atlas.statements import box_conditions, box_hypotheses
from pipeline.kernels.proof import enclosures
from pipeline.kernels.proof.enclosures import DOUBLES, IntervalCode
from pipeline.maps.derivative import derivative
from pipeline.maps.expression import Expr, Name
from pipeline.maps.family import Family

Box = tuple[Any, Any, Any]

FORMS = -3


class HullCode(IntervalCode):
    def source(self, expr: Expr) -> str:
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

    def _constant(self, lo: Fraction, hi: Fraction) -> str:
        if lo == hi == float(lo):
            return f"exactly({float(lo)})"
        return f"spanning({float(lo)}, {float(hi)}, {SLOTS})"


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


def _of_branch(side: str, slope: bool) -> Any:
    def write(code: IntervalCode) -> Any:
        branch = getattr(code.family, side)
        return code.returning(code.value(derivative(branch) if slope else branch))

    return _generated(f"form_{side}{'_slope' * slope}", write, on_map=True)


# Each takes (family, box).
hull_conditions = _generated("hull_conditions", _conditions)
hull_hypotheses = _generated("hull_hypotheses", _hypotheses)
hull_map = _generated("hull_map", enclosures._map)
form_conditions = _generated("form_conditions", _conditions)
form_map = _generated("form_map", enclosures._map)

# Each takes (m, x), both in forms. The slopes are for branches that are linear.
left, left_slope = _of_branch("left", slope=False), _of_branch("left", slope=True)
right, right_slope = _of_branch("right", slope=False), _of_branch("right", slope=True)
