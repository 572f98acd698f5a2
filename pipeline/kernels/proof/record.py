"""The test `proof`, whose yes and no are theorems."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.hints import Array, Floats
from pipeline.kernels.common import screen
from pipeline.kernels.proof.decide import FIRST_BITS, decide
from pipeline.kernels.proof.hypotheses import has_constant_slopes, obstacle
from pipeline.kernels.proof.outcomes import BROKEN, INADMISSIBLE, TIP, TRAPPED, VERDICTS
from pipeline.kernels.proof.reasons import finding_with_reason
from pipeline.kernels.proof.revisions import at_first_revision
from pipeline.kernels.record import Examined, Test, Variable, setting
from pipeline.maps.family import Family


@dataclass(frozen=True, kw_only=True)
class Proof(Test):
    """Prove or refute transitivity, mixing and LEO for the map with exactly these parameters.

    Each attempt at a point may take `steps` steps. What doubles leave open is tried again in
    rational arithmetic, with up to `precision` bits, and a map on a borderline in exact numbers.
    """

    name = "proof"
    _revision = 2
    _variables = (
        Variable("proved_transitive", "proved transitivity", verdict=True),
        Variable("proved_mixing", "proved mixing", verdict=True),
        Variable("proved_leo", "proved LEO", verdict=True),
        Variable("lens_k", "numerator of the lens's rotation number"),
        Variable("lens_n", "period of the lens"),
    )

    steps: int = setting(100_000, most=10**7)
    # Any less, and the kernel that only tiles with many open points get could decide more.
    precision: int = setting(2048, least=FIRST_BITS, most=2**16)

    def _run(self, family: Family, points: Floats) -> tuple[Array, ...]:
        if obstacle(family):
            outside = screen.flaws(family, points, lorenz=True) == screen.INADMISSIBLE
            outcomes, lenses = np.where(outside, INADMISSIBLE, BROKEN), np.empty((2, len(points)))
        else:
            outcomes, lenses = decide(self._marked(family), points, self.steps, self.precision)
        return _results(family, outcomes, lenses)

    def _examine(self, family: Family, values: Mapping[str, float]) -> Examined:
        marked = self._marked(family)
        outcome, lens, reason = finding_with_reason(marked, values, self.steps, self.precision)
        results = _results(family, np.array([outcome]), np.array(lens, float)[:, None])
        return [result.item() for result in results], reason

    def _marked(self, family: Family) -> Family:
        return at_first_revision(family) if self._revision == 1 else family


def _results(family: Family, outcomes: Array, lenses: Floats) -> tuple[Array, ...]:
    in_lens = ((outcomes == TRAPPED) | (outcomes == TIP)) & has_constant_slopes(family)
    verdicts = [column.take(outcomes) for column in np.array(VERDICTS, np.int8).T]
    return (*verdicts, *np.where(in_lens, lenses, np.nan))
