"""A few random points of a plane, the same each time."""

from collections.abc import Mapping

import numpy as np

from pipeline.hints import Floats
from pipeline.studies.plane import Plane


def drawn_from(plane: Plane, axes: Mapping[str, Floats], count: int) -> dict[str, Floats]:
    """The entries of `axes` at `count` random points of the plane."""
    random = np.random.default_rng(count)
    places = {along: random.integers(size, size=count) for along, size in plane.sizes.items()}
    return {name: values[places[plane.dimension_of(name)]] for name, values in axes.items()}
