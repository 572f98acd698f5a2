"""One version, and the one behind each result."""

import json
import shutil
from pathlib import Path

import pytest
import xarray as xr
import yaml
from sweep_kit import Noise, Sum

import pipeline
from pipeline.studies import provenance

ROOT = Path(__file__).parents[1]
PLANE = pipeline.Plane("beta", mesh=4)
NOW = pipeline.__version__


def test_the_citation_and_the_command_have_the_packages_version(cli):
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == NOW
    assert cli("--version").stdout == f"lorenz-sweep {NOW}\n"


@pytest.fixture
def older(tmp_path, client):
    """A store that version 0.1.9 finished, with the variables noise, total and large."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(provenance, "__version__", "0.1.9")
        patch.setitem(provenance.versions(), "lorenz-sweep", "0.1.9")
        pipeline.sweep(PLANE, [Sum(), Noise()], tmp_path / "s.zarr", client, tile=2)
    return tmp_path / "s.zarr"


def behind(command, store):
    return json.loads(command("status", store, "--json"))["computed_by"]


def test_a_version_that_computes_nothing_is_not_named(older, client, command):
    pipeline.sweep(PLANE, Sum(), older, client)
    assert command("status", older).endswith("\nComputed by lorenz-sweep 0.1.9\n")


def test_each_result_names_the_versions_that_computed_it(older, client, command, tmp_path):
    (older / "noise/c/0/0").unlink()
    pipeline.sweep(PLANE, [Noise(), {"added": lambda m: 1}], older, client)
    expected = {"added": [NOW], "noise": ["0.1.9", NOW], "large": ["0.1.9"], "total": ["0.1.9"]}
    assert behind(command, older) == expected
    assert f"Computed by lorenz-sweep 0.1.9 and {NOW}: noise\n" in command("status", older)
    xr.open_zarr(older).isel(alpha=[0]).drop_encoding().to_zarr(tmp_path / "part.zarr")
    assert behind(command, "part.zarr") == expected
    command("plot", older, "--format", "png", "--variable", "noise")
    assert f"Computed by lorenz-sweep 0.1.9 and {NOW}." in (tmp_path / "index.html").read_text()


def test_a_store_of_the_first_release(tmp_path, client, command):
    store = shutil.copytree(ROOT / "tests/data/format1.zarr", tmp_path / "old.zarr")
    with xr.open_zarr(store) as ds:
        plane = pipeline.Plane("beta", {name: ds[name].values for name in ds.leo.dims})
    # Without its root it no longer says who began it.
    (store / "zarr.json").unlink()
    pipeline.sweep(plane, {"added": lambda m: 1}, store, client)
    found = behind(command, store)
    assert (found["leo"], found["added"]) == (["0.1.0"], [NOW])
