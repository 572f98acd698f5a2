import resource

import psutil
import pytest

from pipeline.engine.clusters import local
from pipeline.errors import InputError


def test_worker_processes_start_past_the_soft_limit():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (psutil.Process().num_fds() + 12, limits[1]))
    try:
        with local.processes(2) as cluster:
            assert len(cluster.client.nthreads()) == 2
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


@pytest.mark.parametrize("hard", [256, resource.RLIM_INFINITY], ids=["Linux", "macOS"])
def test_a_limit_that_cannot_be_raised_is_named(monkeypatch, hard):
    def refuse(which, limits):
        if limits[0] > 256:
            raise ValueError("current limit exceeds maximum limit")

    monkeypatch.setattr(resource, "getrlimit", lambda which: (256, hard))
    monkeypatch.setattr(resource, "setrlimit", refuse)
    with pytest.raises(InputError, match=r"open files .* allows 18 worker"):
        local.processes(64)
