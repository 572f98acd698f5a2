import numpy as np
import pytest
import xarray as xr
from printed_picture import Printed

import pipeline
from pipeline.plots.legends import BLACK, BLUE, GREEN, RED, WHITE, YELLOW
from pipeline.plots.pages import bokeh_model
from pipeline.studies.study import adjusted
from workflows import _planes, paper
from workflows.paper import _neuron, fig07_cnv_maps

# A panel, a point and its colour, from the paper's theorems and from proved cases.
LANDMARKS = {
    2: [(0, 0.4, 1.2, WHITE), (0, 0.1, 1.7, BLUE)],
    4: [(0, 0.4, 1.2, WHITE), (1, 0.4, 1.2, WHITE), (1, 0.1, 1.7, BLUE)],
    5: [(0, 0.1, 1.7, WHITE)],
    8: [(0, 0.15, 0.65, YELLOW), (1, 0.2, 0.6, RED)],
    9: [(0, 0.15, 0.65, YELLOW), (1, 0.2, 0.6, RED)],
    10: [(0, 0.15, 0.65, GREEN), (1, 0.2, 0.6, BLACK)],
    11: [(0, 0.15, 0.65, GREEN), (1, 0.2, 0.6, BLACK)],
    13: [(0, 0.1, 0.65, YELLOW), (1, 0.1, 0.65, GREEN)],
}


def coarse_results(study):
    plane = adjusted(study, 41, None).plane
    axes = {name: xr.DataArray(values, dims=name) for name, values in plane.axes.items()}
    return pipeline.evaluate(plane.family, study.tests, **axes, **plane.fixed)


@pytest.mark.parametrize("number", range(1, 15))
def test_each_figure_is_drawn_whole_with_labelled_axes(number):
    figure = paper.study[number - 1]
    assert figure.name.startswith(f"fig{number:02}_")
    view = figure.draw(*map(coarse_results, figure.studies))
    picture = Printed(view)
    assert picture.is_whole()
    assert all(axis.get_xlabel() and axis.get_ylabel() for axis in picture.axes)
    for panel, x, y, colour in LANDMARKS.get(number, ()):
        assert picture.colour(x, y, panel) == colour
    on_screen = [model for model in bokeh_model(view).references() if hasattr(model, "x_range")]
    assert len(on_screen) == len(picture.axes)
    printed = [picture.legend(at) for at, axis in enumerate(picture.axes) if axis.get_legend()]
    legends = [[item.label.value for item in each.items] for f in on_screen for each in f.legend]
    assert sorted(map(sorted, legends)) == sorted(map(sorted, printed))


def test_the_meshes_are_the_papers():
    meshes = [{study.plane.shape for study in figure.studies} for figure in paper.study]
    assert meshes[1] == {(800, 800)}
    assert meshes[3] == {(500, 500)}
    assert set().union(*meshes[4:]) == {(600, 600)}


def test_figure_7_draws_the_maps_that_the_tests_use():
    box = {"b": fig07_cnv_maps.B, "c": fig07_cnv_maps.C}
    maps = [
        pipeline.Map("plcnv", m1=0.65, **_planes.PLCNV, **box),
        pipeline.Map("nlcnv", mu=2, **_planes.NLCNV, **box),
    ]
    for m, panel in zip(maps, fig07_cnv_maps.draw(), strict=True):
        x, g = panel.values()[-1].array().T
        inside = (m.lower < x) & (x < m.upper) & (x != m.cut)
        assert np.allclose(g[inside], m(x[inside]))


def test_the_corners_of_figure_6_lie_on_the_middle_piece():
    x, f = _neuron.piecewise_linear(m0=0.864, m1=0.65, a=0.2)
    assert np.allclose(f[1:3], 0.65 * (np.array(x[1:3]) - 0.2))


@pytest.mark.parametrize(("b", "c", "verdict"), [(0.25, 0.6, 1), (0.2, 0.55, 0)])
def test_the_neurons_of_figure_12_are_what_their_titles_say(b, c, verdict):
    assert pipeline.evaluate("nlcnv", "leo", b=b, c=c, **_planes.NEURON).leo == verdict
