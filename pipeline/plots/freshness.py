"""A digest of all that a picture depends on, made without importing what draws it."""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib.metadata import entry_points, version
from types import FunctionType
from typing import Any

import numpy as np
import xarray as xr

from pipeline.hints import Array
from pipeline.plots.blocks import Region, visit_blocks
from pipeline.sources import package_digest
from pipeline.store.checksums import CHECKSUMS

_LIBRARIES = ("bokeh", "holoviews", "hvplot", "matplotlib", "numpy")


def digest_of(
    texts: Sequence[str], draw: Callable[..., Any] | None, datasets: Sequence[xr.Dataset]
) -> str | None:
    """None if what `draw` depends on cannot be known, so that it must run every time."""
    parts: list[Any] = [texts, package_digest(), _versions()]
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
    for dataset in datasets:
        parts.append(dataset.attrs)
        parts += [_content(dataset[name]) for name in sorted(dataset.variables, key=str)]
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


@cache
def _versions() -> list[str]:
    return [version(library) for library in _LIBRARIES]


@cache
def _workflow_packages() -> set[str]:
    return {entry.module for entry in entry_points(group="lorenz_sweep.studies")}


def _content(array: xr.DataArray) -> list[Any]:
    total = 0

    def visit(region: Region, block: Array) -> None:
        nonlocal total
        digest = hashlib.sha256(repr(region).encode())
        digest.update(np.ascontiguousarray(block).data)
        # A sum does not depend on the order in which the blocks come.
        total += int.from_bytes(digest.digest())

    visit_blocks(array, visit)
    # A picture may be drawn before its run has ended and recorded these.
    attributes = {key: value for key, value in array.attrs.items() if key != CHECKSUMS}
    return [array.name, array.dims, array.shape, array.dtype.str, attributes, total]
