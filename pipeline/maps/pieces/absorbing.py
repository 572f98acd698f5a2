"""Find the absorbing interval that the images of a map's cuts and turning points bound.

Start from the images of the jumps, or of the turning points if there are no jumps, and add the
image of the interval until it holds that. If it grows without end, try each of them alone.
"""

from collections.abc import Iterator

import numpy as np

from pipeline.hints import Array, Floats
from pipeline.maps.family import Family
from pipeline.maps.flaws import grain_of
from pipeline.maps.pieces.curves import Sampler
from pipeline.maps.pieces.finding import pieces_on
from pipeline.maps.pieces.switches import may_jump, switched
from pipeline.maps.pieces.table import AT_END, AT_START, JOINT, JUMP, TURN, Table

# Joints are looked for in each of these, until there are some. A map may have no values below 0.
_WINDOWS = [(start, end) for end in (1.5, 24.0, 384.0, 6144.0, 1e5) for start in (-end, 0.0)]
_MOST_TRIED_ALONE = 4
# An end that creeps up to a fixed point is taken past it, by ever longer strides.
_PLAIN_ROUNDS, _MAX_ROUNDS = 8, 48
_MAX_GROWTH = 1e9
# An interval that is all but a point, as at a superstable one, gets this share of its size.
_LEAST_WIDTH = 1e-6


def absorbing_intervals(family: Family, points: Floats, sampler: Sampler) -> Floats:
    """The lower ends and the upper ends, as two rows. They are NaN where there is none."""
    ends = np.full((2, len(points)), np.nan)
    with np.errstate(all="ignore"):
        for owner, images in _images_of_joints(family, points, sampler):
            maps, first, counts = np.unique(owner, return_index=True, return_counts=True)
            together = np.array(
                [np.minimum.reduceat(images[0], first), np.maximum.reduceat(images[1], first)]
            )
            ends[:, maps] = grown(family, points[maps], together, sampler)
            for k in range(_MOST_TRIED_ALONE):
                again = np.isnan(ends[0, maps]) & (counts > max(k, 1))
                alone = images[:, first[again] + k]
                ends[:, maps[again]] = grown(family, points[maps[again]], alone, sampler)
    return ends


def _images_of_joints(
    family: Family, points: Floats, sampler: Sampler
) -> Iterator[tuple[Array, Floats]]:
    """For some of the maps at a time: the map of each joint, and its two images in order."""
    formula = switched(family)
    waiting = np.arange(len(points))
    for kind in (JUMP, TURN) if may_jump(formula.typed) or not formula.is_formula else (TURN,):
        for window in _WINDOWS:
            if not len(waiting):
                return
            start, end = (np.full(len(waiting), edge) for edge in window)
            table, _ = pieces_on(family, points[waiting], start, end, sampler, kind == TURN)
            rows = np.flatnonzero(table.rows[:, JOINT] == kind)
            images = np.sort([table.rows[rows, AT_END], table.rows[rows + 1, AT_START]], axis=0)
            usable = np.isfinite(images).all(axis=0)
            owner = waiting[np.searchsorted(table.first, rows[usable], "right") - 1]
            if len(owner):
                yield owner, images[:, usable]
            waiting = np.setdiff1d(waiting, owner)


def grown(family: Family, points: Floats, seeds: Floats, sampler: Sampler) -> Floats:
    """An interval round each seed that holds its own image, or NaN."""
    ends = np.full(seeds.shape, np.nan)
    index, (lower, upper) = np.arange(len(points)), seeds
    size = np.maximum(np.maximum(-lower, upper), 1e-3)
    has_strode = np.zeros(len(points), bool)
    for turn in range(_MAX_ROUNDS):
        if not len(index):
            break
        table, too_many = pieces_on(family, points[index], lower, upper, sampler)
        least, most = image_ends(table)
        below, above = np.maximum(lower - least, 0), np.maximum(most - upper, 0)
        holds = np.maximum(below, above) <= grain_of(lower, upper)
        missing = np.where(holds, np.maximum(_LEAST_WIDTH * size[index] - (upper - lower), 0), 0)
        done = holds & (missing == 0)
        ends[:, index[done]] = lower[done], upper[done]
        has_strode[index[done]] = turn > _PLAIN_ROUNDS + 1
        stride = 2.0 ** max(turn - _PLAIN_ROUNDS, 0) - 1
        lower = np.minimum(lower, least) - stride * below - missing
        upper = np.maximum(upper, most) + stride * above + missing
        going = ~done & ~too_many & (upper - lower < _MAX_GROWTH * size[index])
        index, lower, upper = index[going], lower[going], upper[going]
    own = np.flatnonzero(has_strode)
    tight = _drawn_back(family, points[own], seeds[:, own], ends[:, own], sampler)
    is_usable = tight[1] - tight[0] >= _LEAST_WIDTH * size[own]
    ends[:, own[is_usable]] = tight[:, is_usable]
    return ends


def _drawn_back(
    family: Family, points: Floats, seeds: Floats, ends: Floats, sampler: Sampler
) -> Floats:
    """Where the images of each interval, with its seed, stop shrinking; NaN if they go on.

    A stride may pass an end that was only slow to come, and the map would then seem not onto.
    """
    settled, index = np.full(ends.shape, np.nan), np.arange(len(points))
    for _ in range(_PLAIN_ROUNDS):
        if not len(index):
            break
        least, most = image_ends(pieces_on(family, points[index], ends[0], ends[1], sampler)[0])
        images = np.array([np.minimum(least, seeds[0, index]), np.maximum(most, seeds[1, index])])
        change, grain = np.abs(images - ends).max(axis=0), grain_of(ends[0], ends[1])
        settled[:, index[change <= grain]] = ends[:, change <= grain]
        going = (change > grain) & (images[1] - images[0] > grain)
        index, ends = index[going], images[:, going]
    return settled


def image_ends(table: Table) -> Floats:
    """The least and the greatest value of each map, as two rows."""
    ends = np.full((2, len(table.first) - 1), np.nan)
    has_rows = np.diff(table.first) > 0
    if has_rows.any():
        for row, extreme in enumerate((np.minimum, np.maximum)):
            each = extreme(table.rows[:, AT_START], table.rows[:, AT_END])
            ends[row, has_rows] = extreme.reduceat(each, table.first[:-1][has_rows])
    return ends
