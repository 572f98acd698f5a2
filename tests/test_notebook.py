"""The tutorial, and an own measure, in a live JupyterLab on a laptop's screen with no network."""

import io
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from explorer_driver import chromium, find_chromium, watched_page
from notebook_driver import Notebook, jupyterlab
from PIL import Image
from sweep_kit import require

TEXT = (Path(__file__).parents[1] / "docs/tutorial.md").read_text("utf-8")
TUTORIAL = re.findall(r"^```python\n(.*?)^```", TEXT, re.M | re.S)
OWN = """import os, time, pipeline
SCALE = 2
def scaled(m):
    while m.parameters["alpha"] == 0 and not os.path.exists("go"):
        time.sleep(0.1)
    return SCALE * m.cut
line = pipeline.Plane("beta", {"alpha": [0, 0.2, 0.4, 0.6]}, {"beta": 1.25})
own = pipeline.sweep(line, scaled, "own.zarr")
own.scaled.values.round(9).tolist()"""
MORE = [
    OWN,
    'import pipeline\npipeline.Family(map="k*x mod 1", conditions=["k > 1"], name="<i>$k$</i>")',
    "from pipeline import plots\n"
    'stroke = plots.chart(plots.curve([0, 1], [1, 0], colour="red", width=9, label="a line"))\n'
    "plots.panels(stroke, stroke, stroke, columns=3)",
]
FITS = "() => Math.abs(document.querySelector('main').offsetHeight - innerHeight) < 5"
OWN_CELL, FAMILY, PANELS = range(len(TUTORIAL), len(TUTORIAL) + len(MORE))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebook")


@pytest.fixture(scope="module")
def book(folder):
    require(find_chromium() and find_spec("jupyterlab"), "Chromium and JupyterLab")
    with (
        jupyterlab(folder, TUTORIAL + MORE) as address,
        chromium() as browser,
        watched_page(browser) as page,
    ):
        yield Notebook(page, address)


def complaints(book, place):
    outputs = book.outputs(place)
    return [each for each in outputs if "ename" in each or each.get("name") == "stderr"]


def check_pictures(area, keep_as):
    """Each has ink, and lies wholly within its cell. Gives how many there are."""
    for picture in (pictures := area.locator("iframe").all()):
        picture.scroll_into_view_if_needed()
        frame = picture.element_handle().content_frame()
        frame.wait_for_function("() => window.Bokeh?.documents[0]?.is_idle", polling=200)
        frame.wait_for_function(FITS, polling=200)
        picture.scroll_into_view_if_needed()
        area.page.screenshot(path=keep_as)
        box, cell = picture.bounding_box(), area.bounding_box()
        assert box["x"] + box["width"] <= cell["x"] + cell["width"] <= 1366
        assert box["y"] + box["height"] <= cell["y"] + cell["height"]
        room = frame.evaluate("[innerWidth, innerHeight]")
        for canvas in frame.locator("canvas").all():
            drawn = canvas.evaluate("(canvas) => canvas.getBoundingClientRect().toJSON()")
            assert drawn["right"] <= room[0] and drawn["bottom"] <= room[1]
        pixels = np.asarray(Image.open(io.BytesIO(picture.screenshot())).convert("RGB"))
        assert (pixels.min(axis=2) < 240).mean() > 0.03
    return len(pictures)


def test_the_tutorial_runs_with_a_bar_and_no_error(book, folder):
    pictures = 0
    for place in range(len(TUTORIAL)):
        area = book.run(place)
        assert not complaints(book, place)
        pictures += check_pictures(area, folder / f"tutorial{place}.png")
    assert pictures
    bar = book.page.locator(".jp-OutputArea progress").first
    assert bar.evaluate("(bar) => bar.position") == 1
    bar.scroll_into_view_if_needed()
    book.page.screenshot(path=folder / "bar.png")


def test_an_interrupt_takes_one_line_and_the_cell_resumes(book, folder):
    area = book.start(OWN_CELL)
    area.get_by_text(re.compile("[1-3] of 4 tiles")).wait_for()
    assert 0 < area.locator("progress").evaluate("(bar) => bar.position") < 1
    book.interrupt()
    area.scroll_into_view_if_needed()
    book.page.screenshot(path=folder / "interrupt.png")
    bar, said = area.inner_text().strip().splitlines()
    assert bar.endswith("of 4 tiles, stopped") and "Finished tiles are kept" in said
    (folder / "go").touch()
    again = book.run(OWN_CELL).inner_text()
    assert "of 4 tiles" not in again and "[1.6, 1.28, 0.96, 0.64]" in again


def test_a_family_shows_its_formulas_and_a_wide_picture_shrinks(book, folder):
    shown = book.run(FAMILY)
    assert "<i>$k$</i>" in shown.inner_text() and "k*x mod 1" in shown.inner_text()
    book.page.screenshot(path=folder / "family.png")
    assert check_pictures(book.run(PANELS), folder / "panels.png") == 1
    assert not complaints(book, PANELS)
