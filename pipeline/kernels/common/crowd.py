"""Locate many maps at once: what one of them is asked for is found for all."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipeline.hints import Codes, Floats
from pipeline.kernels.common import screen
from pipeline.kernels.common.batches import domains, ends_of
from pipeline.kernels.common.routes import Demand, Located, Route, routes
from pipeline.maps.derived import with_ends
from pipeline.maps.family import Family
from pipeline.maps.pieces.table import Table

# Enough to spread the milliseconds that finding pieces takes for any number of maps.
CROWD = 2048


def located_together(family: Family, points: Floats) -> Iterator[tuple[dict[str, float], Located]]:
    """For each admissible point, its values and what `locate` gives for them."""
    for first in range(0, len(points), CROWD):
        crowd = _Crowd(family, points[first : first + CROWD])
        for place, row in enumerate(crowd.typed[1].tolist()):
            yield dict(zip(family.parameters, row, strict=True)), _Member(crowd, place)


class _Crowd:
    def __init__(self, family: Family, points: Floats) -> None:
        self.typed = family, points
        self.family, self.points = with_ends(family), points
        if family.finds_domain:
            kept, placed, _, _ = domains(family, points, np.empty(len(points), np.int8))
            self.points = np.column_stack([points, np.full((len(points), 2), np.nan)])
            self.points[kept] = placed
        self.lower, self.upper = (end.tolist() for end in ends_of(self.family, self.points))
        self._taken: dict[tuple[Demand, bool], tuple[dict[int, tuple[Route, int]], Codes]] = {}

    @cached_property
    def screened(self) -> Codes:
        return screen.flaws(self.family, self.points, lorenz=False)

    def route(self, place: int, demand: Demand, as_typed: bool) -> Route | int:
        if (demand, as_typed) not in self._taken:
            family, points = self.typed if as_typed else (self.family, self.points)
            found = np.empty(len(points), np.int8)
            rows = {
                index: (route, row)
                for route in routes(family, points, demand, found)
                for row, index in enumerate(route.indices.tolist())
            }
            self._taken[demand, as_typed] = rows, found
        rows, found = self._taken[demand, as_typed]
        return _one_of(*rows[place]) if place in rows else int(found[place])


def _one_of(route: Route, row: int) -> Route:
    table = route.table
    if table is not None:
        ends = table.first[row : row + 2]
        table = Table(table.rows[ends[0] : ends[1]], ends - ends[0])
    return Route(np.arange(1), route.family, route.points[row : row + 1], table)


class _Member(Located):
    def __init__(self, crowd: _Crowd, place: int) -> None:
        self._crowd, self._place = crowd, place
        self._typed = crowd.typed[0], crowd.typed[1][place : place + 1]
        self.family, self.point = crowd.family, crowd.points[place : place + 1]
        self.values = dict(zip(self.family.parameters, self.point[0].tolist(), strict=True))
        self.lower, self.upper = crowd.lower[place], crowd.upper[place]

    def _route(self, demand: Demand, as_typed: bool = True) -> Route | int:
        return self._crowd.route(self._place, demand, as_typed)

    def _screened(self) -> int:
        return int(self._crowd.screened[self._place])
