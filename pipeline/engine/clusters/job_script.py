"""Job scripts for Slurm, PBS, SGE and LSF, from flags and dask-jobqueue's configuration."""

import math
import os
import re
import shlex
import signal
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from dask.utils import parse_bytes

from pipeline.engine.clusters.common import NO_DASHBOARD
from pipeline.engine.clusters.site_settings import as_typed, configured
from pipeline.engine.clusters.systems import SYSTEMS, System, seconds_of
from pipeline.errors import InputError, require_extra

CERTIFICATE_FILE, KEY_FILE = "certificate.pem", "key.pem"

DEFAULT_CORES = 1
DEFAULT_MEMORY = "2GiB"
LEAST_MEMORY = "256MiB"
DEATH_TIMEOUT_SECONDS = 60

_PLAIN_WORD = re.compile(r"[\w@][\w.@:,+/-]*")


@dataclass(frozen=True)
class Request:
    """What each job asks for. None leaves the choice to the configuration file."""

    kind: str
    queue: str | None = None
    account: str | None = None
    cores: int | None = None
    memory: str | None = None
    walltime: str | None = None
    interface: str | None = None
    # Whether a user's function is to run, which holds the GIL.
    runs_python: bool = False

    def __post_init__(self) -> None:
        _load_jobqueue()
        # A directive has no quoting that all four systems share, so only plain words go in one.
        for flag in ("queue", "account", "interface"):
            if (word := getattr(self, flag)) is not None and not _PLAIN_WORD.fullmatch(word):
                raise InputError(
                    f"--{flag} {word!r} cannot go in a job script. "
                    "Use letters, digits and . _ - @ : , + / only."
                )
        if self.memory is not None and not _is_enough_memory(self.memory):
            raise InputError(
                f"--memory must be a size of at least {LEAST_MEMORY}, such as 8GB, "
                f"not {self.memory!r}."
            )
        if self.walltime is not None and (seconds_of(self.walltime, self.system) or 0) < 60:
            raise InputError(
                f"--walltime must be a minute or more, as in 12:00:00, not {self.walltime!r}."
            )

    @property
    def system(self) -> System:
        return SYSTEMS[self.kind]

    def configured(self, key: str) -> Any:
        return configured(self.kind, key)

    def environment(self) -> dict[str, str]:
        """For the system's commands: ours, less what would beat a flag or hide a job."""
        rivals = self.system.rivals
        beaten = {name for flag, names in rivals.items() if getattr(self, flag) for name in names}
        return {
            name: value
            for name, value in os.environ.items()
            if name not in beaten and not re.fullmatch(self.system.harmful or "", name)
        }

    def _wanted(self, flag: str, key: str) -> Any:
        """The system heeds its own variable before a directive, so the script says the same."""
        variables = (os.environ.get(name, "") for name in self.system.rivals.get(flag, ()))
        inherited = next(filter(_PLAIN_WORD.fullmatch, variables), None)
        return getattr(self, flag) or inherited or as_typed(self.kind, key)

    def _walltime(self) -> str:
        given = self._wanted("walltime", "walltime")
        if isinstance(given, int) and given >= 3600 and self.system.time_units[0] == (60,):
            raise InputError(
                f"jobqueue.{self.kind}.walltime in Dask's configuration is the number {given}, "
                "which may be minutes or seconds. Write it in quotes, as in '12:00:00'."
            )
        return "" if given is None else str(given)

    def job(self, scheduler: str, name: str, keys: Path) -> Any:
        """A dask-jobqueue Job, for its script and its commands."""
        walltime = seconds_of(self._walltime(), self.system)
        cores = self.cores or self.configured("cores") or DEFAULT_CORES
        memory = self.memory or self.configured("memory") or DEFAULT_MEMORY
        if not _is_enough_memory(memory):
            raise InputError(
                f"jobqueue.{self.kind}.memory in Dask's configuration must be a size of at least "
                f"{LEAST_MEMORY}, such as 8GB, not {memory!r}."
            )
        arguments = [*_worker_arguments(keys), *_retirement(walltime)]
        options = {
            "queue": self._wanted("queue", "queue"),
            self.system.account: self._wanted("account", self.system.account),
            "cores": cores,
            "memory": memory,
            "walltime": self._time_text(walltime) if walltime else self._walltime() or None,
            "interface": self.interface,
            # Threads share one compilation, and kernels release the GIL.
            "processes": self.configured("processes") or (cores if self.runs_python else 1),
            "python": self.configured("python") or shlex.quote(sys.executable),
            "death_timeout": self.configured("death-timeout") or DEATH_TIMEOUT_SECONDS,
            "worker_extra_args": [*map(shlex.quote, arguments)]
            + (self.configured("worker-extra-args") or []),
        }
        job_class = resolve_name(f"dask_jobqueue.{self.kind}:{self.system.job_class}")
        try:
            job = job_class(scheduler, name=name, protocol="tls", **options)
        except (ValueError, TypeError) as error:
            raise InputError(f"jobqueue.{self.kind} in Dask's configuration: {error}") from error
        if self.kind == "sge" and cores > 1 and "-pe " not in job.job_header:
            warnings.warn(
                f"SGE reserves {cores} cores only through a parallel environment, whose name is "
                f"your site's. Add '-pe NAME {cores}' to jobqueue.sge.job-extra-directives.",
                stacklevel=1,
            )
        return job

    def submit_command(self, job: Any, log: Path) -> list[str]:
        """The log's path is an argument, not a directive, so that any character may be in it."""
        command = [*shlex.split(job.submit_command), *self.system.submit_options]
        if job.log_directory is not None:
            return command
        path = str(log).replace("%", "%%") if self.kind == "slurm" else str(log)
        return [*command, *self.system.log_options, path]

    def _time_text(self, seconds: int) -> str:
        if self.kind == "lsf":
            return "{:02}:{:02}".format(*divmod(math.ceil(seconds / 60), 60))
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _load_jobqueue() -> None:
    """Importing it loads its defaults, and would make Ctrl-C exit as if the run were done."""
    require_extra("hpc", "dask_jobqueue", "cryptography")
    on_interrupt = signal.getsignal(signal.SIGINT)
    resolve_name("dask_jobqueue:")
    signal.signal(signal.SIGINT, on_interrupt)


def _is_enough_memory(text: str) -> bool:
    try:
        return parse_bytes(text) >= parse_bytes(LEAST_MEMORY)
    except (ValueError, OverflowError):
        return False


def _worker_arguments(keys: Path) -> list[str]:
    certificate = str(keys / CERTIFICATE_FILE)
    return [
        *("--tls-ca-file", certificate, "--tls-cert", certificate),
        *("--tls-key", str(keys / KEY_FILE)),
        *("--no-dashboard", "--dashboard-address", NO_DASHBOARD["dashboard_address"]),
        # Overrides the earlier one. Workers hold no results, so a pause could never end.
        *("--memory-limit", "0"),
    ]


def _retirement(walltime: int | None) -> list[str]:
    """Leave in time to finish the tiles in hand, and not all at the same moment."""
    if not walltime:
        return []
    margin = min(max(walltime // 10, 60), 600, walltime // 2)
    return ["--lifetime", f"{walltime - margin}s", "--lifetime-stagger", f"{margin // 4}s"]
