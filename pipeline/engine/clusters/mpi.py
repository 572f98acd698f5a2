"""A cluster of the ranks that mpirun or srun started, each with the same command.

As dask-mpi has it, rank 0 is the scheduler, rank 1 drives, and the others are workers.
"""

import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import dask.config
from distributed import Client, Scheduler

from pipeline.engine.clusters.common import NO_DASHBOARD, Cluster, make_room_for, own_settings
from pipeline.engine.clusters.network import Keys, new_keys, scheduler_interface
from pipeline.errors import InputError, RunError, require_extra

SCHEDULER_RANK, DRIVER_RANK = 0, 1
# From when the scheduler listens, which every rank waits for.
JOIN_SECONDS = 90


class World:
    def __init__(self, threads: int | None, interface: str | None) -> None:
        require_extra("mpi", "dask_mpi", "mpi4py", "cryptography")
        try:
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            raise InputError(f"mpi4py finds no MPI library. Load one first. ({error})") from error
        self.ranks = MPI.COMM_WORLD
        self.threads, self.interface = threads or 1, interface
        self.called = False
        if self.ranks.size < 3:
            raise InputError(
                f"--cluster mpi needs 3 ranks or more, and has {self.ranks.size}: a scheduler, a "
                "driver and workers. Start it as: mpirun -n 8 lorenz-sweep run ..."
            )

    @property
    def drives(self) -> bool:
        return self.ranks.rank == DRIVER_RANK

    def serve(self) -> None:
        """Be the scheduler or a worker, if the driver finds work to do."""
        try:
            if keys := self._call(None):
                with self._joined(keys):
                    pass
        except TimeoutError:
            self._abort(_unreachable(f"{socket.gethostname()} cannot reach the scheduler"))
        except Exception as error:
            self._abort(error)

    @contextmanager
    def cluster(self) -> Iterator[Cluster]:
        keys = new_keys()
        self._call(keys)
        with self._joined(keys), self._client() as client:
            try:
                yield Cluster(client)
            finally:
                with suppress(OSError):
                    client.shutdown()

    def _client(self) -> Client:
        try:
            client = Client(set_as_default=False)
            # A worker that came after the end would wait for a scheduler that is gone.
            client.wait_for_workers(self.ranks.size - 2, timeout=JOIN_SECONDS + 15)
            # Results come back by connections that the scheduler opens.
            client.run(int)
        except OSError as error:
            self._abort(_unreachable(f"the ranks cannot all reach each other ({error})"))
        return client

    def _abort(self, error: Exception) -> NoReturn:
        """The other ranks would wait for this one until the walltime."""
        print(f"lorenz-sweep: rank {self.ranks.rank}: {error}", file=sys.stderr, flush=True)
        self.ranks.Abort(2 if isinstance(error, InputError) else 1)
        raise error

    def dismiss(self) -> None:
        """The driver must call this however it ends, or the other ranks wait for ever."""
        if not self.called:
            self._call(None)

    def _call(self, keys: Keys | None) -> Keys | None:
        """Pass the driver's keys to every rank. None says that there is nothing to do."""
        self.called = True
        # A plain broadcast would spin on every core while the driver reads its stores.
        arrival = self.ranks.Ibarrier()
        while not arrival.Test():
            time.sleep(0.02)
        return self.ranks.bcast(keys, root=DRIVER_RANK)

    @contextmanager
    def _joined(self, keys: Keys) -> Iterator[None]:
        """For the scheduler and the workers, entering this lasts as long as the cluster."""
        from dask_mpi import initialize

        options: dict[str, Any] = {"interface": self.interface, **NO_DASHBOARD}
        if self.ranks.rank == SCHEDULER_RANK:
            options["interface"] = scheduler_interface(self.interface)
            # dask-mpi takes no port, and two runs on one node would both want 8786.
            Scheduler.default_port = 0
            make_room_for(self.ranks.size)
        with own_settings(), dask.config.set(keys.settings()):
            initialize(
                protocol="tls",
                nthreads=self.threads,
                memory_limit=0,
                worker_options=NO_DASHBOARD | {"death_timeout": JOIN_SECONDS},
                comm=self.ranks,
                exit=False,
                **options,
            )
            yield


def _unreachable(what: str) -> RunError:
    return RunError(f"{what}. Name a network that all nodes share, as in --interface ib0.")
