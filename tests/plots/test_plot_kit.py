import re

import holoviews as hv
import hvplot.xarray  # noqa: F401
import numpy as np
import pytest
import xarray as xr
from bokeh.document import Document
from bokeh.io.doc import patch_curdoc
from bokeh.themes import Theme
from PIL import Image
from printed_picture import Printed

import pipeline
from pipeline import InputError, codes, plots
from pipeline.plots.legends import BLACK, BLUE, GREEN, GREY, PALE, RED, WHITE, YELLOW
from pipeline.plots.pages import bokeh_model


def verdicts(values, name="transitivity", **coords):
    flags = codes.flag_attributes(codes.VERDICTS)
    return xr.DataArray(np.array(values, np.int8), coords, name=name, attrs=flags)


@pytest.mark.parametrize(
    ("name", "axes", "expected"),
    [
        ("transitivity", ("alpha", "beta"), [BLUE, WHITE, PALE, GREY]),
        ("transitivity", ("b", "c"), [RED, YELLOW, WHITE, GREY]),
        ("leo", ("b", "c"), [BLACK, GREEN, WHITE, GREY]),
    ],
)
def test_verdicts_get_the_papers_colours(name, axes, expected):
    picture = Printed(
        plots.plane(verdicts([[1, 0], [-1, -2]], name, **{axis: [0, 1] for axis in axes}))
    )
    assert [picture.colour(x, y) for x in (0, 1) for y in (0, 1)] == expected
    assert picture.legend()[2:] == ["not admissible (1)", "not computed (1)"]
    assert picture.is_whole()


def test_a_class_keeps_its_colour_when_it_is_alone():
    picture = Printed(plots.plane(verdicts(np.ones((2, 2)), alpha=[0, 1], beta=[1, 2])))
    assert (picture.colour(0, 1), picture.legend()) == (BLUE, ["transitive (4)"])
    assert (picture.axes[0].get_xlabel(), picture.axes[0].get_ylabel()) == ("α", "β")


def test_unsorted_uneven_and_descending_axes_are_placed_by_value():
    values = np.random.default_rng(0).integers(0, 2, (4, 3))
    alpha, beta = [0.9, 0.0, 0.1, 0.15], [2.0, 1.2, 1.0]
    picture = Printed(plots.plane(verdicts(values, alpha=alpha, beta=beta)))
    assert [[picture.colour(a, b) == BLUE for b in beta] for a in alpha] == values.tolist()
    assert (picture.colour(0.5, 1.65) == BLUE) == values[3, 0]


def test_single_disagreements_show_though_smaller_than_a_pixel():
    along = np.linspace(0, 1, 3001)
    first = verdicts(np.ones((3001, 3001)), b=along, c=along)
    second = first.copy().rename("leo")
    second[1000, 2000], first[2500, 300] = 0, 0
    picture = Printed(plots.plane(pipeline.difference(first, second).chunk(1024)))
    assert picture.colour(along[1000], along[2000]) == BLUE
    assert picture.colour(along[2500], along[300]) == RED
    assert picture.legend()[:2] == ["only transitivity (1)", "only LEO (1)"]


def test_numbers_get_a_colour_bar_and_labelled_numbers_a_legend():
    array = xr.DataArray([[2, 3], [np.nan, 3]], {"b": [0, 1], "c": [0, 1]}, name="lens_n")
    numbers = plots.plane(array, colours="gray")
    classes = plots.plane(array, labels={2: "n = 2", 3: "n = 3"}, colours={2: RED, 3: GREEN})
    picture = Printed(plots.panels(numbers, classes))
    (bar,) = picture.axes[2:]
    assert (bar.get_ylim(), bar.get_ylabel()) == ((2, 3), "lens_n")
    corners = [(0, 0), (0, 1), (1, 0)]
    assert [picture.colour(*at) for at in corners] == [BLACK, WHITE, PALE]
    assert [picture.colour(*at, panel=1) for at in corners] == [RED, GREEN, PALE]
    assert picture.legend(1) == ["n = 2 (1)", "n = 3 (2)"]
    assert picture.is_whole()


def test_one_axis_gives_a_strip_or_a_curve():
    strip = plots.plane(verdicts([[1], [0], [1]], alpha=[0.3, 0.2, 0.0], beta=[1.5]))
    line = plots.plane(xr.DataArray([9.0, 1.0, 4.0], {"r": [3, 1, 2]}))
    picture = Printed(plots.panels(strip, line, columns=1))
    assert [picture.colour(alpha, 0.5) for alpha in (0, 0.2, 0.3)] == [BLUE, WHITE, BLUE]
    assert picture.axes[0].get_title().endswith("β = 1.5")
    assert picture.axes[1].lines[0].get_xydata().tolist() == [[1, 1], [2, 4], [3, 9]]


def test_a_third_axis_gives_panels_that_keep_curves_laid_over_them():
    values = np.ones((3, 2, 3))
    values[:, 0] = 0
    cube = verdicts(values, alpha=[0, 1, 2], mu=[7, 5], beta=[0, 1, 2])
    picture = Printed(plots.chart(plots.plane(cube), plots.curve([0, 2], 1, colour=RED, width=4)))
    assert [axis.get_title()[-5:] for axis in picture.axes] == ["μ = 5", "μ = 7"]
    assert [picture.colour(0, 0, panel) for panel in (0, 1)] == [BLUE, WHITE]
    assert [picture.colour(1, 1, panel) for panel in (0, 1)] == [RED, RED]


def test_curves_on_log_axes():
    x = np.geomspace(1, 1000, 4)
    layers = plots.curve(x, 1 / x, label="first"), plots.curve(x, 9 / x, label="second")
    picture = Printed(plots.chart(*layers, logx=True, logy=True))
    assert (picture.axes[0].get_xscale(), picture.axes[0].get_yscale()) == ("log", "log")
    assert picture.legend() == ["first", "second"]
    assert [line.get_color() for line in picture.axes[0].lines] == [BLUE, RED]


@pytest.mark.filterwarnings("ignore:.* is not TeX")
def test_text_is_printed_as_typed():
    text = r"=$\nosuch{$ {x} <b>"
    view = plots.chart(plots.curve([0, 1], [0, 1], label=text), title=text, xlabel=text)
    picture = Printed(plots.chart(view))
    assert [picture.axes[0].get_title(), picture.axes[0].get_xlabel()] == [text, text]
    assert picture.legend() == [text]


def test_files_have_the_size_asked_for(tmp_path):
    view = plots.plane(verdicts([[1, 0], [0, 1]], alpha=[0, 1], beta=[1, 2]))
    png, pdf, svg = (
        plots.save(view, tmp_path / f"a.{kind}", size=(4, 5), dpi=100)
        for kind in ("png", "pdf", "svg")
    )
    assert Image.open(png).size == (400, 500)
    assert re.search(rb"/MediaBox \[ 0 0 288 360 \]", pdf.read_bytes())
    assert 'width="288pt" height="360pt"' in svg.read_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.pdf", "a.png", "a.svg"]


def test_hvplots_own_plots_can_be_saved(tmp_path):
    array = xr.DataArray([[1.0, 2], [3, 5]], {"mu": [1, 2], "x": [0, 1]}, name="y")
    page = plots.save(array.hvplot.line(x="x"), tmp_path / "lines.html")
    assert '"name": "Slider"' in page.read_text()
    assert Image.open(plots.save(array.hvplot.image(), tmp_path / "image.png")).width > 1000


def test_pictures_render_as_they_do_in_a_notebook():
    cube = verdicts(np.ones((3, 3, 2)), alpha=[0, 1, 2], beta=[0, 1, 2], mu=[1, 2])
    view = plots.plane(cube)
    # Shown twice, each time in a document of its own.
    for _ in range(2):
        plot = hv.renderer("bokeh").get_plot(view)
        Document().add_root(plot.state)
    plot.update((2,))
    assert plot.state.title.text.endswith("μ = 2")
    assert [item.label.value for item in plot.state.legend[0].items] == ["transitive (18 in all)"]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: plots.plane(xr.Dataset()), "one variable"),
        (lambda: plots.plane(xr.DataArray(1.0)), "no axis"),
        (lambda: plots.plane(xr.DataArray([1, 2], {"b": [0, 0]})), "each once"),
        (lambda: plots.plane(xr.DataArray([1, 2], {"beta": [0, 1]}), x="bta"), "Did you mean"),
        (lambda: plots.curve([1, 2], [1, 2, 3]), "as many"),
        (lambda: plots.save(None, "a.png"), "not a NoneType"),
        (lambda: plots.save(plots.curve(0, 0), "a.gif"), "picture format"),
        (lambda: plots.save(plots.curve(0, 0), "a.png", size=(0, 3)), "width and a height"),
        (lambda: plots.cobweb("beta"), "expected a map"),
        (lambda: plots.orbit_diagram(pipeline.Plane("beta", mesh=2)), "one axis"),
        (lambda: pipeline.Figure(name="../up", draw=print), "file name"),
        (lambda: pipeline.Figure(name="Index", draw=print), "names the report"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_drawing_leaves_the_current_document_alone():
    """While the explorer draws in a thread, that may be any session's, which it must not touch."""
    theme = Theme(json={})
    document = Document(theme=theme)
    with patch_curdoc(document):
        bokeh_model(plots.curve([0, 1], [0, 1]))
        assert document.theme is theme and not document.session_destroyed_callbacks
