from pathlib import Path

import numpy as np
import pytest
from measured_maps import LOGISTIC
from printed_maps import GEOMETRIC, RENYI
from printed_picture import Printed

from pipeline import Family, Map, Plane, plots
from pipeline.cli.main import main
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


def test_the_graph_breaks_at_each_jump_and_nowhere_else():
    for m, jumps in [
        (Map(RENYI, beta=3.5), [2 / 7, 4 / 7, 6 / 7]),
        (Map(GEOMETRIC, c=1.5, nu=0.8), [0]),
        (Map(LOGISTIC, r=4), []),
        # It leaves its domain, so it has no pieces.
        (Map(GEOMETRIC, c=2.5, nu=0.8), [0]),
    ]:
        x, y = curves(plots.cobweb(m, steps=0))[-1].T
        assert x[np.flatnonzero(np.isnan(y)) - 1] == pytest.approx(jumps, abs=1e-3)
        assert np.nanmax(abs(np.diff(y))) < 0.02


def test_the_bifurcation_diagram_shows_attractors_that_coexist():
    family = Family(map=lambda x, a: x / 2 + (0.1 if x < 0.5 else a))
    picture = Printed(plots.bifurcation_diagram(Plane(family, {"a": [0.3, 0.35, 0.4]})))
    for x, is_drawn in ((0.2, True), (0.45, False), (0.7, True)):
        near = {picture.colour(0.35, x + step / 1000) for step in range(-3, 4)}
        assert (near != {WHITE}) == is_drawn


def test_run_draws_a_bifurcation_diagram_along_a_curve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("curve.toml").write_text(
        'family = "beta"\ntests = ["leo"]\n[axes]\nbeta = [1.1, 1.2, 1.5]\n'
        '[fixed]\nalpha = "1 - beta/2"\n'
    )
    assert main(["run", "curve.toml", "--out", "out"]) == 0
    assert "curve_bifurcation_diagram.png" in Path("out/index.html").read_text("utf-8")
    line = Plane("beta", {"beta": [1.1, 1.2, 1.5]}, {"alpha": "1 - beta/2"})
    picture = Printed(plots.bifurcation_diagram(line))
    assert picture.colour(1.2, 0.25) == WHITE != picture.colour(1.5, 0.25)
