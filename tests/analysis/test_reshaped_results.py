"""The accessor and the reading commands, on results that xarray has reshaped."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat
from store_kit import AXES, FIXED, TESTS, swept

import pipeline
from pipeline.analysis.export import export
from pipeline.store.opening import open_results

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


def plane_with(b=AXES["b"], **fixed):
    return pipeline.Plane("nlcnv", AXES | {"b": b}, FIXED | fixed)


@pytest.fixture
def ds(tmp_path, client):
    return swept(tmp_path / "s.zarr", client)


def counted(dataset):
    return dataset.lorenz.counts("large").to_series().to_dict()


@pytest.mark.parametrize("version", [1, 2])
def test_fixed_values_follow_the_data(tmp_path, client, version):
    both = [swept(tmp_path / f"{mu}.zarr", client, version, plane_with(mu=mu)) for mu in (1, 2)]
    for dim in ("run", "mu"):
        second = xr.concat(both, dim, coords="different").isel({dim: 1})
        assert second.lorenz.map_at(b=0.25, c=0.6).parameters["mu"] == 2
    with pytest.raises(pipeline.InputError, match="needs a value for mu"):
        second.drop_vars("mu").lorenz.map_at(b=0.25, c=0.6)
    assert xr.open_zarr(tmp_path / "2.zarr").lorenz.map_at(b=0.25, c=0.6).parameters["mu"] == 2


@pytest.mark.parametrize("attributes", ["override", "drop_conflicts"])
@pytest.mark.parametrize("join", [xr.merge, xr.combine_by_coords])
def test_two_ranges_joined(ds, tmp_path, client, join, attributes):
    ranges = np.split(AXES["b"], [2])
    parts = [swept(tmp_path / f"{len(b)}.zarr", client, 2, plane_with(b)) for b in ranges]
    joined = join(parts, join="outer", compat="no_conflicts", combine_attrs=attributes)
    assert counted(joined) == counted(ds)
    assert joined.lorenz.fraction("large") == pytest.approx(ds.lorenz.fraction("large").item())
    assert (joined.lorenz.difference("large", "large") == 0).all()
    assert joined.lorenz.confusion("large", "large").equals(ds.lorenz.confusion("large", "large"))
    assert joined.lorenz.map_at(b=0.25, c=0.6).parameters == FIXED | {"b": 0.25, "c": 0.6}


def test_gaps_are_not_computed_and_means_are_no_verdicts(ds):
    assert counted(ds.where(ds.b > 0))["not_computed"] == 6
    with pytest.raises(pipeline.InputError, match="holds numbers"):
        counted(ds.mean("c", keep_attrs=True))


def test_results_of_two_families_name_no_map(ds):
    other = pipeline.evaluate("beta", TESTS[1], alpha=0.1, beta=1.5)
    with pytest.raises(pipeline.InputError, match="do not name one family"):
        ds.assign(other=other.noise).lorenz.map_at(b=0.25, c=0.6)


def test_counts_and_fractions_over_any_dimension(ds):
    uneven = ds.isel(b=[0, 1, 5], c=[0, 3, 4, 5])
    whole = uneven.lorenz.fraction("large").item()
    assert whole != pytest.approx(float((uneven.large == 1).mean()))
    stacked = uneven.stack(z=["b", "c"])
    assert stacked.lorenz.fraction("large") == pytest.approx(whole)
    assert stacked.lorenz.disagreements("large", "large").empty
    labelled = xr.concat([uneven, uneven], pd.Index(["one", "two"], name="run"))
    assert labelled.lorenz.fraction("large") == pytest.approx(whole)
    point = ds.isel(b=5, c=5)
    assert point.lorenz.counts("large").dtype == int
    assert (counted(point)["yes"], point.lorenz.fraction("large")) == (1, 1)


@pytest.mark.parametrize("name", ["pairs", "meaning", "large_meaning", "entropy", "about", "end"])
def test_a_parameter_may_have_a_name_that_we_use(ds, tmp_path, name):
    for renamed in (ds.rename(b=name), ds.rename(mu=name)):
        assert counted(renamed) == counted(ds)
        assert renamed.lorenz.counts("large", "c").sum() == 36
        assert renamed.lorenz.confusion("large", "large").values.sum() == 36
        table = pd.read_csv(export(renamed, tmp_path / "s.csv")[0])
        assert np.unique(table[name]) == pytest.approx(np.unique(renamed[name]))
        assert len(table.columns) == 9


def test_matlab_names(ds, tmp_path):
    names = {"b": "λ", "c": "ϕ", "mu": "µ", "a": "end", "d": "é₁", "noise": "2 x"}
    export(ds.rename(names), tmp_path / "s.mat")
    found = {name for name in loadmat(tmp_path / "s.mat") if name[0] != "_"}
    assert found == {"lambda", "phi", "mu", "end_", "e1", "x2_x", "total", "large", "about"}


def test_a_store_with_additions_is_exported(command, ds, tmp_path):
    added = {
        "chaotic": (ds.large == 1).assign_attrs(ds.large.attrs, how={"by": None}, sure=True),
        "mean": ds.total.mean(),
        "label": ("b", ["=1", *"bcdef"]),
        "spectrum": ("frequency", [1.0, 2.0]),
    }
    xr.Dataset(added).to_zarr(tmp_path / "s.zarr", mode="a")
    for suffix in ("nc", "mat", "csv"):
        command("export", "s.zarr", f"s.{suffix}")
    back = xr.load_dataset(tmp_path / "s.nc")
    assert back.chaotic.equals(ds.large == 1)
    assert (back.provenance, back.chaotic.how) == (ds.provenance, '{"by": null}')
    assert loadmat(tmp_path / "s.mat")["chaotic"].sum() == counted(ds)["yes"]
    table = pd.read_csv(tmp_path / "s.csv")
    assert (len(table), table.label[0]) == (36, "'=1")


def test_netcdf_claims_the_conventions_only_if_it_keeps_them(ds, tmp_path):
    for order, claimed in (([2, 0, 1], True), ([0, 1, 1], False)):
        back = xr.load_dataset(export(ds.isel(b=order), tmp_path / "s.nc")[0])
        assert back.equals(ds.isel(b=sorted(order)))
        assert ("Conventions" in back.attrs) == claimed
        assert "axes" not in json.loads(back.provenance)


@pytest.fixture
def drawn(monkeypatch):
    """Builds each picture and notes its path, but spares the seconds of rendering it."""

    monkeypatch.setattr("pipeline.plots.saving._content", lambda *given: b"")


RESHAPED = {
    "selected": lambda ds: ds.isel(b=slice(2, None)),
    "transposed": lambda ds: ds.transpose(),
    "concatenated": lambda ds: xr.concat([ds, ds.assign_coords(mu=2.0)], "mu"),
    "merged": lambda ds: xr.merge(
        [ds.isel(b=[0], c=[0]), ds.isel(b=[4, 5], c=[4, 5])], "no_conflicts", "outer"
    ).drop_encoding(),
    "stacked": lambda ds: ds.stack(z=["b", "c"]).reset_index("z").drop_encoding(),
    "one variable": lambda ds: ds.large.to_dataset(),
    "evaluated": lambda ds: pipeline.evaluate("nlcnv", TESTS, b=ds.b, c=ds.c, **FIXED),
}


@pytest.mark.parametrize(("how", "zarr_format"), [*((how, 3) for how in RESHAPED), ("merged", 2)])
def test_reading_commands_go_by_the_coordinates(command, drawn, ds, tmp_path, how, zarr_format):
    reshaped = RESHAPED[how](ds.load())
    reshaped.to_zarr(tmp_path / "copy.zarr", zarr_format=zarr_format)
    yes = int((reshaped.large == 1).sum())

    status = json.loads(command("status", "copy.zarr", "--json"))
    assert (status["family"], status["points"]) == ("nlcnv", reshaped.large.size)
    assert status["fixed"] == {k: v for k, v in FIXED.items() if not reshaped[k].ndim}
    assert f"{yes} yes" in command("status", "copy.zarr")

    command("export", "copy.zarr", "copy.csv")
    rows = pd.read_csv(tmp_path / "copy.csv").query("large >= 0")
    assert ((rows.b + rows.c + 1.65 > 2 + 1e-9) <= rows.large).all()
    assert ((rows.b + rows.c + 1.65 > 2 - 1e-9) >= rows.large).all()
    assert rows.large.sum() == yes

    assert "copy_large.png" in command("plot", "copy.zarr", "--variable", "large")
    command("diff", "copy.zarr", "large", "large")
    compared = open_results(tmp_path / "copy_large_vs_large.zarr")
    assert (compared.difference == 0).sum() == len(rows)
    assert compared.b.variable.equals(reshaped.b.variable)


def test_diff_goes_by_the_coordinates(command, drawn, ds, tmp_path):
    ds.transpose().to_zarr(tmp_path / "turned.zarr")
    assert "only in s: 0. Yes only in turned: 0." in command("diff", "s.zarr", "turned.zarr")
    ds.assign_coords(mu=2.0).to_zarr(tmp_path / "other.zarr")
    assert "fixed.mu is 1.0 and 2.0" in command("diff", "s.zarr", "other.zarr", status=2)
    ds.rename(b="difference").to_zarr(tmp_path / "named.zarr")
    assert "Rename the parameter" in command("diff", "named.zarr", "large", "large", status=2)


def test_a_tilde_is_the_home_folder(command, drawn, ds, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    command("export", "s.zarr", "~/s.csv")
    command("plot", "s.zarr", "--out=~/p", "--variable", "large")
    command("diff", "s.zarr", "large", "large", "--out=~/d")
    assert {"s.csv", "p", "d"} <= {path.name for path in (tmp_path / "home").iterdir()}
    assert not (tmp_path / "~").exists()
