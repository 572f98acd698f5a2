"""Where a store's files live: a folder on disk, or an fsspec URL. Writes are all or nothing."""

import os
import re
import shutil
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import fsspec

from pipeline.errors import InputError, require_extra
from pipeline.files import LOCK_FILE, patiently, user_path, write_atomically
from pipeline.store.locks import locked

Location = str | os.PathLike[str]

_PARALLEL_READS = 32
# What Finder and Explorer leave in any folder that they show or copy, and our own lock.
_LITTER = re.compile(rf"\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|{re.escape(LOCK_FILE)}")


@dataclass(frozen=True)
class Folder(ABC):
    """Keys are paths below `address`, with forward slashes. Failures are OSErrors."""

    address: str

    def __str__(self) -> str:
        return self.address

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """None if there is no such file."""

    @abstractmethod
    def write(self, key: str, data: bytes, sync: bool = False) -> None:
        """With `sync`, the file also survives a power cut."""

    @abstractmethod
    def children(self) -> list[str]: ...

    @abstractmethod
    def files(self, under: str = "") -> Iterator[str]: ...

    @abstractmethod
    def stamps(self, under: str) -> dict[str, str]:
        """For each file, text that changes when it is written. No file is read."""

    @abstractmethod
    def delete(self, key: str) -> None:
        """A file, or a folder with all in it."""

    def read_each(self, keys: Iterable[str]) -> Iterator[tuple[str, bytes | None]]:
        return ((key, self.read(key)) for key in keys)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out, where that can be done with no trace that outlives a kill."""
        yield


class LocalFolder(Folder):
    def read(self, key: str) -> bytes | None:
        path = Path(self.address, key)
        try:
            # Windows calls the reading of a folder a matter of permission.
            if sys.platform == "win32" and path.is_dir():
                return None
            return patiently(path.read_bytes)
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def write(self, key: str, data: bytes, sync: bool = False) -> None:
        write_atomically(Path(self.address, key), data, sync)

    def children(self) -> list[str]:
        try:
            return _without_litter(path.name for path in Path(self.address).iterdir())
        except FileNotFoundError:
            return []
        except NotADirectoryError:
            raise InputError(f"{self} cannot be a store: a file is in the way.") from None

    def files(self, under: str = "") -> Iterator[str]:
        for parent, _, names in os.walk(Path(self.address, under)):
            base = Path(parent).relative_to(self.address)
            yield from ((base / name).as_posix() for name in _without_litter(names))

    def stamps(self, under: str) -> dict[str, str]:
        found = {key: Path(self.address, key).stat() for key in self.files(under)}
        return {key: f"{each.st_size} {each.st_mtime_ns}" for key, each in found.items()}

    def delete(self, key: str) -> None:
        path = Path(self.address, key)
        if path.is_dir():
            patiently(lambda: shutil.rmtree(path))
        else:
            patiently(lambda: path.unlink(missing_ok=True))

    @contextmanager
    def locked(self) -> Iterator[None]:
        Path(self.address).mkdir(parents=True, exist_ok=True)
        with locked(Path(self.address)):
            yield


def _without_litter(names: Iterable[str]) -> list[str]:
    return [name for name in names if not _LITTER.fullmatch(name)]


class RemoteFolder(Folder):
    @contextmanager
    def _reach(self, key: str) -> Iterator[tuple[Any, str]]:
        try:
            files, root = fsspec.url_to_fs(self.address)
            # Workers write behind this process's back.
            files.invalidate_cache()
            yield files, f"{root}/{key}".rstrip("/")
        except OSError:
            raise
        except Exception as error:  # Each service's library has errors of its own.
            raise OSError(f"{self}: {error}") from error

    def read(self, key: str) -> bytes | None:
        with self._reach(key) as (files, path), suppress(FileNotFoundError):
            return files.cat_file(path)
        return None

    def read_each(self, keys: Iterable[str]) -> Iterator[tuple[str, bytes | None]]:
        keys = iter(keys)
        with ThreadPoolExecutor(_PARALLEL_READS) as pool:
            while batch := list(islice(keys, _PARALLEL_READS)):
                yield from zip(batch, pool.map(self.read, batch), strict=True)

    def write(self, key: str, data: bytes, sync: bool = False) -> None:
        with self._reach(key) as (files, path):
            # Object stores have no folders, and there `makedirs` would create a mistyped bucket.
            if not files.async_impl:
                files.makedirs(path.rpartition("/")[0], exist_ok=True)
            files.pipe_file(path, data)

    def children(self) -> list[str]:
        with self._reach("") as (files, root), suppress(FileNotFoundError):
            paths = (path.rstrip("/") for path in files.ls(root, detail=False))
            return [path.rpartition("/")[2] for path in paths if path != root]
        return []

    def files(self, under: str = "") -> Iterator[str]:
        with self._reach("") as (files, root):
            paths = files.find(f"{root}/{under}".rstrip("/"))
        return (path.removeprefix(f"{root}/") for path in paths)

    def stamps(self, under: str) -> dict[str, str]:
        with self._reach(under) as (files, path):
            return {name: repr(each) for name, each in files.find(path, detail=True).items()}

    def delete(self, key: str) -> None:
        for found in list(self.files(key)):
            with self._reach(found) as (files, path):
                files.rm_file(path)


def folder_at(location: Location) -> Folder:
    """Paths become absolute, because workers have other working directories."""
    if not isinstance(location, str | os.PathLike) or not os.fspath(location):
        raise InputError(f"a store must be a path or a URL, not {location!r:.60}.")
    # The URL of a Windows path has a slash before the drive.
    address = re.sub(r"^file://(/(?=[A-Za-z]:))?", "", os.fspath(location))
    protocol, is_url, _ = address.partition("://")
    if not is_url:
        return LocalFolder(str(user_path(address).resolve()))
    if protocol == "s3":
        require_extra("s3", "s3fs")
    try:
        fsspec.get_filesystem_class(protocol)
    except (ValueError, ImportError) as error:
        raise InputError(f"{address}: {error}.") from error
    return RemoteFolder(address.rstrip("/"))
