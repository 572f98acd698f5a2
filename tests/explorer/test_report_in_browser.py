import numpy as np
import xarray as xr

import pipeline
from pipeline import plots
from pipeline.plots.index import write_index
from pipeline.plots.report import publish
from pipeline.store.reader import Reader

TITLE = "=1+1 <script>alert(1)</script> $$x$$ {y}"
NAME = "='b' 50% &amp; #1"
FIGURES = "Object.values(Bokeh.index.roots).flatMap((v) => [...v.model.references()])"
SHOWN_TITLES = f"{FIGURES}.filter((m) => m.type === 'Figure' && m.visible).map((m) => m.title.text)"
IS_DRAWN = "window.Bokeh?.documents[0]?.is_idle"


def test_the_report_and_its_pages_work_offline_and_keep_text_as_text(page, tmp_path):
    study = pipeline.Study(NAME, pipeline.Plane("beta", mesh=12), "leo", TITLE)
    store = tmp_path / "results.zarr"
    pipeline.sweep(study.plane, "leo", store)
    figure = pipeline.Figure(
        name="figure",
        title=TITLE,
        caption=TITLE,
        studies=[study],
        draw=lambda found: plots.panels(
            plots.chart(plots.plane(found.leo), plots.curve([0, 1], 1.5, label="$$a$$")),
            plots.plane(found.alpha * found.beta, title="$$b$$ {c}"),
        ),
    )
    for item in (study, figure):
        publish(item, [store], tmp_path, Reader())

    page.goto(write_index(tmp_path).as_uri())
    assert page.locator("h2").all_inner_texts() == [TITLE, TITLE]
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [1, 1]
    for place in range(2):
        page.get_by_role("link", name="Interactive").nth(place).click()
        page.wait_for_function(IS_DRAWN)
        assert page.title() == page.locator("h1").inner_text() == TITLE
        titles = [title.strip("\u200b") for title in page.evaluate(SHOWN_TITLES)]
        assert titles == ["numerical LEO", "$$b$$ {c}"][: 2 - place]

        plane = f"{FIGURES}.find((m) => m.type === 'Figure')"
        box = page.locator(".bk-events").first.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 4, box["y"] + box["height"] / 2)
        page.locator(".bk-tooltip-content").get_by_text("LEO").wait_for()
        page.mouse.wheel(0, -300)
        page.wait_for_function(f"{plane}.x_range.end - {plane}.x_range.start < 1")
        page.go_back()


def test_a_third_axis_gets_a_slider(page, tmp_path):
    coords = {"mu": [2, 0.5, 1], "b": np.arange(5), "c": np.arange(4)}
    cube = xr.DataArray(np.arange(60.0).reshape(3, 5, 4), coords, name="height")
    page.goto(plots.save(plots.plane(cube), tmp_path / "cube.html").as_uri())
    page.wait_for_function(IS_DRAWN)
    assert page.evaluate(SHOWN_TITLES) == ["height\nμ = 0.5"]
    page.get_by_role("slider").press("ArrowRight")
    page.get_by_text("μ = 1").wait_for()
    assert page.evaluate(SHOWN_TITLES) == ["height\nμ = 1"]
