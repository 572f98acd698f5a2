"""The hot loop of the transitivity test: step `LANES` orbits, and mark the bins that they visit.

A step writes the place of each orbit's bin to a ring of slots. The bin is marked `LAG` steps later,
since a store to an address that was only just computed would stall the loads behind it.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pipeline.compiler.codegen import Code, Jitted, bare, fields, inline, map_class, per_family
from pipeline.compiler.sharing import has_costly_calls, sharing_calls
from pipeline.compiler.vectors import VectorCode, has_vector_form
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.common.branches import unclamped_step
from pipeline.maps.expression import Number, X, call
from pipeline.maps.family import Family, whole_map

LANES, WIDTH, LAG = 16, 4, 4
SLOTS = LAG * LANES
# Rows of the lanes' floats; the fields of the maps follow.
X_ROW, SCALE_ROW, EARLIER_ROW, FIELD_ROWS = range(0, 4 * LANES, LANES)

_I32, _I64 = ir.IntType(32), ir.IntType(64)


@per_family
def lane_map(family: Family) -> Jitted:
    """lane_map(family, floats, lane). Literal ends stay literals, to fold into the arithmetic."""
    code = Code("family, floats, lane", {}, Map=map_class(family))
    values = [
        code.value(expr) if isinstance(expr, Number) else f"floats[lane + {FIELD_ROWS + n * LANES}]"
        for n, expr in enumerate(fields(family).values())
    ]
    return code.returning(f"Map({', '.join(values)})")


@bare
def advance(
    family: MapTuple, floats: Floats, steps: int, bins: int, slots: Array, seen: Array
) -> None:
    """`seen` has for each lane a byte a bin and one for an x outside the domain, then a spare."""
    for i in range(SLOTS):
        slots[i] = LANES * (bins + 1)
    _steps(family, floats, steps, bins, slots, seen)
    for i in range(SLOTS):
        seen[slots[i]] = 1


@per_family
def _steps(family: Family) -> Jitted:
    if has_vector_form(family.left) and has_vector_form(family.right):
        chosen = _steps_in_vectors
    else:
        chosen = _steps_of_python if family.has_python else _steps_of_library
    return lambda m, floats, steps, bins, slots, seen: chosen(m, floats, steps, bins, slots, seen)


@bare
def _steps_of_python(
    family: MapTuple, floats: Floats, steps: int, bins: int, slots: Array, seen: Array
) -> None:
    """With the marks in a loop of their own, LLVM vectorises a function of plain arithmetic."""
    for turn in range(steps):
        ring = turn % LAG * LANES
        for lane in range(LANES):
            seen[slots[np.uint64(ring + lane)]] = 1
        for lane in range(LANES):
            slots[np.uint64(ring + lane)] = _step_lane(family, floats, lane, bins)


@bare
def _steps_of_library(
    family: MapTuple, floats: Floats, steps: int, bins: int, slots: Array, seen: Array
) -> None:
    """Not vectorised: that would call the maths library for both branches in every lane."""
    for turn in range(steps):
        for lane in range(LANES):
            own = np.uint64(turn % LAG * LANES + lane)
            seen[slots[own]] = 1
            slots[own] = _step_lane(family, floats, lane, bins)


@inline
def _step_lane(family: MapTuple, floats: Floats, lane: int, bins: int) -> Any:
    """Step x, and give the slot of the x that was."""
    m, x = lane_map(family, floats, lane), floats[X_ROW + lane]
    floats[X_ROW + lane] = unclamped_step(m, x)
    place = (x - m.lower) * floats[SCALE_ROW + lane]
    place = place if (x >= m.lower) & (x < m.upper) else float(bins)
    return np.int32(place) + lane * (bins + 1)


@intrinsic
def _steps_in_vectors(
    typing: Any, family: Any, floats: Any, steps: Any, bins: Any, slots: Any, seen: Any
) -> Any:
    """Unlike LLVM's own vector loop, this keeps x in registers and spreads the marks out."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        rows, ring, marks = (
            context.make_array(signature.args[i])(context, builder, values[i]).data
            for i in (1, 4, 5)
        )
        maps = family.instance_class.family
        # A function is a long chain. Written for all lanes at once, its copies overlap in time.
        width = LANES if has_costly_calls(maps.left, maps.right) else WIDTH
        groups = [_Group(builder, maps, rows, n, width, values[3]) for n in range(0, LANES, width)]
        with cgutils.for_range(builder, values[2]) as turn:
            start = builder.mul(builder.urem(turn.index, _I64(LAG)), _I64(LANES))
            for group in groups:
                own = builder.gep(ring, [builder.add(start, _I64(group.first))])
                _mark(builder, own, width, marks)
                builder.store(group.step(), _as(builder, own, ir.VectorType(_I32, width)), align=4)
        for group in groups:
            builder.store(builder.load(group.x), group.row(X_ROW), align=8)

    return types.none(family, floats, steps, bins, slots, seen), emit


class _Group:
    """Writes the instructions for the `width` lanes from `first` on."""

    def __init__(
        self, builder: Any, family: Family, rows: Any, first: int, width: int, bins: Any
    ) -> None:
        self.builder, self.family, self.rows, self.first = builder, family, rows, first
        self.width, self.bins = width, builder.trunc(bins, _I32)
        self.x = cgutils.alloca_once_value(builder, builder.load(self.row(X_ROW), align=8))

    def row(self, start: int) -> Any:
        own = self.builder.gep(self.rows, [_I64(start + self.first)])
        return _as(self.builder, own, ir.VectorType(ir.DoubleType(), self.width))

    def step(self) -> Any:
        """As `_step_lane`."""
        builder, family, code = self.builder, self.family, VectorCode(self.builder, self.width)
        code.known[X] = builder.load(self.x)
        for n, expr in enumerate(fields(family).values()):
            if not isinstance(expr, Number):
                code.known[expr] = builder.load(self.row(FIELD_ROWS + n * LANES), align=8)
        builder.store(code.value(*sharing_calls([whole_map(family)])), self.x)

        scale = builder.load(self.row(SCALE_ROW), align=8)
        place = builder.fmul(code.value(call("-", X, family.lower)), scale)
        inside = code.value(call("and", call("<=", family.lower, X), call("<", X, family.upper)))
        outside = code.spread(builder.sitofp(self.bins, ir.DoubleType()))
        integers = ir.VectorType(_I32, self.width)
        lanes = integers([_I32(self.first + lane) for lane in range(self.width)])
        starts = builder.mul(lanes, code.spread(builder.add(self.bins, _I32(1))))
        return builder.add(starts, builder.fptosi(builder.select(inside, place, outside), integers))


def _mark(builder: Any, slots: Any, count: int, seen: Any) -> None:
    """Loads are the scarce thing, so each brings two slots."""
    pairs = _as(builder, slots, _I64)
    for pair in [builder.load(builder.gep(pairs, [_I64(i)]), align=4) for i in range(count // 2)]:
        for slot in (builder.and_(pair, _I64(2**32 - 1)), builder.lshr(pair, _I64(32))):
            builder.store(ir.IntType(8)(1), builder.gep(seen, [slot]))


def _as(builder: Any, pointer: Any, kind: Any) -> Any:
    return builder.bitcast(pointer, kind.as_pointer())
