import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import Plane
from pipeline.store.tiles import tiling_for
from pipeline.studies.plane import remeshed


def test_default_planes():
    neuron = Plane("nlcnv", fixed={"mu": 1, "a": 0.2, "d": 0.4}, mesh=5)
    assert neuron.axes["b"][[0, -1]] == pytest.approx([(1.2 - 0.84**0.5) / 3, 0.4])
    assert neuron.axes["c"][[0, -1]] == pytest.approx([0.4, (1.2 + 0.84**0.5) / 3])
    assert Plane("beta").shape == (600, 600)
    assert list(Plane("beta", fixed={"beta": 1.2}).axes) == ["alpha"]


def test_mesh_changes_ranges_and_leaves_lists():
    axes = {
        "b": np.linspace(0.1, 0.4, 9),
        "c": {"start": 0.7, "stop": 0.4, "num": 4},
        "mu": [1, 2, 3],
    }
    assert remeshed(Plane("nlcnv", axes, {"a": 0.2, "d": 0.4}), 20).shape == (20, 20, 3)


@given(st.lists(st.integers(1, 12), min_size=1, max_size=3), st.integers(1, 7))
def test_scattered_tiles_hold_each_point_once(shape, side):
    tiling, visits = tiling_for(tuple(shape), side), np.zeros(shape)
    for index in tiling.scattered():
        visits[tiling.region(index)] += 1
    assert (visits == 1).all()


def test_a_small_plane_still_has_work_for_many_cores():
    assert [len(tiling_for((mesh, mesh))) for mesh in (30, 120, 600, 800)] == [1, 16, 25, 42]


@pytest.mark.parametrize("shape", [(10**4, 10**4), (10**7, 10), (464, 464, 465), (3, 5774, 5774)])
def test_a_hundred_million_points_make_few_tiles_of_modest_size(shape):
    tiling = tiling_for(shape)
    assert len(tiling) < 500
    assert math.prod(tiling.tile) < 300_000


def test_mesh_treats_every_arange_alike():
    for step in (0.1, 0.01, 0.03, 0.007):
        axes = {"alpha": np.arange(0, 1, step), "beta": np.arange(1.1, 2, step, dtype=np.float32)}
        assert Plane("beta", axes, mesh=50).shape == (50, 50)
    assert Plane("beta", {"beta": np.geomspace(1.1, 1.2, 9)}, {"alpha": 0}, mesh=50).shape == (9,)
