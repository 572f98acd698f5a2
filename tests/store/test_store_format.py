"""What a store holds, as plain xarray and zarr see it, and what it refuses."""

import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
import zarr
from sweep_kit import PLANE, TILE, TILES, Noise, Sum, chunks_of, files_of, stamps_of

import pipeline
from pipeline.errors import InputError
from pipeline.store.opening import open_results

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

FORMULAS = {"left": "1 + s*(x - c)", "right": "s*(x - c)", "cut": "c", "conditions": ["s > 1"]}


def own_plane(axes=None, fixed=None, **changes):
    family = pipeline.Family(**FORMULAS | changes)
    return pipeline.Plane(family, axes or {"s": [1.2, 1.5, 2]}, fixed or {"c": 0.5})


@pytest.mark.parametrize("tile", [None, 5, 1000])
def test_results_equal_those_of_evaluate_whatever_the_tile(tmp_path, client, tile):
    swept = pipeline.sweep(PLANE, "transitivity", tmp_path / "s.zarr", client, tile=tile)
    direct = pipeline.evaluate("beta", "transitivity", alpha=swept.alpha, beta=swept.beta)
    assert swept.transitivity.chunks is not None
    assert set(np.unique(swept.transitivity)) == {-1, 0, 1}
    xr.testing.assert_equal(swept.transitivity, direct.transitivity)


def test_a_partial_store_opens_without_this_package(store, client):
    pipeline.sweep(PLANE, Noise(), store, client, tile=5)
    pipeline.sweep(PLANE, Sum(), store, client)
    (store / "large/c/4/4").unlink()
    (store / "total/c/4/4").unlink()
    script = f"""
import sys, json, numpy as np, xarray as xr
ds = xr.open_zarr({str(store)!r}).load()
assert "pipeline" not in sys.modules
assert set(ds.data_vars) == {{"noise", "total", "large"}} and ds.large.dtype == "int8"
assert (ds.large[20:, 20:] == -2).all() and (ds.large == -2).sum() == 16
assert ds.total[20:, 20:].isnull().all()
assert (ds.total == ds.alpha + ds.beta)[5:20].all()
assert np.array_equal(ds.beta, np.linspace(1, 2, 24))
flags = dict(zip(ds.large.flag_values, ds.large.flag_meanings.split()))
assert flags[-2] == "not_computed" and flags[1] == "yes"
made = json.loads(ds.provenance)
assert ds.format_version == 2 and made["tests"]["sum"]["offset"] == 0 and made["versions"]
"""
    subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", script], check=True)
    unconsolidated = zarr.open_group(store, mode="r", use_consolidated=False)
    assert unconsolidated["large"].metadata == zarr.open_group(store, mode="r")["large"].metadata


@pytest.mark.parametrize(
    "axes",
    [
        {"mu": [1.0, 0.5, 0.7]},
        {"mu": [2, 1, 0.5], "c": np.geomspace(0.7, 0.4, 5), "b": [0.1, 0.3]},
    ],
)
def test_any_number_and_order_of_axes(store, client, axes):
    every = {"mu": 1, "a": 0.25, "d": 0.5, "b": 0.25, "c": 0.5}
    fixed = {name: value for name, value in every.items() if name not in axes}
    ds = pipeline.sweep(pipeline.Plane("nlcnv", axes, fixed), Sum(), store, client, tile=2)
    assert ds.total.dims == tuple(axes)
    xr.testing.assert_allclose(ds.total, sum(ds[name] for name in axes) + sum(fixed.values()))


def test_a_finished_store_is_not_touched_and_starts_no_cluster(store, client, gate):
    pipeline.sweep(PLANE, Sum(), store, client, tile=TILE)
    assert np.isnan(open_results(store).total[:4]).all(), "tiles of NaN count as done too"
    before = stamps_of(store)
    # Using this client would be an error.
    pipeline.sweep(PLANE, Sum(), store, client=object(), tile=7)
    assert stamps_of(store) == before
    assert len(gate.started()) == TILES


def test_adding_a_test_computes_only_it_and_keeps_the_rest(store, client, gate):
    pipeline.sweep(PLANE, Sum(), store, client, tile=TILE)
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["note"] = "for the thesis"
    (store / "zarr.json").write_text(json.dumps(root))
    before = stamps_of(store / "total")
    gate.forget()
    ds = pipeline.sweep(PLANE, [Sum(), Noise()], store, client, tile=9)
    assert len(gate.started()) == len(chunks_of(store, "noise")) == TILES
    assert stamps_of(store / "total") == before
    assert ds.note == "for the thesis"
    assert set(pipeline.sweep(PLANE, Noise(), store, client)) == {"total", "large", "noise"}


@pytest.mark.parametrize(
    ("plane", "test", "named"),
    [
        (own_plane(), Sum(offset=3), ["sum.offset: 0 in the store, 3 now"]),
        (own_plane(fixed={"c": 0.4}), Sum(offset=1), ["fixed.c: 0.5 in the store", "sum.offset"]),
        (own_plane({"s": [1.2, 2]}), Sum(), ["axes.s: 3 values from 1.2 to 2.0 in the store, 2 "]),
        (own_plane({"s": [1.2, np.nextafter(1.5, 2), 2]}), Noise(), ["axes.s", "other values"]),
        (own_plane({"c": [0.5]}, {"s": 2}), Sum(), ["axes: s in the store, c now"]),
        (own_plane(right="s*(x - c)*1.0001"), Sum(), ["family right:", "1.0001"]),
        (own_plane(conditions=["s >= 1"]), Noise(), ["family conditions:"]),
        (own_plane(right=lambda x, s, c: s * (x - c)), Sum(), ["family right:", "Python"]),
        (PLANE, Sum(), ["family: custom in the store, beta now"]),
    ],
)
def test_another_study_is_refused_with_its_differences(store, client, plane, test, named):
    pipeline.sweep(own_plane(), Sum(), store, client)
    before = stamps_of(store)
    with pytest.raises(InputError) as refusal:
        pipeline.sweep(plane, test, store, client)
    assert all(words in str(refusal.value) for words in named), refusal.value
    assert stamps_of(store) == before


def test_a_function_that_reads_a_changed_value_is_refused(store, client):
    def plane_with(bend):
        return own_plane(right=lambda x, s, c: s * (x - c) * bend)

    pipeline.sweep(plane_with(1.0), Sum(), store, client)
    pipeline.sweep(plane_with(1.0), Sum(), store, client=object())
    with pytest.raises(InputError, match="family right"):
        pipeline.sweep(plane_with(0.9), Sum(), store, client)


def test_respacing_a_formula_still_resumes(store, client):
    pipeline.sweep(own_plane(), Sum(), store, client)
    pipeline.sweep(own_plane(right="s * (x-c)", name="mine"), Sum(), store, client=object())


def test_a_newer_format_is_refused(store, client):
    pipeline.sweep(own_plane(), Sum(), store, client)
    zarr.open_group(store).attrs["format_version"] = 3
    before = files_of(store)
    for use in (open_results, lambda path: pipeline.sweep(own_plane(), Sum(), path, client)):
        with pytest.raises(InputError, match=r"format 3.*newer lorenz-sweep"):
            use(store)
    assert files_of(store) == before


@pytest.mark.parametrize("name", ["notes", "notes/thesis.tex", "notes/thesis.tex/s.zarr", "other"])
def test_what_is_not_a_store_is_never_written_over(tmp_path, client, name):
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes/thesis.tex").write_text("years of work")
    zarr.open_group(tmp_path / "other", mode="w").create_array("total", data=np.arange(3))
    before = files_of(tmp_path)
    for use in (open_results, lambda path: pipeline.sweep(PLANE, Sum(), path, client)):
        with pytest.raises(InputError, match=name):
            use(tmp_path / name)
    assert files_of(tmp_path) == before


@pytest.mark.parametrize("location", ["", None, "nonsense://bucket/s.zarr"])
def test_a_bad_location_is_refused(location):
    with pytest.raises(InputError):
        pipeline.sweep(PLANE, Sum(), location)


@pytest.mark.parametrize("name", ["a b[1]*#%20?.zarr", "file://{}/é.zarr", "memory://{}/m.zarr"])
def test_odd_names_and_urls(tmp_path, monkeypatch, client, gate, name):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        ds = pipeline.sweep(PLANE, Sum(), name.format(tmp_path), client, tile=12)
    assert len(gate.started()) == 4
    assert (ds.large == (ds.alpha + ds.beta > 2)).all()
