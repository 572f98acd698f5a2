"""A counter-based generator, so that a point's random numbers depend on nothing around it.

The mixing function is the finaliser of SplitMix64 (Steele, Lea and Flood).
"""

import numpy as np

from pipeline.compiler.codegen import inline, jit
from pipeline.hints import Floats

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inline
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def key_of(seed: int, point: Floats) -> np.uint64:
    key = _mix(np.uint64(seed) + _GOLDEN)
    for value in point:
        # Adding zero turns -0.0 into 0.0: they are the same map.
        key = _mix((key ^ np.float64(value + 0.0).view(np.uint64)) + _GOLDEN)
    return key


@jit
def uniform(key: np.uint64, counter: int) -> float:
    """The number in [0, 1) at place `counter` of the stream `key`."""
    bits = _mix(np.uint64(key) + np.uint64(counter + 1) * _GOLDEN)
    return float(bits >> np.uint64(11)) * 2.0**-53
