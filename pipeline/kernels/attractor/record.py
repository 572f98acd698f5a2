"""The period of a map's attracting cycle, or the number of bands of its chaotic attractor."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.compiler.entry import run_kernel
from pipeline.hints import Floats
from pipeline.kernels.attractor.bands import BORDERLINE, TOO_FINE, TOO_SLOW, blank_work
from pipeline.kernels.attractor.catalogue import Catalogue, blank_catalogue
from pipeline.kernels.attractor.search import (
    NEUTRAL_CYCLE,
    NOISY_CYCLE,
    SHARE,
    VOTERS,
    attractor_kernel,
)
from pipeline.kernels.common.pieces import Table
from pipeline.kernels.numerical import NumericalTest
from pipeline.kernels.record import PIECES, Variable, setting
from pipeline.maps.derivative import derivative
from pipeline.maps.expression import varies
from pipeline.maps.family import Family
from pipeline.maps.pieces.switches import switched

DOUBTS = {
    TOO_SLOW: "orbits neither settle nor spread out in time; more steps may tell",
    TOO_FINE: "the attractor may have detail that is too fine for doubles",
    BORDERLINE: "the map is within rounding of one at which the number of bands changes",
    NEUTRAL_CYCLE: "a cycle has a multiplier within 1e-6 of 1 or -1, so it may or may not attract",
    NOISY_CYCLE: "orbits end in a cycle that rounding may have made",
}

_searches: ContextVar[dict[Any, tuple[Floats, Catalogue]]] = ContextVar("searches")


@dataclass(frozen=True, kw_only=True)
class Attractor(NumericalTest):
    """The `period` of the attracting cycle, and the number of `bands` of a chaotic attractor.

    Each is 0 where the attractor is of the other kind, and both are 0 for a quasi-periodic map or
    a longer cycle than `max_period`. Both are NaN where they are unresolved. Of attractors that
    coexist, the one that draws the most of 64 evenly spread starts is reported.

    Parameters
    ----------
    max_period
        The longest cycle whose period is reported.
    steps
        The most steps for which one orbit, or the images of one interval, are followed.

    Examples
    --------
    >>> import pipeline
    >>> pipeline.evaluate("beta", pipeline.Attractor(), alpha=0.4, beta=1.2).bands.item()
    3.0
    """

    name = "attractor"
    _variables = (
        Variable("period", "period of the attracting cycle", discrete=True),
        Variable("bands", "bands of the chaotic attractor", discrete=True),
    )
    _needs = PIECES

    max_period: int = setting(1000, most=10_000)
    steps: int = setting(2_000_000, least=1000, most=10**12)

    def _compute_on_pieces(
        self, family: Family, points: Floats, table: Table
    ) -> tuple[Floats, ...]:
        return tuple(search(self, family, points, table)[0])

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        period, bands, reason, count, share = results
        if math.isnan(period):
            return f"unresolved: {DOUBTS[int(reason)]}"
        if period or bands:
            found = name_attractor(int(period), int(bands))
        elif count:
            found = f"a cycle that is longer than max_period, {self.max_period:,}"
        else:
            found = f"no chaos, and no cycle up to period {self.max_period:,}: quasi-periodic"
            found += ", or a longer cycle"
        if count > 1:
            votes = f"{share * VOTERS:.0f} of {VOTERS} starts"
            return f"{count:.0f} attractors coexist; {found} draws the most, {votes}"
        return found


def name_attractor(period: int, bands: int) -> str:
    if bands:
        return f"chaos in {bands:,} band{'s' * (bands > 1)}"
    return f"a cycle of period {period:,}" if period > 1 else "a fixed point"


@contextmanager
def searching_once() -> Iterator[None]:
    """Within this, the test and a map's list of attractors share one search."""
    token = _searches.set({})
    try:
        yield
    finally:
        _searches.reset(token)


def search(
    test: Attractor, family: Family, points: Floats, table: Table
) -> tuple[Floats, Catalogue]:
    """The rows of results that `search.py` names, and the catalogue of the last point."""
    if (made := _searches.get(None)) is None:
        return _search(test, family, points, table)
    key = test.max_period, test.steps, family.fingerprint, points.tobytes(), table.rows.tobytes()
    if key not in made:
        made[key] = _search(test, family, points, table)
    return made[key][0].copy(), made[key][1]


def _search(
    test: Attractor, family: Family, points: Floats, table: Table
) -> tuple[Floats, Catalogue]:
    results, catalogue = np.empty((SHARE + 1, len(points))), blank_catalogue()
    work = blank_work(int(np.diff(table.first).max()))
    formula = switched(family)
    is_linear = formula.is_formula and not varies(derivative(formula.held(formula.typed)))
    settings = (test.max_period, test.steps, is_linear)
    run_kernel(attractor_kernel, family, points, table, settings, work, *catalogue, results)
    return results, catalogue
