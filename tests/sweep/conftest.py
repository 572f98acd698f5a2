import pytest
from sweep_kit import gate, start, store, unbroken  # noqa: F401

from pipeline.sweep.clusters.local import threads


@pytest.fixture(scope="module")
def client():
    with threads(2) as cluster:
        yield cluster.client
