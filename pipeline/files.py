"""Paths as users type them, and files that no reader or later run sees half written."""

import errno
import os
import re
import secrets
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeVar

DRAFT_SUFFIX = ".partial"
# Windows takes these for devices, whatever follows a dot.
DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)", re.IGNORECASE)

# Windows' codes for "access is denied", "in use by another process" and "locked".
_BUSY = (5, 32, 33)
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1, 2, 2)

Result = TypeVar("Result")

# Windows cannot lock a folder. It deletes this file when the last process closes it.
LOCK_FILE = ".lock"


def user_path(typed: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder: a shell leaves it alone in quotes, after = and on Windows."""
    # Path.expanduser would raise for a file called ~draft.toml.
    return Path(os.path.expanduser(typed))  # noqa: PTH111


def unportable(names: Iterable[str]) -> list[str]:
    """The names that not every system allows side by side in a folder."""
    distinct = list(dict.fromkeys(names))
    counts = Counter(name.casefold() for name in distinct)
    return [name for name in distinct if counts[name.casefold()] > 1 or DEVICE.match(name)]


def patiently(action: Callable[[], Result]) -> Result:
    """Windows denies the use of a file while a reader, a virus scanner or OneDrive has it open."""
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if not _is_busy(error):
                raise
        time.sleep(pause)
    return action()


def _is_busy(error: OSError) -> bool:
    # An error from `open` carries no Windows code.
    is_denied = isinstance(error, PermissionError) and sys.platform == "win32"
    return is_denied or getattr(error, "winerror", None) in _BUSY


def rename(source: Path, target: Path) -> Path:
    """In place of any file at `target`, which an OSError names."""
    try:
        return patiently(lambda: source.replace(target))
    except OSError as error:
        hint = " (close any program that has it open)" * _is_busy(error)
        raise OSError(error.errno, f"{error.strerror}{hint}", str(target)) from error


def write_atomically(path: Path, content: bytes, sync: bool = True) -> None:
    """With `sync`, the file also survives a power cut. An OSError names `path`, not the draft."""
    # Short, since Windows allows a path 260 characters.
    draft = path.with_name(f".{secrets.token_hex(8)}{DRAFT_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        rename(draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def lock_folder(folder: Path, stack: ExitStack) -> None:
    """Until `stack` closes or the process ends. BlockingIOError means that another has it."""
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
