"""How the driver treats clients, failing tiles and unfit workers."""

import errno
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import dask.config
import numpy as np
import psutil
import pytest
from sweep_kit import (
    PLANE,
    TILE,
    TILES,
    Crashing,
    Gate,
    Raising,
    Sum,
    chunks_of,
    files_of,
    listening,
    wait_until,
)

import pipeline
from pipeline.engine import task
from pipeline.engine.clusters.local import given, processes, threads
from pipeline.engine.driver import complete
from pipeline.engine.estimate import estimate
from pipeline.engine.job import Job
from pipeline.errors import AssumptionWarning, InputError, RunError
from pipeline.store.opening import open_results

BAD_TILE = r"1 of 36 tiles kept failing.*\n.*alpha from 0 to 0.13\d+, beta from 1 to 1.13\d+\): "


@pytest.fixture(scope="module")
def remote(tmp_path_factory):
    """One worker process. Its gate is its own, since it outlives each test's."""
    folder = tmp_path_factory.mktemp("gate")
    Gate(folder).allow()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SWEEP_TEST_GATE", str(folder))
        with processes(1) as cluster:
            yield cluster.client


def test_a_client_stays_open_and_an_address_will_do(tmp_path, monkeypatch, remote, client):
    # The worker keeps the working directory that it started in.
    monkeypatch.chdir(tmp_path)
    for name, way in (("a", remote), ("b", remote.scheduler.address), ("c", client)):
        pipeline.sweep(PLANE, Sum(), name, way, tile=12)
    assert remote.submit(sum, [1, 2]).result() == 3
    assert files_of("a") == files_of("b") == files_of("c")


def test_a_bad_client_is_refused(store):
    with pytest.raises(InputError, match="client must be"):
        pipeline.sweep(PLANE, Sum(), store, 4)
    with pytest.raises(InputError, match="scheduler's address"):
        pipeline.sweep(PLANE, Sum(), store, "nonsense://127.0.0.1:1")


def test_local_clusters_listen_on_loopback_only(remote, client):
    here = psutil.Process()
    ports = listening([here, *here.children(recursive=True)])
    assert len(ports) >= 7, "three schedulers' and workers' ports, and four for HTTP"
    assert {port.ip for port in ports} == {"127.0.0.1"}
    assert client.scheduler.address.startswith("inproc://127.0.0.1/")


def test_a_tile_that_keeps_raising_is_reported_and_the_rest_finish(store, client, gate):
    with pytest.raises(RunError, match=BAD_TILE + "ZeroDivisionError: a bad corner"):
        pipeline.sweep(PLANE, Raising(), store, client, tile=TILE)
    assert len(gate.started()) == TILES + 2
    assert (open_results(store).large == -2).sum() == TILE**2
    gate.forget()
    pipeline.sweep(PLANE, Sum(), store, client)
    assert len(gate.started()) == 1


def test_a_tile_that_kills_workers_takes_no_other_with_it(store, remote):
    with pytest.raises(RunError, match=BAD_TILE + "each worker that took it died"):
        pipeline.sweep(PLANE, Crashing(), store, remote, tile=TILE)
    assert len(chunks_of(store, "large")) == TILES - 1
    remote.wait_for_workers(1)


@dataclass(frozen=True, kw_only=True)
class Stumbling(Raising):
    def _misbehave(self):
        if Gate().started().count("[0.0, 1.0]") < 3:
            raise OSError(errno.ESTALE, "Stale file handle")


def test_a_passing_fault_costs_only_another_try(store, client):
    assert (pipeline.sweep(PLANE, Stumbling(), store, client, tile=TILE).large >= 0).all()


@dataclass(frozen=True, kw_only=True)
class Refusing(Sum):
    def _run(self, family, points):
        Gate().enter(points)
        raise InputError("numba cannot compile this")


def test_bad_input_found_by_a_worker_stops_the_run_at_once(store, client, gate):
    with pytest.raises(InputError, match="cannot compile"):
        pipeline.sweep(PLANE, Refusing(), store, client, tile=1)
    assert len(gate.started()) <= 10
    wait_until(lambda: not client.cluster.scheduler.tasks, "the caller's cluster is free")


def test_workers_that_cannot_see_the_store_are_found_before_computing(tmp_path, remote):
    with pytest.raises(RunError, match=f"worker on {socket.gethostname()} cannot see the store"):
        pipeline.sweep(PLANE, Sum(), f"memory://{tmp_path}/s.zarr", remote)


def test_workers_of_another_version_are_found_before_computing(store, remote, monkeypatch):
    monkeypatch.setattr(task, "build", lambda: "9.9")
    with pytest.raises(RunError, match=r"has lorenz-sweep \d.*this run has lorenz-sweep 9.9"):
        pipeline.sweep(PLANE, Sum(), store, remote)
    assert not chunks_of(store, "large")


def test_a_worker_without_the_package_says_so(store, monkeypatch):
    function, *arguments = task.for_worker(Job(PLANE, [Sum()], store).probe())
    monkeypatch.setitem(sys.modules, "pipeline.engine.task", None)
    assert "has no lorenz-sweep" in function(*arguments)


def test_a_lost_scheduler_ends_the_run_with_its_tiles_kept(store, gate):
    gate.allow(3)
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "5s"})
    with impatient, threads(1) as cluster, ThreadPoolExecutor() as pool:
        run = pool.submit(pipeline.sweep, PLANE, Sum(), store, cluster.client, tile=TILE)
        wait_until(lambda: len(chunks_of(store, "large")) == 3, "some tiles are done")
        cluster.client.sync(cluster.client.cluster.scheduler.close)
        try:
            with pytest.raises(RunError, match="scheduler is gone"):
                run.result()
        finally:
            gate.allow()
    assert len(chunks_of(store, "large")) >= 3


def test_a_local_cluster_with_no_worker_left_does_not_wait_for_one(store):
    with threads(1) as cluster:
        cluster.client.sync(cluster.client.cluster.workers[0].close)
        with pytest.raises(RunError, match="every worker has ended"):
            complete([Job(PLANE, [Sum()], store)], lambda: nullcontext(cluster))


def test_few_tiles_are_held_at_once_and_stores_follow_with_no_gap(tmp_path, client):
    held = []

    @dataclass(frozen=True)
    class Watched:
        job: Job

        def __getattr__(self, name):
            return getattr(self.job, name)

        def tasks(self):
            for each in self.job.tasks():
                held.append((len(client.futures), len(client.cluster.scheduler.tasks)))
                yield each

    jobs = [Watched(Job(PLANE, [Sum()], tmp_path / name, tile=2)) for name in "ab"]
    assert complete(jobs, partial(given, client)) == len(held) == 288
    assert np.max(held) < 40
    assert held[144][0] > 2, "the second store's first tile went out with the first's still running"


def test_points_without_a_result_are_summed_into_one_warning(store, client):
    @dataclass(frozen=True, kw_only=True)
    class Baffled(pipeline.Transitivity):
        def _compute(self, family, points):
            return (np.full(len(points), 2, np.int8),)

    with pytest.warns(AssumptionWarning) as caught:
        ds = pipeline.sweep(PLANE, Baffled(), store, client, tile=TILE)
    (message,) = [str(each.message) for each in caught if each.category is AssumptionWarning]
    assert f"no result at {int((ds.transitivity == 2).sum())} admissible points" in message


def test_the_estimate_counts_what_a_run_then_makes(store, client):
    job = Job(PLANE, [Sum()], store, tile=5)
    before = estimate(job)
    assert not store.exists()
    complete([job], partial(given, client))
    assert (before.points, before.tiles, before.tiles_left) == (576, 25, 25)
    assert before.files == len(files_of(store))
    assert before.core_seconds > estimate(job).core_seconds == 0


def test_a_hundred_million_points_make_few_files(store):
    job = Job(pipeline.Plane("beta", mesh=10_000), [Sum()], store)
    # Every test together writes ten variables.
    assert 10 * (estimate(job).tiles + 1) + 5 < 5000
