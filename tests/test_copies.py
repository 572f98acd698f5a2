"""Copies of the process save time, and change nothing else."""

import os
import sys
import tempfile
import threading

import psutil
import pytest
from sweep_kit import wait_until

import pipeline
from pipeline import plots
from pipeline.analysis.one_map.point_report import point_report
from pipeline.copies import working_ahead
from pipeline.plots.formats import USUAL_PAPER
from pipeline.plots.saving import save_all

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux makes copies")


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    """Nothing may be left of a copy."""
    folder, before = tmp_path_factory.mktemp("scratch"), {*psutil.Process().children()}
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert {*psutil.Process().children()} <= before
    assert not list(folder.iterdir())


def own_id():
    return str(os.getpid()).encode()


@pytest.mark.parametrize(("cores", "processes"), [(0, 1), (1, 1), (2, 2), (3, 3), (64, 4)])
def test_each_spare_core_takes_a_share(cores, processes, scratch):
    with working_ahead([own_id] * 7, cores) as contents:
        if processes > 1:
            wait_until(lambda: len([*scratch.glob("*/[0-9]")]) == 6, "the copies are done")
        found = [content() for content in contents]
    assert found[0] == own_id() and len(set(found)) == processes


def test_a_copy_that_hangs_is_not_waited_for():
    original = os.getpid()

    def render():
        if os.getpid() != original:
            threading.Event().wait()
        return b"done"

    with working_ahead([render] * 3, 2) as contents:
        assert [content() for content in contents] == [b"done"] * 3


def test_an_error_is_raised_once_and_by_the_original(capfd):
    def fail():
        raise ValueError(f"in {os.getpid()}")

    with (
        pytest.raises(ValueError, match=f"in {os.getpid()}"),
        working_ahead([own_id, fail], 2) as contents,
    ):
        contents[1]()
    assert capfd.readouterr() == ("", "")


def test_with_nowhere_to_write_the_original_draws_it_all(scratch, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(scratch / "missing"))
    with working_ahead([own_id] * 2, 2) as contents:
        assert [content() for content in contents] == [own_id()] * 2


def test_a_copy_draws_the_same_bytes(tmp_path, client, scratch, monkeypatch):
    ds = pipeline.sweep(pipeline.Plane("beta", mesh=8), "leo", tmp_path / "s.zarr", client).load()

    def drawn(folder, cores):
        files = [tmp_path / folder / f"{k}.{kind}" for k in "ab" for kind in ("png", "pdf", "svg")]
        paths = save_all(dict.fromkeys(files, plots.plane(ds.leo)), USUAL_PAPER, "", "", cores)
        assert paths == files
        return [path.read_bytes() for path in paths]

    def after_the_copy(path, content):
        wait_until(lambda: len([*scratch.glob("*/[0-9]")]) == 5, "the copy is done")
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)

    alone = drawn("alone", 1)
    monkeypatch.setattr("pipeline.plots.saving.write_atomically", after_the_copy)
    assert drawn("helped", 2) == alone


def test_check_says_the_same_on_any_number_of_cores():
    reports = [point_report("beta", {"alpha": 0.4, "beta": 1.2}, cores=n) for n in (1, 4)]
    assert reports[0] == reports[1]
    assert list(reports[1]["tests"])[:3] == ["transitivity", "leo", "proof"]
