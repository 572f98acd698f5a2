"""Give Python's work to spare cores, in forked copies of this process. Threads would take turns.

A new process would spend longer on its imports than on the work.
"""

import gc
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from pipeline.files import write_atomically

Result = TypeVar("Result")

# Windows cannot fork, and the libraries of macOS may crash in a copy.
CAN_COPY = sys.platform == "linux"
MOST_COPIES = 3


def usable_cores() -> int:
    """For a command that need not import Dask. It overlooks a container's quota."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1


@contextmanager
def working_ahead(
    calls: Sequence[Callable[[], Result]], cores: int
) -> Iterator[list[Callable[[], Result]]]:
    """Calls with the same results, to make in order, while copies work back from the last.

    A copy can hang on a lock that another thread held, so none is ever waited for.
    """
    count = min(cores - 1, len(calls) - 1, MOST_COPIES) if CAN_COPY else 0
    with ExitStack() as stack:
        chosen = list(calls)
        with suppress(OSError):
            if count > 0:
                folder = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
                files = [(Path(folder, str(place)), each) for place, each in enumerate(calls)]
                chosen = [partial(_read_or_call, *pair) for pair in files]
                for place in range(count):
                    start_copy([partial(_leave, *p) for p in files[:0:-1][place::count]], stack)
        yield chosen


def _leave(file: Path, call: Callable[[], object]) -> None:
    write_atomically(file, pickle.dumps(call()), sync=False)


def _read_or_call(file: Path, call: Callable[[], Result]) -> Result:
    with suppress(OSError):
        return pickle.loads(file.read_bytes())
    return call()


def start_copy(calls: Sequence[Callable[[], object]], stack: ExitStack) -> None:
    """It makes the calls until one fails or `stack` closes, and reports nothing."""
    original = os.getpid()
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            copy = os.fork()
        if not copy:
            # Or else the collector would touch, and so copy, all the memory that the two share.
            gc.freeze()
            for call in calls:
                call()
    finally:
        # The original meets any error again.
        if os.getpid() != original:
            os._exit(0)
    stack.callback(_end, copy)


def _end(copy: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(copy, signal.SIGKILL)
        os.waitpid(copy, 0)
