"""The entropy of a map with any pieces, enclosed between an inner and an outer diagram."""

import numpy as np

from pipeline.compiler.codegen import jit, runtime
from pipeline.compiler.recipes import log
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.common.branches import map_at
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import AT_END, AT_START, Table, pieces_at
from pipeline.kernels.entropy.diagram import (
    FULL,
    INNER,
    OUTER,
    UNFINISHED,
    WHOLE,
    Space,
    build,
    new_space,
)
from pipeline.kernels.entropy.growth import condensed, grows_slower
from pipeline.kernels.entropy.outcomes import (
    BROKEN,
    ENCLOSED,
    LONG_ENOUGH,
    NO_HORSESHOE,
    NO_OVERLAP,
    ROUNDING,
    TOO_LARGE,
    TOO_SHORT,
)

_FIRST_LENGTH = 16


@jit
def pieces_entropy_kernel(
    family: MapTuple,
    points: Floats,
    table: Table,
    settings: tuple[float, int],
    entropies: Floats,
    outcomes: Codes,
) -> None:
    space = new_space()
    for i in range(len(points)):
        m, p = map_at(family, points[i]), pieces_at(table, i)
        entropies[i], outcomes[i] = _entropy(m, p, settings[0], settings[1], space)


@jit
def _entropy(
    m: MapTuple, p: Floats, tolerance: float, terms: int, space: Space
) -> tuple[float, int]:
    if not _ranges_overlap(m, p):
        return 0.0, NO_OVERLAP
    length = runtime(_FIRST_LENGTH)
    while True:
        edges, matrix, inner = _diagram(m, p, INNER, length, space)
        if inner > UNFINISHED:
            return np.nan, TOO_LARGE if inner == FULL else BROKEN
        is_last = inner == WHOLE or length == terms
        h = _rate(
            edges, matrix, log(float(len(p))), tolerance, 0.0 if is_last else LONG_ENOUGH / length
        )
        if is_last or not 0 < h * length < LONG_ENOUGH:
            edges, matrix, outer = _diagram(m, p, OUTER, length, space)
            if outer > UNFINISHED:
                # Only the widening can have made it so much larger than the inner one.
                return np.nan, ROUNDING if outer == FULL else BROKEN
            if grows_slower(edges, matrix, h + tolerance):
                return h, ENCLOSED if h else NO_HORSESHOE
            if max(inner, outer) == WHOLE or h * length >= 3 * LONG_ENOUGH:
                return np.nan, ROUNDING
        if length == terms:
            return np.nan, TOO_SHORT
        length = min(2 * length, terms)


@jit
def _diagram(
    m: MapTuple, p: Floats, side: float, length: int, space: Space
) -> tuple[Array, Floats, int]:
    """Its condensed edges, room for their matrix, and how it ends."""
    count, edge_count, ending = build(m, p, side, length, space)
    edges, size = condensed(space[3], count, edge_count)
    # The matrix would take seconds, as where a cycle of slope exactly 1 never quite closes.
    if size > 512 + 8 * len(p):
        size, ending = 0, max(ending, FULL)
    return edges, np.empty((size, size)), ending


@jit
def _rate(edges: Array, matrix: Floats, most: float, tolerance: float, rough: float) -> float:
    """The growth rate, or 0 if it is below `tolerance`. Below `rough`, any lower bound will do."""
    if grows_slower(edges, matrix, tolerance):
        return 0.0
    if rough > tolerance and grows_slower(edges, matrix, rough):
        return tolerance
    low, high = max(tolerance, rough), most
    while high - low > max(tolerance / 1024, 4e-15):
        middle = (low + high) / 2
        low, high = (low, middle) if grows_slower(edges, matrix, middle) else (middle, high)
    return high


@jit
def _ranges_overlap(m: MapTuple, p: Floats) -> bool:
    for j in range(len(p)):
        low, high = min(p[j, AT_START], p[j, AT_END]), max(p[j, AT_START], p[j, AT_END])
        for k in range(j):
            top = min(high, max(p[k, AT_START], p[k, AT_END]))
            if top - max(low, min(p[k, AT_START], p[k, AT_END])) > rounding(m):
                return True
    return False
