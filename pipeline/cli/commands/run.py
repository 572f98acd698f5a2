"""Compute studies and draw their pictures. Running the same command again resumes."""

import argparse
import atexit
import os
import threading
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from pipeline.cli.cluster_flags import (
    BATCH_SYSTEMS,
    add_cluster_flags,
    check_cluster_flags,
    job_request,
    local_cores,
    start_cluster,
)
from pipeline.cli.picture_flags import add_picture_flags, picture_request
from pipeline.cli.statuses import INTERRUPTED

if TYPE_CHECKING:
    from pipeline.cli.studies import Item
    from pipeline.engine.dispatch import Progress
    from pipeline.engine.driver import Connect
    from pipeline.engine.helpers import Helpers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("studies", nargs="+", metavar="STUDY", help="a name from `list`, or a .toml or .py file")
    add(
        "--out",
        default="results",
        metavar="FOLDER",
        help="for stores and pictures (default: results). With a URL, pictures go to results",
    )
    add("--mesh", type=int, metavar="N", help="points along each axis that is a range")
    add("--tile", type=int, metavar="N", help="points along each side of a tile, for new stores")
    add("--seed", type=int, metavar="N", help="the seed of the tests that draw random starts")
    add("--dry-run", action="store_true", help="show the size, the cost and the job script only")
    add_picture_flags(parser)
    add_cluster_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    check_cluster_flags(arguments)
    picture_request(arguments)
    try:
        if arguments.dry_run:
            _dry_run(arguments)
        elif arguments.cluster == "mpi":
            _run_as_rank(arguments)
        else:
            _run(arguments)
    except KeyboardInterrupt:
        _abandon_running_tiles()
        raise
    return 0


def _run(arguments: argparse.Namespace, connect: "Connect | None" = None) -> None:
    from pipeline.cli.studies import load_studies, unbegun
    from pipeline.engine.helpers import Helpers

    items = load_studies(arguments.studies, arguments.mesh, arguments.seed)
    with Helpers(local_cores(arguments)) as helpers:
        # They need not wait while xarray, Zarr and Dask are imported.
        helpers.start(unbegun(items, arguments.out), holds_nothing=True)
        _compute_and_draw(items, arguments, connect, helpers)


def _compute_and_draw(
    items: Sequence["Item"],
    arguments: argparse.Namespace,
    connect: "Connect | None",
    helpers: "Helpers",
) -> None:
    from pipeline.cli.areas import area_lines, areas_in
    from pipeline.cli.counts import count_lines
    from pipeline.cli.outputs import Outputs
    from pipeline.cli.painter import Painter
    from pipeline.engine.driver import complete
    from pipeline.engine.progress import shown_progress
    from pipeline.plots.index import write_index

    outputs = Outputs(items, arguments.out, arguments.tile)
    jobs, painter = list(outputs.jobs.values()), Painter(outputs, *picture_request(arguments))
    if jobs:
        with shown_progress() as show:

            def watch(progress: "Progress") -> None:
                show(progress)
                # Not before: two threads that import libraries at once can trip each other.
                if progress.done:
                    painter.notice(progress.tiles_left)
                elif progress.compiling and not progress.threads:
                    # Helpers are at work. Left to the end, this would keep their cores idle.
                    import_module("pipeline.plots.planes")
                    import_module("pipeline.plots.saving")

            connect = connect or partial(start_cluster, arguments, outputs.on_disk, jobs)
            try:
                computed = complete(jobs, connect, watch, helpers)
            except Exception:
                painter.join()
                raise
        tiles = sum(len(job.manifest.tiling) for job in jobs)
        print(f"Computed {computed:,} of {tiles:,} tiles; {tiles - computed:,} were done already.")
    for job in jobs:
        counts = {name: found.counts for name, found in job.surveys.items()}
        print(job.folder, *count_lines(counts), sep="\n")
        if any(test.name == "atlas" for test in job.tests):
            print(*area_lines(areas_in(job.folder.address)), sep="\n")
    for path in painter.finish(helpers.cores):
        print(path)
    print(write_index(outputs.on_disk))


def _run_as_rank(arguments: argparse.Namespace) -> None:
    from pipeline.engine.clusters.mpi import World

    world = World(arguments.cores, arguments.interface)
    if not world.drives:
        world.serve()
        return
    try:
        _run(arguments, world.cluster)
    finally:
        world.dismiss()


def _dry_run(arguments: argparse.Namespace) -> None:
    from pipeline.cli.outputs import Outputs
    from pipeline.cli.studies import load_studies
    from pipeline.engine.estimate import estimate

    items = load_studies(arguments.studies, arguments.mesh, arguments.seed)
    outputs = Outputs(items, arguments.out, arguments.tile)
    if arguments.cluster in BATCH_SYSTEMS:
        from pipeline.engine.clusters.batch import script_text

        print(script_text(job_request(arguments, [*outputs.jobs.values()]), outputs.on_disk))
    seconds = 0.0
    for job in outputs.jobs.values():
        cost = estimate(job)
        seconds += cost.core_seconds
        print(
            f"{job.folder}: {cost.points:,} points, {cost.tiles:,} tiles "
            f"({cost.tiles_left:,} to compute), {cost.files:,} files, "
            f"{cost.core_seconds / max(cost.tiles_left, 1):.2g} s a tile"
        )
    hours = f"{seconds / 3600:.2g}" if seconds < 36_000 else f"{seconds / 3600:,.0f}"
    print(f"Estimate: {hours} core-hours, from a sample timed on this machine.")


def _abandon_running_tiles() -> None:
    """Python would wait at exit for each thread that is inside a kernel, maybe for minutes."""
    busy = ("Dask-Default-Threads", "painter")
    if any(thread.name.startswith(busy) for thread in threading.enumerate()):
        atexit.register(os._exit, INTERRUPTED)
