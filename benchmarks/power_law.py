"""A user's own map with a power in it: beside its pseudocode, nlCNV and pynamicalsys."""

import warnings
from functools import partial

import numpy as np
from numba import njit
from pynamicalsys import DiscreteDynamicalSystem

import pipeline
from benchmarks.kernels import in_turn, literal, ours
from benchmarks.measuring import admissible_points, seconds, spread
from benchmarks.pseudocode import compiled_for
from pipeline.kernels.lyapunov.sums import ORBITS

POINTS, EVERY = 2000, 20
POWER_LAW = pipeline.Family(map="sign(x)*(c*abs(x)^nu - 1)", domain=(-1, 1))
# Below 1 the map has a cusp at its cut, and above 1 a critical point.
EXPONENTS = ((0.5, 2.0), (0.5, 1.0))


@njit
def power_law(x: float, p: tuple) -> float:
    return np.sign(x) * (p[3] * abs(x) ** p[4] - 1)


@njit
def _step(u: np.ndarray, p: np.ndarray) -> np.ndarray:
    return np.array([np.sign(u[0]) * (p[0] * abs(u[0]) ** p[1] - 1)])


@njit
def _slope(u: np.ndarray, p: np.ndarray, *unused: object) -> np.ndarray:
    return np.array([[p[0] * p[1] * abs(u[0]) ** (p[1] - 1)]])


SYSTEM = DiscreteDynamicalSystem(
    mapping=_step, jacobian=_slope, system_dimension=1, number_of_parameters=2
)


def peer_transitivity(parameters: np.ndarray) -> bool:
    rng = np.random.default_rng(0)
    for start in rng.uniform(-1, 1, 5):
        orbit = SYSTEM.trajectory(start, 50_000, parameters, transient_time=200).ravel()
        if np.bincount(((orbit + 1) * 500).astype(int), minlength=1000)[:1000].all():
            return True
    return False


def peer_lyapunov(parameters: np.ndarray) -> np.ndarray:
    """As many counted steps as ours, in the one orbit that its users would run."""
    test = pipeline.Lyapunov()
    steps = ORBITS * test.iterations + test.transient
    return SYSTEM.lyapunov(0.3, steps, parameters, transient_time=test.transient)


def peer(test, rows: np.ndarray) -> float:
    test(rows[0])
    return seconds(lambda: list(map(test, rows))) * 1e6 / len(rows)


def main(count: int = POINTS) -> None:
    warnings.filterwarnings("ignore", "lyapunov has no result")
    rng, neurons = np.random.default_rng(0), admissible_points("nlcnv", count)
    pseudocode = compiled_for(power_law)["transitivity"]
    for least, most in EXPONENTS:
        points = {"c": rng.uniform(1, 2, count), "nu": rng.uniform(least, most, count)}
        sample = np.stack(list(points.values()), axis=1)[::EVERY]
        rows = [(-1.0, 0.0, 1.0, *row) for row in sample]
        print(f"c from 1 to 2, nu from {least} to {most}")

        own = partial(ours, POWER_LAW, "transitivity", points)
        fast, slow = in_turn(own, partial(literal, pseudocode, rows))
        print(
            f"  transitivity {np.median(fast):6.0f} us, {spread(slow / fast, digits=1)} times the "
            f"pseudocode; pynamicalsys {peer(peer_transitivity, sample):,.0f} us"
        )
        own = partial(ours, POWER_LAW, "lyapunov", points)
        power, neuron = in_turn(own, partial(ours, "nlcnv", "lyapunov", neurons))
        print(
            f"  lyapunov     {np.median(power):6.0f} us, {spread(power / neuron, digits=1)} times "
            f"nlCNV's time; pynamicalsys {peer(peer_lyapunov, sample):,.0f} us"
        )


if __name__ == "__main__":
    main()
