"""The function F of the CNV neuron model on all of [0, 1]; a Map knows only [b, c]."""

import numpy as np


def piecewise_linear(m0: float, m1: float, a: float) -> tuple[list[float], list[float]]:
    """The ends and the two corners of plCNV's F on [0, 1]: x, and F(x)."""
    j_min, j_max = a * m1 / (m0 + m1), (m0 + a * m1) / (m0 + m1)
    return [0, j_min, j_max, 1], [0, -m0 * j_min, -m0 * (j_max - 1), 0]


def cubic(x: np.ndarray, mu: float, a: float) -> np.ndarray:
    """nlCNV's F."""
    return mu * x * (x - a) * (1 - x)
