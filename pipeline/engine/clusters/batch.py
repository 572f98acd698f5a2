"""A scheduler in this process, with workers in the jobs of a batch system."""

import os
import secrets
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import dask.config
from distributed import Client, Scheduler, SpecCluster

from pipeline.engine.clusters import janitor
from pipeline.engine.clusters.common import NO_DASHBOARD, Cluster, make_room_for, own_settings
from pipeline.engine.clusters.fleet import Fleet, Site
from pipeline.engine.clusters.job_script import CERTIFICATE_FILE, KEY_FILE, Request
from pipeline.engine.clusters.network import Keys, new_keys, scheduler_interface
from pipeline.errors import InputError
from pipeline.files import user_path

_SOME_SCHEDULER = "tls://SCHEDULER:PORT"


def script_text(request: Request, shared: Path) -> str:
    """The job script, under the command that would submit it."""
    job = request.job(_SOME_SCHEDULER, "NAME", _keys_folder(request, shared))
    command = shlex.join(request.submit_command(job, shared / "logs" / "NAME.log"))
    return f"Each job is submitted by {command} with this script:\n\n{job.job_script()}"


@contextmanager
def batch_jobs(request: Request, size: int, shared: Path) -> Iterator[Cluster]:
    """`shared` is a folder that every node sees, for the logs and the keys."""
    keys, keys_folder, logs = new_keys(), _keys_folder(request, shared), shared / "logs"
    model = request.job(_SOME_SCHEDULER, "NAME", keys_folder)
    for command in (model.submit_command, request.system.listing[0], model.cancel_command):
        if not shutil.which(name := shlex.split(command)[0]):
            raise InputError(f"--cluster {request.kind} needs {name}. Run this on a login node.")
    make_room_for(size)
    scheduler = {"cls": Scheduler, "options": _scheduler_options(request)}
    if model.log_directory is None:
        logs.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        stack.enter_context(own_settings())
        stack.enter_context(dask.config.set(keys.settings()))
        cluster = stack.enter_context(SpecCluster(scheduler=scheduler))
        client = stack.enter_context(Client(cluster, set_as_default=False))
        tell_janitor = stack.enter_context(_janitor(keys_folder, request.environment()))
        _write_keys(keys, keys_folder)
        address = cluster.scheduler.contact_address or cluster.scheduler_address
        site = Site(address, keys_folder, logs)
        fleet = Fleet(request, size, site, lambda: list(cluster.scheduler.aliases), tell_janitor)
        fleet.start()
        stack.callback(fleet.stop)
        yield Cluster(client, fleet.report)


def _scheduler_options(request: Request) -> dict[str, Any]:
    options = {"port": 0, **(request.configured("scheduler-options") or {})}
    if request.interface or "host" not in options:
        asked = request.interface or options.get("interface") or request.configured("interface")
        options |= {"host": None, "interface": scheduler_interface(asked)}
    return options | NO_DASHBOARD | {"protocol": "tls"}


def _keys_folder(request: Request, shared: Path) -> Path:
    parent = os.path.expandvars(request.configured("shared-temp-directory") or "")
    base = user_path(parent).resolve() if parent else shared
    return base / f".run{secrets.token_hex(4)}"


def _write_keys(keys: Keys, folder: Path) -> None:
    folder.mkdir(mode=0o700, parents=True)
    for name, text in ((CERTIFICATE_FILE, keys.certificate), (KEY_FILE, keys.private)):
        (folder / name).touch(mode=0o600)
        (folder / name).write_text(text)


@contextmanager
def _janitor(keys_folder: Path, environment: dict[str, str]) -> Iterator[Callable[[str], None]]:
    command = [sys.executable, "-I", janitor.__file__, str(keys_folder)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=quiet,
        stderr=quiet,
        text=True,
        env=environment,
        start_new_session=True,
    ) as process:
        try:
            yield lambda line: print(line, file=process.stdin, flush=True)
        finally:
            # Popen's own exit would not wait after Ctrl-C.
            process.communicate()
