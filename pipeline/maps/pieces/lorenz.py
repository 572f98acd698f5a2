"""Tell from their pieces which maps are Lorenz maps, and sort those by their forms."""

from collections.abc import Iterator

import numpy as np

from pipeline.hints import Array, Codes, Floats
from pipeline.maps import flaws
from pipeline.maps.family import Family
from pipeline.maps.pieces.forms import BOUNDS, CHANGES, CUT, Forms, floor_name, forms_of
from pipeline.maps.pieces.switches import switched
from pipeline.maps.pieces.table import (
    AT_END,
    AT_START,
    DIRECTION,
    END,
    GREATEST,
    JOINT,
    JUMP,
    LEAST,
    SEGMENTS,
    START,
    STATES,
    Table,
)


def lorenz_flaws(table: Table) -> Codes:
    """Why each map is no Lorenz map, or FIT."""
    found = np.full(len(table.first) - 1, flaws.NOT_TWO_PIECES, np.int8)
    two = np.flatnonzero(np.diff(table.first) == 2)
    left, right = table.rows[table.first[two]], table.rows[table.first[two] + 1]
    lower, upper = left[:, START], right[:, END]
    slack = flaws.slack_of(lower, upper)
    is_onto = (left[:, AT_END] >= upper - slack) & (right[:, AT_START] <= lower + slack)
    falls = np.minimum(left[:, DIRECTION], right[:, DIRECTION]) < 0
    found[two] = np.where(falls, flaws.DECREASES, np.where(is_onto, flaws.FIT, flaws.NOT_ONTO))
    return found


def cores(table: Table) -> tuple[Array, Floats, Floats]:
    """The maps with one jump, whose two images lie on either side of it; and those images."""
    owner = np.repeat(np.arange(len(table.first) - 1), np.diff(table.first))
    rows = np.flatnonzero(table.rows[:, JOINT] == JUMP)
    lower, cut, upper = (
        table.rows[rows + 1, AT_START],
        table.rows[rows, END],
        table.rows[rows, AT_END],
    )
    is_alone = np.bincount(owner[rows])[owner[rows]] == 1
    chosen = is_alone & (lower < cut) & (cut < upper) & flaws.is_domain(lower, upper)
    return owner[rows[chosen]], lower[chosen], upper[chosen]


def by_form(
    family: Family, points: Floats, table: Table, chosen: Array, narrowed: bool
) -> Iterator[tuple[Array, Forms, Floats]]:
    """Of the maps `chosen`, which have two pieces: those of each form, with their points for it."""
    formula = switched(family)
    if not len(chosen):
        return
    width = STATES + len(formula.switches)
    rows = [table.rows[table.first[chosen] + side] for side in range(2)]
    # By side, map, segment and column. The last segment is repeated to fill the row.
    blocks = np.array([each[:, SEGMENTS:].reshape(len(chosen), -1, width) for each in rows])
    states = np.nan_to_num(blocks[..., STATES:]).clip(CHANGES / 4, -CHANGES / 4)
    is_floor = np.array([switch.op == "floor" for switch in formula.switches], bool)
    relative = states[:, :, 0] - states[0, :, 0] * is_floor
    patterns = np.where((states == states[:, :, :1]).all(axis=2), relative, CHANGES)
    keys = patterns.transpose(1, 2, 0).reshape(len(chosen), -1).astype(np.int64)
    distinct, kind = keys[:1], np.zeros(len(chosen), int)
    if (keys != distinct).any():
        distinct, kind = np.unique(keys, axis=0, return_inverse=True)

    cut = rows[0][:, END]
    hidden = {floor_name(k).name: states[0, :, 0, k] for k in np.flatnonzero(is_floor).tolist()}
    for place, key in enumerate(distinct):
        pattern = tuple((left, right) for left, right in key.reshape(-1, 2).tolist())
        forms, own = forms_of(family, pattern, narrowed), np.flatnonzero(kind == place)
        names = forms.numerical.parameters[len(family.parameters) :]
        if BOUNDS[0].name in names:
            hidden |= _bounds(blocks, cut, formula.is_formula)
        extra = [(cut if name == CUT.name else hidden[name])[own] for name in names]
        yield chosen[own], forms, np.column_stack([points[chosen[own]], *extra])


def _bounds(blocks: Floats, cut: Floats, is_formula: bool) -> dict[str, Floats]:
    """Sampling has found where a Python function is safe. A formula keeps clear of its ends."""
    least, greatest = blocks[:, :, 0, LEAST], blocks[:, :, -1, GREATEST]
    margin = flaws.grain_of(least[0], greatest[1]) * is_formula
    below_cut = np.minimum(greatest[0] - margin, np.nextafter(cut, -np.inf))
    ends = least[0] + margin, below_cut, least[1] + margin, greatest[1] - margin
    return {name.name: end for name, end in zip(BOUNDS, ends, strict=True)}
