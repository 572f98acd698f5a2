"""Write a family's formulas as LLVM instructions on whole vectors of doubles.

Every operation here rounds exactly as its scalar twin in `codegen` does.
"""

from typing import Any

from llvmlite import ir

from pipeline.arithmetic.portable.functions import RECIPES, uses_library
from pipeline.compiler.recipes import call_intrinsic, call_on_vectors
from pipeline.maps.expression import (
    COMPARISONS,
    Call,
    Expr,
    Number,
    children,
    varies,
    whole_exponent,
)
from pipeline.maps.numeric import as_product

_INSTRUCTIONS = {
    "+": "fadd",
    "-": "fsub",
    "*": "fmul",
    "/": "fdiv",
    "neg": "fneg",
    "where": "select",
    "and": "and_",
    "or": "or_",
}
_INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "floor": "floor"}
_CHOICES = {"min": "<=", "max": ">="}


def has_vector_form(expr: Expr) -> bool:
    """False if x goes through a Python function or one of the maths library."""
    if not varies(expr):
        return True
    match expr:
        case Call("^", (base, power)) if whole_exponent(power) is not None:
            return has_vector_form(base)
        case Call(op, _):
            is_known = op in (*_INSTRUCTIONS, *_INTRINSICS, *COMPARISONS, *_CHOICES)
            is_known |= op in RECIPES and not uses_library()
            return is_known and all(map(has_vector_form, children(expr)))
    return not children(expr)


class VectorCode:
    """Like `codegen.Code`, for an LLVM builder. `known` gives the vectors of the leaves."""

    def __init__(self, builder: Any, width: int) -> None:
        self.builder, self.doubles = builder, ir.VectorType(ir.DoubleType(), width)
        self.known: dict[Expr, Any] = {}

    def value(self, expr: Expr) -> Any:
        if expr not in self.known:
            self.known[expr] = self._emit(expr)
        return self.known[expr]

    def spread(self, scalar: Any) -> Any:
        """The vector with `scalar` in every lane."""
        kind, place = ir.VectorType(scalar.type, self.doubles.count), ir.IntType(32)
        first = self.builder.insert_element(kind(None), scalar, place(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(place, kind.count)(None))

    def _emit(self, expr: Expr) -> Any:
        builder = self.builder
        match expr:
            case Number(value):
                return self.spread(ir.DoubleType()(float(value)))
            case Call("^", (base, power)) if (exponent := whole_exponent(power)) is not None:
                return self.value(as_product(base, exponent))
        assert isinstance(expr, Call), f"{expr} has no vector form"
        args = [self.value(each) for each in expr.args]
        if expr.op in COMPARISONS:
            return builder.fcmp_ordered(expr.op, *args)
        if expr.op in _CHOICES:
            # As in NumPy, NaN on either side wins.
            is_nan = builder.fcmp_unordered("uno", args[0], args[0])
            is_first = builder.or_(builder.fcmp_ordered(_CHOICES[expr.op], *args), is_nan)
            return builder.select(is_first, *args)
        if expr.op in _INTRINSICS:
            return call_intrinsic(builder, _INTRINSICS[expr.op], *args)
        if expr.op in RECIPES:
            return call_on_vectors(builder, expr.op, args)
        return getattr(builder, _INSTRUCTIONS[expr.op])(*args)
