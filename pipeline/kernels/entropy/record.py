"""Topological entropy: from the kneading sequences of a Lorenz map, or else a Markov diagram."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.compiler.entry import run_kernel
from pipeline.hints import Codes, Floats
from pipeline.kernels.common.orbit import BROKEN_ORBIT
from pipeline.kernels.common.pieces import Table
from pipeline.kernels.entropy.lorenz import entropy_kernel, sequences_kernel, workspace
from pipeline.kernels.entropy.on_pieces import pieces_entropy_kernel
from pipeline.kernels.entropy.outcomes import (
    BROKEN,
    ENCLOSED,
    FIRST_LENGTH,
    LONG_ENOUGH,
    NO_HORSESHOE,
    NO_OVERLAP,
    ROUNDING,
    TOO_LARGE,
    TOO_SHORT,
)
from pipeline.kernels.numerical import NumericalTest
from pipeline.kernels.record import LORENZ, PIECES, Variable, setting
from pipeline.maps.family import Family

_MAX_PRECISE_LENGTH = 2000


@dataclass(frozen=True, kw_only=True)
class Entropy(NumericalTest):
    """The topological entropy, within `tolerance`; NaN if `terms` steps cannot show that.

    Parameters
    ----------
    tolerance : float
        The largest error of a value.
    terms : int
        The most steps for which the ends of the pieces are followed.

    Examples
    --------
    >>> import pipeline
    >>> tent = pipeline.Family(map="2*min(x, 1 - x)")
    >>> round(pipeline.evaluate(tent, pipeline.Entropy()).entropy.item(), 6)
    0.693147
    """

    name = "entropy"
    _variables = (Variable("entropy", "topological entropy"),)
    _revision = 2
    _tuned = True

    tolerance: float = setting(1e-6, least=1e-12, most=0.1)
    terms: int = setting(131_072, least=FIRST_LENGTH, most=10**7)

    @property
    def _needs(self) -> str:
        return PIECES if self._revision > 1 else LORENZ

    @property
    def _narrows(self) -> bool:
        return self._revision > 1

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        within = f"within {self.tolerance:g}"
        return {
            ENCLOSED: f"{within}, from the kneading sequences",
            NO_OVERLAP: "the ranges of the branches do not overlap",
            NO_HORSESHOE: "the kneading sequences end in cycles and allow no horseshoe",
            TOO_SHORT: f"{self.terms:,} symbols leave it open; raise its terms or tolerance",
            ROUNDING: f"rounding hides its value to {within}; raise its tolerance",
            BROKEN: BROKEN_ORBIT,
        }[int(results[1])]

    def _describe_on_pieces(
        self, family: Family, values: Mapping[str, float], *results: float
    ) -> str:
        return {
            ENCLOSED: f"within {self.tolerance:g}, from the Markov diagram",
            NO_OVERLAP: "the ranges of the pieces do not overlap",
            NO_HORSESHOE: f"the Markov diagram allows less than {self.tolerance:g}",
            TOO_LARGE: "its Markov diagram is too large to solve",
        }.get(int(results[1])) or self._describe(family, values, *results)

    def _compute_on_pieces(
        self, family: Family, points: Floats, table: Table
    ) -> tuple[Floats, Codes]:
        entropies, outcomes = np.empty(len(points)), np.empty(len(points), np.int8)
        settings = (self.tolerance, self.terms)
        run_kernel(pieces_entropy_kernel, family, points, table, settings, entropies, outcomes)
        return entropies, outcomes

    def _compute(self, family: Family, points: Floats) -> tuple[Floats, Codes]:
        entropies, outcomes = np.empty(len(points)), np.empty(len(points), np.int8)
        settings, arrays = (self.tolerance, self._revision > 1), workspace(self.terms)
        run_kernel(entropy_kernel, family, points, settings, *arrays, entropies, outcomes)
        for i in np.flatnonzero(outcomes == ROUNDING):
            length = min(int(2 * LONG_ENOUGH / entropies[i]), self.terms)
            if length <= _MAX_PRECISE_LENGTH and not family.has_python:
                entropies[i], outcomes[i] = self._in_high_precision(family, points[i], length)
        entropies[outcomes >= TOO_SHORT] = np.nan
        return entropies, outcomes

    def _in_high_precision(self, family: Family, point: Floats, length: int) -> tuple[float, int]:
        from pipeline.kernels.entropy.kneading import kneading_sequences

        values = dict(zip(family.parameters, point.tolist(), strict=True))
        sequences = kneading_sequences(family, values, length)
        symbols, cuts = workspace(min(map(len, sequences)))
        symbols[:] = [list(map(int, each[: symbols.shape[2]])) for each in sequences]
        entropy, enclosed = run_kernel(sequences_kernel, family, symbols, cuts, self.tolerance)
        return entropy, ENCLOSED if enclosed else ROUNDING
