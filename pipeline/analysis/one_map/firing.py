"""How a CNV neuron fires: its spike train, and the paper's reading of it."""

from typing import Any

import numpy as np

from pipeline import codes
from pipeline.analysis.one_map.attractors import Attractors
from pipeline.analysis.one_map.iterated import IteratedMap
from pipeline.kernels.record import one_point, run_test
from pipeline.kernels.registry import make_test

BURSTING, SPIKING = "bursting", "oscillatory spiking"
TRAIN_LENGTH, TRANSIENT = 100_000, 10_000
_SHOWN_TERMS = 60


def firing_pattern(m: IteratedMap, proved: int | None = None) -> tuple[str, str]:
    """The pattern and what it rests on. `proved` is proved_transitive, if that is known already.

    The numerical transitivity test comes last: it errs just outside the nontransitive regions.
    """
    point = one_point(m.family, m.parameters)
    if proved is None:
        proved = run_test(make_test("proof"), m.family, point)["proved_transitive"][0]
    if proved in (codes.YES, codes.NO):
        transitive, basis = proved == codes.YES, "proved"
    elif (attractors := Attractors(m)).resolved:
        covered = 0 if attractors.why_none else np.diff(attractors.support).sum()
        transitive = covered > (1 - 1e-9) * (m.upper - m.lower)
        basis = "going by the attractor; not proved"
    else:
        verdict = run_test(make_test("transitivity"), m.family, point)["transitivity"][0]
        transitive, basis = verdict == codes.YES, "going by the numerical test; not proved"
    if transitive:
        return BURSTING, f"the map is transitive ({basis})"
    return SPIKING, f"the map is not transitive ({basis})"


def firing_report(m: IteratedMap, proved: int | None) -> dict[str, Any]:
    pattern, reason = firing_pattern(m, proved)
    times = m.spikes(TRAIN_LENGTH, transient=TRANSIENT)
    intervals, counts = np.unique(np.diff(times), return_counts=True)
    return {
        "pattern": pattern,
        "reason": reason,
        "steps": TRAIN_LENGTH,
        "rate": len(times) / TRAIN_LENGTH,
        "spike_train": np.isin(np.arange(_SHOWN_TERMS), times).astype(int).tolist(),
        "interspike_intervals": {"steps": intervals.tolist(), "counts": counts.tolist()},
    }
