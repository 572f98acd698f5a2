"""Keep compiled kernels on disk, safe from races and from damage.

numba's own cache has no lock and no checksum. Here each kernel has a folder of its own, which is
filled in private, sealed with a checksum, renamed into place and never written again.
"""

import hashlib
import os
import shutil
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import numba
from platformdirs import user_cache_path

from pipeline.files import lock_folder, user_path

_SEAL = "sha256"
# A process that holds a claim for longer may have been stopped.
_PATIENCE_SECONDS = 60


def cache_root() -> Path:
    return user_path(os.environ.get("LORENZ_SWEEP_CACHE") or user_cache_path("lorenz-sweep"))


def is_cached(name: str) -> bool:
    with suppress(OSError):
        return _is_intact(cache_root() / name)
    return False


def compile_through_cache(make: Callable[[], Any], signature: tuple[Any, ...], name: str) -> Any:
    """The dispatcher from `make`, compiled. `name` must cover all that its code depends on."""
    root = cache_root()
    folder = root / name
    # A cache that is read-only or full costs time, never the run.
    with suppress(OSError):
        if _is_intact(folder):
            return _compile_in(folder, make(), signature)
        with ExitStack() as stack:
            _claim(folder, stack)
            if _is_intact(folder):
                return _compile_in(folder, make(), signature)
            shutil.rmtree(folder, ignore_errors=True)
            private = stack.enter_context(TemporaryDirectory(dir=root, ignore_cleanup_errors=True))
            draft = Path(private, name)
            dispatcher = _compile_in(draft, make(), signature)
            with suppress(OSError):
                (draft / _SEAL).write_bytes(_checksum(draft))
                draft.rename(folder)
            return dispatcher
    dispatcher = make()
    dispatcher.compile(signature)
    return dispatcher


def _claim(folder: Path, stack: ExitStack) -> None:
    """Wait while another process compiles this kernel. With no locks, both do, and agree."""
    claim, deadline = folder.parent / "claims" / folder.name, time.monotonic() + _PATIENCE_SECONDS
    claim.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        while time.monotonic() < deadline and not _is_intact(folder):
            with suppress(BlockingIOError), ExitStack() as attempt:
                lock_folder(claim, attempt)
                stack.push(attempt.pop_all())
                return
            time.sleep(0.05)


def _compile_in(folder: Path, dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    # Where numba cannot write to `folder` it falls back on a shared one, which has no seal.
    folder.mkdir(exist_ok=True)
    TemporaryFile(dir=folder).close()
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = usual
    dispatcher.compile(signature)
    return dispatcher


def _is_intact(folder: Path) -> bool:
    return (folder / _SEAL).is_file() and (folder / _SEAL).read_bytes() == _checksum(folder)


def _checksum(folder: Path) -> bytes:
    contents = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.nb[ic]")))
    return hashlib.sha256(contents).hexdigest().encode()
