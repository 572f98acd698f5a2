"""A store of revision 1 goes on with the maths library that it began with."""

import math
import shutil
from pathlib import Path

import pytest

import pipeline
from pipeline.arithmetic.portable.functions import library_functions
from pipeline.kernels.record import at_revision

POWER_LAW = pipeline.Family(left="1 - c*abs(x)^nu", right="c*abs(x)^nu - 1", cut=0, domain=(-1, 1))
PLANE = pipeline.Plane(POWER_LAW, {"c": [1.5, 1.9, 1.6, 1.8], "nu": [0.8, 1.7]})


def test_the_first_arithmetic_is_the_librarys():
    with library_functions():
        orbit = pipeline.Map(POWER_LAW, c=1.9, nu=0.8).orbit(3000, start=0.3)
    steps = [math.copysign(1, x) * (1.9 * math.pow(abs(x), 0.8) - 1) for x in orbit[:-1]]
    assert orbit[1:].tolist() == steps


@pytest.mark.parametrize("test", [pipeline.Lyapunov(), pipeline.ZeroOne()], ids=lambda t: t.name)
def test_a_half_done_store_resumes_with_it(test, tmp_path, client):
    """The first release wrote the first of the two tiles."""
    old = shutil.copytree(Path(__file__).parents[1] / "data/power_law.zarr", tmp_path / "s.zarr")
    resumed = pipeline.sweep(PLANE, test.name, old, client)[test.name][2:]
    first, second = (
        pipeline.evaluate(POWER_LAW, each, c=resumed.c, nu=resumed.nu)[test.name].values
        for each in (at_revision(test, 1), test)
    )
    assert (resumed.values == first).all()
    assert (resumed.values != second).any()
