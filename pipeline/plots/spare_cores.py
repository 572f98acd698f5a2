"""Render several files at once. That is Python, so threads would only take turns."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline.files import write_atomically

Render = Callable[[], bytes]

MOST_COPIES = 3


@contextmanager
def rendering_ahead(renders: Sequence[Render], cores: int) -> Iterator[list[Render]]:
    """Functions with the same results, to call in order, while copies of this process work back.

    A new process would take longer to import HoloViews than to draw. A copy can hang on a lock that
    another thread held, so none is ever waited for. Only Linux allows libraries to run in one.
    """
    count = min(cores - 1, len(renders) - 1, MOST_COPIES) if sys.platform == "linux" else 0
    with ExitStack() as stack:
        chosen = list(renders)
        with suppress(OSError):
            if count > 0:
                folder = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
                files = [(Path(folder, str(place)), each) for place, each in enumerate(renders)]
                chosen = [partial(_read_or_render, *pair) for pair in files]
                for place in range(count):
                    _start_copy(files[:0:-1][place::count], stack)
        yield chosen


def _read_or_render(file: Path, render: Render) -> bytes:
    with suppress(OSError):
        return file.read_bytes()
    return render()


def _start_copy(files: Sequence[tuple[Path, Render]], stack: ExitStack) -> None:
    original = os.getpid()
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            copy = os.fork()
        if not copy:
            # Or else the collector would touch, and so copy, all the memory that the two share.
            gc.freeze()
            for file, render in files:
                write_atomically(file, render(), sync=False)
    finally:
        # The original meets any error again, and reports it.
        if os.getpid() != original:
            os._exit(0)
    stack.callback(_end, copy)


def _end(copy: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(copy, signal.SIGKILL)
        os.waitpid(copy, 0)
