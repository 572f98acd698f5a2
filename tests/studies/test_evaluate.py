import json

import dask
import dask.array
import numpy as np
import pytest
import xarray as xr

import pipeline

# So short that verdicts depend on the random start.
CHANCY = pipeline.Transitivity(iterations=500, trials=1, bins=50)
ALPHA = xr.DataArray(np.linspace(0, 0.6, 20), dims="alpha")
BETA = xr.DataArray(np.linspace(1.05, 1.6, 15), dims="beta")


def test_scalars_and_arrays_broadcast():
    found = pipeline.evaluate("Beta", ["transitivity", "LEO"], alpha=[0.1, 0.4, 0.9], beta=1.2)
    assert found.transitivity.values.tolist() == found.leo.values.tolist() == [1, 0, -1]
    assert found.leo.dtype == np.int8
    assert found.leo.flag_meanings == "not_computed not_admissible no yes undecided"
    assert json.loads(found.provenance)["fixed"] == {"beta": 1.2}
    assert pipeline.evaluate("beta", "leo", alpha=[], beta=1.2).leo.shape == (0,)


def test_dask_input_is_lazy_and_chunked():
    def refuse(*arguments, **options):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=refuse):
        lazy = pipeline.evaluate("beta", CHANCY, alpha=ALPHA.chunk(7), beta=BETA.chunk(8))
    assert lazy.transitivity.chunks == ((7, 7, 6), (8, 7))
    assert lazy.compute().equals(pipeline.evaluate("beta", CHANCY, alpha=ALPHA, beta=BETA))
    bare = pipeline.evaluate("beta", CHANCY, alpha=dask.array.linspace(0, 1, 6, chunks=2), beta=1.2)
    assert bare.transitivity.chunks == ((2, 2, 2),)


def test_a_verdict_depends_on_the_point_and_the_seed_alone():
    whole = pipeline.evaluate("beta", CHANCY, alpha=ALPHA, beta=BETA).transitivity
    part = pipeline.evaluate("beta", CHANCY, beta=BETA[::-2], alpha=ALPHA[3:]).transitivity
    assert part.equals(whole[3:, ::-2].T)
    reseeded = pipeline.Transitivity(iterations=500, trials=1, bins=50, seed=1)
    assert not whole.equals(
        pipeline.evaluate("beta", reseeded, alpha=ALPHA, beta=BETA).transitivity
    )


@pytest.mark.parametrize(
    ("family", "tests", "parameters", "complaint"),
    [
        ("betta", "leo", {}, "Did you mean 'beta'"),
        ("beta", "loe", {"alpha": 0, "beta": 2}, "Did you mean 'leo'"),
        ("beta", "leo", {"alfa": 0, "beta": 2}, "Did you mean 'alpha'"),
        ("beta", "leo", {"alpha": 0}, "needs a value for beta"),
        ("beta", [], {"alpha": 0, "beta": 2}, "tests is empty"),
        ("beta", "leo", {"alpha": "0.1", "beta": 2}, "alpha must be a real number"),
        ("beta", "leo", {"alpha": [0, 0], "beta": [1, 2, 3]}, "do not line up"),
        ("nlcnv", "leo", {"alpha": 0, "b": 0.1}, "either b and c, or alpha and beta"),
    ],
)
def test_bad_requests(family, tests, parameters, complaint):
    with pytest.raises(pipeline.InputError, match=complaint):
        pipeline.evaluate(family, tests, **parameters)


def test_masked_values_are_not_admissible():
    alpha = np.ma.array([0.1, 0.1], mask=[False, True])
    assert pipeline.evaluate("beta", "leo", alpha=alpha, beta=1.2).leo.values.tolist() == [1, -1]
