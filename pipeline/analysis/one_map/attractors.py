"""The attractors of one map, as the test `attractor` finds them."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis.one_map.iterated import IteratedMap
from pipeline.hints import Floats
from pipeline.kernels.attractor import catalogue
from pipeline.kernels.attractor.catalogue import CHAOS, CIRCLE, CYCLE, ENCLOSURE
from pipeline.kernels.attractor.record import DOUBTS, Attractor, name_attractor, search
from pipeline.kernels.attractor.search import (
    NEUTRAL_CYCLE,
    NO_SHORT_CYCLE,
    NOISY_CYCLE,
    REASON,
    VOTERS,
)
from pipeline.maps.flaws import FIT, FLAWS


class Entry(NamedTuple):
    kind: int
    spans: Floats
    votes: int


class Attractors:
    """`support` is the intervals that carry a density, if `why_none` does not deny it one.

    If `doubt` says why they are unresolved, they only enclose it.
    """

    def __init__(self, m: IteratedMap) -> None:
        self.support = np.array([[m.lower, m.upper]])
        self.resolved: list[Entry] = []
        self.why_none = self.doubt = ""
        if m._found.flaw != FIT:
            self.doubt = FLAWS[m._found.flaw]
            return
        entries, reason = _entries(m)
        self.resolved = [entry for entry in entries if entry.kind in (CYCLE, CHAOS)]
        if spread := [entry for entry in entries if entry.kind in (CHAOS, CIRCLE)]:
            self.support = spread[0].spans
        elif self.resolved:
            cycle = name_attractor(len(self.resolved[0].spans), 0)
            self.why_none = f"its orbits draw together, to {cycle}"
        elif reason == NO_SHORT_CYCLE:
            self.why_none = "its orbits draw together, to a long cycle or a Cantor set"
        elif reason in (NEUTRAL_CYCLE, NOISY_CYCLE):
            self.why_none = DOUBTS[reason]
        else:
            self.doubt = DOUBTS[reason]
            enclosures = [entry.spans for entry in entries if entry.kind == ENCLOSURE]
            self.support = enclosures[0] if len(enclosures) == 1 else self.support

    def report(self) -> list[dict[str, Any]]:
        """Each resolved attractor, as data that is ready for JSON."""
        return [
            {"share": entry.votes / VOTERS}
            | (
                {"period": 0, "bands": len(entry.spans), "intervals": entry.spans.tolist()}
                if entry.kind == CHAOS
                else {"period": len(entry.spans), "bands": 0, "points": _from_least(entry.spans)}
            )
            for entry in self.resolved
        ]


def _entries(m: IteratedMap) -> tuple[list[Entry], int]:
    """Those with the most votes come first."""
    found = m._found
    results, (entries, spans) = search(Attractor(), found.family, found.point, found.table)
    rows = entries[1 : 1 + entries[0, catalogue.KIND]].tolist()
    made = [Entry(kind, spans[first:stop].copy(), votes) for kind, first, stop, votes in rows]
    return sorted(made, key=lambda entry: -entry.votes), int(results[REASON, 0])


def _from_least(spans: Floats) -> list[float]:
    return np.roll(spans[:, 0], -spans[:, 0].argmin()).tolist()
