"""Each example is a study that gives results, and the gallery shows it."""

from pathlib import Path

import numpy as np
import pytest
from kernel_routes import kernels_in

from pipeline import evaluate
from pipeline.studies.study_file import read_study

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.name)
def test_an_example_loads_and_has_an_attractor_at_a_point_of_its_plane(path):
    plane = read_study(path).plane
    values = plane.values_at({name: axis[2 * len(axis) // 5] for name, axis in plane.axes.items()})
    with kernels_in("python"):
        assert np.isfinite(evaluate(plane.family, "attractor", **values).bands)
    assert f"examples/{path.name}" in (ROOT / "docs/gallery.md").read_text("utf-8")
