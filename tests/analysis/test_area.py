"""Areas hold the truth for partial stores and selections, or are refused."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest
import xarray as xr

from pipeline import Atlas, InputError, Plane, sweep

STUDY = 'family = "beta"\ntests = ["atlas"]\nsettings.atlas.depth = 3\n'
UNEVEN = {"alpha": np.linspace(0, 1, 13) ** 2, "beta": np.geomspace(1, 2, 11)}


@pytest.fixture(scope="module")
def results(tmp_path_factory, client):
    store = tmp_path_factory.mktemp("area") / "even.zarr"
    return sweep(Plane("beta", mesh=17), Atlas(depth=4), store, client).load()


@pytest.fixture(scope="module")
def coarse(results, tmp_path_factory, client):
    plane = Plane("beta", {"alpha": results.alpha.values[::2], "beta": results.beta.values})
    return sweep(plane, Atlas(depth=4), tmp_path_factory.mktemp("area") / "c.zarr", client).load()


def test_a_sum_is_rounded_outward(tmp_path, client):
    plane = Plane("beta", {"alpha": [0.1, 0.13, 0.17], "beta": [1.5, 1.6, 1.7]})
    inside = sweep(plane, Atlas(depth=2), tmp_path / "s.zarr", client)
    true = (Fraction(0.17) - Fraction(0.1)) * (Fraction(1.7) - Fraction(1.5))
    low, high = inside.lorenz.area("yes")
    assert low < true < high < low * (1 + 1e-12)
    assert inside.lorenz.area("no") == (0, 0)


@pytest.mark.parametrize(
    "split",
    [
        lambda ds: [ds.isel(alpha=slice(start, None, 3)) for start in range(3)],
        lambda ds: [ds.sel(beta=slice(None, 1.2)), ds.sel(beta=slice(1.2, None))],
        lambda ds: [ds.isel(beta=2), ds.drop_isel(beta=2).transpose()],
        lambda ds: [ds.where(ds.alpha < ds.beta - 1), ds.where(ds.alpha >= ds.beta - 1, drop=True)],
        lambda ds: [ds.isel(alpha=slice(None, None, -1)).chunk(5), ds.isel(alpha=[])],
    ],
)
def test_the_areas_of_selections_add_up(results, split):
    parts = [part.lorenz.area("no") for part in split(results)]
    assert np.sum(parts, axis=0) == pytest.approx(results.lorenz.area("no"), rel=1e-12)


def test_a_selection_from_an_uneven_axis_needs_its_store(tmp_path, client):
    whole = sweep(Plane("beta", UNEVEN), Atlas(depth=3), tmp_path / "s.zarr", client).load()
    halves = [whole.isel(alpha=slice(start, None, 2)) for start in range(2)]
    total = np.sum([half.lorenz.area("yes") for half in halves], axis=0)
    assert total == pytest.approx(whole.lorenz.area("yes"), rel=1e-12)
    with pytest.raises(InputError, match="values that are no longer here"):
        halves[0].drop_encoding().lorenz.area("yes")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda ds: ds.isel(alpha=[3, 3]), "has one twice"),
        (lambda ds: ds.assign_coords(beta=ds.beta * 2), "values that the sweep did not have"),
        (lambda ds: ds.isel(beta=3, drop=True), "dropped or renamed"),
        (lambda ds: ds.coarsen(alpha=3, boundary="trim").mean(), "no longer the values"),
        (lambda ds: ds.astype("float32"), "no longer the values"),
        (lambda ds: ds.assign(share_no=ds.share_no + 1), "no longer the values"),
        (lambda ds: xr.concat([ds, ds], "run"), "run is no axis"),
        (lambda ds: ds.stack(cell=["alpha", "beta"]), "has one twice"),
        (lambda ds: ds.drop_attrs(), "which grid"),
        (lambda ds: ds[["region_transitive"]], "share_yes is not here"),
    ],
)
def test_what_would_change_the_cells_is_refused(results, change, words):
    with pytest.raises(InputError, match=words):
        change(results).lorenz.area("no")


@pytest.mark.parametrize(
    "join",
    [
        lambda fine, coarse: fine.assign(coarse.data_vars),
        lambda fine, coarse: xr.merge(
            [fine.rename(share_no="mine")[["mine"]], coarse], join="outer"
        ),
        lambda fine, coarse: xr.concat([fine.isel(alpha=[2, 3]), coarse.isel(alpha=[2])], "alpha"),
        lambda fine, coarse: fine.where(fine.alpha < 0.3).combine_first(coarse),
        lambda fine, _: fine.roll(alpha=1),
    ],
)
def test_shares_are_never_weighed_by_the_cells_of_another_grid(results, coarse, join):
    with pytest.raises(InputError, match="cells of another size"):
        join(results, coarse).lorenz.area("yes")


def test_an_unknown_meaning_names_the_choices(results):
    with pytest.raises(InputError, match="not_admissible"):
        results.lorenz.area("undecided")


def test_a_partial_store_has_wider_bounds_and_resumes(command, tmp_path, monkeypatch):
    monkeypatch.setattr("pipeline.cli.painter.Painter.notice", lambda *_: None)
    monkeypatch.setattr("pipeline.cli.painter.Painter.finish", lambda *_: [])
    (tmp_path / "t.toml").write_text(STUDY)
    run = "run", "t.toml", "--mesh", 17, "--tile", 6
    printed = re.search(r"^ +no +(\S+) to (\S+) +(\S+)% to (\S+)%", command(*run), re.M).groups()

    def bounds():
        return json.loads(command("status", "results/t.zarr", "--json"))["areas"]["no"]

    low, high = bounds()
    assert low * (1 - 1e-5) < float(printed[0]) <= low < high <= float(printed[1]) < high * 1.0001
    assert float(printed[2]) <= 100 * low < 100 * high <= float(printed[3])
    for chunk in ("share_no/c/1/0", "share_yes/c/0/1", "region_transitive/c/0/1"):
        (tmp_path / "results/t.zarr" / chunk).unlink()
    assert bounds()[0] < low and high + 0.1 < bounds()[1]
    assert "Proved areas" in command("status", "results/t.zarr")
    assert "Computed 2 of 9" in command(*run)
    assert bounds() == [low, high]
