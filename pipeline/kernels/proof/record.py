"""The test `proof`, whose yes and no are theorems."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.hints import Array, Floats
from pipeline.kernels.numerical import wide_domain_hint
from pipeline.kernels.proof.decide import FIRST_BITS, decide
from pipeline.kernels.proof.exact import point_of
from pipeline.kernels.proof.general.decide import attempt_one, decide_generally, is_within_reach
from pipeline.kernels.proof.general.reasons import obstacle_of, reason_for
from pipeline.kernels.proof.hypotheses import has_constant_slopes, obstacle
from pipeline.kernels.proof.outcomes import BROKEN, INADMISSIBLE, ROUNDING, TIP, TRAPPED, VERDICTS
from pipeline.kernels.proof.reasons import finding_with_reason, without_form
from pipeline.kernels.proof.revisions import at_first_revision
from pipeline.kernels.proof.typed_maps import OneForm, decide_by_forms, form_at, is_own_form
from pipeline.kernels.record import LORENZ, PIECES, Examined, Test, Variable, setting
from pipeline.maps.admissibility import are_admissible
from pipeline.maps.family import Family


@dataclass(frozen=True, kw_only=True)
class Proof(Test):
    """Prove or refute transitivity, mixing and LEO for the map with exactly these parameters.

    Parameters
    ----------
    steps : int
        The most steps of the map, or runs of the Farey walk, in one attempt at a point.
    precision : int
        The most bits with which a point is tried again when doubles leave it open.

    Examples
    --------
    >>> ds = pipeline.evaluate("beta", pipeline.Proof(), alpha=0.4, beta=1.2)
    >>> ds.proved_transitive.item(), ds.lens_k.item(), ds.lens_n.item()
    (0, 1.0, 2.0)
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

    @property
    def _needs(self) -> str:
        return LORENZ if self._revision == 1 else PIECES

    def _run(self, family: Family, points: Floats) -> tuple[Array, ...]:
        if is_own_form(family):
            outcomes, lenses = self._decide(family, points)
        else:
            outcomes, lenses = decide_by_forms(family, points, self.precision, self._decide)
        if self._revision > 1:
            rest = np.flatnonzero((outcomes == BROKEN) | (outcomes == ROUNDING))
            decide_generally(family, points, rest, self.steps, self.precision, outcomes)
        return _results(outcomes, lenses)

    def _decide(self, family: Family, points: Floats) -> tuple[Array, Floats]:
        """The outcomes for a two-branch family, and as two rows the lenses, or NaN."""
        if obstacle(family):
            outcomes = np.where(are_admissible(family, points), BROKEN, INADMISSIBLE)
            return outcomes, np.full((2, len(points)), np.nan)
        outcomes, lenses = decide(self._marked(family), points, self.steps, self.precision)
        return outcomes, _lenses(family, outcomes, lenses)

    def _examine(self, family: Family, values: Mapping[str, float]) -> Examined:
        attempt = (self.steps, self.precision)
        found = None if is_own_form(family) else form_at(family, values)
        form, own = (found.form, found.values) if isinstance(found, OneForm) else (family, values)
        if isinstance(found, str):
            outcome, lens, reason = without_form(family, values, found, self.precision)
        else:
            outcome, lens, reason = finding_with_reason(self._marked(form), own, *attempt)
        lenses = _lenses(form, np.array([outcome]), np.array(lens, float)[:, None])
        if outcome in (BROKEN, ROUNDING) and self._revision > 1 and is_within_reach(family):
            general = attempt_one(family, point_of(family, values), *attempt)
            hint = wide_domain_hint(family, values)
            if not isinstance(general, str) and general.outcome is not None:
                outcome, reason = general.outcome, reason_for(general) + hint
            elif isinstance(found, str):
                reason = f"undecided: {obstacle_of(general, self.steps)}{hint}"
            else:
                reason += f"; besides, {obstacle_of(general, self.steps)}{hint}"
        results = _results(np.array([outcome]), lenses)
        return [result.item() for result in results], reason

    def _marked(self, family: Family) -> Family:
        return at_first_revision(family) if self._revision == 1 else family


def _lenses(family: Family, outcomes: Array, findings: Floats) -> Floats:
    in_lens = ((outcomes == TRAPPED) | (outcomes == TIP)) & has_constant_slopes(family)
    return np.where(in_lens, findings, np.nan)


def _results(outcomes: Array, lenses: Floats) -> tuple[Array, ...]:
    verdicts = [column.take(outcomes) for column in np.array(VERDICTS, np.int8).T]
    return (*verdicts, *lenses)
