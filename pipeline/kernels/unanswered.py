"""Find the admissible points that a numerical test gave no result for, so that users are told."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline import codes
from pipeline.errors import AssumptionWarning
from pipeline.hints import Array, Floats
from pipeline.kernels.numerical import NumericalTest
from pipeline.kernels.record import Test, explain, variables_of
from pipeline.maps.admissibility import are_admissible
from pipeline.maps.family import Family
from pipeline.maps.typed import text_of


@dataclass(frozen=True)
class Unanswered:
    test: str
    count: int
    example: str

    def warn(self) -> None:
        points = f"{self.count:,} admissible point{'s' * (self.count > 1)}"
        message = f"{self.test} has no result at {points}. {self.example}."
        warnings.warn(message, AssumptionWarning, stacklevel=2)


def point_text(values: Mapping[str, float]) -> str:
    """For reading. Where a decimal is not the very double, also as `check` must be given it."""
    decimals = " ".join(f"{name}={float(value)!r}" for name, value in values.items())
    exact = " ".join(f"{name}={text_of(value)}" for name, value in values.items())
    return decimals if exact == decimals else f"{decimals} (for check: {exact})"


def find_unanswered(
    test: Test, family: Family, points: Floats, results: Mapping[str, Array]
) -> Unanswered | None:
    if not isinstance(test, NumericalTest):
        return None
    variable = variables_of(test)[0]
    if variable.verdict:
        missing = points[results[variable.name] == codes.UNDECIDED]
    else:
        missing = points[np.isnan(results[variable.name])]
        missing = missing[are_admissible(family, missing)]
    if not len(missing):
        return None
    first = dict(zip(family.parameters, missing[0], strict=True))
    example = f"At {point_text(first)}, {explain(test, family, first)}"
    return Unanswered(test.name, len(missing), example)
