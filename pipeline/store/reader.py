"""Read stores for many pictures: each chunk once, and none to learn that nothing has changed."""

import math
import uuid
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from pipeline.codes import PENDING
from pipeline.errors import RunError
from pipeline.hints import Array
from pipeline.store.checksums import CHECKSUMS
from pipeline.store.chunks import chunk_key, decode
from pipeline.store.documents import own_documents
from pipeline.store.edits import edits_of
from pipeline.store.folders import Folder, Location, folder_at
from pipeline.store.manifest import Manifest
from pipeline.store.opening import MEND, open_results, read_manifest

# Chunks are kept compressed, in which form 10^9 verdicts take a few megabytes.
MOST_KEPT_BYTES = 2**28
MOST_LOADED_BYTES = 2**25
# Tiles are joined into blocks of about this many points, since each block costs Dask a task.
BLOCK_POINTS = 2**20


class Reader:
    """What it has read of a store it does not read again, so ask only once a store is written."""

    def __init__(self) -> None:
        self._opened: dict[Folder, tuple[xr.Dataset, Manifest | None]] = {}
        self._kept: dict[tuple[Folder, str], bytes | None] = {}
        self._room = MOST_KEPT_BYTES

    def stamp(self, location: Location, names: Sequence[str]) -> list[Any]:
        """Changes whenever these variables do."""
        folder = folder_at(location)
        documents = own_documents(folder)
        stamps = []
        for name in names:
            # A picture may be drawn before its run has ended and recorded the checksums.
            attributes = documents[name]["attributes"] | {CHECKSUMS: None}
            stamps.append([name, attributes, folder.stamps(f"{name}/c")])
        return stamps

    def dataset(self, location: Location, names: Sequence[str] | None = None) -> xr.Dataset:
        """In memory if it is small, and otherwise lazy."""
        folder = folder_at(location)
        if folder not in self._opened:
            manifest = read_manifest(folder)
            is_as_written = manifest and not edits_of(folder, manifest)
            self._opened[folder] = open_results(location), manifest if is_as_written else None
        whole, manifest = self._opened[folder]
        part = whole.copy() if names is None else whole[list(names)]
        if manifest:
            for name in manifest.dtypes.keys() & part.data_vars.keys():
                part[name] = part[name].copy(data=self._array(folder, manifest, name))
        return part.compute(scheduler="threads") if part.nbytes <= MOST_LOADED_BYTES else part

    def _array(self, folder: Folder, manifest: Manifest, name: str) -> Any:
        import dask.array

        shape, tile = manifest.tiling.shape, manifest.tiling.tile
        joined = max(1, int((BLOCK_POINTS / math.prod(tile)) ** (1 / len(tile))))
        chunks = dask.array.core.normalize_chunks([side * joined for side in tile], shape)
        return dask.array.map_blocks(
            partial(self._block, folder, manifest, name),
            chunks=chunks,
            meta=np.empty((0,) * len(shape), manifest.dtypes[name]),
            name=f"{name}-{uuid.uuid4().hex}",
        )

    def _block(self, folder: Folder, manifest: Manifest, name: str, block_info: Any) -> Array:
        tiling, dtype = manifest.tiling, manifest.dtypes[name]
        spans = block_info[None]["array-location"]
        fill = PENDING if dtype == "int8" else np.nan
        block = np.full([stop - start for start, stop in spans], fill, dtype)
        places = [range(a // n, -(-b // n)) for (a, b), n in zip(spans, tiling.tile, strict=True)]
        indices = {chunk_key(name, index): index for index in product(*places)}
        for key, data in self._chunks(folder, list(indices)).items():
            if data is None:
                continue
            if (values := decode(data, dtype, tiling, indices[key])) is None:
                raise RunError(f"{key} in {folder} is damaged. {MEND}")
            parts = zip(tiling.region(indices[key]), spans, strict=True)
            block[tuple(slice(p.start - at, p.stop - at) for p, (at, _) in parts)] = values
        return block

    def _chunks(self, folder: Folder, keys: Sequence[str]) -> dict[str, bytes | None]:
        found = {key: self._kept[folder, key] for key in keys if (folder, key) in self._kept}
        for key, data in folder.read_each([key for key in keys if key not in found]):
            found[key] = data
            if len(data or b"") <= self._room:
                self._kept[folder, key] = data
                self._room -= len(data or b"")
        return found
