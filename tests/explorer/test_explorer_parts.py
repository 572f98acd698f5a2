import math
import queue
import threading

import numpy as np
import pytest

import pipeline
from pipeline import InputError
from pipeline.explorer import frames
from pipeline.explorer.latest import Latest
from pipeline.explorer.point import details_of
from pipeline.explorer.saving import save_study
from pipeline.explorer.scene import family_scene, plane_scene, store_scene
from pipeline.explorer.typed import typed_plane, typed_point
from pipeline.studies.study import records_of
from pipeline.studies.study_file import read_study

LEO = pipeline.Leo(iterations=50, subdivisions=10)
TRIANGLE = family_scene("beta", {}, (LEO,), "leo")


@pytest.fixture(autouse=True)
def small_screen(monkeypatch):
    monkeypatch.setattr(frames, "MESHES", (4, 16))


def frames_of(scene):
    return list(frames.frames_of(scene, lambda: None))


def codes_in(frame):
    return np.array(list(frame.counts))[frame.image]


def test_frames_go_from_coarse_to_fine_and_hold_the_tests_results():
    coarse, fine = frames_of(TRIANGLE.zoomed((0.6, 0.2), (1.1, 1.5)))
    assert (coarse.image.shape, coarse.is_last, fine.is_last) == ((4, 4), False, True)
    alpha, beta = np.linspace(0.2, 0.6, 16)[:, None], np.linspace(1.1, 1.5, 16)
    assert np.array_equal(
        codes_in(fine), pipeline.evaluate("beta", LEO, alpha=alpha, beta=beta).leo
    )


@pytest.mark.parametrize("span", [(0.3, 0.3), (0.0, 0.0), (0.3, math.nextafter(0.3, 1))])
def test_a_window_with_no_room_is_widened_and_can_be_saved(span, tmp_path):
    scene = TRIANGLE.zoomed(span, (1.5, 1.5))
    assert codes_in(frames_of(scene)[-1])[-1, -1] == 1
    beta = read_study(save_study(scene, tmp_path, "deep", 2000)).plane.axes["beta"]
    assert np.array_equal(beta[1:], np.nextafter(beta[:-1], 2))


def test_a_window_that_is_not_finite_is_ignored():
    assert TRIANGLE.zoomed((0, math.inf), (math.nan, 1)) == TRIANGLE


def test_a_newer_job_stops_the_running_one_and_skips_those_between():
    started, go_on, shown, begun = threading.Event(), threading.Event(), queue.Queue(), []

    def job(name):
        def run(check):
            begun.append(name)
            started.set()
            go_on.wait()
            check()
            yield name

        return run

    worker = Latest(lambda call: call(), shown.put, shown.put)
    worker.submit(job("first"))
    started.wait()
    for name in ("second", "third"):
        worker.submit(job(name))
    go_on.set()
    assert shown.get(timeout=60) == "third"
    assert begun == ["first", "third"]


def test_a_superseded_zoom_stops_between_chunks():
    calls = []

    def check():
        calls.append(1)
        raise TimeoutError

    with pytest.raises(TimeoutError):
        next(frames.frames_of(TRIANGLE, check))
    assert len(calls) == 1


def test_a_store_is_shown_then_refined_with_its_own_settings(tmp_path):
    axes = {"b": np.linspace(0.35, 0.15, 9), "mu": [2, 1], "c": np.linspace(0.5, 0.7, 9)}
    plane = pipeline.Plane("nlcnv", axes, {"a": 0.2, "d": 0.4})
    stored = pipeline.sweep(plane, LEO, tmp_path / "cube.zarr")
    scene = store_scene(stored, "leo", {"mu": 1})

    (whole,) = frames_of(scene)
    assert np.array_equal(codes_in(whole), stored.leo.sel(mu=1).sortby("b"))
    closer = scene.zoomed((0.19, 0.31), (0.54, 0.66))
    assert [(f.is_stored, len(f.image)) for f in frames_of(closer)] == [(True, 5), (False, 16)]

    study = read_study(save_study(closer, tmp_path, "closer.toml", 30))
    assert (study.name, records_of(study)) == ("closer", (LEO,))
    assert study.plane.fixed == {"a": 0.2, "d": 0.4, "mu": 1}


def test_a_store_that_cannot_be_recomputed_still_shows(tmp_path):
    plane = pipeline.Plane("beta", {"alpha": [0.1, 0.2, 0.4]}, {"beta": 1.5})
    stored = pipeline.sweep(plane, LEO, tmp_path / "line.zarr")
    python = '{"python": "lambda x: x", "fingerprint": "0"}'
    stored.attrs["provenance"] = stored.provenance.replace('"beta*x + alpha"', python)
    scene = store_scene(stored, "leo", {})

    assert [frame.is_stored for frame in frames_of(scene.zoomed((0.15, 0.25)))] == [True]
    (findings,) = details_of(scene, {"alpha": 0.2})
    assert "stored leo" in findings.verdict
    with pytest.raises(InputError, match="Zoom out"):
        frames_of(scene.zoomed((0.25, 0.3)))
    with pytest.raises(InputError, match="cannot be computed"):
        save_study(scene, tmp_path, "line", 10)


def test_explore_refuses_a_missing_store(cli):
    assert "no store" in cli("explore", "missing.zarr", status=2).stderr


@pytest.mark.parametrize(
    "text", ["0.4, 6/5", "0.4 1.2", "(0.4, 1.2)", "beta = 1.2; alpha = beta/3", "max(0, .4), 1.2"]
)
def test_a_point_can_be_typed_in_several_ways(text):
    assert list(typed_point(text, ["alpha", "beta"]).values()) == pytest.approx([0.4, 1.2])


def test_a_typed_plane_has_its_ranges_values_and_domain():
    plane = typed_plane("a*y + b - c*sign(y)", "a = 1..sqrt(2), c=1/2 b=.1:-.1", "[-2, 2]", "y")
    assert {name: axis.tolist() for name, axis in plane.axes.items()} == {
        "a": [1, math.sqrt(2)],
        "b": [-0.1, 0.1],
    }
    assert (plane.fixed, plane.family.record["domain"]) == ({"c": 0.5}, ["-2", "2"])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: typed_point("0.4", ["a", "b"]), "a value on each axis"),
        (lambda: typed_point("a=1 c=2", ["a", "b"]), "unknown axis 'c'"),
        (lambda: typed_plane("a*x", "", "0, 1", "x"), "name = value"),
        (lambda: typed_plane("a*x", "a = 1", "0, 1", "x"), "a range"),
        (lambda: typed_plane("a*x", "a = 0:0.1:1", "0, 1", "x"), "two ends"),
        (lambda: typed_plane("a*x + b", "a = 0..1", "0, 1", "x"), "needs a value for b"),
    ],
)
def test_mistyped_text_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_a_parameter_that_is_a_formula_follows_the_window(tmp_path):
    plane = pipeline.Plane("beta", {"beta": [1.25, 1.5]}, {"alpha": "1 - beta/2"})
    stored = pipeline.sweep(plane, LEO, tmp_path / "curve.zarr")
    beta = np.linspace(1.3, 1.6, 16)
    expected = pipeline.evaluate("beta", LEO, alpha=1 - beta / 2, beta=beta).leo
    for whole in (plane_scene(plane, {}, (LEO,), "leo"), store_scene(stored, "leo", {})):
        scene = whole.zoomed((1.3, 1.6))
        assert np.array_equal(codes_in(frames_of(scene)[-1]), expected)
        assert read_study(save_study(scene, tmp_path, "curve", 5)).plane.formulas == plane.formulas
    assert "lens 1/2" in next(details_of(scene, {"beta": 1.25})).verdict
    with pytest.raises(InputError, match="no grid"):
        plane_scene(pipeline.Plane("beta", points={"alpha": [0.1], "beta": [1.5]}), {}, (), "leo")
