"""Microseconds a point on one core: `evaluate` beside the pseudocode under numba."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import pipeline
from benchmarks.measuring import admissible_points, seconds, spread
from benchmarks.pseudocode import MAPS, compiled_for

POINTS, EVERY, ROUNDS = 40_000, 40, 9
# `proof` has no pseudocode, so it is set against the test that it replaces.
BASELINES = {"transitivity": "transitivity", "leo": "leo", "proof": "leo"}
MEASURES = ("rotation", "entropy", "lyapunov", "zero_one")

_BRANCH = "x + mu*x*(x - a)*(1 - x) - (d + mu*d*(d - a)*(1 - d) - c)"
TYPED_NEURON = pipeline.Family(
    left=_BRANCH, right=f"{_BRANCH} - (c - b)", cut="d", domain=["b", "c"]
)


def ours(family: str | pipeline.Family, test: str, points: dict) -> float:
    pipeline.evaluate(family, test, **{name: values[:64] for name, values in points.items()})
    work = partial(pipeline.evaluate, family, test, **points)
    return seconds(work) * 1e6 / len(next(iter(points.values())))


def literal(test: Callable, rows: list) -> float:
    test(rows[0])
    return seconds(lambda: list(map(test, rows))) * 1e6 / len(rows)


def in_turn(*timings: Callable[[], float]) -> np.ndarray:
    """A row for each timing and a column for each round."""
    return np.transpose([[timing() for timing in timings] for _ in range(ROUNDS)])


def main() -> None:
    # Entropy is NaN at a point or two within 1e-4 of slope 1.
    warnings.filterwarnings("ignore", "entropy has no result")
    for family, (f, constants) in MAPS.items():
        points = admissible_points(family, POINTS)
        sample = {name: values[::EVERY] for name, values in points.items()}
        rows = [constants(*row) for row in zip(*sample.values(), strict=True)]
        pseudocode = compiled_for(f)
        for test, baseline in BASELINES.items():
            built_in = partial(ours, family, test, points)
            fast, slow = in_turn(built_in, partial(literal, pseudocode[baseline], rows))
            line = f"{family:6} {test:13} {np.median(fast):8.2f} us, "
            line += f"{spread(slow / fast, digits=0)} times the pseudocode"
            if family == "nlcnv":
                fast, typed = in_turn(built_in, partial(ours, TYPED_NEURON, test, points))
                line += f"; typed as formulas {spread(typed / fast)} as long"
            print(line)
        for test in MEASURES:
            cost = np.median(in_turn(partial(ours, family, test, sample)))
            print(f"{family:6} {test:13} {cost:8.2f} us")


if __name__ == "__main__":
    main()
