import subprocess
import sys

import dask
import holoviews as hv
import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import codes
from pipeline.studies.slabs import slabs


def verdicts(rows):
    return ("p", "q"), np.array(rows, np.int8), codes.flag_attributes(codes.VERDICTS)


@pytest.fixture(params=["in memory", "chunked"])
def made_up(request):
    dataset = xr.Dataset(
        {
            "transitivity": verdicts([[1, 1, 0], [0, -1, 2], [1, -2, 1]]),
            "leo": verdicts([[1, 0, 1], [0, -1, 1], [-2, -1, 0]]),
            "entropy": (("p", "q"), np.arange(9.0).reshape(3, 3)),
        },
        coords={"p": [0.0, 1.0, 2.0], "q": [7.0, 1.0, 0.0]},
    )
    return dataset.chunk(2) if request.param == "chunked" else dataset


def test_masks_and_counts(made_up):
    assert made_up.lorenz.mask("transitivity").sum() == 4
    assert made_up.lorenz.mask("transitivity", "no").sum() == 2
    assert made_up.lorenz.mask("transitivity", "admissible").sum() == 7
    assert made_up.lorenz.counts("transitivity").to_series().to_dict() == {
        "not_computed": 1,
        "not_admissible": 1,
        "no": 2,
        "yes": 4,
        "undecided": 1,
    }
    assert made_up.lorenz.counts("leo", "q").sel(meaning="yes").values.tolist() == [2, 1, 0]


def test_fractions_weigh_uneven_cells(made_up):
    """The cells of q are 6, 3.5 and 1 wide."""
    assert made_up.lorenz.fraction("leo", dim="q").values == pytest.approx([7 / 10.5, 1 / 7, 0])
    assert float(made_up.lorenz.fraction("leo", "no")) == pytest.approx(10.5 / 18.5)


def test_difference_table_and_disagreements(made_up):
    assert made_up.lorenz.difference().values.tolist() == [[0, 1, 2], [0, -1, 3], [-2, -2, 1]]
    table = made_up.lorenz.confusion()
    assert (table.loc["yes", "no"], table.loc["no", "yes"], table.values.sum()) == (2, 1, 9)
    assert made_up.lorenz.disagreements().to_dict("list") == {
        "p": [0, 0, 2],
        "q": [1, 0, 0],
        "transitivity": [1, 0, 1],
        "leo": [0, 1, 0],
        "entropy": [1, 2, 8],
    }


def test_refusals(made_up):
    for call, complaint in [
        (lambda: made_up.lorenz.mask("loe"), "Did you mean 'leo'"),
        (lambda: made_up.lorenz.mask("leo", "yess"), "Did you mean 'yes'"),
        (lambda: made_up.lorenz.counts("entropy"), "holds numbers"),
        (lambda: made_up.lorenz.difference("leo", "entropy"), "does not hold verdicts"),
        (lambda: pipeline.difference(made_up.leo, made_up.leo[1:]), "p has 3 and 2 points"),
        (lambda: pipeline.difference(made_up.leo, made_up.leo[:, ::-1]), r"q\[0\] is 7.0 and 0.0"),
    ]:
        with pytest.raises(pipeline.InputError, match=complaint):
            call()


@pytest.mark.parametrize("points", [1, 4, 5, 7, 21, 100])
def test_slabs_follow_in_row_order(points):
    dataset = xr.Dataset({"n": (("p", "q", "r"), np.arange(60).reshape(3, 4, 5))}).chunk(2)
    parts = [slab.n.values.ravel() for slab in slabs(dataset, points)]
    assert max(map(len, parts)) <= points
    assert np.concatenate(parts).tolist() == list(range(60))


@pytest.fixture(scope="module")
def neuron(tmp_path_factory):
    plane = pipeline.Plane("nlcnv", fixed={"mu": 1, "a": 0.2, "d": 0.4}, mesh=12)
    return pipeline.sweep(plane, "leo", tmp_path_factory.mktemp("neuron") / "n.zarr", tile=5)


def test_array_results_are_lazy(neuron):
    def refuse(*arguments, **options):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        lorenz = neuron.lorenz
        results = [
            lorenz.mask("leo"),
            lorenz.difference("leo", "leo"),
            lorenz.with_cnv_coords().beta,
        ]
    assert all(result.chunks is not None for result in results)


def test_counts_and_fractions_show_their_numbers(neuron):
    yes = int((neuron.leo == 1).sum())
    for result in (neuron.lorenz.counts("leo"), neuron.lorenz.fraction("leo", dim="b")):
        assert "dask" not in repr(result) + result._repr_html_()
        assert result.compute().equals(result)
    assert f" {yes}," in repr(neuron.lorenz.counts("leo"))


def test_both_pairs_of_cnv_coordinates(neuron):
    both = neuron.lorenz.with_cnv_coords().compute()
    assert both.beta.dims == ("b", "c")
    assert np.allclose(both.beta, -both.b + both.c)
    assert np.allclose(both.alpha, 0.4 + 0.4 * 0.2 * 0.6 - both.c)
    by_jump = pipeline.evaluate("nlcnv", "leo", alpha=-0.152, beta=[0.35], mu=1, a=0.2, d=0.4)
    ends = by_jump.lorenz.with_cnv_coords()
    assert (ends.b.item(), ends.c.item()) == pytest.approx((0.25, 0.6))


def test_the_map_at_a_point(neuron):
    found = neuron.lorenz.map_at(b=0.25, c=0.6)
    assert (found.lower, found.cut, found.upper) == (0.25, 0.4, 0.6)
    assert neuron.isel(b=5, c=6).lorenz.map_at().lower == neuron.b[5]
    by_jump = neuron.lorenz.map_at(alpha=-0.152, beta=0.35)
    assert (by_jump.lower, by_jump.upper) == pytest.approx((0.25, 0.6))


def test_plot(neuron):
    assert neuron.lorenz.plot().traverse(specs=[hv.Image])


@pytest.mark.parametrize("imports", ["pipeline, xarray", "xarray, pipeline"])
def test_the_accessor_is_there_in_either_order_of_imports(imports):
    script = f"import {imports}; xarray.Dataset().lorenz"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
