"""A test in floating point: each map goes to the kernel that fits it, or is told why none does."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline import codes
from pipeline.hints import Array, Floats
from pipeline.kernels.common.pieces import Table
from pipeline.kernels.common.routes import (
    Demand,
    Route,
    locate,
    route_of,
    routes,
    values_of,
)
from pipeline.kernels.record import Examined, Test, one_point
from pipeline.maps import flaws
from pipeline.maps.admissibility import failed_condition
from pipeline.maps.family import Family


@dataclass(frozen=True, kw_only=True)
class NumericalTest(Test):
    """A test in floating point, which sees only the points that pass the screen."""

    def _compute(self, family: Family, points: Floats) -> tuple[Array, ...]:
        """Like `_run`. An orbit that breaks an assumption gives UNDECIDED or NaN.

        Arrays after those of the variables are for `_describe` alone. Unless the test takes any
        self-map, `family` has two branches and each map is a Lorenz map. A test that needs PIECES
        and is not tuned has no use for it.
        """
        raise NotImplementedError

    @abstractmethod
    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        """The reason for `results`, which are one point's entries in the arrays of `_compute`."""

    def _compute_on_pieces(self, family: Family, points: Floats, table: Table) -> tuple[Array, ...]:
        """`_compute` for a test that needs PIECES, at the maps that no tuned kernel takes."""
        raise NotImplementedError

    def _describe_on_pieces(
        self, family: Family, values: Mapping[str, float], *results: float
    ) -> str:
        return self._describe(family, values, *results)

    @property
    def _demand(self) -> Demand:
        return Demand(self._needs, self._tuned, self._narrows, self._narrows_past_turns)

    def _follow(self, route: Route) -> tuple[Array, ...]:
        if route.table is None:
            return self._compute(route.family, route.points)
        return self._compute_on_pieces(route.family, route.points, route.table)

    def _run(self, family: Family, points: Floats) -> tuple[Array, ...]:
        found = np.empty(len(points), np.int8)
        results = tuple(
            np.full(len(points), variable.filler(codes.UNDECIDED), variable.dtype)
            for variable in self._variables
        )
        for route in routes(family, points, self._demand, found):
            if len(route.indices):
                for result, values in zip(results, self._follow(route), strict=False):
                    result[route.indices] = values
        for result, variable in zip(results, self._variables, strict=True):
            result[found == flaws.INADMISSIBLE] = variable.filler(codes.NOT_ADMISSIBLE)
        return results

    def _examine(self, family: Family, values: Mapping[str, float]) -> Examined:
        def without_result(code: int, reason: str) -> Examined:
            return [variable.filler(code) for variable in self._variables], reason

        if (condition := failed_condition(family, values)) is not None:
            return without_result(codes.NOT_ADMISSIBLE, f"not admissible: {condition} fails")
        route = route_of(family, one_point(family, values), self._demand)
        if isinstance(route, int):
            reason = f"{self.name} does not apply to this map: {flaws.FLAWS[route]}"
            hint = wide_domain_hint(family, values) if route > flaws.TOO_MANY_PIECES else ""
            return without_result(codes.UNDECIDED, reason + hint)
        results = [result.item() for result in self._follow(route)]
        if results[0] == codes.UNDECIDED and self._variables[0].verdict:
            reason = f"{self.name} does not apply: the map gives NaN or leaves its domain in places"
            return without_result(codes.UNDECIDED, reason)
        describe = self._describe if route.table is None else self._describe_on_pieces
        reason = describe(route.family, values_of(route), *results)
        if results[0] == codes.NO and self._variables[0].verdict:
            reason += wide_domain_hint(family, values)
        return results[: len(self._variables)], reason


def wide_domain_hint(family: Family, values: Mapping[str, float]) -> str:
    """A clause to end a reason with, if the map's domain is wider than its absorbing interval."""
    if (ends := locate(family, values).narrower_domain()) is None:
        return ""
    return (
        f"; the domain is wider than the absorbing interval [{ends[0]:.7g}, {ends[1]:.7g}], "
        'which domain = "auto" would test'
    )
