"""Bring stores up to date on a cluster."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import xarray as xr
from dask.system import CPU_COUNT

from pipeline.engine.helpers import compiling_ahead
from pipeline.engine.job import Job
from pipeline.errors import InputError, RunError
from pipeline.kernels.registry import Tests, resolve_tests
from pipeline.store.folders import Location
from pipeline.store.opening import open_results
from pipeline.studies.plane import Plane

if TYPE_CHECKING:
    from distributed import Client

    from pipeline.engine.clusters.common import Cluster
    from pipeline.engine.dispatch import Progress, Watcher

Connect = Callable[[], AbstractContextManager["Cluster"]]


def sweep(
    plane: Plane,
    tests: Tests,
    store: Location,
    client: "Client | str | None" = None,
    *,
    tile: int | None = None,
) -> xr.Dataset:
    """Run `tests` at every point of `plane`, keep the results in `store`, and open it lazily.

    `store` is a path or an fsspec URL. Only what it lacks is computed. `client` is a
    `distributed.Client`, a scheduler's address, or None for a thread on each core of this machine.
    `tile` is the number of points along each side of a tile, for a new store.
    """
    from pipeline.engine.clusters.local import given, threads

    if not isinstance(plane, Plane):
        raise InputError(f"plane must be a pipeline.Plane, not {plane!r:.60}.")
    connect = threads if client is None else partial(given, client)
    job = Job(plane, resolve_tests(tests, plane.family), store, tile)
    complete([job], connect, cores=CPU_COUNT if client is None else 0)
    return open_results(store)


def complete(
    jobs: Sequence[Job], connect: Connect, watch: "Watcher" = lambda _: None, cores: int = 0
) -> int:
    """Compute what the jobs lack, and say how many tiles that was. With none, no cluster starts.

    `cores` is how many of this machine's the cluster will have.
    """
    with ExitStack() as locks:
        for job in jobs:
            locks.enter_context(job.opened())
        waiting = [job for job in jobs if job.tiles_left]
        with compiling_ahead(waiting, cores) as helped:
            progress = _compute(waiting, connect, watch, helped) if waiting else None
        for job in jobs:
            job.finish()
    if progress is None:
        return 0
    for unanswered in progress.unanswered.values():
        unanswered.warn()
    if progress.failed:
        raise _failure_report(progress)
    if lacking := [job for job in jobs if job.tiles_left]:
        raise RunError(
            f"{lacking[0].tiles_left:,} tiles that workers wrote to {lacking[0].folder} do not "
            "read back here. The same command computes them again."
        )
    return progress.done


def _compute(jobs: Sequence[Job], connect: Connect, watch: "Watcher", helped: bool) -> "Progress":
    # Imported late: `distributed` takes a while, and a run with nothing to do needs none of it.
    from pipeline.engine.dispatch import Dispatcher, Progress, check_workers

    tiles_left = {job.folder.address: job.tiles_left for job in jobs}
    progress = Progress(sum(tiles_left.values()), tiles_left, compiling=helped)
    if helped:
        watch(progress)
    with connect() as cluster:
        check_workers(cluster.client, jobs[0].probe())
        # One stream for all the stores, so that no core idles while one of them ends.
        Dispatcher(cluster, chain.from_iterable(job.tasks() for job in jobs), progress).run(watch)
    return progress


def _failure_report(progress: "Progress") -> RunError:
    unlisted = progress.failed - len(progress.failures)
    heading = f"{progress.failed:,} of {progress.total:,} tiles kept failing; the rest are done:"
    lines = [heading, *sorted(progress.failures)] + [f"and {unlisted:,} more"] * bool(unlisted)
    return RunError("\n  ".join(lines) + "\nThe same command tries them again.")
