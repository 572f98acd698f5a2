"""Find the two-branch family as which each box of a typed family is put to the proofs."""

from collections.abc import Iterator

import numpy as np

from pipeline.errors import InputError
from pipeline.hints import Array, Floats
from pipeline.kernels.common.routes import is_two_branch
from pipeline.kernels.proof.hypotheses import obstacle
from pipeline.maps.family import Family


def forms_of_boxes(
    family: Family, lows: Floats, highs: Floats
) -> Iterator[tuple[Array, Family, Floats, Floats]]:
    """The places of the boxes of each form, the form, and their ends with its hidden parameters."""
    assert is_two_branch(family)
    if blocked := obstacle(family):
        raise InputError(f"no box of the family {family.name} can be proved: {blocked}.")
    yield np.arange(len(lows)), family, lows, highs
