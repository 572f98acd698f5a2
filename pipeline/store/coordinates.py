"""Read a store's coordinates, however they are encoded."""

from typing import Any

import numpy as np
import zarr
from zarr.storage import FsspecStore, LocalStore

from pipeline.hints import Array
from pipeline.store.chunks import chunk_key, decode, layout_of
from pipeline.store.folders import Folder, LocalFolder
from pipeline.store.manifest import Manifest


def zarr_store(folder: Folder) -> Any:
    plain = LocalStore if isinstance(folder, LocalFolder) else FsspecStore.from_url
    return plain(folder.address, read_only=True)


def read_coordinate(folder: Folder, manifest: Manifest, name: str) -> Array | None:
    """None if it is missing or damaged. Whether the values are right is another matter."""
    coordinate = manifest.coordinates[name]
    ours = coordinate.document({})
    if layout_of(manifest.arrays.get(name, ours)) == layout_of(ours):
        data = folder.read(chunk_key(name, coordinate.index))
        return decode(data, "float64", coordinate.tiling, coordinate.index)
    try:
        array = zarr.open_array(zarr_store(folder), path=name, mode="r", zarr_format=3)
        return np.asarray(array[...], float) if array.nchunks_initialized else None
    except (RuntimeError, ValueError, TypeError, LookupError, FileNotFoundError):
        return None


def broken_coordinates(folder: Folder, manifest: Manifest) -> list[str]:
    """Those that the store must have, or says it has, and that cannot be read."""
    return [
        name
        for name, each in manifest.coordinates.items()
        if (each.required or name in manifest.arrays)
        and read_coordinate(folder, manifest, name) is None
    ]
