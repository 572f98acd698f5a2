"""Ranges with steps and log scales, numbers as text, and fixed parameters as formulas."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from sweep_kit import Sum, files_of

import pipeline
from pipeline import InputError, Plane
from pipeline.studies.plane import remeshed
from pipeline.studies.study_file import read_study, study_text

NEURON = {"mu": 1, "a": 0.2, "d": 0.4}


def axis(given, **options):
    return Plane("beta", {"alpha": given}, {"beta": "3/2"}, **options).axes["alpha"].tolist()


@given(st.integers(-500, 500), st.integers(-90, 90).filter(bool), st.integers(0, 900))
def test_steps_pass_through_the_decimals_as_typed(first, step, length):
    last = first + length * (1 if step > 0 else -1)
    wanted = [float(f"{n}e-3") for n in range(first, last + (1 if step > 0 else -1), step)]
    assert axis({"start": first / 1000, "stop": last / 1000, "step": step / 1000}) == wanted


@pytest.mark.parametrize("third", ["1/3", 1 / 3, Fraction(1, 3), "sqrt(1/9)"])
def test_the_end_is_included_when_it_falls_on_a_step(third):
    assert axis({"start": 0, "stop": 1, "step": third}) == [0, 1 / 3, 2 / 3, 1]
    assert axis({"start": 0, "stop": 0.999, "step": third}) == [0, 1 / 3, 2 / 3]


def test_numbers_as_text():
    assert axis(["1/3", 0.5, "sqrt(2) - 1", "2 - beta - 1/2"]) == [1 / 3, 0.5, 2**0.5 - 1, 0]
    values = axis({"start": 0, "stop": "π", "step": "pi/10"})
    assert (len(values), values[-1]) == (11, np.pi)
    own = Plane("nlcnv", {"b": {"start": "x_min", "stop": "d", "num": 600}}, NEURON | {"c": 0.5})
    assert own.axes["b"].tolist() == Plane("nlcnv", fixed=NEURON).axes["b"].tolist()


def test_log_scales_and_mesh():
    decades = {"start": 1e-6, "stop": 1, "num": 7, "scale": "Log"}
    assert axis(decades) == [1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1]
    assert axis(decades, mesh=3) == pytest.approx([1e-6, 1e-3, 1], rel=1e-14)
    assert axis({"start": 0, "stop": 1, "step": 0.1}, mesh=3) == [0, 0.5, 1]


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"start": 0, "stop": 1}, "lacks num"),
        ({"start": 0, "stop": 1, "num": 3, "step": 0.5}, "both num and step"),
        ({"start": 0, "stop": 1, "step": 0}, "step must be above 0"),
        ({"start": 1, "stop": 0, "step": 0.1}, "step must be below 0"),
        ({"start": 0, "stop": 1e300, "step": 1e-300}, "makes over 10,000,000"),
        ({"start": 0, "stop": 1, "num": 3, "scale": "log"}, "must be above 0"),
        ({"start": 1, "stop": 2, "step": 1, "scale": "log"}, "Give num"),
        ({"start": 1, "stop": 2, "num": 3, "scale": "logs"}, "Did you mean 'log'"),
        (["1/0"], "must be a finite number, not '1/0'"),
        (["alpha/2"], "cannot use alpha, which varies"),
        (["1/3", "2/6"], "repeats the value"),
        ("1 - beta/2", "belongs under fixed"),
    ],
)
def test_axes_that_are_refused(given, complaint):
    with pytest.raises(InputError, match=complaint):
        axis(given)


@pytest.mark.parametrize(
    ("fixed", "complaint"),
    [
        ({"c": "1 - bb"}, "fixed.c: unknown parameter 'bb'"),
        ({"c": "x + b"}, "cannot depend on x"),
        ({"c": "d + b", "d": "c/2"}, "c uses d uses c|d uses c uses d"),
        ({"c": "beta"}, "c uses c"),
        ({"c": "1 +"}, "fixed.c, column 4"),
        ({"c": "sqrt(-1)"}, "fixed.c must be a finite number"),
        ({"c": [0.5]}, "fixed.c must be a finite number"),
    ],
)
def test_formulas_that_are_refused(fixed, complaint):
    with pytest.raises(InputError, match=complaint):
        Plane("nlcnv", {"b": [0.1, 0.2]}, NEURON | fixed)


def test_formulas_on_the_usual_plane():
    curve = remeshed(Plane("beta", fixed={"alpha": "1 - beta/2"}), 3)
    assert curve.coordinates()["alpha"].tolist() == [0.5, 0.25, 0]
    with pytest.raises(InputError, match="depends on a parameter that varies"):
        Plane("nlcnv", fixed=NEURON | {"d": "(b + c)/2"})
    with pytest.raises(InputError, match="too many for a coordinate"):
        Plane("nlcnv", fixed=NEURON | {"mu": "b + c"}, mesh=4000)


def surface(mu="d + sqrt(c - 0.5)"):
    axes = {"b": [0.25, 0.1, 0.3], "c": [0.4, 0.5, 0.75, 0.6]}
    return Plane("nlcnv", axes, {"mu": mu, "d": "b + a", "a": "1/5"})


def test_formulas_are_swept_stored_resumed_and_exported(command, tmp_path, store, client):
    pipeline.sweep(surface(), Sum(), store, client, tile=2)
    ds = xr.open_zarr(store)
    assert (ds.a.dims, ds.d.dims, ds.mu.dims) == ((), ("b",), ("b", "c"))
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(ds.mu, ds.b + 0.2 + np.sqrt(ds.c - 0.5))
    xr.testing.assert_allclose(ds.total, ds.a + ds.b + ds.c + ds.d + ds.mu)

    whole = files_of(store)
    for key in ("total/c/1/0", "mu/c/0/0", "d/zarr.json", "a/c", "zarr.json"):
        (store / key).unlink()
    pipeline.sweep(surface("d+sqrt(c-0.5)"), Sum(), store, client)
    assert files_of(store) == whole
    with pytest.raises(InputError, match=r"fixed\.mu: d \+ sqrt .* in the store, b now"):
        pipeline.sweep(surface("b"), Sum(), store, client)

    assert "mu = d + sqrt(c - 0.5)" in command("status", store)
    assert json.loads(command("status", store, "--json"))["fixed"] == {"a": 0.2}
    command("export", store, "s.csv")
    table = pd.read_csv(tmp_path / "s.csv")
    np.testing.assert_allclose(table.total, table[[*"abcd", "mu"]].sum(axis=1, skipna=False))

    ds.assign_coords(d=ds.d + 1).drop_encoding().compute().to_zarr(tmp_path / "moved.zarr")
    assert "d: other values" in command("verify", tmp_path / "moved.zarr", status=1)


def test_the_map_at_a_point_of_a_curve(tmp_path, client):
    def curve(alpha, name):
        plane = Plane("beta", {"beta": [1.2, 1.4]}, {"alpha": alpha})
        return pipeline.sweep(plane, Sum(), tmp_path / name, client)

    middle, low = curve("1 - beta/2", "middle"), curve("(2 - beta)/4", "low")
    assert middle.lorenz.map_at(beta=1.5).parameters["alpha"] == 0.25
    assert middle.isel(beta=0).lorenz.map_at().parameters["alpha"] == 0.4
    assert middle.isel(beta=0).lorenz.map_at(beta=1.5).parameters["alpha"] == 0.25
    assert middle.lorenz.map_at(beta=1.5, alpha=0.1).parameters["alpha"] == 0.1
    second = xr.concat([middle, low], "run", coords="different", compat="equals").isel(run=1)
    assert second.isel(beta=0).lorenz.map_at().parameters["alpha"] == 0.2
    with pytest.raises(InputError, match="needs a value for alpha"):
        second.lorenz.map_at(beta=1.5)


def test_a_study_file_with_each_form_round_trips(tmp_path):
    (tmp_path / "a.toml").write_text(
        'family = "nlcnv"\ntests = ["leo"]\n[fixed]\nd = "(b + c)/2"\nmu = "sqrt(2)"\n[axes]\n'
        'a = { start = 1e-6, stop = 0.5, num = 80, scale = "log" }\n'
        'b = { start = 0, stop = 1, step = 0.01 }\nc = ["1/3", 0.5]\n'
    )
    study = read_study(tmp_path / "a.toml")
    (tmp_path / "b.toml").write_text(study_text(study))
    again = read_study(tmp_path / "b.toml").plane
    assert (again.shape, again.log_axes, again.typed) == ((80, 101, 2), ("a",), study.plane.typed)
    np.testing.assert_equal(again.coordinates(), study.plane.coordinates())
