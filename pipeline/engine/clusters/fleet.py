"""Keep a number of jobs in a batch queue, replacing each one that ends while tiles get done."""

import re
import shlex
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from pipeline.engine.clusters.batch_queue import BatchQueue, Refusal, Ticket
from pipeline.engine.clusters.common import KEPT
from pipeline.engine.clusters.job_script import Request
from pipeline.errors import InputError, RunError

# The queue is asked only while a job has no worker, and ever less often: it is a shared service.
FIRST_POLL_SECONDS, SLOWEST_POLL_SECONDS = 1.0, 30.0
# A job that is still listed this long after its worker vanished is on a node that hangs.
SILENCE_SECONDS = 300
# A queue may take this long to list a job that it has accepted.
LAG_SECONDS = 10
# How long a run with no worker bears a queue that has never answered, and one that has.
MUTE_SECONDS, OUTAGE_SECONDS = 120, 1800
# Between one finished tile and the next: so many jobs may end, beyond one for each place,
SPARE_JOBS = 2
# and so many submissions in a row may be refused.
REFUSALS = 20
_TICK_SECONDS = 0.25


@dataclass
class _Submitted:
    name: str
    job: Any
    since: float
    last_seen: float | None = None
    # What the queue last said of it.
    line: str = ""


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
        self.queue = BatchQueue(request)
        self.jobs: dict[Ticket, _Submitted] = {}
        self.names = (f"{site.keys.name.lstrip('.')}-job{number}" for number in count(1))
        self.stopping = threading.Event()
        self.ever_accepted = self.ever_answered = False
        self.tiles_done = 0
        # Since the last finished tile.
        self.ended: list[_Submitted] = []
        self.refusals: list[Refusal] = []
        self.mute_since: float | None = None
        self.note = "submitting jobs"
        self.error: Exception | None = None

    def report(self, tiles_done: int) -> str:
        self.tiles_done = tiles_done
        if self.error:
            raise self.error
        return self.note

    def stop(self) -> None:
        self.stopping.set()
        self.join()

    def run(self) -> None:
        pause, next_poll, tiles_done = FIRST_POLL_SECONDS, 0.0, 0
        try:
            while not self.stopping.is_set():
                if tiles_done != self.tiles_done:
                    tiles_done, self.ended, self.refusals = self.tiles_done, [], self.refusals[-1:]
                absent = self._without_workers()
                if len(self.jobs) - len(absent) == self.size:
                    pause, self.mute_since = FIRST_POLL_SECONDS, None
                elif time.monotonic() >= next_poll:
                    self._drop_ended(absent)
                    self._top_up()
                    pause = min(1.3 * pause, SLOWEST_POLL_SECONDS)
                    next_poll = time.monotonic() + pause
                self.note = self._note()
                self.stopping.wait(_TICK_SECONDS)
        except Exception as error:
            self.error = error

    def _note(self) -> str:
        waiting = len(self._without_workers())
        notes = [f"{waiting} of {self.size} jobs waiting in the queue"] * bool(waiting)
        notes += ["the queue does not answer"] * (self.mute_since is not None)
        return "; ".join(notes + [f"will submit again ({last})" for last in self.refusals[-1:]])

    def _without_workers(self) -> list[Ticket]:
        # A job with several processes numbers its workers: NAME-0, NAME-1...
        present = {re.sub(r"-\d+$", "", str(name)) for name in self.worker_names()}
        for submitted in self.jobs.values():
            if submitted.name in present:
                submitted.last_seen = time.monotonic()
        return [ticket for ticket, each in self.jobs.items() if each.name not in present]

    def _drop_ended(self, absent: list[Ticket]) -> None:
        listed = self._listed(absent)
        for ticket in absent:
            each, now = self.jobs[ticket], time.monotonic()
            line = (listed or {}).get(ticket, "")
            each.line = line or each.line
            was_there = bool(each.line or each.last_seen) or self._log_of(each.name).exists()
            is_gone = listed is not None and not line
            if not (
                (is_gone and (was_there or now - each.since > LAG_SECONDS))
                or self.queue.is_dead(line)
                or (each.last_seen and now - each.last_seen > SILENCE_SECONDS)
            ):
                continue
            if self.queue.cancel(each.job, ticket) or (is_gone and was_there):
                self.tell_janitor(f"-{shlex.join(self.queue.cancel_command(each.job, ticket))}")
            self.ended.append(self.jobs.pop(ticket))
            del self.refusals[:-1]

    def _listed(self, tickets: list[Ticket]) -> dict[Ticket, str] | None:
        """None if the queue does not answer, which is no reason to think that a job has ended."""
        try:
            listed = self.queue.listed(tickets)
        except Refusal as error:
            self.mute_since = self.mute_since or time.monotonic()
            patience = OUTAGE_SECONDS if self.ever_answered else MUTE_SECONDS
            if time.monotonic() - self.mute_since > patience and not self.worker_names():
                raise RunError(
                    f"no job has a worker, and {self.request.system.listing[0]} has failed for "
                    f"{patience / 60:.0f} minutes: {error}\n{KEPT}"
                ) from error
            return None
        self.mute_since, self.ever_answered = None, self.ever_answered or bool(tickets)
        return listed

    def _top_up(self) -> None:
        if len(self.ended) >= self.size + SPARE_JOBS:
            # A worker that is left will either finish a tile or end too.
            if not self.worker_names():
                raise self._why_no_progress()
            return
        while len(self.jobs) < self.size and not self.stopping.is_set():
            if len(self.refusals) >= REFUSALS:
                if self.jobs:
                    return
                raise RunError(
                    f"no job is left, and {self.request.kind} keeps refusing new ones: "
                    f"{self.refusals[-1]}\n{KEPT}"
                )
            try:
                self._submit(next(self.names))
            except Refusal as error:
                if not self.ever_accepted:
                    raise InputError(f"{self.request.kind} refused the job. {error}") from error
                self.refusals.append(error)
                return

    def _submit(self, name: str) -> None:
        job = self.request.job(self.site.scheduler, name, self.site.keys)
        ticket = self.queue.submit(job, self._log_of(name))
        if ticket in self.jobs:
            raise RunError(
                f"{self.request.kind} answered with the id {ticket.id} for two jobs, so they "
                "cannot be followed. Look in the queue for jobs to cancel by hand."
            )
        self.tell_janitor(f"+{shlex.join(self.queue.cancel_command(job, ticket))}")
        self.jobs[ticket] = _Submitted(name, job, time.monotonic())
        self.ever_accepted, self.refusals = True, []

    def _log_of(self, name: str) -> Path:
        return self.site.logs / f"{name}.log"

    def _why_no_progress(self) -> RunError:
        started = [each for each in self.ended if each.last_seen]
        jobs, last = f"{len(self.ended)} jobs in a row", self.ended[-1]
        if 2 * len(started) > len(self.ended):
            return RunError(
                f"{jobs} ended with no tile finished. A tile must fit in one job: give a longer "
                "--walltime or more --memory, or a smaller --tile with a new store. Finished "
                f"tiles are kept. {self._clue(started[-1])}"
            )
        if self.queue.is_dead(last.line) and not self._log_of(last.name).exists():
            return RunError(
                f"{jobs} could not start. Check --queue, --walltime, --cores and --memory, and "
                f"that the nodes see the output folder. The queue said of the last:\n  {last.line}"
            )
        return RunError(
            f"{jobs} ended before their worker reached {self.site.scheduler}. Check --interface, "
            f"and that the nodes see this Python and the output folder. {self._clue(last)}"
        )

    def _clue(self, last: _Submitted) -> str:
        log = self._log_of(last.name)
        if last.job.log_directory:
            return f"Their logs are in {last.job.log_directory}."
        if log.is_file():
            return "\n  ".join([f"{log} ends:", *log.read_text(errors="replace").splitlines()[-5:]])
        unlisted = "" if last.line else f", and {self.request.system.listing[0]} never listed it"
        return f"The last left no log in {log.parent}{unlisted}."
