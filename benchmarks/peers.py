"""The same jobs done with today's tools: pynamicalsys for orbits, xyzpy for a resumable sweep."""

from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xyzpy
from numba import njit
from pynamicalsys import DiscreteDynamicalSystem

import pipeline
from benchmarks.measuring import admissible_points, seconds
from pipeline.kernels.lyapunov.sums import ORBITS

MESH, CORES, POINTS = 150, 2, 500


@njit
def _step(u: np.ndarray, p: np.ndarray) -> np.ndarray:
    return np.array([(p[1] * u[0] + p[0]) % 1.0])


@njit
def _slope(u: np.ndarray, p: np.ndarray, *unused: object) -> np.ndarray:
    return np.array([[p[1]]])


@njit
def _neuron_step(u: np.ndarray, p: np.ndarray) -> np.ndarray:
    x, (b, c, mu, a, d) = u[0], p
    alpha = d + mu * d * (d - a) * (1 - d) - c
    return np.array([x + mu * x * (x - a) * (1 - x) - alpha - (c - b) * (x >= d)])


@njit
def _neuron_slope(u: np.ndarray, p: np.ndarray, *unused: object) -> np.ndarray:
    x, mu, a = u[0], p[2], p[3]
    return np.array([[1 + mu * (2 * (1 + a) * x - 3 * x * x - a)]])


@cache
def _beta_system() -> DiscreteDynamicalSystem:
    return DiscreteDynamicalSystem(
        mapping=_step, jacobian=_slope, system_dimension=1, number_of_parameters=2
    )


def peer_transitivity(alpha: float, beta: float) -> int:
    if beta <= 1 or alpha + beta > 2:
        return -1
    rng = np.random.default_rng()
    for _ in range(5):
        orbit = _beta_system().trajectory(rng.random(), 50_000, [alpha, beta], transient_time=200)
        if np.bincount((orbit.ravel() * 1000).astype(int), minlength=1000).all():
            return 1
    return 0


def peer_sweep(axes: dict) -> int:
    with TemporaryDirectory() as folder:
        harvester = xyzpy.Harvester(xyzpy.Runner(peer_transitivity, "verdict"), f"{folder}/s.h5")
        crop = harvester.Crop("sweep", parent_dir=folder, num_batches=30)
        crop.sow_combos(axes, shuffle=True, verbosity=0)
        crop.grow_missing(num_workers=CORES, verbosity=0)
        return int((crop.reap(verbosity=0).verdict == 1).sum())


def our_sweep(axes: dict) -> int:
    with TemporaryDirectory() as folder:
        results = pipeline.sweep(
            pipeline.Plane("beta", axes), "transitivity", Path(folder, "s.zarr")
        )
        return int((results.transitivity == 1).sum())


def compare_sweeps() -> None:
    for name, sweep in (("lorenz-sweep", our_sweep), ("xyzpy + pynamicalsys", peer_sweep)):
        # The first, small run compiles the kernels and starts xyzpy's processes.
        sweep(pipeline.Plane("beta", mesh=20).axes)
        found: list[int] = []
        axes = pipeline.Plane("beta", mesh=MESH).axes
        cost = seconds(lambda: found.append(sweep(axes)))  # noqa: B023 (called at once)
        print(f"transitivity sweep, mesh {MESH}, {name}: {cost:.2f} s, {found[0]:,} yes")


def compare_exponents() -> None:
    points, test = admissible_points("nlcnv", POINTS), pipeline.Lyapunov()
    system = DiscreteDynamicalSystem(
        mapping=_neuron_step, jacobian=_neuron_slope, system_dimension=1, number_of_parameters=5
    )
    # As many counted steps as ours, in the one orbit that its users would run.
    steps = ORBITS * test.iterations + test.transient
    exponent = partial(system.lyapunov, total_time=steps, transient_time=test.transient)

    def peer() -> np.ndarray:
        rows = np.stack(list(points.values()), axis=1)
        return np.ravel([exponent(row[:2].mean(), parameters=row) for row in rows])

    def ours() -> np.ndarray:
        return pipeline.evaluate("nlcnv", test, **points).lyapunov.values

    gap = np.abs(ours() - peer()).mean()
    for name, work in (("lorenz-sweep", ours), ("pynamicalsys", peer)):
        print(f"nlcnv Lyapunov exponent, {name}: {seconds(work) * 1e6 / POINTS:.0f} us a point")
    print(f"The two differ by {gap:.1e} on average.")


if __name__ == "__main__":
    # By its importable name, so that xyzpy's processes keep their compiled orbit between batches.
    from benchmarks.peers import compare_exponents, compare_sweeps

    compare_sweeps()
    compare_exponents()
