"""A digest of all that a picture depends on, made without importing what draws it."""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib.metadata import entry_points, version
from types import FunctionType
from typing import Any

from pipeline.sources import package_digest

_LIBRARIES = ("bokeh", "holoviews", "hvplot", "matplotlib", "numpy")


def digest_of(
    texts: Sequence[str], draw: Callable[..., Any] | None, stamps: Sequence[Any]
) -> str | None:
    """None if what `draw` depends on cannot be known, so that it must run every time."""
    parts: list[Any] = [texts, stamps, package_digest(), _versions()]
    if isinstance(draw, partial) and not draw.keywords and set(map(type, draw.args)) == {str}:
        parts.append(draw.args)
        draw = draw.func
    if draw is not None:
        # A function from a script may read anything, and one made at run time may hold anything.
        if not isinstance(draw, FunctionType) or "<locals>" in draw.__qualname__:
            return None
        package = draw.__module__.partition(".")[0]
        if package not in _workflow_packages():
            return None
        parts += [package_digest(package, "*"), draw.__module__, draw.__code__.co_firstlineno]
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


@cache
def _versions() -> list[str]:
    return [version(library) for library in _LIBRARIES]


@cache
def _workflow_packages() -> set[str]:
    return {entry.module for entry in entry_points(group="lorenz_sweep.studies")}
