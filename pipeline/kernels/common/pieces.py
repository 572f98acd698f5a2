"""What a kernel can ask of a map's monotone, continuous pieces.

With `m = map_at(family, points[i])` and `p = pieces_at(table, i)`, piece j is the row `p[j]`, and
`maps/pieces/table.py` names its columns. The map's value at a joint belongs to no piece.
"""

import numpy as np

from pipeline.compiler.codegen import Code, Jitted, inline, jit, per_family
from pipeline.compiler.entry import run_kernel
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.common.branches import map_at
from pipeline.maps.derivative import derivative
from pipeline.maps.expression import Expr
from pipeline.maps.family import Family
from pipeline.maps.pieces.switches import switched
from pipeline.maps.pieces.table import (
    AT_END,
    AT_START,
    DIRECTION,
    END,
    GREATEST,
    HAS_FLAT,
    JOINT,
    JUMP,
    LAST,
    LEAST,
    SEGMENT_COUNT,
    SEGMENTS,
    START,
    STATES,
    TURN,
    Table,
)

__all__ = [
    "AT_END", "AT_START", "DIRECTION", "END", "HAS_FLAT", "JOINT", "JUMP", "LAST", "START", "TURN",
    "Table", "piece_of", "pieces_at", "sampled", "slope", "value",
]  # fmt: skip

_SPACING = 2.0**-20


@inline
def pieces_at(table: Table, i: int) -> Floats:
    return table.rows[table.first[i] : table.first[i + 1]]


@inline
def piece_of(p: Floats, x: float) -> int:
    """The piece with START <= x < END. The first and the last also take what lies beyond them."""
    low, high = 0, len(p) - 1
    while low < high:
        middle = (low + high) // 2
        if x < p[middle, END]:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def value(m: MapTuple, p: Floats, j: int, x: float) -> float:
    """Piece j at x, or at its nearer end. It is kept between the values at the ends, or is NaN."""
    first, last = p[j, AT_START], p[j, AT_END]
    if x <= p[j, START]:
        return first
    if x >= p[j, END]:
        return last
    block = _block_of(m, p, j, x)
    y = _held(m, _within(p, j, block, x), p, j, block + STATES)
    low, high = min(first, last), max(first, last)
    return low if y < low else high if y > high else y


@inline
def slope(m: MapTuple, p: Floats, j: int, x: float) -> float:
    """The signed slope of piece j at x, or at its nearer end."""
    block = _block_of(m, p, j, x)
    return _held_slope(m, _within(p, j, block, x), p, j, block + STATES)


@inline
def _within(p: Floats, j: int, block: int, x: float) -> float:
    return min(max(x, p[j, block + LEAST]), p[j, block + GREATEST])


@inline
def _block_of(m: MapTuple, p: Floats, j: int, x: float) -> int:
    """The first column of the segment that holds x."""
    block, width = SEGMENTS, _block_width(m)
    for _ in range(1, int(p[j, SEGMENT_COUNT])):
        if x >= p[j, block + width + LEAST]:
            block += width
    return block


@per_family
def _block_width(family: Family) -> Jitted:
    return Code("m", {}).returning(str(STATES + len(switched(family).switches)))


def _with_states(family: Family, **scope: Jitted) -> Code:
    """For a function of (m, x, p, j, first), where the states are in `p[j]` from `first` on."""
    states: dict[Expr, str] = {
        name: f"p[j, first + {place}]" for place, name in enumerate(switched(family).states)
    }
    return Code("m, x, p, j, first", Code.on_map(family).known | states, **scope)


@per_family
def _held(family: Family) -> Jitted:
    formula, code = switched(family), _with_states(family)
    return code.returning(code.value(formula.held(formula.typed, corners=False)))


@per_family
def _held_slope(family: Family) -> Jitted:
    formula, code = switched(family), _with_states(family, measured=_measured)
    if not formula.is_formula:
        return code.returning("measured(m, x, p, j, first)")
    return code.returning(code.value(derivative(formula.held(formula.typed))))


@inline
def _measured(m: MapTuple, x: float, p: Floats, j: int, first: int) -> float:
    spacing = _SPACING * (m.upper - m.lower)
    before = _within(p, j, first - STATES, x - spacing)
    after = _within(p, j, first - STATES, x + spacing)
    return (_held(m, after, p, j, first) - _held(m, before, p, j, first)) / (after - before)


def sampled(family: Family, points: Floats, owners: Array, states: Floats, x: Floats) -> Floats:
    """A `Sampler` for the finder of pieces."""
    found = np.empty(len(x))
    arrays = map(np.ascontiguousarray, (points, owners, states, x))
    run_kernel(sample_kernel, family, *arrays, found)
    return found


@jit
def sample_kernel(
    family: MapTuple, points: Floats, owners: Array, states: Floats, x: Floats, found: Floats
) -> None:
    for k in range(len(x)):
        found[k] = _held(map_at(family, points[owners[k]]), x[k], states, k, 0)
