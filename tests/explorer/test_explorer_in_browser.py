import math
import re
import shutil
import tomllib
import urllib.error
import urllib.request
from urllib.parse import urljoin

import numpy as np
import pytest
import xarray as xr
from explorer_driver import IS_REPAINTED, colour_at, drag_box, explorer, on_screen, window
from PIL import Image

import pipeline
from pipeline.plots.legends import BLUE, GREY, PALE, WHITE

HAS_TITLE = "(title) => [...Bokeh.documents[0].all_models].some((m) => m.text === title)"
MARKUP = "=<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("explorer")


@pytest.fixture(scope="module")
def address(folder, browser):
    with explorer(folder) as served:
        yield served


def wait_for_text(page, kind, text):
    page.locator(f".{kind}").get_by_text(text).first.wait_for()


def zoom(page, corner, opposite):
    drag_box(page, corner, opposite)
    page.mouse.up()
    page.wait_for_function(IS_REPAINTED, arg=600)


def test_load_zoom_click_save_and_run(page, address, folder, cli, tmp_path):
    page.goto(address)
    page.wait_for_function(IS_REPAINTED, arg=600)
    wait_for_text(page, "legend", "not admissible")
    assert colour_at(page, 0.8, 1.8) == PALE

    zoom(page, (0.2, 1.1), (0.6, 1.5))
    assert np.allclose(window(page), [[0.2, 0.6], [1.1, 1.5]], atol=0.005)
    # Inside the lens 1/2, and above the slope √2.
    assert (colour_at(page, 0.4, 1.2), colour_at(page, 0.3, 1.45)) == (WHITE, BLUE)

    page.mouse.click(*on_screen(page, 0.4, 1.2))
    wait_for_text(page, "findings", "transitive: no, mixing: no")
    for expected in ("lens 1/2", "entropy", "kneading"):
        wait_for_text(page, "findings", expected)
    for title in ("graph and cobweb", "invariant density", "time series"):
        page.wait_for_function(HAS_TITLE, arg=title)

    (folder / "lens.toml").write_text("precious")
    for label, text in (("Study name", "lens"), ("Mesh", "20")):
        page.get_by_label(label).fill(text)
        page.keyboard.press("Enter")
    page.get_by_role("button", name="Save as study").click()
    wait_for_text(page, "saved", "lorenz-sweep run lens-2.toml")
    assert (folder / "lens.toml").read_text() == "precious"
    assert tomllib.loads((folder / "lens-2.toml").read_text())["tests"] == ["proof"]

    cli("run", folder / "lens-2.toml")
    results = xr.open_zarr(tmp_path / "results" / "lens-2.zarr")
    assert [results[axis].values[[0, -1]].tolist() for axis in ("alpha", "beta")] == window(page)
    assert results.proved_transitive.sel(alpha=0.4, beta=1.2, method="nearest") == 0
    assert results.proved_transitive.shape == (20, 20)


def test_a_first_picture_that_is_ready_before_the_page_still_shows(page, address):
    for _ in range(3):
        page.goto(address)
        page.wait_for_function(IS_REPAINTED, arg=600)
        assert (colour_at(page, 0.8, 1.8), colour_at(page, 0.1, 1.6)) == (PALE, BLUE)


def test_zoom_to_the_limit_of_doubles_and_back(page, address):
    page.goto(address)
    page.wait_for_function(IS_REPAINTED, arg=600)
    # Each box replaces a zoom that is still being computed.
    for _ in range(13):
        (x0, x1), (y0, y1) = window(page)
        x, y, dx, dy = x0 + 0.3 * (x1 - x0), y0 + 0.6 * (y1 - y0), (x1 - x0) / 40, (y1 - y0) / 40
        drag_box(page, (x, y), (x + dx, y + dy))
        page.mouse.up()
    page.locator(".status").get_by_text(re.compile(r"× \d+ computed points\.")).wait_for()
    (x0, x1), (y0, y1) = window(page)
    assert 0 < y1 - y0 < 1000 * math.ulp(y1)
    page.wait_for_function(IS_REPAINTED, arg=None)
    assert colour_at(page, (x0 + x1) / 2, (y0 + y1) / 2) == BLUE

    page.get_by_title("Reset").click()
    wait_for_text(page, "legend", "not admissible")


def test_choose_a_test_and_a_store_that_is_being_written(page, address, folder):
    store = folder / f"{MARKUP}.zarr"
    plane = pipeline.Plane("beta", mesh=20)
    pipeline.sweep(plane, "leo", store, tile=10)
    missing = store / "leo" / "c" / "0" / "1"
    shutil.move(missing, folder / "tile")

    page.goto(address)
    page.get_by_label("Variable").select_option("lens_n")
    wait_for_text(page, "status", "period of the lens: 600 × 600 computed points.")
    page.get_by_label("Family or store").select_option(store.name)
    wait_for_text(page, "legend", "not computed (100)")
    assert colour_at(page, 0.1, 1.7) == GREY

    shutil.move(folder / "tile", missing)
    page.locator(".legend").get_by_text("not computed").wait_for(state="detached")
    assert colour_at(page, 0.1, 1.7) == BLUE

    zoom(page, (0.1, 1.6), (0.2, 1.7))
    wait_for_text(page, "legend", "LEO (360,000)")

    page.get_by_label("Study name").fill(f"../{MARKUP}")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Save as study").click()
    wait_for_text(page, "saved", f"Not saved: name = '../{MARKUP}'")


def test_the_page_is_only_at_the_printed_address(address):
    assert address.startswith("http://127.0.0.1:")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="404"):
        direct.open(urljoin(address, "/"))


def is_in_view(page, text):
    box = page.locator(".findings").get_by_text(text).first.bounding_box()
    return box["y"] + box["height"] < 600 and box["x"] + box["width"] <= 1366


def type_into(page, label, text):
    page.get_by_label(label, exact=True).fill(text)


def test_readout_typed_point_and_saved_picture_on_a_laptop(page, address, folder):
    page.goto(address)
    page.wait_for_function(IS_REPAINTED, arg=600)
    page.mouse.move(*on_screen(page, 0.4, 1.2))
    page.get_by_text(re.compile(r"α = 0\.(39|40)\d, β = 1\.(19|20)\d?: not transitive")).wait_for()

    page.mouse.click(*on_screen(page, 0.4, 1.2))
    page.wait_for_function(HAS_TITLE, arg="time series")
    assert is_in_view(page, "transitive: no, mixing: no")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366

    type_into(page, "Point", "1 - beta/2, sqrt(2)")
    page.keyboard.press("Enter")
    wait_for_text(page, "findings", "transitive: yes, mixing: no")

    page.get_by_role("button", name="Save picture").click()
    wait_for_text(page, "saved", "Saved zoom.png")
    assert (np.asarray(Image.open(folder / "zoom.png"))[..., :3] == (20, 70, 210)).all(
        2
    ).mean() > 0.2


def test_a_typed_formula_is_drawn_and_stays_text(page, address):
    page.goto(address)
    page.wait_for_function(IS_REPAINTED, arg=600)
    type_into(page, "Formula", MARKUP)
    type_into(page, "Ranges", "s = 1.1..1.5, t = 0.2..0.5")
    page.get_by_role("button", name="Draw").click()
    wait_for_text(page, "status", "<img")
    assert page.locator(".status img").count() == 0

    page.get_by_label("Test").select_option("leo")
    type_into(page, "Formula", "s*x + t mod 1")
    page.keyboard.press("Enter")
    wait_for_text(page, "status", "600 × 600 computed points.")
    assert (colour_at(page, 1.2, 0.4), colour_at(page, 1.45, 0.3)) == (WHITE, BLUE)


def test_a_study_file_opens_with_its_plane_and_settings(page, tmp_path):
    (tmp_path / "short.toml").write_text(
        'name = "short"\nfamily = "beta"\ntests = ["leo"]\n[settings.leo]\niterations = 1\n'
        "[axes]\nalpha = [0.1, 0.2]\nbeta = [1.6, 1.7]\n"
    )
    with explorer(tmp_path, "short.toml") as served:
        page.goto(served)
        wait_for_text(page, "legend", "not LEO (360,000)")
        assert window(page) == [[0.1, 0.2], [1.6, 1.7]]
