"""Keep a second run out of a folder, with a lock that the system frees however the first ends."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pipeline.errors import RunError

# Windows cannot lock a folder. It deletes this file when the last process closes it.
LOCK_FILE = ".lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            _lock(folder, stack)
        except BlockingIOError:
            raise RunError(
                f"{folder} is in use by another run. Wait for that one, or stop it."
            ) from None
        except OSError:
            pass  # No locks here, as on NFS. Two runs then repeat work but agree on it.
        yield


def _lock(folder: Path, stack: ExitStack) -> None:
    if sys.platform == "win32":
        import msvcrt

        handle = os.open(folder / LOCK_FILE, os.O_RDWR | os.O_CREAT | os.O_TEMPORARY)
        stack.callback(os.close, handle)
        try:
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError(errno.EAGAIN, error.strerror) from error
    else:
        import fcntl

        handle = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, handle)
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
