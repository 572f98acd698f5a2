"""What Dask and the store add to the kernels, how two cores scale, and the most tiles a second."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import pipeline
from benchmarks.measuring import seconds, spread
from pipeline.engine.clusters.local import given, threads
from pipeline.engine.driver import complete
from pipeline.engine.job import Job
from pipeline.kernels.registry import resolve_tests
from pipeline.store.tiles import tiling_for
from pipeline.studies.study import file_stem, records_of
from workflows import paper

ROUNDS = 3


Stores = dict[str, tuple[pipeline.Plane, list[str]]]


def swept(stores: Stores, cores: int, tile: int | None = None) -> float:
    """Seconds to create, fill and read back the stores as `run` does, on a cluster that is up."""

    def work() -> None:
        jobs = [
            Job(plane, resolve_tests(tests, plane.family), Path(folder, name), tile)
            for name, (plane, tests) in stores.items()
        ]
        complete(jobs, partial(given, cluster.client))

    with threads(cores) as cluster, TemporaryDirectory() as folder:
        return seconds(work)


def evaluate(stores: Stores) -> None:
    for plane, tests in stores.values():
        grid = dict(zip(plane.axes, np.ix_(*plane.axes.values()), strict=True))
        pipeline.evaluate(plane.family, tests, **grid, **plane.fixed)


def evaluate_twice_at_once(stores: Stores) -> None:
    """The control: what the kernels lose when both cores are busy, with no Dask and no store."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(evaluate, [stores, stores]))


def paper_stores() -> Stores:
    stores: Stores = {}
    for study in (study for figure in paper.study for study in figure.studies):
        _, tests = stores.setdefault(file_stem(study), (study.plane, []))
        tests += [test.name for test in records_of(study) if test.name not in tests]
    return stores


def costs(stores: Stores) -> np.ndarray:
    """Seconds in each round: the kernels, a sweep on two cores, the control, a sweep on one."""
    # In turn, so that a slow spell of the machine falls on all four.
    rounds = [
        (
            seconds(partial(evaluate, stores)),
            swept(stores, 2),
            seconds(partial(evaluate_twice_at_once, stores)),
            swept(stores, 1),
        )
        for _ in range(ROUNDS)
    ]
    return np.transpose(rounds)


def show(
    name: str, kernels: np.ndarray, two: np.ndarray, control: np.ndarray, one: np.ndarray
) -> None:
    print(
        f"{name}: kernels {np.median(kernels):.1f} s, one core {np.median(one):.1f} s, "
        f"two {np.median(two):.1f} s\n"
        f"  two cores over kernels/2 {spread(2 * two / kernels)}; speed-up {spread(one / two)}\n"
        f"  control over kernels {spread(control / kernels)}; "
        f"two cores over control/2 {spread(2 * two / control)}"
    )


def main() -> None:
    stores = paper_stores()
    evaluate(stores)  # Compiles the kernels.
    show("the paper's planes", *costs(stores))
    show("beta_600 alone", *costs({"beta_600": stores["beta_600"]}))
    empty = pipeline.Plane(
        "beta", {"alpha": np.linspace(2, 3, 160), "beta": np.linspace(1, 2, 160)}
    )
    tiles = len(tiling_for(empty.shape, 4))
    for test in ("leo", "proof"):
        least = min(swept({"empty": (empty, [test])}, 2, tile=4) for _ in range(2))
        print(f"{tiles / least:.0f} empty tiles a second with {test}")


if __name__ == "__main__":
    main()
