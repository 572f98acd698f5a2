"""Stores of every released format still open and resume. Never rewrite a fixture: add one."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from sweep_kit import Sum, files_of

import pipeline

PLANE = pipeline.Plane("beta", {"alpha": [0.1, 0.4, 0.9, 0.45, 0.2], "beta": [1.2, 1.5]})
TESTS = ["transitivity", "leo", "proof", "rotation", "entropy", "lyapunov", "zero_one"]
# A fixture holds the first three values of alpha. Its second tile is still to compute.
RELEASED = ["format1.zarr"]


@pytest.fixture(params=RELEASED)
def old(request, tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "data" / request.param, tmp_path / "s.zarr")


def test_it_opens_whole(old):
    ds = xr.open_zarr(old)
    assert len(ds.data_vars) == 12
    for name in ("transitivity", "leo", "proved_transitive", "proved_mixing", "proved_leo"):
        assert ds[name].values.tolist() == [[1, 1], [0, 1], [-1, -1], [-2, -2], [-2, -2]]
    np.testing.assert_allclose(ds.entropy[:2], np.log([[1.2, 1.5]] * 2), atol=1e-6)
    assert ds.lens_n[1, 0] == 2
    assert ds.lorenz.map_at(alpha=0.4, beta=1.2).cut == pytest.approx(0.5)


def test_it_resumes_to_the_result_of_a_new_run(old, tmp_path):
    before = files_of(old)
    resumed = pipeline.sweep(PLANE, TESTS, old)
    assert files_of(old).items() > before.items()
    xr.testing.assert_allclose(resumed, pipeline.sweep(PLANE, TESTS, tmp_path / "new.zarr"))


@dataclass(frozen=True, kw_only=True)
class Revised(Sum):
    _revision = 2

    def _run(self, family, points):
        total, large = super()._run(family, points)
        return total + 100 * (self._revision - 1), large


def test_a_store_goes_on_with_the_revision_that_it_began_with(tmp_path, client):
    old, new = tmp_path / "old.zarr", tmp_path / "new.zarr"
    pipeline.sweep(PLANE, Sum(), old, tile=2, client=client)
    whole = files_of(old)
    (old / "total/c/1/0").unlink()
    pipeline.sweep(PLANE, Revised(), old, client=client)
    assert files_of(old) == whole

    assert pipeline.sweep(PLANE, Revised(), new, client=client).total.max() > 100
    with pytest.raises(pipeline.InputError, match="revision: 2 in the store, 1 now"):
        pipeline.sweep(PLANE, Sum(), new, client=client)
