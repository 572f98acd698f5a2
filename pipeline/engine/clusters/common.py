"""What the driver needs of a cluster, and the settings that all of ours share."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import dask.config
from distributed import Client

KEPT = "Finished tiles are kept; the same command goes on from there."
LOOPBACK = "127.0.0.1"
SILENT = logging.CRITICAL + 1
# Dask always opens an HTTP port, by default on every interface.
NO_DASHBOARD: dict[str, Any] = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}

# What this process holds open for a worker on this machine. One elsewhere takes fewer.
_FILES_A_WORKER, _OWN_FILES = 12, 32

_SETTINGS: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # The driver decides what a worker's death means for a tile.
    "distributed.scheduler.allowed-failures": 1,
    # Dask would drop a worker process for good if it is restarting at the wrong moment.
    "distributed.deploy.lost-worker-timeout": "10000h",
    # These cost time or keep a record of every tile, for a dashboard that we do not serve.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.low-level-log-length": 10,
    "distributed.scheduler.active-memory-manager.start": False,
}


@dataclass(frozen=True)
class Cluster:
    client: Client
    # Given the tiles done so far, says what the cluster waits for, or raises if it cannot go on.
    report: Callable[[int], str] = lambda tiles_done: ""


def make_room_for(workers: int) -> int:
    """Raise the soft limit on open files, and say how many of these workers fit under it."""
    if sys.platform == "win32":
        return workers
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return workers
    # No more than is of use: macOS calls its hard limit infinite, and refuses a large soft one.
    for wanted in (2 * _FILES_A_WORKER * workers + 256, _FILES_A_WORKER * workers + _OWN_FILES):
        wanted = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
            soft = max(soft, wanted)
    return min(workers, max(soft - _OWN_FILES, 0) // _FILES_A_WORKER)


@contextmanager
def own_settings() -> Iterator[None]:
    """Also silences Dask, which logs each lost worker as a crash: the driver says what matters."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    with ExitStack() as restore, dask.config.set(_SETTINGS):
        for logger in loggers:
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(SILENT)
        yield
