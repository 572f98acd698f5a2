"""Digests of source code, for whatever must not outlive a change to it."""

import hashlib
import re
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^ *from (pipeline[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def package_digest(package: str = "pipeline", pattern: str = "*.py") -> str:
    """Covers every such file of a package that is imported already."""
    found = (
        path for folder in sys.modules[package].__path__ for path in Path(folder).rglob(pattern)
    )
    return _digest(path for path in found if path.is_file() and "__pycache__" not in path.parts)


@cache
def imports_digest(*modules: str) -> str:
    return _digest(files_behind(*modules))


def files_behind(*modules: str) -> set[Path]:
    """The files of these modules of ours, and of all of ours that they import."""
    files, waiting = set(), list(modules)
    while waiting:
        path, imported = _module(waiting.pop())
        if path and path not in files:
            files.add(path)
            waiting += imported
    return files


@cache
def _module(name: str) -> tuple[Path | None, list[str]]:
    """Its file, if it has one, and each name that it imports and that may be a module of ours."""
    stem = PACKAGE.joinpath(*name.split(".")[1:])
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not path.is_file():
        return None, []
    imported = []
    for parent, members in _IMPORT.findall(path.read_text("utf-8")):
        imported += [parent, *(f"{parent}.{each}" for each in re.findall(r"\w+", members))]
    return path, imported


def _digest(paths: Iterable[Path]) -> str:
    # A checkout with Windows line ends must match one without.
    texts = sorted((path.name, path.read_bytes().replace(b"\r\n", b"\n")) for path in paths)
    return hashlib.sha256(repr(texts).encode()).hexdigest()
