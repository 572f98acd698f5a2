"""Checksums of a variable's values, kept in one of its attributes so that they go with a copy.

A chunk's own seal shows only that it is whole: any program that overwrites a chunk seals it anew.
"""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from pipeline.hints import Array
from pipeline.store.chunks import canonical_values
from pipeline.store.tiles import Index

CHECKSUMS = "checksums"
# Beyond this, tiles share a checksum, since workers read the attribute before each write.
MOST_CHECKSUMS = 4096
UNKNOWN = 0


def checksum(values: Array, name: str, index: Index) -> int:
    """It covers the name and the place, so that a swap of variables or of tiles shows."""
    return zlib.crc32(canonical_values(values).tobytes(), zlib.crc32(f"{name}{index}".encode()))


def groups_of(tiles: int) -> Array:
    """For each tile, in row order, the checksum that it counts towards."""
    return np.arange(tiles) % MOST_CHECKSUMS


def combined(each: Array, read: Array) -> Array:
    """The checksum of each group, from those of the tiles. UNKNOWN unless all were `read`."""
    groups = groups_of(each.size)
    sums = np.zeros(min(each.size, MOST_CHECKSUMS), "<u4")
    np.add.at(sums, groups, each.ravel())
    sums[sums == UNKNOWN] += 1
    sums[groups[~read.ravel()]] = UNKNOWN
    return sums


def recorded_in(attributes: Mapping[str, Any], count: int) -> Array:
    try:
        return np.frombuffer(base64.b64decode(attributes[CHECKSUMS]), "<u4").reshape(count)
    except (KeyError, TypeError, ValueError):
        return np.full(count, UNKNOWN, "<u4")


def with_checksums(attributes: Mapping[str, Any], sums: Array) -> dict[str, Any]:
    others = {key: value for key, value in attributes.items() if key != CHECKSUMS}
    return others | ({CHECKSUMS: base64.b64encode(sums.tobytes()).decode()} if sums.any() else {})
