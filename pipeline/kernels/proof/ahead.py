"""Compile the general kernel before a sweep comes to it, if a sample shows that the sweep will."""

from functools import partial
from pathlib import Path

import numpy as np

from pipeline.compiler.entry import FEW_MAPS
from pipeline.hints import Codes, Floats
from pipeline.kernels.proof.decide import find_flaw
from pipeline.kernels.proof.general.decide import decide_generally, is_within_reach
from pipeline.kernels.proof.hypotheses import obstacle
from pipeline.kernels.proof.outcomes import BROKEN, LEO
from pipeline.kernels.proof.record import Proof
from pipeline.kernels.proof.typed_maps import decide_by_forms, is_own_form
from pipeline.kernels.record import Test
from pipeline.maps.family import Family

# One more than is proved in Python.
_AT_ONCE = FEW_MAPS + 1
_MOST_LOOKED_AT = 40


def may_need_kernel(test: Test) -> bool:
    return isinstance(test, Proof) and test._revision > 1


def compile_if_needed(test: Proof, family: Family, points: Floats, mark: Path) -> None:
    """Make the file `mark` once the kernel is compiled. No other kernel is waited for."""
    if not is_within_reach(family):
        return
    flaws = partial(_flaws, test)
    for start in range(0, min(len(points), _MOST_LOOKED_AT), _AT_ONCE):
        some = points[start : start + _AT_ONCE]
        if is_own_form(family):
            outcomes, _ = flaws(family, some)
        else:
            outcomes, _ = decide_by_forms(family, some, test.precision, flaws)
        if len(broken := np.flatnonzero(outcomes == BROKEN)):
            chosen = np.repeat(broken, _AT_ONCE)
            decide_generally(family, some, chosen, test.steps, test.precision, outcomes)
            mark.parent.mkdir(parents=True, exist_ok=True)
            mark.touch()
            return


def _flaws(test: Proof, form: Family, points: Floats) -> tuple[Codes, Floats]:
    """BROKEN where the theorems on Lorenz maps do not apply. Other outcomes mean nothing."""
    outcomes = np.full(len(points), BROKEN, np.int8)
    for i, point in enumerate([] if obstacle(form) else points.tolist()):
        flaw = find_flaw(form, point, test.steps, test.precision)
        outcomes[i] = flaw[0] if flaw else LEO
    return outcomes, np.full((2, len(points)), np.nan)
