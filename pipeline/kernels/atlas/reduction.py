"""Find the two-branch family as which each box of a typed family is put to the proofs.

A form is only a suggestion from a few maps of the box. Its hypotheses include that it is the typed
map, and they are proved for each part like any others.
"""

from collections.abc import Iterator

import numpy as np

from pipeline.errors import InputError
from pipeline.hints import Array, Floats
from pipeline.kernels.proof.hypotheses import obstacle
from pipeline.kernels.proof.typed_maps import is_own_form, lorenz_forms
from pipeline.maps.derivative import ONE, ZERO
from pipeline.maps.derived import derived, once_per_family
from pipeline.maps.family import Family

# A box is sampled at its centre, and then this far in from the corners of its first three ranges.
INSET = 1 / 61


def require_enclosable(family: Family) -> None:
    if is_own_form(family) and (blocked := obstacle(family)):
        raise InputError(f"no box of the family {family.name} can be proved: {blocked}.")


def forms_of_boxes(
    family: Family, lows: Floats, highs: Floats
) -> Iterator[tuple[Array, Family, Floats]]:
    """The places of the boxes of each form, the form, and a sample with its hidden parameters."""
    waiting = np.arange(len(lows))
    if is_own_form(family):
        yield waiting, family, lows
        return
    for shares in _sampled_places(np.array((lows < highs).any(axis=0))):
        samples = lows[waiting] * (1 - shares) + highs[waiting] * shares
        has_form = np.zeros(len(waiting), bool)
        for own, form, points in lorenz_forms(family, samples):
            if not obstacle(form):
                has_form[own] = True
                yield waiting[own], form, points
        if not len(waiting := waiting[~has_form]):
            return
    yield waiting, formless(family), lows[waiting]


@once_per_family
def formless(family: Family) -> Family:
    """It has the family's conditions, and breaks the hypotheses everywhere."""
    parts = {"left": ZERO, "right": ZERO, "lower": ONE, "cut": ZERO, "upper": ZERO}
    return derived(Family, family, [], **parts, has_cut=True)


def _sampled_places(is_range: Array) -> Iterator[Floats]:
    yield np.where(is_range, 0.5, 0)
    columns = np.flatnonzero(is_range)[:3]
    for corner in range(2 ** len(columns) if len(columns) else 0):
        shares = np.where(is_range, 0.5, 0)
        shares[columns] = [1 - INSET if corner >> k & 1 else INSET for k in range(len(columns))]
        yield shares
