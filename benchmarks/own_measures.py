"""What a user's own measure costs on top of its function, and how it scales over cores."""

import time
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from dask.system import CPU_COUNT

import pipeline
from benchmarks.measuring import NEURON, admissible_points, seconds

POINTS, MESH = 4096, 300
# Each with the built-in family whose admissible points it takes.
FAMILIES = {
    "nlcnv": ("nlcnv", "nlcnv"),
    "one formula": (pipeline.Family(map="beta*x + alpha mod 1"), "beta"),
    "auto domain": (pipeline.Family(map="beta*x + alpha - H(x)", domain="auto"), "beta"),
}


def nothing(m: pipeline.Map) -> float:
    return 0.0


def jumps(m: pipeline.Map) -> float:
    return len(m.cuts)


def orbit_mean(m: pipeline.Map) -> float:
    return m.orbit(1000).mean()


def busy(m: pipeline.Map) -> float:
    return sum(i * i for i in range(200_000))


def main(count: int = POINTS, mesh: int = MESH) -> None:
    for label, (family, like) in FAMILIES.items():
        points = admissible_points(like, count)
        if label == "auto domain":
            points["alpha"] = np.linspace(0.45, 0.55, count)
            points["beta"] = np.linspace(1.1, 1.7, count)
        for measure in (nothing, jumps, orbit_mean):
            # The first pass compiles.
            for _ in range(2):
                start = time.process_time()
                pipeline.evaluate(family, measure, **points)
            each = (time.process_time() - start) / count
            print(f"{label:12} {measure.__name__:11} {1e3 * each:.3f} ms a point, in all")

    with TemporaryDirectory() as folder:
        plane = pipeline.Plane("nlcnv", fixed=NEURON, mesh=mesh)
        taken = seconds(partial(pipeline.sweep, plane, nothing, f"{folder}/nothing.zarr"))
        print(f"a whole sweep of {mesh**2:,} points: {1e3 * taken / mesh**2:.3f} ms a point")
        line = pipeline.Plane(
            "beta", {"alpha": np.linspace(0, 0.5, 6 * mesh * CPU_COUNT)}, {"beta": 1.2}
        )
        sample = [pipeline.Map("lorenz_like")] * (line.shape[0] // 12)
        alone = 12 * seconds(lambda: list(map(busy, sample)))
        taken = seconds(partial(pipeline.sweep, line, busy, f"{folder}/busy.zarr"))
        print(
            f"{alone:.1f} s of pure Python took {taken:.1f} s on {CPU_COUNT} cores, start included"
        )


if __name__ == "__main__":
    main()
