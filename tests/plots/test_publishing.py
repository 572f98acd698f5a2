import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
import xarray as xr
import zarr
from PIL import Image
from sweep_kit import Sum
from zarr.storage import LocalStore

import pipeline
import workflows
from pipeline import plots
from pipeline.errors import RunError
from pipeline.plots import report
from pipeline.plots.defaults import drawn_unasked
from pipeline.plots.freshness import digest_of
from pipeline.plots.index import write_index
from pipeline.store import reader
from pipeline.store.folders import LocalFolder
from pipeline.store.reader import Reader
from workflows.audit import audit2_errors
from workflows.paper import fig05_difference_triangle

STUDY = pipeline.Study("small", pipeline.Plane("beta", mesh=8), "leo")


@pytest.fixture
def results(tmp_path_factory, client):
    store = tmp_path_factory.mktemp("results") / "small.zarr"
    pipeline.sweep(STUDY.plane, ["transitivity", "leo"], store, tile=4, client=client)
    return store


def publish(item, stores, out):
    return report.publish(item, stores, out, Reader())


def is_redrawn(item, stores, out):
    for path in out.glob("*.png"):
        os.utime(path, (0, 0))
    return publish(item, stores, out)[0].stat().st_mtime > 0


def test_pictures_are_redrawn_exactly_when_something_has_changed(results, tmp_path):
    png, page = publish(STUDY, [results], tmp_path)
    assert (png.name, page.name) == ("small_leo.png", "small_leo.html")
    assert not is_redrawn(STUDY, [results], tmp_path)

    zarr.open_array(results / "transitivity")[0, 3] = 0
    assert not is_redrawn(STUDY, [results], tmp_path)
    zarr.open_array(results / "leo")[0, 3] = 0
    assert is_redrawn(STUDY, [results], tmp_path)

    retitled = replace(STUDY, title="new")
    assert is_redrawn(retitled, [results], tmp_path)
    page.write_bytes(page.read_bytes()[:100])
    assert is_redrawn(retitled, [results], tmp_path)
    next((tmp_path / ".pictures").iterdir()).write_text("{")
    assert is_redrawn(retitled, [results], tmp_path)


@pytest.mark.parametrize("most_loaded", [0, 10**6])
def test_drawing_reads_each_chunk_once_and_then_none(results, tmp_path, monkeypatch, most_loaded):
    read, get, reads = LocalFolder.read, LocalStore.get, Counter()

    def counted(method):
        return lambda self, key, *more: reads.update([key]) or method(self, key, *more)

    monkeypatch.setattr(LocalFolder, "read", counted(read))
    monkeypatch.setattr(LocalStore, "get", counted(get))
    monkeypatch.setattr(reader, "MOST_LOADED_BYTES", most_loaded)
    items = replace(STUDY, tests=["transitivity", "leo"]), fig05_difference_triangle.study
    for expected in ([1] * 8, []):
        reads.clear()
        shared = Reader()
        for item in items:
            report.publish(item, [results], tmp_path, shared, ["svg"])
        assert [n for key, n in reads.items() if re.match("(leo|transitivity)/c/", key)] == expected


@pytest.mark.parametrize("block_points", [1, 40, 10**6])
def test_the_reader_gives_what_xarray_does(tmp_path, client, monkeypatch, block_points):
    store = tmp_path / "uneven.zarr"
    pipeline.sweep(pipeline.Plane("beta", mesh=11), Sum(), store, tile=3, client=client)
    for lost in ("total/c/3/1", "large/c/0/3"):
        (store / lost).unlink()
    monkeypatch.setattr(reader, "BLOCK_POINTS", block_points)
    xr.testing.assert_equal(Reader().dataset(store), xr.open_zarr(store))
    (store / "total/c/1/1").write_bytes(b"short")
    with pytest.raises(RunError, match=r"total/c/1/1 in .* is damaged"):
        Reader().dataset(store)


def test_lenses_are_drawn_only_for_a_family_that_has_them():
    linear = pipeline.evaluate("beta", "proof", alpha=[0.4], beta=1.2)
    curved = pipeline.evaluate("nlcnv", "proof", b=[0.25], c=0.6, mu=1, a=0.2, d=0.4)
    assert list(drawn_unasked(curved)) == ["proved_transitive", "proved_mixing", "proved_leo"]
    assert list(drawn_unasked(linear)) == [*drawn_unasked(curved), "lens_k", "lens_n"]


def test_a_scripts_figure_is_always_redrawn_and_a_failure_keeps_the_old_one(tmp_path):
    heights = [0, 1]
    figure = pipeline.Figure(name="line", draw=lambda: plots.curve([0, 1], heights))
    before = publish(figure, [], tmp_path)[0].read_bytes()
    heights.reverse()
    after = publish(figure, [], tmp_path)[0].read_bytes()
    assert after != before
    heights.append(2)
    with pytest.raises(pipeline.InputError):
        publish(figure, [], tmp_path)
    assert (tmp_path / "line.png").read_bytes() == after


def test_text_bound_to_a_workflows_drawing_counts_as_part_of_it():
    def digest(bound):
        return digest_of([], partial(audit2_errors.draw, bound), [])

    assert len({digest("one"), digest("one"), digest("other"), None}) == 3
    assert digest(["may change later"]) is None


def test_a_workflow_is_skipped_without_holoviews_until_its_code_changes(results, tmp_path):
    publish(fig05_difference_triangle.study, [results], tmp_path)
    shutil.copytree(Path(workflows.__file__).parent, tmp_path / "workflows")
    script = (
        "import pathlib, sys\n"
        "from pipeline.store.reader import Reader\n"
        "from pipeline.plots.report import publish\n"
        "from workflows.paper.fig05_difference_triangle import study\n"
        f"publish(study, [{str(results)!r}], pathlib.Path(), Reader())\n"
        "print('holoviews' in sys.modules)"
    )

    def draws():
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip()

    assert draws() == b"False"
    with (tmp_path / "workflows" / "_planes.py").open("a") as shared_part:
        shared_part.write("CHANGED = True\n")
    assert draws() == b"True"


def test_the_index_lists_what_separate_runs_left(results, tmp_path):
    publish(STUDY, [results], tmp_path)
    for path in publish(replace(STUDY, name="deleted"), [results], tmp_path):
        path.unlink()
    publish(fig05_difference_triangle.study, [results], tmp_path)
    index = write_index(tmp_path).read_text()
    assert index.index('src="fig05_difference_triangle.png"') < index.index('src="small_leo.png"')
    assert "deleted" not in index


def test_plot_draws_a_partial_store_in_each_format(cli, tmp_path):
    pipeline.sweep(STUDY.plane, ["transitivity", "leo"], tmp_path / "small.zarr", tile=4)
    (tmp_path / "small.zarr" / "leo" / "c" / "0" / "0").unlink()
    formats = [word for kind in ("png", "PDF", "svg") for word in ("--format", kind)]
    cli("plot", "small.zarr", "--variable", "difference", *formats, "--size", "10.16x12.7cm")
    assert Image.open(tmp_path / "small_difference.png").size == (1200, 1500)
    assert "not computed (16)" in (tmp_path / "small_difference.svg").read_text()
    assert 'href="small_difference.pdf"' in (tmp_path / "index.html").read_text()
    assert "Did you mean 'leo'" in cli("plot", "small.zarr", "--variable", "lo", status=2).stderr


@pytest.mark.parametrize("option", ["--size=big", "--size=900x900", "--dpi=nan"])
def test_plot_refuses_a_bad_size(cli, option):
    assert option[2:5] in cli("plot", "small.zarr", option, status=2).stderr


def test_run_takes_a_format_a_size_and_a_resolution(cli, tmp_path):
    options = ("--mesh", 8, "--size", "8.5cm", "--dpi", 254, "--font-size", 8)
    cli("run", "fig02", *options, "--format", "eps", "--format", "png")
    drawn = {path.suffix: path for path in (tmp_path / "results").glob("fig02*")}
    assert drawn.keys() == {".eps", ".png"}
    assert Image.open(drawn[".png"]).width == 850
    assert "takes no size" in cli("run", "fig02", *options, "--format", "html", status=2).stderr
