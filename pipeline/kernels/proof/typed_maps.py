"""Prove a map that was not typed as two branches, through the two-branch form that it has.

Floating point only suggests the form. Its hypotheses include that it is the typed map, so a wrong
suggestion leaves the point undecided.
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pipeline.arithmetic.interval import FALSE, UNSURE
from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import is_small, run_kernel
from pipeline.hints import Array, Codes, Floats, MapTuple
from pipeline.kernels.common.batches import Batch, batches
from pipeline.kernels.common.routes import is_two_branch
from pipeline.kernels.proof.decide import exact_conditions
from pipeline.kernels.proof.enclosures import condition_truths
from pipeline.kernels.proof.outcomes import BROKEN, INADMISSIBLE, ROUNDING
from pipeline.kernels.record import one_point
from pipeline.maps import flaws
from pipeline.maps.admissibility import are_admissible
from pipeline.maps.derived import derived, once_per_family
from pipeline.maps.family import Family
from pipeline.maps.pieces.forms import CUT, Form, Forms
from pipeline.maps.pieces.lorenz import by_form, lorenz_flaws
from pipeline.maps.pieces.switches import switched, switches_in
from pipeline.maps.pieces.table import GREATEST, LEAST, SEGMENTS, STATES

_SAMPLES = 64

# The outcomes of a two-branch family at some points, and the two rows of their lenses.
Decide = Callable[[Family, Floats], tuple[Codes, Floats]]


class OneForm(NamedTuple):
    form: Form
    values: dict[str, float]
    # A place on each side of the cut, with no switch between it and the cut.
    beside_cut: tuple[Fraction, Fraction]


def is_own_form(family: Family) -> bool:
    """Whether the proofs take the family as it is typed, if they can take it at all."""
    switches = switches_in(family.left) + switches_in(family.right)
    has_floor = any(switch.op == "floor" for switch in switches)
    return family.has_python or (is_two_branch(family) and not has_floor)


def lorenz_forms(family: Family, points: Floats) -> Iterator[tuple[Array, Form, Floats]]:
    """The points that seem to have each form, and those points with its hidden parameters.

    The family's conditions are left to the caller.
    """
    for batch in unconditional_batches(family, points, np.empty(len(points), np.int8)):
        for own, forms, form_points in _forms(family, batch):
            if forms.exact:
                yield batch.indices[own], forms.exact, form_points


def form_at(family: Family, values: Mapping[str, float]) -> OneForm | str:
    """The form of one map, or why it has none."""
    found = np.empty(1, np.int8)
    for batch in unconditional_batches(family, one_point(family, values), found):
        for _, forms, point in _forms(family, batch):
            if not forms.exact:
                return "its formula does not show where the cut is"
            hidden = dict(zip(forms.exact.parameters, point[0].tolist(), strict=True))
            width = STATES + len(switched(family).switches)
            left, right = (row[SEGMENTS:].reshape(-1, width) for row in batch.table.rows)
            below, above = (Fraction(s[[LEAST, GREATEST]].mean()) for s in (left[-1], right[0]))
            return OneForm(forms.exact, hidden | dict(values), (below, above))
        found = lorenz_flaws(batch.table)
    return flaws.FLAWS[found[0]]


@once_per_family
def _unconditional(family: Family) -> Family:
    """Proofs read the conditions exactly, so floating point must not have its say first."""
    return derived(Family, family, [], conditions={}, finds_domain=family.finds_domain)


def unconditional_batches(family: Family, points: Floats, found: Codes) -> Iterator[Batch]:
    return batches(_unconditional(family), points, np.arange(len(points)), found)


def _forms(family: Family, batch: Batch) -> Iterator[tuple[Array, Forms, Floats]]:
    """Whether a map is onto a given domain is for the proof to say: rounding can hide that."""
    faults = lorenz_flaws(batch.table)
    likely = (faults == flaws.FIT) | ((faults == flaws.NOT_ONTO) & (not family.finds_domain))
    typed = batch.points[:, : len(family.parameters)]
    return by_form(family, typed, batch.table, np.flatnonzero(likely), family.finds_domain)


def decide_by_forms(
    family: Family, points: Floats, precision: int, decide: Decide
) -> tuple[Codes, Floats]:
    """Finding pieces costs more than most proofs, so a sample's form is first tried on all."""
    guess, hidden = _likely_form(family, points)
    if guess:
        tried = np.empty((len(points), len(guess.parameters)))
        tried[:, : points.shape[1]], tried[:, points.shape[1] :] = points, hidden
        outcomes, lenses = decide(guess, tried)
    else:
        outcomes = np.where(_are_refused(family, points, precision), INADMISSIBLE, BROKEN)
        lenses = np.full((2, len(points)), np.nan)
    rest = np.flatnonzero((outcomes == BROKEN) | (outcomes == ROUNDING))
    for own, form, form_points in lorenz_forms(family, points[rest]):
        if guess and form.fingerprint == guess.fingerprint:
            is_new = (form_points[:, points.shape[1] :] != hidden).any(axis=1)
            own, form_points = own[is_new], form_points[is_new]
        if len(own):
            outcomes[rest[own]], lenses[:, rest[own]] = decide(form, form_points)
    return outcomes, lenses


def _likely_form(family: Family, points: Floats) -> tuple[Form | None, Floats]:
    """A form with values of its hidden parameters that may serve for all the points."""
    # The absorbing interval may be another than the form's, and that no proof would notice.
    if not family.finds_domain:
        sample = points[:: len(points) // _SAMPLES | 1]
        found = [*lorenz_forms(family, sample[are_admissible(family, sample)])]
        if found:
            _, form, form_points = max(found, key=lambda each: len(each[0]))
            if CUT.name not in form.parameters:
                return form, form_points[len(form_points) // 2, points.shape[1] :]
    return None, np.empty(0)


def _are_refused(family: Family, points: Floats, precision: int) -> Array:
    """Whether each point surely fails a condition."""
    refused: Array = np.logical_not(np.isfinite(points).all(axis=1))
    if family.conditions:
        truths = np.full(len(points), UNSURE, np.int8)
        if not is_small(points):
            run_kernel(conditions_kernel, family, points, truths)
        for i in np.flatnonzero((truths == UNSURE) & ~refused):
            truths[i] = min(exact_conditions(family, points[i].tolist(), precision))
        refused |= truths == FALSE
    return refused


@jit
def conditions_kernel(family: MapTuple, points: Floats, truths: Codes) -> None:
    for i in range(len(points)):
        truths[i] = min(condition_truths(family, points[i]))
