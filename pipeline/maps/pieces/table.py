"""The pieces of many maps as one array of floats, with a row a piece, as kernels take it."""

from typing import NamedTuple

import numpy as np

from pipeline.hints import Array, Floats

# AT_START and AT_END are one-sided limits. DIRECTION is 1, -1, or 0 for a constant piece.
START, END, AT_START, AT_END, DIRECTION, HAS_FLAT, JOINT, SEGMENT_COUNT, SEGMENTS = range(9)
# A JOINT: what is at the end of a piece.
LAST, JUMP, TURN = 0.0, 1.0, 2.0
# A piece is one or more segments, each with a smooth formula. From SEGMENTS on, each has a block of
# columns: the least and the greatest x to put in that formula, and the state of each switch.
LEAST, GREATEST, STATES = range(3)


class Table(NamedTuple):
    """Map i has the rows from `first[i]` up to `first[i + 1]`, from left to right."""

    rows: Floats
    first: Array


def runs(starts: Array, counts: Array) -> Array:
    """The whole numbers from each of `starts` on, `counts` of each, end to end."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def offsets(counts: Array) -> Array:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def of_maps(table: Table, chosen: Array) -> Table:
    """The table of the maps that the mask `chosen` marks."""
    counts = np.diff(table.first)
    return Table(table.rows[np.repeat(chosen, counts)], offsets(counts[chosen]))
