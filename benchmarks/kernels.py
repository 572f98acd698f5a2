"""Microseconds a point on one core: `evaluate` beside the pseudocode under numba."""

import warnings
from functools import partial

import numpy as np

import pipeline
from benchmarks.measuring import admissible_points, seconds, spread
from benchmarks.pseudocode import MAPS, compiled_for

POINTS, EVERY, ROUNDS, PAIRS = 40_000, 40, 3, 7
# `proof` has no pseudocode, so it is set against the test that it replaces.
BASELINES = {"transitivity": "transitivity", "leo": "leo", "proof": "leo"}
MEASURES = ("rotation", "entropy", "lyapunov", "zero_one")

_BRANCH = "x + mu*x*(x - a)*(1 - x) - (d + mu*d*(d - a)*(1 - d) - c)"
TYPED_NEURON = pipeline.Family(
    left=_BRANCH, right=f"{_BRANCH} - (c - b)", cut="d", domain=["b", "c"]
)


def ours(family: str | pipeline.Family, test: str, points: dict) -> float:
    pipeline.evaluate(family, test, **{name: values[:8] for name, values in points.items()})
    work = partial(pipeline.evaluate, family, test, **points)
    return seconds(work, ROUNDS) * 1e6 / len(next(iter(points.values())))


def typed_over_built_in(test: str, points: dict) -> np.ndarray:
    return np.array(
        [ours(TYPED_NEURON, test, points) / ours("nlcnv", test, points) for _ in range(PAIRS)]
    )


def literal(family: str, sample: dict) -> dict[str, float]:
    f, constants = MAPS[family]
    rows = [constants(*row) for row in zip(*sample.values(), strict=True)]
    costs = {}
    for name, test in compiled_for(f).items():
        test(rows[0])
        costs[name] = seconds(lambda test=test: list(map(test, rows)), 2) * 1e6 / len(rows)
    return costs


def main() -> None:
    # Entropy is NaN at a point or two within 1e-4 of slope 1.
    warnings.filterwarnings("ignore", "entropy has no result")
    for family in MAPS:
        points = admissible_points(family, POINTS)
        sample = {name: values[::EVERY] for name, values in points.items()}
        slow = literal(family, sample)
        for test, baseline in BASELINES.items():
            fast = ours(family, test, points)
            line = f"{family:6} {test:13} {fast:8.2f} us, pseudocode {slow[baseline]:5.0f} us"
            line += f": {slow[baseline] / fast:.0f}x"
            if family == "nlcnv":
                line += f"; typed as formulas {spread(typed_over_built_in(test, points))} as long"
            print(line)
        for test in MEASURES:
            print(f"{family:6} {test:13} {ours(family, test, sample):8.2f} us")


if __name__ == "__main__":
    main()
