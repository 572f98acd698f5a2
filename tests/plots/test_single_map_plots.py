import numpy as np
from printed_picture import Printed

from pipeline import Map, Plane, plots
from pipeline.plots.legends import PALE, WHITE


def curves(view):
    return [each.array() for each in view]


def test_the_cobweb_steps_between_the_graph_and_the_diagonal():
    _, web, graph = curves(plots.cobweb(Map("beta", alpha=0.25, beta=1.5), steps=2, start=0.25))
    assert web.tolist() == [[0.25, 0.25], [0.25, 0.625], [0.625] * 2, [0.625, 0.1875], [0.1875] * 2]
    (jump,) = np.flatnonzero(np.isnan(graph[:, 1]))
    assert graph[[jump - 1, jump + 1]].tolist() == [[0.5, 1], [0.5, 0]]


def test_density_and_histogram_follow_the_golden_ratios_known_density():
    root = np.sqrt(5)
    bars, line = curves(plots.density(Map("beta", alpha=0, beta=(1 + root) / 2)))
    for x, expected in ((0.3, (5 + 3 * root) / 10), (0.8, (5 + root) / 10)):
        assert np.isclose(np.interp(x, *line.T), expected)
        assert np.isclose(np.interp(x, *bars.T), expected, rtol=0.06)


def test_the_time_series_is_the_orbit():
    series, cut = curves(plots.time_series(Map("beta", alpha=0.25, beta=1.5), 2, 0.25, transient=1))
    assert series.tolist() == [[1, 0.625], [2, 0.1875]]
    assert set(cut[:, 1]) == {0.5}


def test_the_orbit_diagram_shows_the_gaps_of_a_lens():
    line = Plane("beta", {"alpha": [0.1, 0.4, 0.9]}, {"beta": 1.2})
    picture = Printed(plots.orbit_diagram(line))
    # At α = 0.4 the orbit of the cut's two sides bounds a gap from 0.12 to 0.4.
    assert picture.colour(0.4, 0.25) == WHITE
    assert not {picture.colour(0.4, 0.5), picture.colour(0.1, 0.25)} & {WHITE, PALE}
    assert picture.colour(0.9, 0.5) == PALE
