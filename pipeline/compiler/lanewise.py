"""Work out formulas of one map at a whole row of x, in vector lanes.

LLVM vectorises a loop of plain arithmetic by itself, but not one that calls `exp` or takes a power.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pipeline.compiler.codegen import Jitted, fields
from pipeline.compiler.vectors import VectorCode
from pipeline.maps.expression import Expr, Number, X
from pipeline.maps.family import Family


def in_lanes(family: Family, formulas: Sequence[Expr], width: int) -> Jitted:
    """fill(m, floats): `floats` has a row of `width` values of x, then one for each formula."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = VectorCode(builder, width)
        data = context.make_array(signature.args[1])(context, builder, values[1]).data
        start = builder.bitcast(data, code.doubles.as_pointer())
        rows = [builder.gep(start, [ir.IntType(64)(n)]) for n in range(len(formulas) + 1)]
        code.known[X] = builder.load(rows[0], align=8)
        for n, expr in enumerate(fields(family).values()):
            if not isinstance(expr, Number):
                code.known[expr] = code.spread(builder.extract_value(values[0], n))
        for formula, row in zip(formulas, rows[1:], strict=True):
            builder.store(code.value(formula), row, align=8)

    return intrinsic(lambda typing, m, floats: (types.none(m, floats), emit))
