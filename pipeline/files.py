"""Paths as users type them, and files that no reader or later run sees half written."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

DRAFT_SUFFIX = ".partial"


def user_path(typed: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder: a shell leaves it alone in quotes, after = and on Windows."""
    # Path.expanduser would raise for a file called ~draft.toml.
    return Path(os.path.expanduser(typed))  # noqa: PTH111


def write_atomically(path: Path, content: bytes, sync: bool = True) -> None:
    """With `sync`, the file also survives a power cut. An OSError names `path`, not the draft."""
    draft = path.with_name(f".{uuid.uuid4().hex}{DRAFT_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with suppress(OSError):
            draft.unlink()
