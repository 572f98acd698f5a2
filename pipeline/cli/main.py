"""Choose the command, and turn errors into messages and exit statuses."""

import argparse
import atexit
import gc
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from pipeline import __version__
from pipeline.cli import commands
from pipeline.cli.interrupts import interruptible
from pipeline.cli.statuses import BAD_INPUT, FAILED, INTERRUPTED
from pipeline.errors import AssumptionWarning, InputError, RunError
from pipeline.files import user_path
from pipeline.frames import with_room


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lorenz-sweep",
        description="Find where a family of Lorenz maps is chaotic.",
        epilog="Start with: lorenz-sweep run paper",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lorenz-sweep {__version__}")
    choices = parser.add_subparsers(metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        about = module.__doc__ or ""
        command = choices.add_parser(
            found.name, help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        command.register("type", Path, user_path)
        module.add_arguments(command)
        command.set_defaults(run=module.run, command=found.name)
    return parser


def _say(message: object) -> None:
    print(f"lorenz-sweep: {message}", file=sys.stderr, flush=True)


def _show_warning(message: Warning | str, category: type[Warning], *where: Any) -> None:
    _say(
        f"warning: {message}"
        if category is AssumptionWarning
        else f"{category.__name__}: {message}"
    )


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    arguments = _parser().parse_args(argv)
    # Libraries make millions of objects that live to the end. Scanning them takes seconds.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    warnings.showwarning = _show_warning  # type: ignore[assignment]
    try:
        with interruptible():
            return int(with_room(lambda: arguments.run(arguments)))
    except InputError as error:
        _say(error)
        return BAD_INPUT
    except KeyboardInterrupt:
        if arguments.command == "run" and not arguments.dry_run:
            _say("interrupted. Finished tiles are kept; the same command goes on from there.")
        else:
            _say(f"interrupted before `{arguments.command}` had finished.")
        return INTERRUPTED
    except UnicodeEncodeError as error:
        _say(
            f"{error.object[error.start : error.end]!r} cannot be written in {error.encoding}. "
            "Use plain letters in names, or set the environment variable PYTHONUTF8 to 1."
        )
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (RunError, OSError) as error:
        _say(error)
        return FAILED
