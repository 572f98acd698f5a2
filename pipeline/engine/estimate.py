"""What a job would cost, from a small timed sample."""

import math
import time
from dataclasses import dataclass

from pipeline.compiler.entry import always_compiled
from pipeline.engine.job import Job
from pipeline.kernels.record import CellTest, Test
from pipeline.studies.cells import cell_edges, run_on_cells
from pipeline.studies.evaluation import run_on_grid
from pipeline.studies.plane import Plane
from pipeline.studies.sampling import drawn_from

SAMPLE_SECONDS = 0.2
FEWEST_POINTS, MOST_POINTS = 16, 2**16


@dataclass(frozen=True)
class Estimate:
    points: int
    tiles: int
    tiles_left: int
    files: int
    core_seconds: float


def estimate(job: Job) -> Estimate:
    """Writes nothing. The time is for the tiles that are left, on a core like this machine's."""
    points, tiles = math.prod(job.plane.shape), len(job.manifest.tiling)
    seconds = sum(
        points * left / tiles * _seconds_a_point(job.plane, test)
        for test in job.tests
        if (left := job.tiles_lacking([test]))
    )
    coordinates = len(job.manifest.names) - len(job.manifest.dtypes)
    # Each array has its chunks and one file of metadata, and so has the root.
    files = len(job.manifest.dtypes) * (tiles + 1) + coordinates * 2 + 1
    return Estimate(points, tiles, job.tiles_left, files, seconds)


@always_compiled()
def _seconds_a_point(plane: Plane, test: Test) -> float:
    on_cells = isinstance(test, CellTest)
    axes = {name: cell_edges(v) if on_cells else v for name, v in plane.axes.items()}

    def timed(count: int) -> float:
        sample = drawn_from(plane, axes, count)
        # The first pass may compile a kernel that only some points need.
        for _ in range(2):
            start = time.process_time()
            if isinstance(test, CellTest):
                run_on_cells(test, plane.family, plane.typed | plane.fixed, sample)
            else:
                run_on_grid(test, plane.family, plane.values_at(sample))
        return time.process_time() - start

    count = FEWEST_POINTS
    while (seconds := timed(count)) < SAMPLE_SECONDS / 2 and count < MOST_POINTS:
        count *= 4
    return seconds / count
