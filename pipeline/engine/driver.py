"""Bring stores up to date on a cluster."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import xarray as xr
from dask.system import CPU_COUNT

from pipeline.engine.helpers import Helpers
from pipeline.engine.interrupt import interrupt_in_one_line
from pipeline.engine.job import Job
from pipeline.engine.progress import shown_progress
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

    Only what the store lacks is computed, so the same call goes on after an interrupt. A notebook
    or a terminal shows a progress bar.

    Parameters
    ----------
    plane : Plane
        The maps.
    tests : str, test, function or list
        Names such as "leo", records with settings such as `Leo(iterations=5000)`, and your own
        functions of a `Map`, which return a number or a dict of numbers.
    store : path or str
        A folder such as "leo.zarr", or an fsspec URL.
    client : distributed.Client or str, optional
        A cluster, or its scheduler's address. By default, every core of this machine.
    tile : int, optional
        The number of points along each side of a tile, for a new store.

    Examples
    --------
    >>> plane = pipeline.Plane("beta", {"alpha": [0.1, 0.4]}, {"beta": 1.2})
    >>> pipeline.sweep(plane, "leo", "two_maps.zarr").leo.values.tolist()
    [1, 0]
    """
    if not isinstance(plane, Plane):
        raise InputError(f"plane must be a pipeline.Plane, not {plane!r:.60}.")
    with interrupt_in_one_line(), shown_progress(in_logs=False) as watch:
        from pipeline.engine.clusters.local import given, this_machine
        from pipeline.engine.dispatch import Progress

        job = Job(plane, resolve_tests(tests, plane.family), store, tile)
        if job.tiles_left:
            watch(Progress(job.tiles_left))
        connect = partial(this_machine, [job]) if client is None else partial(given, client)
        complete([job], connect, watch, Helpers(CPU_COUNT) if client is None else None)
    return open_results(store)


def complete(
    jobs: Sequence[Job],
    connect: Connect,
    watch: "Watcher" = lambda _: None,
    helpers: Helpers | None = None,
) -> int:
    """Compute what the jobs lack, and say how many tiles that was. With none, no cluster starts."""
    with ExitStack() as locks:
        for job in jobs:
            locks.enter_context(job.opened())
        waiting = [job for job in jobs if job.tiles_left]
        work = [(job.plane, t) for job in waiting for t in job.tests if job.tiles_lacking([t])]
        with helpers or Helpers(0) as helpers:
            helpers.start(work)
            progress = _compute(waiting, connect, watch, helpers.have_started) if waiting else None
            helpers.finish(work)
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
    unlisted = progress.failed - progress.mistaken - len(progress.failures)
    how = "failed" if progress.mistaken else "kept failing"
    heading = f"{progress.failed:,} of {progress.total:,} tiles {how}; the rest are done:"
    lines = [heading, *progress.mistakes.values(), *sorted(progress.failures)]
    lines += [f"and {unlisted:,} more"] * bool(unlisted)
    advice = "The same command tries them again."
    if progress.mistaken:
        advice += " Once changed, a function needs another store or another name."
    return RunError("\n  ".join(lines) + f"\n{advice}")
