"""Keep a number of jobs in a batch queue, replacing each one that ends."""

import getpass
import re
import shlex
import subprocess
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from pipeline.engine.clusters.job_script import Request
from pipeline.errors import InputError, RunError

# The queue is asked only while a job has no worker, and ever less often: it is a shared service.
FIRST_POLL_SECONDS, SLOWEST_POLL_SECONDS = 1.0, 30.0
# A job that is still listed this long after its worker vanished is on a node that hangs.
SILENCE_SECONDS = 300
# So many jobs in a row, beyond one for each place, may end without a worker before the run stops.
FALSE_STARTS = 2
_COMMAND_SECONDS = 120


@dataclass
class _Submitted:
    name: str
    job: Any
    last_seen: float | None = None


@dataclass(frozen=True)
class Site:
    """Where the jobs find their scheduler and keys, and leave their logs."""

    scheduler: str
    keys: Path
    logs: Path


class Fleet(threading.Thread):
    """In a thread, so that a slow queue holds up no tile and Ctrl-C loses no job's id."""

    def __init__(
        self,
        request: Request,
        size: int,
        site: Site,
        worker_names: Callable[[], Collection[str]],
        tell_janitor: Callable[[str], None],
    ) -> None:
        super().__init__(name="fleet", daemon=True)
        self.request, self.size, self.site = request, size, site
        self.worker_names, self.tell_janitor = worker_names, tell_janitor
        self.jobs: dict[str, _Submitted] = {}
        self.names = (f"{site.keys.name.lstrip('.')}-job{number}" for number in count(1))
        self.stopping = threading.Event()
        self.ever_accepted = False
        self.false_starts = 0
        self.note, self.refusal = "submitting jobs", ""
        self.error: Exception | None = None

    def report(self) -> str:
        if self.error:
            raise self.error
        return self.note

    def stop(self) -> None:
        self.stopping.set()
        self.join()

    def run(self) -> None:
        pause, next_poll = FIRST_POLL_SECONDS, 0.0
        try:
            while not self.stopping.is_set():
                absent = self._without_workers()
                if len(self.jobs) - len(absent) == self.size:
                    pause = FIRST_POLL_SECONDS
                elif time.monotonic() >= next_poll:
                    self._drop_ended(absent)
                    self._top_up()
                    pause = min(1.3 * pause, SLOWEST_POLL_SECONDS)
                    next_poll = time.monotonic() + pause
                waiting = len(self._without_workers())
                queued = f"{waiting} of {self.size} jobs waiting in the queue" if waiting else ""
                self.note = "; ".join(filter(None, [queued, self.refusal]))
                self.stopping.wait(0.25)
        except Exception as error:
            self.error = error

    def _without_workers(self) -> list[str]:
        # A job with several processes numbers its workers: NAME-0, NAME-1...
        present = {re.sub(r"-\d+$", "", str(name)) for name in self.worker_names()}
        for submitted in self.jobs.values():
            if submitted.name in present:
                if submitted.last_seen is None:
                    self.false_starts = 0
                submitted.last_seen = time.monotonic()
        return [job_id for job_id, each in self.jobs.items() if each.name not in present]

    def _drop_ended(self, absent: list[str]) -> None:
        listed = self._listed() if absent else None
        for job_id in absent:
            each = self.jobs[job_id]
            silent = each.last_seen and time.monotonic() - each.last_seen > SILENCE_SECONDS
            if not (silent or (listed is not None and job_id not in listed)):
                continue
            with suppress(RunError):
                _call([*shlex.split(each.job.cancel_command), job_id])
            if not silent:
                self.tell_janitor(f"-{job_id}")
            del self.jobs[job_id]
            self.false_starts += each.last_seen is None
            if self.false_starts >= self.size + FALSE_STARTS and not self.worker_names():
                raise self._false_start_error(each)

    def _listed(self) -> set[str] | None:
        """None if the queue does not answer, which is no reason to think that a job has ended."""
        try:
            listing = _call([*self.request.system.listing, getpass.getuser()])
        except RunError:
            return None
        return set(re.findall(r"^\s*(\d+)", listing, re.MULTILINE))

    def _top_up(self) -> None:
        self.refusal = ""
        while len(self.jobs) < self.size and not self.stopping.is_set():
            try:
                self._submit(next(self.names))
            except RunError as error:
                if not self.ever_accepted:
                    raise InputError(f"{self.request.kind} refused the job. {error}") from error
                self.refusal = f"will submit again ({error})"
                return

    def _submit(self, name: str) -> None:
        job = self.request.job(self.site.scheduler, name, self.site.keys)
        command = self.request.submit_command(job, self._log_of(name))
        if getattr(job, "use_stdin", False):
            answer = _call(command, job.job_script())
        else:
            with job.job_file() as script:
                answer = _call([*command, script])
        if not (found := re.search(job.job_id_regexp, answer)):
            raise RunError(f"{command[0]} gave no job id: {answer.strip()}")
        self.tell_janitor(f"+{found['job_id']}")
        self.jobs[found["job_id"]] = _Submitted(name, job)
        self.ever_accepted = True

    def _log_of(self, name: str) -> Path:
        return self.site.logs / f"{name}.log"

    def _false_start_error(self, last: _Submitted) -> RunError:
        log = self._log_of(last.name)
        if last.job.log_directory:
            clue = f"Their logs are in {last.job.log_directory}."
        elif log.is_file():
            ending = log.read_text(errors="replace").splitlines()[-5:]
            clue = "\n  ".join([f"{log} ends:", *ending])
        else:
            clue = f"The last left no log: the nodes may not see {log.parent}."
        return RunError(
            f"{self.false_starts} jobs in a row ended before their worker reached "
            f"{self.site.scheduler}. Check --interface, and that the nodes see this Python and "
            f"the output folder. {clue}"
        )


def _call(command: list[str], text: str = "") -> str:
    try:
        done = subprocess.run(
            command,
            input=text,
            capture_output=True,
            errors="replace",
            timeout=_COMMAND_SECONDS,
            # Out of reach of the terminal's Ctrl-C.
            start_new_session=True,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"{command[0]}: {error}") from error
    if done.returncode:
        raise RunError(" ".join((done.stderr or done.stdout or f"{command[0]} failed").split()))
    return done.stdout
