"""Algorithm 1, the numerical transitivity test."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.codes import NO, YES
from pipeline.compiler.entry import run_kernel
from pipeline.errors import InputError
from pipeline.hints import Codes, Floats
from pipeline.kernels.numerical import NumericalTest
from pipeline.kernels.record import SELF_MAP, Variable, seed_setting, setting
from pipeline.kernels.transitivity.lanes import AT_AN_END, lanes_kernel, new_lanes
from pipeline.kernels.transitivity.one_by_one import one_by_one_kernel, trapping_kernel
from pipeline.maps.family import Family, whole_map
from pipeline.maps.numeric import value_of


@dataclass(frozen=True, kw_only=True)
class Transitivity(NumericalTest):
    """The paper's test of transitivity: yes if some random orbit visits every bin.

    Parameters
    ----------
    iterations : int
        The terms of an orbit.
    trials : int
        The number of orbits.
    transient : int
        The first term that counts, numbering from 1.
    bins : int
        The number of equal parts that the domain is divided into.
    seed : int
        With the bits of the parameters, it decides the random starts.

    Examples
    --------
    >>> test = pipeline.Transitivity(bins=100)
    >>> pipeline.evaluate("beta", test, alpha=0.1, beta=1.8).transitivity.item()
    1
    """

    name = "transitivity"
    _variables = (Variable("transitivity", "numerical transitivity", verdict=True),)
    _needs = SELF_MAP
    _revision = 2

    iterations: int = setting(50_000, most=10**12)
    trials: int = setting(5, most=10**6)
    transient: int = setting(200, most=10**12)
    bins: int = setting(1000, most=10**6)
    seed: int = seed_setting()

    @property
    def _tuned(self) -> bool:
        """Traps need the two branches of a Lorenz map."""
        return self._revision > 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.iterations - self.transient + 1 < self.bins:
            raise InputError(
                f"transitivity.iterations = {self.iterations:,} leaves too few terms after the "
                f"transient of {self.transient:,} to fill {self.bins:,} bins, so every verdict "
                "would be no. Raise iterations or lower bins."
            )

    def _compute(self, family: Family, points: Floats) -> tuple[Codes]:
        verdicts = np.empty(len(points), np.int8)
        settings = (self.iterations, self.trials, self.transient, self.bins, self.seed)
        arguments = points, settings, verdicts, new_lanes(family, self.bins)
        run_kernel(lanes_kernel, family, *arguments, in_python=trapping_kernel)
        if (unusual := verdicts == AT_AN_END).any():
            redone = verdicts[unusual]
            run_kernel(one_by_one_kernel, family, points[unusual], settings, redone)
            verdicts[unusual] = redone
        return (verdicts,)

    def _describe(self, family: Family, values: Mapping[str, float], *results: float) -> str:
        orbits = "an orbit" if results[0] == YES else f"none of {self.trials} orbits"
        text = f"{orbits} of {self.iterations:,} terms visits all {self.bins:,} bins"
        if results[0] == NO and (rest := _false_rest(family, values)) is not None:
            text += f"; rounding drops orbits onto the repelling point {rest:g}, so do not trust it"
        return text


def _false_rest(family: Family, values: Mapping[str, float]) -> float | None:
    """The repelling fixed point on which a float orbit ends, as with slopes of exactly 2."""
    step = whole_map(family)
    lower, upper = (float(value_of(end, values)) for end in (family.lower, family.upper))

    def f(x: float) -> float:
        return min(max(float(value_of(step, {**values, "x": x})), lower), upper)

    x = lower + (upper - lower) / np.pi
    for _ in range(100):
        x = f(x)
    nudge = 1e-6 * ((lower + upper) / 2 - x)
    return x if f(x) == x and abs(f(x + nudge) - x) > 1.01 * abs(nudge) else None
