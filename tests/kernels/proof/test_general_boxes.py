"""The general arguments on cells of parameters, against known borders and against points."""

import math

import numpy as np
import printed_maps as printed
import pytest
from shaped_maps import TENT, TENT_CORE

import pipeline
from pipeline.kernels.proof.general.boxes import survey_cells


def cells_along(family, edges):
    edges = np.array(edges)[:, None]
    return survey_cells(family, edges[:-1], edges[1:], 9, 10_000)


@pytest.mark.parametrize(
    ("family", "border"),
    [(TENT_CORE, math.sqrt(2)), (printed.NEGATIVE_BETA, (1 + math.sqrt(5)) / 2)],
)
def test_the_shares_hold_a_known_border(family, border):
    edges = np.linspace(1.2, 1.9, 29)
    verdicts, (yes, no) = cells_along(family, edges)
    below = np.clip((border - edges[:-1]) / np.diff(edges), 0, 1)
    assert (no <= below).all() and (yes <= 1 - below).all()
    assert (yes + no).mean() > 0.95
    assert (below[verdicts == 0] == 1).all() and (below[verdicts == 1] == 0).all()
    assert {0, 1, 2} == set(verdicts)


def test_maps_that_leave_their_domain_get_no_share():
    # Past r = 1 the right piece leaves [0, 1], and the fixed point 0 attracts all the same.
    family = pipeline.Family(map="where(x < 1/2, x/2, r*x)")
    verdicts, (_, no) = cells_along(family, [0.9, 0.99, 1.002])
    assert verdicts.tolist() == [0, 2] and 0.5 < no[1] <= 0.01 / 0.012
    assert cells_along(TENT, [1.5, 1.9, 2.0])[0].tolist() == [0, 2]


def test_points_never_contradict_the_cells_of_the_geometric_lorenz_plane():
    c, nu = np.linspace(1.1, 1.9, 9), np.linspace(0.35, 0.6, 6)
    lows = np.stack(np.meshgrid(c, nu), -1).reshape(-1, 2)
    highs = lows + 0.01
    verdicts, (yes, no) = survey_cells(printed.GEOMETRIC, lows, highs, 5, 10_000)
    assert (yes + no).mean() > 0.7 and min(np.bincount(verdicts)[:2]) > 5
    points = np.random.default_rng(0).uniform(lows, highs, (8, *lows.shape))
    found = pipeline.evaluate(printed.GEOMETRIC, "proof", c=points[..., 0], nu=points[..., 1])
    assert (found.proved_transitive.values == verdicts)[:, verdicts != 2].all()


def test_the_atlas_bounds_the_length_of_the_tents_that_have_bands(tmp_path):
    plane = pipeline.Plane(TENT_CORE, axes={"s": np.linspace(1.1, 1.9, 33)})
    results = pipeline.sweep(plane, pipeline.Atlas(depth=9), tmp_path / "tents.zarr")
    low, high = results.lorenz.area("no")
    assert low <= math.sqrt(2) - 1.1 <= high < low + 0.01
