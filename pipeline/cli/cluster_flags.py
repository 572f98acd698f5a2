"""The flags of `run` that choose a cluster."""

import argparse
import re
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import InputError, unknown

if TYPE_CHECKING:
    from pipeline.engine.clusters.common import Cluster
    from pipeline.engine.clusters.job_script import Request
    from pipeline.engine.job import Job

BATCH_SYSTEMS = ("slurm", "pbs", "sge", "lsf")
KINDS = ("local", "processes", *BATCH_SYSTEMS, "mpi")
MAX_WORKERS = 10_000

# The kinds of cluster that each flag has a meaning for.
_JOB_FLAGS = {
    "queue": BATCH_SYSTEMS,
    "account": BATCH_SYSTEMS,
    "cores": (*BATCH_SYSTEMS, "mpi"),
    "memory": BATCH_SYSTEMS,
    "walltime": BATCH_SYSTEMS,
    "interface": (*BATCH_SYSTEMS, "mpi"),
}


def add_cluster_flags(parser: argparse.ArgumentParser) -> None:
    about = "For a batch system, dask-jobqueue's configuration supplies what no flag gives."
    add = parser.add_argument_group("cluster", about).add_argument
    add(
        "--cluster",
        default="local",
        type=lambda text: text if ":" in text else text.casefold(),
        metavar="KIND|ADDRESS",
        help=f"{', '.join(KINDS)}, or a scheduler's address (default: local, this machine's cores)",
    )
    add(
        "--workers",
        "--jobs",
        type=int,
        metavar="N",
        help="threads or processes (default: one a core), or batch jobs (default: 1)",
    )
    add("--queue", metavar="NAME", help="the queue or partition")
    add("--account", metavar="NAME", help="the account or project to charge")
    add("--cores", type=int, metavar="N", help="cores of each job, or threads of each MPI rank")
    add("--memory", metavar="SIZE", help="memory of each job, such as 8GB")
    add("--walltime", metavar="HH:MM:SS", help="time limit of each job; jobs are replaced")
    add("--interface", metavar="NAME", help="the network between nodes, such as ib0")


def check_cluster_flags(arguments: argparse.Namespace) -> None:
    kind = arguments.cluster
    if kind not in KINDS and not re.fullmatch(r"\w+://\S+|\S+:\d+", kind):
        raise unknown("cluster", kind, (*KINDS, "tcp://HOST:PORT"))
    for flag, kinds in _JOB_FLAGS.items():
        if getattr(arguments, flag) is not None and kind not in kinds:
            raise InputError(f"--{flag} needs --cluster {'|'.join(kinds)}. Add that, or drop it.")
    for flag in ("workers", "cores"):
        if (count := getattr(arguments, flag)) is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"--{flag} must be from 1 to {MAX_WORKERS:,}, not {count}.")
    if arguments.workers and (kind == "mpi" or kind not in KINDS):
        print(f"lorenz-sweep: {kind} has its own workers; --workers is ignored.", file=sys.stderr)
    if kind in BATCH_SYSTEMS:
        job_request(arguments)


def job_request(arguments: argparse.Namespace, jobs: Sequence["Job"] = ()) -> "Request":
    from pipeline.engine.clusters.job_script import Request

    flags = {flag: getattr(arguments, flag) for flag in _JOB_FLAGS}
    return Request(arguments.cluster, **flags, runs_python=any(job.runs_python for job in jobs))


def local_cores(arguments: argparse.Namespace) -> int:
    from dask.system import CPU_COUNT

    is_local = arguments.cluster in ("local", "processes")
    return min(arguments.workers or CPU_COUNT, CPU_COUNT) if is_local else 0


def start_cluster(
    arguments: argparse.Namespace, shared: Path, jobs: Sequence["Job"]
) -> "AbstractContextManager[Cluster]":
    """For every kind but MPI, whose ranks are there already."""
    from pipeline.engine.clusters import batch, local

    if arguments.cluster in BATCH_SYSTEMS:
        return batch.batch_jobs(job_request(arguments, jobs), arguments.workers or 1, shared)
    if arguments.cluster == "local":
        return local.this_machine(jobs, arguments.workers)
    if arguments.cluster == "processes":
        return local.processes(arguments.workers)
    return local.given(arguments.cluster)
