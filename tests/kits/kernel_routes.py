import os
from unittest import mock


def kernels_in(route):
    """A context in which every kernel is "compiled", or runs in "python" and never falls back."""
    return mock.patch.dict(os.environ, LORENZ_SWEEP_KERNELS=route)
