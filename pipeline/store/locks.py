"""Keep a second run out of a folder, with a lock that the system frees however the first ends."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pipeline.errors import RunError
from pipeline.files import lock_folder


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            lock_folder(folder, stack)
        except BlockingIOError:
            raise RunError(
                f"{folder} is in use by another run. Wait for that one, or stop it."
            ) from None
        except OSError:
            pass  # No locks here, as on NFS. Two runs then repeat work but agree on it.
        yield
