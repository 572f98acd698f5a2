"""What the driver needs of a cluster, and the settings that all of ours share."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import dask.config
from distributed import Client

LOOPBACK = "127.0.0.1"
SILENT = logging.CRITICAL + 1
# Dask always opens an HTTP port, by default on every interface.
NO_DASHBOARD: dict[str, Any] = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}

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
    # Says what the cluster is waiting for, if anything, or raises if it cannot go on.
    report: Callable[[], str] = lambda: ""


@contextmanager
def own_settings() -> Iterator[None]:
    """Also silences Dask, which logs each lost worker as a crash: the driver says what matters."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    with ExitStack() as restore, dask.config.set(_SETTINGS):
        for logger in loggers:
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(SILENT)
        yield
