"""Submit, list and cancel jobs through a batch system's own commands."""

import getpass
import re
import shlex
import subprocess
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.engine.clusters.job_script import Request
from pipeline.errors import RunError

_COMMAND_SECONDS = 120


class Ticket(NamedTuple):
    """A job's id, and the cluster or server that holds it if the answer named one."""

    id: str
    place: str | None


class Refusal(RunError):
    """A command failed, and may work another time."""


class BatchQueue:
    def __init__(self, request: Request) -> None:
        self.request, self.system = request, request.system
        self.environment = request.environment()

    def submit(self, job: Any, log: Path) -> Ticket:
        command = self.request.submit_command(job, log)
        if getattr(job, "use_stdin", False):
            done = self._call(command, job.job_script())
        else:
            with job.job_file() as script:
                done = self._call([*command, script])
        for answer in self.system.answers:
            # A sentence counts wherever it is: SGE can queue a job, and fail with a warning.
            is_sentence = " " in answer
            if done.returncode and not is_sentence:
                continue
            lines = (f"{done.stdout}\n{done.stderr}" if is_sentence else done.stdout).splitlines()
            matches = filter(None, (re.fullmatch(answer, line.strip()) for line in lines))
            tickets = {Ticket(found["id"], found.groupdict().get("place")) for found in matches}
            if len(tickets) == 1:
                return tickets.pop()
            if tickets:
                break
        if done.returncode:
            raise Refusal(_words(done))
        # To guess might cancel another job of this user's, and to try again might flood the queue.
        raise RunError(
            f"no job id can be told from the answer of {command[0]}: {_words(done)}\n"
            "If it queued a job all the same, cancel that one by hand."
        )

    def listed(self, tickets: Collection[Ticket]) -> dict[Ticket, str]:
        """The queue's line for each of these jobs that it has."""
        lines: dict[Ticket, str] = {}
        for place in {ticket.place for ticket in tickets}:
            wanted = {ticket.id: ticket for ticket in tickets if ticket.place == place}
            found = self._lines(*self._cluster_option(place))
            # PBS names a server in every id, and mostly it is the default one by some other name.
            if self.request.kind == "pbs" and place and wanted.keys() - found.keys():
                with suppress(Refusal):
                    found |= self._lines(f"@{place}")
            lines |= {ticket: found[each] for each, ticket in wanted.items() if each in found}
        return lines

    def is_dead(self, line: str) -> bool:
        return bool(re.match(self.system.dead, line))

    def cancel_command(self, job: Any, ticket: Ticket) -> list[str]:
        is_dotted = self.request.kind == "pbs" and ticket.place
        name = f"{ticket.id}.{ticket.place}" if is_dotted else ticket.id
        return [*shlex.split(job.cancel_command), *self._cluster_option(ticket.place), name]

    def cancel(self, job: Any, ticket: Ticket) -> bool:
        with suppress(Refusal):
            return not self._call(self.cancel_command(job, ticket)).returncode
        return False

    def _cluster_option(self, place: str | None) -> list[str]:
        return ["-M", place] if place and self.request.kind == "slurm" else []

    def _lines(self, *where: str) -> dict[str, str]:
        done = self._call([*self.system.listing, getpass.getuser(), *where])
        no_jobs = self.system.no_jobs
        if done.returncode and not (no_jobs and re.search(no_jobs, done.stdout + done.stderr)):
            raise Refusal(_words(done))
        rows = re.finditer(r"^ *((\d+)\b.*)", done.stdout, re.MULTILINE)
        return {row[2]: row[1].strip() for row in rows}

    def _call(self, command: list[str], text: str = "") -> "subprocess.CompletedProcess[str]":
        try:
            return subprocess.run(
                command,
                input=text,
                capture_output=True,
                errors="replace",
                env=self.environment,
                timeout=_COMMAND_SECONDS,
                # Out of reach of the terminal's Ctrl-C.
                start_new_session=True,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise Refusal(f"{command[0]}: {error}") from error


def _words(done: "subprocess.CompletedProcess[str]") -> str:
    words = " ".join(f"{done.stdout} {done.stderr}".split())[-500:]
    return words or f"{done.args[0]} printed nothing, and its status was {done.returncode}."
