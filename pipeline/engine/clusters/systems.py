"""What differs between Slurm, PBS, SGE and LSF."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class System:
    job_class: str
    # What dask-jobqueue calls an account here.
    account: str
    # Seconds in each field of a time with one field, and with two.
    time_units: tuple[tuple[int], tuple[int, int]]
    submit_options: tuple[str, ...] = ()
    log_options: tuple[str, ...] = ("-o",)
    # Whole lines that accept a job, the surest first. `place` is a cluster or server.
    answers: tuple[str, ...]
    # Lists the unfinished jobs of the user named next, a line each, with the id first.
    listing: tuple[str, ...]
    # What that prints, as a failure, when there are none.
    no_jobs: str | None = None
    # A listed job that will never run, or never again.
    dead: str
    # Variables that would hide our jobs, or change what the commands do and print.
    harmful: str | None = None
    # Variables that would beat the directive which a flag becomes.
    rivals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


SYSTEMS = {
    "slurm": System(
        job_class="SLURMJob",
        account="account",
        time_units=((60,), (60, 1)),
        submit_options=("--parsable",),
        # A site's wrapper may drop that option.
        answers=(
            r"Submitted batch job (?P<id>\d+)(?: on cluster (?P<place>\w[\w.-]*))?",
            r"(?P<id>\d+);(?P<place>\w[\w.-]*)",
            r"(?P<id>\d+)",
        ),
        listing=("squeue", "-aho", "%i %P %r", "-u"),
        # With several partitions, the reason is that of one alone.
        dead=r"\d+ [^\s,]+ (Partition(Time|Node)Limit|\w+PerJob(Limit)?|launch failed.*held)$",
        harmful=r"SQUEUE_.*|SCANCEL_.*|SBATCH_(WAIT|ARRAY_INX|OUTPUT|ERROR)",
        rivals={
            "queue": ("SBATCH_PARTITION",),
            "account": ("SBATCH_ACCOUNT",),
            "walltime": ("SBATCH_TIMELIMIT",),
            "memory": ("SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"),
        },
    ),
    "pbs": System(
        job_class="PBSJob",
        account="account",
        time_units=((1,), (60, 1)),
        log_options=("-j", "oe", "-o"),
        answers=(
            r"(?P<id>\d+)\.(?P<place>[A-Za-z][\w.:-]*)",
            r"(?P<id>\d+)(?:\.(?P<place>\w[\w.:-]*))?",
        ),
        listing=("qstat", "-u"),
        # Torque goes on listing a job that is complete.
        dead=r".* [CF] +\S+$",
        harmful="PBS_DPREFIX",
    ),
    "sge": System(
        job_class="SGEJob",
        account="project",
        time_units=((1,), (3600, 60)),
        answers=(r"Your job (?P<id>\d+) \(.*\) has been submitted\.?", r"(?P<id>\d+)"),
        listing=("qstat", "-u"),
        dead=r"(\S+ +){4}E",
    ),
    "lsf": System(
        job_class="LSFJob",
        account="project",
        time_units=((60,), (3600, 60)),
        answers=(r"Job <(?P<id>\d+)> is submitted\b.*",),
        listing=("bjobs", "-u"),
        no_jobs=r"No (unfinished )?job found",
        dead=r"(\S+ +){2}(DONE|EXIT|ZOMBI)\b",
        harmful="LSB_BJOBS_FORMAT|BSUB_(QUIET2?|BLOCK)",
    ),
}


def seconds_of(walltime: str, system: System) -> int | None:
    """A time as `system` reads it, or as [DAYS-]HOURS:MINUTES:SECONDS. None if it is neither."""
    if not (found := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,9}(?::\d{1,9}){0,2})", walltime)):
        return None
    fields = [int(field) for field in found[2].split(":")]
    units = (3600, 60, 1) if found[1] or len(fields) == 3 else system.time_units[len(fields) - 1]
    return int(found[1] or 0) * 86400 + sum(map(math.prod, zip(fields, units, strict=False)))
