"""Cells reach halfway to their neighbours, also across the edges of tiles."""

from dataclasses import dataclass

import numpy as np
import pytest

from pipeline import InputError, Plane, evaluate
from pipeline.engine.job import Job
from pipeline.kernels.record import CellTest, Variable
from pipeline.studies.cells import cell_edges


@dataclass(frozen=True, kw_only=True)
class Sizes(CellTest):
    name = "sizes"
    _variables = (Variable("size", "size of the cell"),)

    def _run_cells(self, family, fixed, edges):
        return (np.prod([rows[:, 1] - rows[:, 0] for rows in edges.values()], axis=0),)


@pytest.mark.parametrize(
    ("values", "edges"),
    [
        ([0, 1, 3], [[0, 0.5], [0.5, 2], [2, 3]]),
        ([3, 1, 0], [[2, 3], [0.5, 2], [0, 0.5]]),
        ([1, 3, 0], [[0.5, 2], [2, 3], [0, 0.5]]),
        ([7], [[7, 7]]),
    ],
)
def test_edges(values, edges):
    assert cell_edges(np.array(values, float)).tolist() == edges


def test_a_tile_knows_its_neighbours(tmp_path):
    plane = Plane("beta", {"alpha": [0, 1, 0.5, 0.25, 0.125], "beta": [2, 1.5, 1]})
    job = Job(plane, [Sizes()], tmp_path / "s.zarr", tile=2)
    sizes = np.zeros(plane.shape)
    with job.opened():
        for task in job.tasks():
            sizes[job.manifest.tiling.region(task.index)] = task.compute(Sizes())[0]["size"]
    assert np.array_equal(sizes, np.outer([1, 4, 6, 3, 2], [1, 2, 1]) / 64)


def test_single_points_have_no_cells():
    with pytest.raises(InputError, match="single points have none"):
        evaluate("beta", Sizes(), alpha=[0.1, 0.2], beta=1.5)
