"""Serve the explorer on loopback."""

import logging
import secrets
import signal
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
from panel.io.server import get_server
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError

from pipeline.errors import InputError
from pipeline.explorer.page import Page

HOST = "127.0.0.1"


class _NoIcon(RequestHandler):
    """Panel links to an icon under the prefix, and serves none there."""

    def get(self) -> None:
        self.set_status(204)


def serve(file: str | None, folder: Path, port: int, on_ready: Callable[[str], None]) -> None:
    """Run until interrupted. `on_ready` gets the page's address."""
    port = _free_port(port)
    logging.getLogger("asyncio").addFilter(_is_news)

    def page() -> Any:
        files = _files_near(file)
        return Page(pn.state.curdoc, files, next(iter(files)) if file else "beta", folder).layout

    # Other users of a login node can reach loopback too, but cannot guess this part of the address.
    prefix = secrets.token_urlsafe(16)
    server = get_server(
        page,
        address=HOST,
        port=port,
        websocket_origin=[f"{HOST}:{port}", f"localhost:{port}"],
        prefix=prefix,
        title="lorenz-sweep explorer",
        location=False,
        extra_patterns=[("/favicon.ico", _NoIcon)],
    )

    def stop(*unused: object) -> None:
        server.io_loop.asyncio_loop.call_soon_threadsafe(server.io_loop.stop)

    for name in ("SIGINT", "SIGTERM"):
        signal.signal(getattr(signal, name), stop)
    server.start()
    on_ready(f"http://{HOST}:{port}/{prefix}/")
    server.io_loop.start()


def _is_news(record: logging.LogRecord) -> bool:
    """A tab that closes while a picture is on its way is no error."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server((HOST, wanted)) as probe:
            return probe.getsockname()[1]
    except (OSError, OverflowError) as error:
        raise InputError(f"--port {wanted} cannot be used ({error}). Give another.") from error


def _files_near(first: str | None) -> dict[str, str]:
    """The location of `first`, and of the stores and studies near it, by the name to list."""
    folders = [Path(first).parent] if first and "://" not in first else []
    found = [
        path
        for pattern in ("*.zarr", "*.toml")
        for at in (*folders, Path("results"), Path())
        for path in sorted(at.glob(pattern))
        if path.name != "pyproject.toml"
    ]
    locations = dict.fromkeys([*filter(None, [first]), *(str(path.resolve()) for path in found)])
    files: dict[str, str] = {}
    for location in locations:
        name = Path(location).name
        is_clear = name.endswith((".zarr", ".toml")) and name not in files
        files[name if is_clear else location] = location
    return files
