import csv
import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat

import pipeline
from pipeline.analysis.export import export

AXES = {"alpha": np.linspace(0, 0.9, 7), "beta": [1.9, 1.2, 1.01, 1.3]}


def chancy(seed):
    return pipeline.Transitivity(iterations=500, trials=1, bins=50, seed=seed)


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stores")
    plane = pipeline.Plane("beta", AXES)
    pipeline.sweep(plane, [chancy(0), "leo", "entropy"], folder / "=one.zarr", tile=3)
    pipeline.sweep(plane, chancy(1), folder / "two.zarr", tile=2)
    pipeline.sweep(pipeline.Plane("beta", mesh=7), chancy(1), folder / "other.zarr")
    return folder


@pytest.fixture
def results(stores):
    return xr.open_zarr(stores / "=one.zarr")


def test_netcdf_reads_back_equal(cli, stores, results, tmp_path):
    cli("export", stores / "=one.zarr", "out/one.nc")
    back = xr.load_dataset(tmp_path / "out/one.nc", engine="h5netcdf")
    assert back.equals(results.sortby("beta")), "CF wants each axis in order"
    assert (back.leo.dtype, back.leo.flag_values.dtype) == (np.int8, np.int8)
    assert back.leo.flag_meanings == results.leo.flag_meanings
    assert back.provenance == results.provenance


def test_matlab_reads_back_equal(results, tmp_path):
    export(results, tmp_path / "one.mat")
    back = loadmat(tmp_path / "one.mat", simplify_cells=True)
    for name, variable in results.variables.items():
        np.testing.assert_array_equal(back[name], variable.values, strict=True)
    assert list(back["about"]["dimensions"]) == ["alpha", "beta"]
    assert back["about"]["provenance"] == results.provenance
    assert back["about"]["attributes"]["leo"]["flag_meanings"][3] == "yes"


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_octave_opens_the_matlab_file(results, tmp_path):
    export(results.rename(beta="β"), tmp_path / "one.mat")
    script = "load one.mat; printf('%d %g %s', sum(leo(:) == 1), beta(2), about.dimensions{2})"
    command = ["octave", "--no-gui", "--quiet", "--norc", "--eval", script]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert printed == f"{int((results.leo == 1).sum())} 1.2 beta"


def test_csv_reads_back_equal(results, tmp_path):
    table_file, about_file = export(results, tmp_path / "one.csv")
    table = pd.read_csv(table_file).set_index(["alpha", "beta"])
    for name, array in results.items():
        np.testing.assert_array_equal(table[name], array.values.ravel())
    assert table.index.equals(results.leo.to_series().index)
    assert set(table.leo_meaning[table.leo == -1]) == {"not_admissible"}
    assert json.loads(about_file.read_text())["provenance"] == json.loads(results.provenance)


def test_csv_cells_never_start_a_formula(results, tmp_path):
    export(results.rename(leo="=1+1"), tmp_path / "=one.csv")
    with (tmp_path / "=one.csv").open() as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_fixed_parameters_are_exported(tmp_path):
    plane = pipeline.Plane("beta", {"alpha": [0.1, 0.4]}, {"beta": 1.2})
    export(pipeline.sweep(plane, "leo", tmp_path / "line.zarr"), tmp_path / "line.csv")
    lines = (tmp_path / "line.csv").read_text().splitlines()
    assert lines == ["alpha,beta,leo,leo_meaning", "0.1,1.2,1,yes", "0.4,1.2,0,no"]


def test_an_unknown_format_is_refused(cli, stores, tmp_path):
    assert ".nc, .mat, .csv" in cli("export", stores / "two.zarr", "two.xlsx", status=2).stderr
    assert not list(tmp_path.iterdir())


def test_diff_of_two_tests(cli, stores, results, tmp_path):
    printed = cli("diff", stores / "=one.zarr", "--out", ".").stdout
    expected = pipeline.difference(results.transitivity, results.leo)
    assert f"Yes only in leo: {int((expected == 2).sum())}." in printed
    store = tmp_path / "=one_transitivity_vs_leo.zarr"
    assert xr.open_zarr(store).difference.equals(expected)
    assert (tmp_path / "=one_transitivity_vs_leo_difference.png").exists()
    assert "only second" in cli("status", store).stdout


def test_diff_of_two_seeds(cli, stores, results, tmp_path):
    cli("diff", stores / "=one.zarr", stores / "two.zarr", "--out", ".")
    found = xr.open_zarr(tmp_path / "=one_vs_two_transitivity.zarr").difference
    differs = results.transitivity != xr.open_zarr(stores / "two.zarr").transitivity
    assert differs.any()
    assert (found.isin([1, 2]) == differs).all()


def test_diffs_of_stores_with_one_name_do_not_replace_each_other(cli, stores, tmp_path):
    for folder in ("a", "b"):
        shutil.copytree(stores / "two.zarr", tmp_path / folder / "results/two.zarr")
    cli("diff", "a/results/two.zarr", "b/results/two.zarr")
    assert (tmp_path / "a/results/a_two_vs_b_two_transitivity.zarr").exists()


def test_diff_refuses_other_grids(cli, stores):
    refusal = cli("diff", stores / "two.zarr", stores / "other.zarr", status=2).stderr
    assert "beta has 4 and 7 points" in refusal
