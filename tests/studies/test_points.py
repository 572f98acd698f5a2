"""Scattered points, from tables and from CSV files as spreadsheets save them."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat
from sweep_kit import Sum, files_of

import pipeline
from pipeline import InputError, Plane
from pipeline.studies.study_file import read_study, study_text

CLEAN = "beta,alpha,note\n1.2,0.4,Gdańsk\n1.5,0.125,\n1.2,0.4,again\n2,0,\n1.75,2.5e-1,last\n"
COLUMNS = {"beta": [1.2, 1.5, 1.2, 2, 1.75], "alpha": [0.4, 0.125, 0.4, 0, 0.25]}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, family="beta", **fixed):
        (tmp_path / "p.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        plane = Plane(family, fixed=fixed, points=tmp_path / "p.csv")
        return {name: values.tolist() for name, values in plane.axes.items()}

    return read


SAVED = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1250"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": "\n".join(
        ",".join(f'"{cell}"' for cell in line.split(";")) for line in EUROPEAN.splitlines()
    ),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "Samples of alpha and beta,,\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "spaces": CLEAN.replace(",", " ,\xa0 ").replace("\n", " \n"),
    "case": CLEAN.replace("beta,alpha", "BETA,Alpha"),
    "Greek": CLEAN.replace("beta,alpha", "β,α"),
    "row labels": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "aligned": CLEAN.replace(",\n", ",none\n").replace(",", "   "),
    "fractions": CLEAN.replace("0.125", "1/8"),
    "heading repeated": CLEAN.replace("2,0,\n", "2,0,\nbeta,alpha,note\n"),
    "cell of two lines": CLEAN.replace("again", '"one,\ntwo"'),
}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_spreadsheets_save_them(read, how):
    assert list(read(SAVED[how]).items()) == list(COLUMNS.items())


def test_one_column_with_decimal_commas(read):
    assert read("alpha\n0,25\n−0,5\n", beta=1.2) == {"alpha": [0.25, -0.5]}


def test_names_that_differ_in_case_or_pair(read):
    twins = pipeline.Family(left="a*x", right="A*x", cut=0.5)
    assert read("A,a\n1,2\n", twins) == {"A": [1], "a": [2]}
    neuron = {"mu": 1, "a": 0.2, "d": 0.4}
    assert list(read("Alpha,Beta\n1,2\n", "nlcnv", **neuron)) == ["alpha", "beta"]
    assert list(read("alpha,beta,b,c\n1,2,3,4\n", "nlcnv", **neuron)) == ["b", "c"]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "no column is called alpha or beta"),
        ("0.1,1.2\n", "the headings are '0.1', '1.2'"),
        ("Title\nalfa;beta\n1;2\n", "no column is called alpha; the headings are 'alfa', 'beta'"),
        ("alpha,beta\n", "has 0 rows"),
        ("alpha,beta,Beta\n1,2,3\n", "two columns are called beta"),
        ("alpha,beta\n0,1,1,2\n", "line 2 has more cells"),
        ("alpha,beta,note,other\n0,1,1,2\n0,2,1,5,x\n", "line 3 has more cells"),
        ("run id alpha beta n\n1 0.1 1.2 7\n", "line 2 has too few cells"),
        ("alpha,beta\n\n0.1,\n", "line 3: beta is empty"),
        ("alpha,beta\n0.1,#N/A\n", "line 2: beta is '#N/A'"),
        ("alpha,beta\n03-Jan,1.2\n", "line 2: alpha is '03-Jan'"),
        ("alpha,beta\n0.1,1e999\n", "too large"),
        ("alpha;beta\n0,1;1.200\n", "both '0,1' in line 2 and '1.200' in line 2"),
        ('alpha,beta\n0,"1,200"\n', "may be decimal or part thousands"),
        ("name,alpha,beta\none,0.1,1.2\nTotal,0.1,1.2\n", "line 3 is marked 'Total'"),
        ('alpha,beta,note\n0.1,1.2,"open\n0.2,1.3,x\n', "Check its quotes"),
        (b"PK\x03\x04\x14\x00\xff", "is a workbook"),
    ],
)
def test_files_that_are_refused(read, content, complaint):
    with pytest.raises(InputError, match=rf"p\.csv: .*{complaint}"):
        read(content)


def test_tables():
    frame = pd.DataFrame(COLUMNS)
    for table in (frame, COLUMNS, frame.set_index("beta"), frame.rename(columns=str.title)):
        assert {k: v.tolist() for k, v in Plane("beta", points=table).axes.items()} == COLUMNS
    for options, complaint in [
        ({"points": frame.replace(0.125, np.nan)}, "alpha is nan in row 1"),
        ({"points": frame.astype(str)}, "beta is '1.2' in row 0"),
        ({"points": frame.values}, "no column is called alpha or beta"),
        ({"points": {"alpha": [1], "beta": [1, 2]}}, "all of one length"),
        ({"points": frame, "fixed": {"beta": 1.2}}, "both a column and under fixed"),
        ({"points": frame, "axes": {"beta": [1.2]}}, "one or the other"),
        ({"points": "absent.csv"}, "absent.csv: cannot be read"),
    ]:
        with pytest.raises(InputError, match=complaint):
            Plane("beta", **options)


def test_points_are_swept_stored_resumed_and_exported(command, tmp_path, store, client, gate):
    plane = Plane("beta", points=COLUMNS)
    ds = pipeline.sweep(plane, Sum(), store, client, tile=2)
    assert dict(ds.sizes) == {"point": 5}
    assert ds.chunks == {"point": (2, 2, 1)}
    assert list(ds.large.coords) == ["beta", "alpha"]
    assert xr.open_zarr(store).alpha.values.tolist() == COLUMNS["alpha"]
    np.testing.assert_equal(ds.total.values, [1.6, np.nan, 1.6, np.nan, 2])
    assert ds.lorenz.counts("large").sel(meaning="no") == 5
    assert ds.lorenz.fraction("large", "no") == 1
    for found in (ds.lorenz.map_at(point=1), ds.isel(point=1).lorenz.map_at()):
        assert found.parameters == {"alpha": 0.125, "beta": 1.5}
    with pytest.raises(InputError, match="nothing at"):
        ds.lorenz.map_at(point=5)
    with pytest.raises(InputError, match="the grids differ"):
        pipeline.difference(ds.large, ds.large[::-1])

    whole = files_of(store)
    (store / "total/c/1").unlink()
    assert "total/c/1: missing (points 2 to 3)" in command("verify", store, status=1)
    gate.forget()
    pipeline.sweep(plane, Sum(), store, client)
    assert (len(gate.started()), files_of(store)) == (1, whole)
    with pytest.raises(InputError, match=r"axes\.alpha"):
        pipeline.sweep(Plane("beta", points=COLUMNS | {"alpha": [0] * 5}), Sum(), store, client)
    ds.compute().sortby("beta").to_zarr(tmp_path / "sorted.zarr")
    assert "was edited" in command("verify", "sorted.zarr", status=1)

    assert json.loads(command("status", store, "--json"))["points"] == 5
    for suffix in ("csv", "nc", "mat"):
        command("export", store, f"s.{suffix}")
    assert repr(Plane("beta", points=tmp_path / "s.csv")) == repr(plane)
    assert xr.load_dataset(tmp_path / "s.nc").equals(ds)
    assert loadmat(tmp_path / "s.mat")["beta"].ravel().tolist() == COLUMNS["beta"]


def test_points_are_not_the_grid_of_their_columns(store, client):
    columns = {"alpha": [0.1, 0.2], "beta": [1.2, 1.5]}
    pipeline.sweep(Plane("beta", columns), Sum(), store, client)
    with pytest.raises(InputError, match="a grid in the store, scattered now"):
        pipeline.sweep(Plane("beta", points=columns), Sum(), store, client)


def test_points_have_no_cells(store):
    with pytest.raises(InputError, match="cells of a grid"):
        pipeline.sweep(Plane("beta", points=COLUMNS), "atlas", store)
    assert not store.exists()


def test_a_study_file_finds_its_points_beside_it(tmp_path):
    (tmp_path / "samples.csv").write_text("beta\n1.2\n1.5\n")
    lines = ['family = "beta"', 'tests = ["leo"]', 'points = "samples.csv"', "[fixed]"]
    (tmp_path / "a.toml").write_text("\n".join([*lines, 'alpha = "1 - beta/2"']))
    (tmp_path / "b.toml").write_text(study_text(read_study(tmp_path / "a.toml")))
    assert read_study(tmp_path / "b.toml").plane.coordinates()["alpha"].tolist() == [0.4, 0.25]
    (tmp_path / "a.toml").write_text("\n".join([*lines, lines[2]]).replace(lines[2], "", 1))
    with pytest.raises(InputError, match="Move it above every table"):
        read_study(tmp_path / "a.toml")
