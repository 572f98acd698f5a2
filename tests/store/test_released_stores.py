"""Stores of every released format still open and resume. Never rewrite a fixture: add one."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from sweep_kit import Sum, files_of, stamps_of

import pipeline

PLANE = pipeline.Plane("beta", {"alpha": [0.1, 0.4, 0.9, 0.45, 0.2], "beta": [1.2, 1.5]})
TESTS = ["transitivity", "leo", "proof", "rotation", "entropy", "lyapunov", "zero_one"]
CURVE = pipeline.Plane(
    "beta", {"beta": {"start": 1.2, "stop": 1.8, "num": 5, "scale": "log"}}, {"alpha": "1 - beta/2"}
)
POINTS = pipeline.Plane(
    "nlcnv",
    fixed={"mu": "4/3", "a": 0.25, "d": "(b + c)/2"},
    points={"c": [0.5, 0.75, 0.5, 1, 0.25], "b": [0.25, 0, 0.25, 0.5, 0.125]},
)


def fixture(name, folder):
    """Each has tiles of 3 points a side, and its second tile is still to compute."""
    return shutil.copytree(Path(__file__).parents[1] / "data" / name, folder / name)


@pytest.fixture
def old(tmp_path):
    return fixture("format1.zarr", tmp_path)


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


def test_a_curve_of_format_2_opens_and_resumes(tmp_path):
    """On this curve the map is transitive exactly from the square root of 2 on."""
    old = fixture("format2.zarr", tmp_path)
    ds = xr.open_zarr(old)
    assert ds.leo.values.tolist() == [0, 0, 1, -2, -2]
    assert (ds.format_version, ds.beta.scale, ds.alpha.formula) == (2, "log", "1 - beta/2")
    assert ds.lorenz.map_at(beta=1.5).parameters == {"alpha": 0.25, "beta": 1.5}
    before = stamps_of(old, "0")
    assert pipeline.sweep(CURVE, "leo", old).leo.values.tolist() == [0, 0, 1, 1, 1]
    assert stamps_of(old, "0") == before


def test_points_of_format_2_resume_even_from_a_faithful_copy(tmp_path, client, gate):
    """The copy is vouched for by nothing but the fixture's checksums."""
    xr.open_zarr(fixture("format2_points.zarr", tmp_path)).to_zarr(tmp_path / "copy.zarr")
    for name in ("format2_points.zarr", "copy.zarr"):
        gate.forget()
        ds = pipeline.sweep(POINTS, Sum(), tmp_path / name, client)
        assert len(gate.started()) == 1
        xr.testing.assert_allclose(ds.total, 1.5 * (ds.b + ds.c) + 4 / 3 + 0.25)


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
