"""Write a file so that a reader, or a run after a crash, never sees half of it."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

DRAFT_SUFFIX = ".partial"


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
