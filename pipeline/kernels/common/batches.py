"""Find the domains and the pieces of any number of maps, a batch at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.hints import Array, Codes, Floats
from pipeline.kernels.common.pieces import sampled
from pipeline.maps import flaws
from pipeline.maps.admissibility import are_admissible
from pipeline.maps.derived import with_ends
from pipeline.maps.family import Family
from pipeline.maps.numeric import value_of
from pipeline.maps.pieces.absorbing import absorbing_intervals
from pipeline.maps.pieces.curves import columns
from pipeline.maps.pieces.finding import find_pieces
from pipeline.maps.pieces.table import (
    Table,
    of_maps,
)

# The arrays of a batch fit in the processor's cache, and in memory at the limit of pieces.
BATCH = 8192


class Batch(NamedTuple):
    """Self-maps with their pieces. `points` has the ends too if they had to be found."""

    indices: Array
    points: Floats
    table: Table


def domains(family: Family, points: Floats, found: Codes) -> tuple[Array, Floats, Floats, Floats]:
    """The admissible maps that have a domain: their indices, points for `with_ends`, and ends."""
    found[:] = np.where(are_admissible(family, points), flaws.FIT, flaws.INADMISSIBLE)
    kept = np.flatnonzero(found == flaws.FIT)
    points = points[kept]
    if family.finds_domain:
        points = np.column_stack([points, np.zeros((len(points), 2))])
        for first in range(0, len(points), BATCH):
            some = points[first : first + BATCH]
            some[:, -2:] = absorbing_intervals(with_ends(family), some, sampled).T
    lower, upper = ends_of(with_ends(family), points)
    with np.errstate(all="ignore"):
        usable = flaws.is_domain(lower, upper)
    found[kept[~usable]] = flaws.NOT_ABSORBED if family.finds_domain else flaws.NO_DOMAIN
    return kept[usable], points[usable], lower[usable], upper[usable]


def ends_of(family: Family, points: Floats) -> list[Floats]:
    values = columns(family, points)
    return [value_of(end, values) + np.zeros(len(points)) for end in (family.lower, family.upper)]


def batches(family: Family, points: Floats, chosen: Array, found: Codes) -> Iterator[Batch]:
    """The pieces of the points `chosen`. Those that have none get their flaws in `found`."""
    for first in range(0, len(chosen), BATCH):
        indices = chosen[first : first + BATCH]
        own = np.empty(len(indices), np.int8)
        kept, placed, lower, upper = domains(family, points[indices], own)
        table, own[kept] = find_pieces(with_ends(family), placed, lower, upper, sampled)
        found[indices] = own
        if (fit := own[kept] == flaws.FIT).any():
            yield Batch(indices[kept[fit]], placed[fit], of_maps(table, fit))
