import pytest


@pytest.fixture(autouse=True)
def compiled_kernels(request, monkeypatch):
    """These tests are of the machine code, even at one point, unless they are marked `one_map`."""
    if not request.node.get_closest_marker("one_map"):
        monkeypatch.setenv("LORENZ_SWEEP_KERNELS", "compiled")
