"""Send each map to the kernel that fits it: its domain and pieces are found here, for all tests."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pipeline.hints import Array, Codes, Floats
from pipeline.kernels.common import screen
from pipeline.kernels.common.batches import Batch, batches, domains, ends_of
from pipeline.kernels.common.pieces import sampled
from pipeline.maps import flaws
from pipeline.maps.derived import with_ends
from pipeline.maps.expression import X
from pipeline.maps.family import Family
from pipeline.maps.numeric import value_of
from pipeline.maps.pieces.absorbing import absorbing_intervals, image_ends
from pipeline.maps.pieces.finding import find_pieces
from pipeline.maps.pieces.forms import Forms
from pipeline.maps.pieces.lorenz import by_form, cores, lorenz_flaws
from pipeline.maps.pieces.switches import may_jump, switched
from pipeline.maps.pieces.table import (
    AT_END,
    AT_START,
    END,
    JOINT,
    JUMP,
    LEAST,
    SEGMENT_COUNT,
    SEGMENTS,
    START,
    STATES,
    Table,
    of_maps,
)

# What a test needs of a map.
SELF_MAP, PIECES, LORENZ = "a self-map", "monotone pieces", "a Lorenz map"


class Demand(NamedTuple):
    """The fields are those of a test's record, which explains them."""

    needs: str
    tuned: bool = False
    narrows: bool = False
    narrows_past_turns: bool = False


class Route(NamedTuple):
    """Some of the points, as a kernel takes them. A `table` means that they go by their pieces."""

    indices: Array
    family: Family
    points: Floats
    table: Table | None = None


def is_two_branch(family: Family) -> bool:
    """Whether the kernels for Lorenz maps can take the family as it is typed."""
    return family.has_cut and not family.finds_domain


def routes(family: Family, points: Floats, demand: Demand, found: Codes) -> Iterator[Route]:
    """Each point is in one route, or else gets its flaw in `found` by the time that they end."""
    wants_lorenz = demand.tuned or demand.needs == LORENZ
    rest = np.arange(len(points))
    # For orbits, only the branches of a formula are any quicker than the map as it is typed.
    may_gain = wants_lorenz and not family.has_python and may_jump(switched(family).typed)
    if demand.needs == SELF_MAP and (is_two_branch(family) or not may_gain):
        yield self_maps(family, points, found)
        return
    # The screen's samples would take a jump within a branch for a steep rise.
    may_hide = may_jump(family.left) or may_jump(family.right)
    as_typed = not may_hide or (demand.needs == LORENZ and not demand.narrows)
    if is_two_branch(family) and as_typed and wants_lorenz:
        found[:] = screen.flaws(family, points, lorenz=True)
        fit = np.flatnonzero(found == flaws.FIT)
        yield Route(fit, family, points[fit])
        rest = np.flatnonzero((found > flaws.ESCAPES) & (demand.needs == PIECES or demand.narrows))
    for batch in batches(family, points, rest, found):
        left_over = np.ones(len(batch.indices), bool)
        if wants_lorenz:
            for own, forms, form_points in lorenz_maps(family, batch, demand):
                left_over[own] = False
                yield Route(batch.indices[own], forms.numerical, form_points)
        if demand.needs == PIECES:
            chosen = batch.indices[left_over], with_ends(family), batch.points[left_over]
            yield Route(*chosen, of_maps(batch.table, left_over))
        elif demand.needs == LORENZ:
            found[batch.indices[left_over]] = lorenz_flaws(batch.table)[left_over]
        else:
            found[batch.indices[left_over]] = flaws.NOT_TWO_PIECES
    if demand.needs == SELF_MAP:
        rest = np.flatnonzero(found > flaws.INADMISSIBLE)
        again = np.empty(len(rest), np.int8)
        route = self_maps(family, points[rest], again)
        found[rest] = again
        yield route._replace(indices=rest[route.indices])


def self_maps(family: Family, points: Floats, found: Codes) -> Route:
    """The maps that keep to their domains, going by samples. The others get flaws in `found`."""
    if not len(points):
        return Route(np.arange(0), family, points)
    kept = np.arange(len(points))
    if family.finds_domain:
        kept, points, _, _ = domains(family, points, found)
    own = found[kept] = screen.flaws(with_ends(family), points, lorenz=False)
    return Route(kept[own == flaws.FIT], with_ends(family), points[own == flaws.FIT])


def lorenz_maps(
    family: Family, batch: Batch, demand: Demand
) -> Iterator[tuple[Array, Forms, Floats]]:
    """The Lorenz maps of each form, by their places in the batch, with the points for that form."""
    typed = batch.points[:, : len(family.parameters)]
    faults = lorenz_flaws(batch.table)
    fit = np.flatnonzero(faults == flaws.FIT)
    yield from by_form(family, typed, batch.table, fit, narrowed=family.finds_domain)
    if demand.narrows and len(fit) < len(faults):
        own, lower, upper = cores(batch.table)
        wide = (
            faults[own] != flaws.FIT if demand.narrows_past_turns else faults[own] == flaws.NOT_ONTO
        )
        own, lower, upper = own[wide], lower[wide], upper[wide]
        table, _ = find_pieces(with_ends(family), batch.points[own], lower, upper, sampled)
        fit = np.flatnonzero(lorenz_flaws(table) == flaws.FIT)
        for inner, forms, form_points in by_form(family, typed[own], table, fit, narrowed=True):
            yield own[inner], forms, form_points


def values_of(route: Route) -> dict[str, float]:
    """The parameters of a route's one map, the hidden ones too."""
    return dict(zip(route.family.parameters, route.points[0].tolist(), strict=True))


def route_of(family: Family, point: Floats, demand: Demand) -> Route | int:
    """The route of the one map of `point`, or its flaw."""
    found = np.empty(1, np.int8)
    taken = [route for route in routes(family, point, demand, found) if len(route.indices)]
    return taken[0] if taken else int(found[0])


class Located:
    """One map with its domain and pieces. `family`, `values` and `point` are what kernels take."""

    def __init__(self, family: Family, values: Mapping[str, float]) -> None:
        self._typed = family, np.array([[values[name] for name in family.parameters]], float)
        self.family, self.point = with_ends(family), self._typed[1]
        if family.finds_domain:
            points = domains(*self._typed, np.empty(1, np.int8))[1]
            self.point = points if len(points) else np.append(self.point, [[np.nan] * 2], axis=1)
        self.values = values_of(Route(np.arange(1), self.family, self.point)) | dict(values)
        self.lower, self.upper = (float(end[0]) for end in ends_of(self.family, self.point))

    def _route(self, demand: Demand, as_typed: bool = True) -> Route | int:
        family, point = self._typed if as_typed else (self.family, self.point)
        return route_of(family, point, demand)

    def _screened(self) -> int:
        return int(screen.flaws(self.family, self.point, lorenz=False)[0])

    @cached_property
    def _by_pieces(self) -> Route | int:
        if self._typed[0].finds_domain and np.isnan(self.lower):
            return flaws.NOT_ABSORBED
        return self._route(Demand(PIECES), as_typed=False)

    @property
    def flaw(self) -> int:
        """FIT, or why the map has no pieces."""
        return self._by_pieces if isinstance(self._by_pieces, int) else flaws.FIT

    @property
    def table(self) -> Table:
        if isinstance(self._by_pieces, int) or self._by_pieces.table is None:
            return Table(np.empty((0, SEGMENTS)), np.zeros(2, np.int64))
        return self._by_pieces.table

    @property
    def pieces(self) -> Floats:
        return self.table.rows

    @property
    def cuts(self) -> tuple[float, ...]:
        return tuple(self.pieces[self.pieces[:, JOINT] == JUMP, END].tolist())

    @cached_property
    def self_map_flaw(self) -> int:
        """FIT if it has orbits, which a map with too many pieces does too."""
        if self._typed[0].finds_domain and np.isnan(self.lower):
            return flaws.NOT_ABSORBED
        return self._screened()

    @cached_property
    def lorenz(self) -> tuple[Family, dict[str, float]] | None:
        """The map as a two-branch family and its values, if it is a Lorenz map."""
        return _with_values(self._route(Demand(PIECES, tuned=True)))

    @property
    def lorenz_flaw(self) -> int:
        if self.lorenz:
            return flaws.FIT
        route = self._route(Demand(LORENZ))
        return route if isinstance(route, int) else flaws.NOT_TWO_PIECES

    @cached_property
    def core(self) -> tuple[Family, dict[str, float]] | None:
        """The same for the map between the two images of its cut."""
        return self.lorenz or _with_values(self._route(Demand(LORENZ, True, True, True)))

    def narrower_domain(self) -> tuple[float, float] | None:
        """What domain = "auto" would give, if the map is not onto and that lies within its own."""
        if self._typed[0].finds_domain or self.flaw != flaws.FIT:
            return None
        slack = flaws.slack_of(np.array(self.lower), np.array(self.upper))
        least, most = image_ends(self.table)[:, 0]
        if least <= self.lower + slack and most >= self.upper - slack:
            return None
        lower, upper = absorbing_intervals(self.family, self.point, sampled)[:, 0].tolist()
        margins = lower - self.lower, self.upper - upper
        return (lower, upper) if min(margins) >= -slack and max(margins) > slack else None

    def value(self, j: int, x: ArrayLike) -> Any:
        """Piece j at x, as `pieces.value` gives it in kernels."""
        formula, row, x = switched(self.family), self.pieces[j], np.asarray(x, float)
        blocks = row[SEGMENTS:].reshape(-1, STATES + len(formula.states))[: int(row[SEGMENT_COUNT])]
        least, greatest, *states = np.moveaxis(
            blocks[np.searchsorted(blocks[1:, LEAST], x, "right")], -1, 0
        )
        held = {name.name: state for name, state in zip(formula.states, states, strict=True)}
        values = {**self.values, **held, X.name: np.clip(x, least, greatest)}
        y = value_of(formula.held(formula.typed, corners=False), values)
        y = np.clip(y, *sorted(row[[AT_START, AT_END]]))
        return np.where(x <= row[START], row[AT_START], np.where(x >= row[END], row[AT_END], y))[()]


def locate(family: Family, values: Mapping[str, float]) -> Located:
    return Located(family, values)


def _with_values(route: Route | int) -> tuple[Family, dict[str, float]] | None:
    if isinstance(route, int) or route.table is not None:
        return None
    return route.family, values_of(route)
