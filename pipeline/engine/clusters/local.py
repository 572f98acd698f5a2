"""Clusters on this machine, and connections to those that others started."""

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from importlib.machinery import ModuleSpec
from multiprocessing import current_process, resource_tracker

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, Nanny, Scheduler, SpecCluster, Worker
from distributed.comm import inproc
from distributed.core import Status

from pipeline.engine.clusters.common import (
    KEPT,
    LOOPBACK,
    NO_DASHBOARD,
    SILENT,
    Cluster,
    make_room_for,
    own_settings,
)
from pipeline.engine.job import Job
from pipeline.errors import InputError, RunError


@contextmanager
def threads(count: int | None = None) -> Iterator[Cluster]:
    """One worker inside this process. Kernels release the GIL, and compile once for all."""
    # The address is only a label, but Dask would find it by aiming a socket at a public host.
    inproc.global_manager._ip = inproc.global_manager._ip or LOOPBACK
    with _local_cluster(Worker, 1, count or CPU_COUNT, protocol="inproc://") as cluster:
        worker = cluster.client.cluster.workers[0]
        try:
            yield cluster
        finally:
            # A kernel cannot be interrupted, and Ctrl-C should not wait for one.
            cluster.client.sync(worker.close, executor_wait=False)


def processes(count: int | None = None) -> AbstractContextManager[Cluster]:
    """Workers with a thread each, which are restarted if they die."""
    fitting = make_room_for(count or CPU_COUNT)
    if fitting < (count or 1):
        raise InputError(
            f"the limit on open files (ulimit -Hn) allows {fitting} worker processes. "
            "Give fewer --workers, or use --cluster local."
        )
    return _in_processes(fitting)


@contextmanager
def _in_processes(count: int) -> Iterator[Cluster]:
    with (
        _sparing_the_caller(),
        _local_cluster(_Nanny, count, 1, protocol="tcp://", host=LOOPBACK) as cluster,
    ):
        yield cluster


def this_machine(jobs: Sequence[Job], count: int | None = None) -> AbstractContextManager[Cluster]:
    """Threads, unless a user's function is to run: it holds the GIL, and needs processes."""
    tiles = sum(job.tiles_left for job in jobs)
    # A pool's worker may start no process, and no other process sees a store in memory.
    is_alone = current_process().daemon or any(j.folder.address.startswith("memory:") for j in jobs)
    if is_alone or not any(job.runs_python for job in jobs):
        return threads(count)
    return _in_processes(max(make_room_for(min(count or CPU_COUNT, tiles)), 1))


@contextmanager
def _sparing_the_caller() -> Iterator[None]:
    """Keep workers from running the caller's script, and Dask from changing its environment.

    A spawned process runs the script again, unless that is a module called __main__. Workers need
    nothing from it, since its functions travel by value. So it needs no guard, on any system.
    """
    main = sys.modules["__main__"]
    before = {k: os.environ.get(k) for k in dask.config.get("distributed.nanny.pre-spawn-environ")}
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


class _Nanny(Nanny):
    async def instantiate(self) -> Status:
        """Ctrl-C reaches workers too, and is the driver's to act on: they inherit a deaf ear."""
        if sys.platform != "win32":
            # This unblocks the signal when it first runs, so it must not come later.
            resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        return await super().instantiate()


@contextmanager
def _local_cluster(kind: type, workers: int, threads: int, **network: str) -> Iterator[Cluster]:
    """Not LocalCluster, which cannot move a worker's HTTP port without serving a dashboard."""
    scheduler = {"cls": Scheduler, "options": {"port": 0, **NO_DASHBOARD, **network}}
    # Workers hold no results, so pausing one for its memory could only hang the run.
    options = {"nthreads": threads, "memory_limit": 0, "silence_logs": SILENT}
    worker = {"cls": kind, "options": options | NO_DASHBOARD | network}
    with (
        own_settings(),
        SpecCluster(dict.fromkeys(range(workers), worker), scheduler) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield Cluster(client, partial(_check_alive, list(cluster.workers.values())))


def _check_alive(workers: list[Worker | Nanny], tiles_done: int) -> str:
    if all(worker.status in (Status.closed, Status.failed) for worker in workers):
        raise RunError(f"every worker has ended. {KEPT}")
    return ""


@contextmanager
def given(client: object) -> Iterator[Cluster]:
    """The caller's client, which stays open, or a new one for the scheduler at an address."""
    if isinstance(client, str):
        with _client_of(client) as connected:
            yield Cluster(connected)
    elif isinstance(client, Client) and not client.asynchronous and client.status == "running":
        yield Cluster(client)
    else:
        raise InputError(
            "client must be an open, blocking distributed.Client, a scheduler's address or None, "
            f"not {client!r:.60}."
        )


def _client_of(address: str) -> Client:
    try:
        return Client(address, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot use {address} as a scheduler's address: {error}") from error
    except (OSError, RuntimeError) as error:
        raise RunError(f"no scheduler answers at {address}: {error}") from error
