"""Zoom into a family, a study or a store in the browser, and click on single maps.

The page is served on this machine only, until Ctrl-C.
"""

import argparse
import os
import signal
import sys
from pathlib import Path

from pipeline.errors import require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", nargs="?", metavar="FILE", help="a study.toml, or a NAME.zarr, to open first")
    add("--port", type=int, default=0, metavar="N", help="the port to use (default: a free one)")
    add(
        "--out",
        type=Path,
        default=Path(),
        metavar="FOLDER",
        help="where saved studies and pictures go (default: the current folder)",
    )
    add("--no-browser", action="store_true", help="only print the address")


def run(arguments: argparse.Namespace) -> int:
    require_extra("explore", "panel")

    import webbrowser

    from pipeline.cli.outputs import check_out
    from pipeline.explorer.controls import is_study
    from pipeline.files import user_path
    from pipeline.store.opening import open_results
    from pipeline.studies.study_file import read_study

    check_out(arguments.out)
    first = arguments.store
    if first and is_study(first):
        first = str(user_path(first).resolve())
        read_study(Path(first))
    elif first:
        first = open_results(first).encoding["source"]

    from pipeline.explorer.server import serve

    def announce(address: str) -> None:
        print(f"Exploring at {address} (Ctrl-C ends it)", flush=True)
        # With no screen, a text browser would take over the terminal.
        has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
        if has_screen and sys.stdout.isatty() and not arguments.no_browser:
            webbrowser.open(address)

    serve(first, arguments.out, arguments.port, announce)
    return 128 + signal.SIGINT
