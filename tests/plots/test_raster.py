import tracemalloc

import dask.array
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from pipeline import codes
from pipeline.plots import raster

axes = st.lists(st.integers(-300, 300), min_size=2, max_size=25, unique=True).map(np.array)


def grid(values, x, y):
    return xr.DataArray(values, {"x": x, "y": y})


def plain_members(values, row):
    """For each pixel, the values inside it or, if there are none, those nearest to its centre."""
    inside = [np.flatnonzero(row.holding == pixel) for pixel in range(len(row.centres))]
    return [each if each.size else [near] for each, near in zip(inside, row.nearest, strict=True)]


@given(axes, st.integers(1, 60))
def test_values_in_any_order_and_spacing_land_where_they_belong(values, most):
    row = raster.pixels_along(values, most)
    half = (row.stop - row.start) / len(row.centres) / 2
    assert np.all(np.abs(row.centres[row.holding] - values) <= half + 1e-9)
    distances = np.abs(row.centres[:, None] - values)
    assert np.allclose(np.abs(row.centres - values[row.nearest]), distances.min(axis=1))


@pytest.mark.parametrize("values", [np.linspace(0, 1, 800), np.linspace(2, 1, 7)])
def test_an_even_axis_gets_one_pixel_for_each_value(values):
    assert np.allclose(raster.pixels_along(values, 1000).centres, np.sort(values))


@given(axes, axes, st.integers(1, 12), st.integers(3, 30), st.integers(0, 99))
def test_pixels_hold_exactly_the_classes_of_their_points(x, y, most, chunk, seed):
    classes = [-1, 0, 1, 2]
    values = np.random.default_rng(seed).choice(classes, (len(x), len(y)), p=[0.1, 0.8, 0.07, 0.03])
    rows = [raster.pixels_along(along, most) for along in (x, y)]
    array = grid(values, x, y).chunk(chunk)

    found, counts = raster.find_classes(array, rows, classes)

    assert counts == {code: (values == code).sum() for code in classes}
    for i, across in enumerate(plain_members(x, rows[0])):
        for j, up in enumerate(plain_members(y, rows[1])):
            held = {code for place, code in enumerate(classes) if found[i, j] >> place & 1}
            assert held == set(values[np.ix_(across, up)].flat)
    samples = raster.sample_numbers(array, rows)
    assert np.array_equal(samples, values[np.ix_(rows[0].nearest, rows[1].nearest)])


def test_disagreements_win_then_rare_results_then_the_lack_of_one():
    counts = {1: 900, 0: 50, 3: 5, -1: 1}
    found = np.array([0b1111, 0b1110, 0b1010, 0b1000, 0])
    assert raster.choose_classes(found, counts, urgent=[1]).tolist() == [0, 2, 1, 3, 4]


def test_one_disagreement_in_a_huge_plane_survives_in_little_memory():
    side = 12_000
    values = dask.array.zeros((side, side), dtype=np.int8, chunks=1000)
    values[4321, 9876] = codes.ONLY_FIRST
    along = np.arange(side)
    rows = [raster.pixels_along(along, 100)] * 2

    tracemalloc.start()
    found, counts = raster.find_classes(grid(values, along, along), rows, [0, 1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert counts == {0: side**2 - 1, 1: 1}
    assert np.argwhere(raster.choose_classes(found, counts, [1]) == 1).tolist() == [[36, 82]]
    assert peak < values.nbytes / 4


def test_a_point_of_an_uneven_axis_gets_one_dot_at_its_place():
    x, y = np.array([0, 1, 2, 50]), np.array([0, 30, 31])
    rows = [raster.pixels_along(values, 500) for values in (x, y)]
    found, _ = raster.find_classes(grid((x == 50)[:, None] & (y == 0), x, y), rows, [1])
    assert np.ravel(raster.dot_places(found == 1, rows)) == pytest.approx([50, 0], abs=0.1)


def test_noise_on_a_constant_does_not_fill_the_colour_bar():
    low, high = raster.number_limits(0.18 + 1e-10 * np.arange(5))
    assert low < 0.179 < 0.181 < high
