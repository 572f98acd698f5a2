"""What xarray saves over or beside a store is resumed rightly, or refused and left alone."""

import json
import random
import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
import zarr
from store_kit import AXES, FIXED, SQUARE, TESTS, assert_true_to_its_coordinates, swept
from sweep_kit import Sum, files_of, stamps_of

import pipeline
from pipeline.engine.job import Job
from pipeline.errors import InputError, RunError
from pipeline.store import checksums
from pipeline.store.folders import LocalFolder, folder_at
from pipeline.store.health import faults_of, status_of
from pipeline.store.opening import open_results

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
either_format = pytest.mark.parametrize("version", [1, 2])


def with_values(ds, name, values):
    return ds.assign({name: ds[name].copy(data=np.asarray(values))})


def rechunked(ds):
    ds = ds.copy()
    for array in ds.data_vars.values():
        array.encoding["chunks"] = (3,) * array.ndim
    return ds


# Each with what its refusal must name.
OF_LAYOUT = {
    "cut": (lambda ds: ds.isel(b=slice(2, None)), "b: 6 values from 0.0 to 0.25 in its prov"),
    "one row": (lambda ds: ds.isel(c=2), "c dimensions: (c) in its provenance, () found"),
    "transposed": (lambda ds: ds.transpose("c", "b", ...), "(b, c) in its provenance, (c, b)"),
    "sorted": (lambda ds: ds.sortby("c", ascending=False), "6 values from 0.35 to 0.1 found"),
    "shuffled": (lambda ds: ds.isel(b=[0, 2, 1, 3, 4, 5]), "other values between those"),
    "rolled": (lambda ds: ds.roll(b=1, roll_coords=True), "b: 6 values"),
    "relabelled": (lambda ds: ds.assign_coords(c=ds.c + 1), "c: 6 values"),
    "refixed": (lambda ds: ds.assign_coords(mu=2.0), "mu: 1.0 in its provenance, 2.0 found"),
    "unfixed": (lambda ds: ds.drop_vars("mu"), "mu: the coordinate was dropped"),
    "unlabelled": (lambda ds: ds.isel(b=slice(None, None, -1)).drop_vars("b"), "b: the coord"),
    "axes swapped": (lambda ds: ds.rename(b="c", c="b"), "b: 6 values"),
    "doubled": (lambda ds: xr.concat([ds, ds], "run"), "(run, b, c) found"),
    "stacked": (lambda ds: ds.stack(z=["b", "c"]).reset_index("z").drop_encoding(), "(z) found"),
    "rechunked": (rechunked, "chunks: (4, 4) in its provenance, (3, 3) found"),
    "re-encoded": (lambda ds: ds.drop_encoding(), "in its provenance"),
    "masked": (lambda ds: ds.where(ds.b > 0.1), "large"),
    "tests swapped": (lambda ds: ds.rename(total="noise", noise="total"), "was not made by"),
    "packed": (lambda ds: ds.assign(total=ds.total.assign_attrs(add_offset=1)), "add_offset"),
    "codes renamed": (
        lambda ds: ds.assign(large=ds.large.assign_attrs(flag_meanings="a b yes no c")),
        "other meanings",
    ),
}
OF_VALUES = {
    "values rolled": lambda ds: ds.roll(c=1),
    "values negated": lambda ds: with_values(ds, "large", 1 - ds.large),
    "values transposed": lambda ds: with_values(ds, "noise", ds.noise.T),
    "values rounded": lambda ds: with_values(ds, "noise", ds.noise.round(3)),
}
HARMLESS = {
    "copied": lambda ds: ds,
    "root cleared": lambda ds: ds.drop_attrs(deep=False),
    "noted": lambda ds: ds.assign_attrs(note="mine"),
    "mask added": lambda ds: ds.assign(chaotic=ds.large == 1),
    "mean added": lambda ds: ds.assign(mean=ds.total.mean("c")),
    "coordinate added": lambda ds: ds.assign_coords(width=ds.c - ds.b),
    "test dropped": lambda ds: ds.drop_vars("noise"),
    "variable dropped": lambda ds: ds.drop_vars("large"),
    "variable renamed": lambda ds: ds.rename(total="mine"),
}
SAVES = {
    "beside": lambda ds, path: ds.to_zarr(path, mode="w"),
    "unconsolidated": lambda ds, path: ds.to_zarr(path, mode="w", consolidated=False),
    "as Zarr 2": lambda ds, path: ds.drop_encoding().to_zarr(path, mode="w", zarr_format=2),
    "over": lambda ds, path: ds.to_zarr(path, mode="a"),
    "in place": lambda ds, path: ds.to_zarr(path, mode="r+"),
    "appended": lambda ds, path: ds.to_zarr(path, append_dim="b"),
    "in a region": lambda ds, path: (
        ds.isel(b=slice(4)).reset_coords(drop=True).to_zarr(path, region="auto")
    ),
}


def verifies(path):
    try:
        return not list(faults_of(folder_at(path)))
    except (InputError, RunError):
        return False


@either_format
def test_random_operations_end_in_a_refusal_or_in_right_values(tmp_path, client, version):
    """Format 1 has no checksums, so there values are never written apart from their layout."""
    original = swept(tmp_path / "original.zarr", client, version).load()
    edits = [edit for edit, _ in OF_LAYOUT.values()] + [*OF_VALUES.values()] * 2 * (version - 1)
    operations = edits + [*HARMLESS.values()] * 3
    saves = list(SAVES) if version > 1 else ["beside", "unconsolidated", "as Zarr 2"]
    outcomes = Counter()
    for seed in range(30 * version):
        chance, ds = random.Random(seed), original
        path = shutil.copytree(tmp_path / "original.zarr", tmp_path / f"{seed}.zarr")
        try:
            for operation in chance.sample(operations, chance.randint(1, 2)):
                ds = operation(ds)
        except (AttributeError, KeyError, ValueError):
            continue
        try:
            SAVES[chance.choice(["beside", *saves])](ds, path)
        except (KeyError, TypeError, ValueError):
            outcomes["saved in part"] += 1
        before, passed = files_of(path), verifies(path)
        try:
            resumed = pipeline.sweep(SQUARE, TESTS, path, client)
        except InputError:
            assert files_of(path) == before, seed
            assert not passed, seed
            outcomes["refused"] += 1
        else:
            assert_true_to_its_coordinates(resumed.load())
            assert verifies(path), seed
            after = files_of(path)
            chunks = [key for key in before if "/c/" in key]
            assert not passed or all(after[key] == before[key] for key in chunks), seed
            outcomes["resumed"] += 1
    assert min(outcomes["refused"], outcomes["resumed"]) >= 5, outcomes


def assert_refused(command, path, named):
    before = stamps_of(path)
    with pytest.raises(InputError) as refusal:
        pipeline.sweep(SQUARE, TESTS, path, client=object())
    assert named in str(refusal.value)
    assert "again" not in str(refusal.value)
    assert str(refusal.value) in command("verify", path, status=1)
    assert any(named in edit for edit in status_of(folder_at(path))["edits"])
    assert stamps_of(path) == before


@either_format
def test_another_layout_is_refused_by_name(command, tmp_path, client, version):
    original = swept(tmp_path / "s.zarr", client, version).load()
    for name, (edit, named) in OF_LAYOUT.items():
        edit(original).to_zarr(tmp_path / name)
        assert_refused(command, tmp_path / name, named)


@pytest.mark.parametrize("most", [4096, 3])
def test_overwritten_values_are_refused(command, tmp_path, client, monkeypatch, most):
    monkeypatch.setattr(checksums, "MOST_CHECKSUMS", most)
    original = swept(tmp_path / "s.zarr", client).load()
    saves = ["beside", "over", "in place", "in a region"]
    for edit, save in zip(OF_VALUES.values(), saves, strict=True):
        path = shutil.copytree(tmp_path / "s.zarr", tmp_path / save)
        SAVES[save](edit(original), path)
        assert_refused(command, path, "other values than its run wrote")


def test_values_rewritten_before_their_run_ended_are_computed_again(store, client):
    original = swept(store, client).load()
    del zarr.open_array(store / "large").attrs["checksums"]
    with_values(original, "large", 1 - original.large).to_zarr(store, mode="r+")
    assert not verifies(store)
    assert_true_to_its_coordinates(pipeline.sweep(SQUARE, TESTS, store, client).load())


def test_a_copy_of_an_interrupted_store_loses_no_work(tmp_path, store, client, gate):
    job = Job(SQUARE, TESTS, store, tile=4)
    with suppress(KeyboardInterrupt), job.opened():
        next(job.tasks()).run()
        raise KeyboardInterrupt
    xr.open_zarr(store).to_zarr(tmp_path / "copy.zarr")
    gate.forget()
    resumed = pipeline.sweep(SQUARE, TESTS, tmp_path / "copy.zarr", client)
    assert len(gate.started()) == 3 * len(TESTS)
    assert_true_to_its_coordinates(resumed.load())


def test_chunk_files_that_changed_places_are_damage(store, client):
    swept(store, client)
    whole = files_of(store)
    shutil.copy(store / "noise/c/0/0", store / "noise/c/1/0")
    assert [line[:20] for line in faults_of(folder_at(store))] == ["noise/c/1/0: damaged"]
    pipeline.sweep(SQUARE, TESTS, store, client)
    assert files_of(store) == whole


@either_format
def test_a_faithful_copy_verifies_and_needs_no_work(command, tmp_path, client, version):
    swept(tmp_path / "s.zarr", client, version).to_zarr(tmp_path / "copy.zarr")
    assert ("would not show" in command("verify", "copy.zarr")) == (version == 1)
    pipeline.sweep(SQUARE, TESTS, tmp_path / "copy.zarr", client=object())


@either_format
def test_what_a_user_adds_survives_a_resume(store, client, gate, version):
    ds = swept(store, client, version)
    chaotic = ds.lorenz.mask("large").rename("chaotic").compute()
    chaotic.to_zarr(store, mode="a")
    (ds.total * 2).rename("twice").to_zarr(store, mode="a", consolidated=False)
    ds.total.mean().rename("mean").to_zarr(store, mode="a", group="mine")
    zarr.create_array(store / "unnamed", data=np.arange(3))
    zarr.open_array(store / "total").attrs.update(units="mV", long_name="my sum")
    zarr.open_array(store / "b").attrs["units"] = "s"
    assert "provenance" not in zarr.open_group(store).attrs
    assert status_of(folder_at(store))["variables"]["total"]["counts"]["numbers"] == 36
    (store / "total/c/1/1").unlink()
    gate.forget()

    pipeline.sweep(SQUARE, TESTS, store, client)
    assert len(gate.started()) == 1
    assert verifies(store)
    resumed = xr.open_zarr(store)
    # With its root cleared, a store of format 1 is taken for one that the first release began.
    first = '"0.1.0"' if version == 1 else f'"{pipeline.__version__}"'
    provenance = ds.provenance.replace(f'"{pipeline.__version__}"', first)
    assert (resumed.format_version, resumed.provenance) == (version, provenance)
    assert (resumed.total.units, resumed.total.long_name, resumed.b.units) == ("mV", "my sum", "s")
    assert resumed.chaotic.variable.equals(chaotic.variable)
    assert resumed.twice.equals(resumed.total * 2)
    assert "mean" in xr.open_zarr(store, group="mine")
    assert zarr.open_array(store / "unnamed")[:].tolist() == [0, 1, 2]


@either_format
def test_a_store_with_a_cleared_root_keeps_its_revision(store, client, version):
    class Revised(Sum):
        _revision = 2

    swept(store, client, version).lorenz.mask("large").rename("mine").to_zarr(store, mode="a")
    assert pipeline.sweep(SQUARE, Revised(), store, client=object()).total.settings.endswith("1}")


def test_another_study_cannot_take_over_a_cleared_store_of_format_1(store, client):
    swept(store, client, 1).lorenz.mask("large").rename("mine").to_zarr(store, mode="a")
    before = files_of(store)
    with pytest.raises(InputError, match="not this study's"):
        pipeline.sweep(pipeline.Plane("nlcnv", AXES, FIXED | {"mu": 2}), TESTS, store, client)
    assert files_of(store) == before


def test_results_of_evaluate_can_be_added_to_a_store(store, client):
    ds = pipeline.sweep(SQUARE, TESTS[0], store, client)
    pipeline.evaluate("nlcnv", TESTS[1], b=ds.b, c=ds.c, **FIXED).to_zarr(store, mode="a")
    assert verifies(store)
    resumed = pipeline.sweep(SQUARE, TESTS[0], store, client=object())
    assert_true_to_its_coordinates(resumed.load())
    assert json.loads(resumed.provenance) == json.loads(ds.provenance)


TWINS = pipeline.Family(left="a*x", right="A*x", cut=0.5)


@pytest.fixture
def ignoring_case(monkeypatch):
    for name in ("read", "write", "delete"):
        method = getattr(LocalFolder, name)
        monkeypatch.setattr(
            LocalFolder, name, lambda self, key, *a, m=method, **k: m(self, key.lower(), *a, **k)
        )


def test_axes_that_differ_in_case_are_refused_where_file_names_do_not(store, ignoring_case):
    with pytest.raises(InputError, match="a and A differ only in case"):
        pipeline.sweep(pipeline.Plane(TWINS, {"a": [1, 2], "A": [3]}), TESTS[1], store, object())
    assert not files_of(store)


def test_axes_that_differ_in_case_work_where_file_names_do(tmp_path, store, client):
    (tmp_path / "Probe").touch()
    if Path(tmp_path, "probe").exists():
        pytest.skip("file names ignore case here")
    ds = pipeline.sweep(pipeline.Plane(TWINS, {"a": [1, 2], "A": [3]}), TESTS[1], store, client)
    assert (ds.a.values.tolist(), ds.A.values.tolist()) == ([1, 2], [3])


def test_a_fixed_value_may_differ_only_in_case_anywhere(store, client, ignoring_case):
    pipeline.sweep(pipeline.Plane(TWINS, {"a": [1, 2]}, {"A": 3}), TESTS[1], store, client)
    assert verifies(store)
    assert open_results(store).A == 3


def test_names_that_windows_keeps_for_devices(store, client, monkeypatch):
    family = pipeline.Family(left="aux*x", right="con*x", cut=0.5)
    plane = pipeline.Plane(family, {"aux": [1, 2]}, {"con": 3})
    with monkeypatch.context() as patch:
        patch.setattr("pipeline.store.writing.sys", SimpleNamespace(platform="win32"))
        with pytest.raises(InputError, match="no folder called aux"):
            pipeline.sweep(plane, TESTS[1], store, client)
    assert pipeline.sweep(plane, TESTS[1], store, client).con == 3
    assert not (store / "con").exists()


def test_a_test_is_not_written_over_a_variable_of_its_name(store, client):
    ds = pipeline.sweep(SQUARE, TESTS[0], store, client)
    (ds.total * 2).rename("noise").to_zarr(store, mode="a")
    before = files_of(store)
    with pytest.raises(InputError, match="noise was not made by this store's study"):
        pipeline.sweep(SQUARE, TESTS, store, client)
    assert files_of(store) == before
