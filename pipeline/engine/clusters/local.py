"""Clusters on this machine, and connections to those that others started."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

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
    return _local_cluster(Nanny, fitting, 1, protocol="tcp://", host=LOOPBACK)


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
