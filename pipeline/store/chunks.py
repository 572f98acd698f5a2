"""Zarr 3 arrays as the store keeps them: their metadata, and the bytes of one chunk.

Chunks are coded here, not through `zarr.Array`, which skips those that equal the fill value and
cannot tell a missing chunk from an empty one.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numcodecs import CRC32C, Zstd

from pipeline.codes import PENDING
from pipeline.hints import Array
from pipeline.store.tiles import Index, Tiling

Document = dict[str, Any]

# Its frames end in a checksum that the metadata do not ask for. Every reader accepts that, and no
# writer that follows the metadata adds one, so it marks the chunks that a run wrote.
_ZSTD = Zstd(level=3, checksum=True)
_FRAME_HEADER, _HAS_CHECKSUM = 4, 0b100
_CHECKSUM = CRC32C(location="end")
_HARMLESS_OPTIONS = ("level",)


def array_document(
    tiling: Tiling, dtype: str, dimensions: Sequence[str], attributes: Mapping[str, Any]
) -> Document:
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(tiling.shape),
        "data_type": dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(tiling.tile)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": PENDING if dtype == "int8" else "NaN",
        "codecs": [
            {"name": "bytes"}
            | ({} if dtype == "int8" else {"configuration": {"endian": "little"}}),
            {"name": "zstd", "configuration": {"level": _ZSTD.level, "checksum": False}},
            {"name": "crc32c"},
        ],
        "attributes": dict(attributes),
        **({"dimension_names": list(dimensions)} if dimensions else {}),
        "storage_transformers": [],
    }


def layout_of(document: Document) -> dict[str, Any]:
    """All that decides which value lies where, under names fit for a message."""

    def named(part: Any) -> str:
        if not isinstance(part, dict):
            return str(part)
        options = part.get("configuration") or {}
        given = [f"{k}={v}" for k, v in sorted(options.items()) if k not in _HARMLESS_OPTIONS]
        return f"{part.get('name')}({', '.join(given)})" if given else str(part.get("name"))

    coding = [document.get("chunk_key_encoding"), *(document.get("codecs") or ())]
    grid = (document.get("chunk_grid") or {}).get("configuration", {})
    return {
        "dimensions": document.get("dimension_names") or [],
        "shape": document.get("shape"),
        "type": document.get("data_type"),
        "chunks": grid.get("chunk_shape"),
        "encoding": " + ".join(map(named, coding)),
        "fill value": document.get("fill_value"),
    }


def chunk_key(array: str, index: Index) -> str:
    return "/".join([array, "c", *map(str, index)])


def chunk_index(key: str, tiling: Tiling) -> Index | None:
    """None for a file that is no chunk of this tiling."""
    array, _, *places = key.split("/")
    if len(places) != len(tiling.grid) or not all(map(str.isdecimal, places)):
        return None
    index = tuple(map(int, places))
    inside = all(place < count for place, count in zip(index, tiling.grid, strict=True))
    return index if inside and key == chunk_key(array, index) else None


def canonical_values(values: Array) -> Array:
    """The same bytes for the same values, on every machine."""
    copy = np.array(values, values.dtype.newbyteorder("<"))
    if copy.dtype.kind == "f":
        # The sign of a NaN varies with the processor and with the vector lane that made it.
        copy[np.isnan(copy)] = np.nan
    return copy


def encode(values: Array, tile: tuple[int, ...]) -> bytes:
    """A chunk at the grid's edge is padded to the full size of a tile."""
    chunk = np.full(tile, PENDING if values.dtype == np.int8 else np.nan, values.dtype)
    chunk[tuple(map(slice, values.shape))] = values
    return bytes(_CHECKSUM.encode(_ZSTD.encode(canonical_values(chunk).tobytes())))


def is_by_a_run(data: bytes) -> bool:
    """Of a chunk that decodes. Format 1 began without this mark."""
    return bool(data[_FRAME_HEADER] & _HAS_CHECKSUM)


def unsealed(data: bytes) -> Any:
    """The compressed values, or None if they fail their checksum."""
    try:
        # Four zero bytes would pass as the checksum of nothing.
        return _CHECKSUM.decode(data) if len(data) > 4 else None
    except RuntimeError:
        return None


def decode(data: bytes | None, dtype: str, tiling: Tiling, index: Index) -> Array | None:
    """The tile's values without padding, or None if the chunk is missing or damaged."""
    if data is None or (compressed := unsealed(data)) is None:
        return None
    try:
        raw = _ZSTD.decode(compressed)
    except RuntimeError:
        return None
    stored = np.dtype(dtype).newbyteorder("<")
    if len(raw) != math.prod(tiling.tile) * stored.itemsize:
        return None
    inside: Any = tuple(slice(part.stop - part.start) for part in tiling.region(index))
    return np.asarray(np.frombuffer(raw, stored).reshape(tiling.tile)[inside])
