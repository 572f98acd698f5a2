"""Keep a difference map as a store, so that every command for stores works on it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from pipeline.errors import InputError
from pipeline.files import rename
from pipeline.store.chunks import array_document, chunk_key, encode
from pipeline.store.folders import LocalFolder
from pipeline.store.manifest import Manifest
from pipeline.store.opening import read_manifest, write_store

NAME = "difference"


def write_difference(
    compared: xr.DataArray, like: Manifest, sources: Mapping[str, Any], path: Path
) -> None:
    """Write on the grid and tiles of `like`, in place of an earlier difference map if any."""
    if path.exists() and not _is_difference(path):
        raise InputError(f"{path} holds something other than a difference map. Give another --out.")
    described = {"tests": {NAME: dict(sources)}, "variables": {NAME: {NAME: "int8"}}}
    bare = Manifest(like.provenance | described, {}, {}).including(())
    attributes = compared.attrs | {"fingerprint": bare.fingerprint(NAME, sources)}
    document = array_document(like.tiling, "int8", [*like.axes], attributes)
    manifest = replace(bare, arrays=bare.arrays | {NAME: document})
    values = compared.transpose(*like.axes).chunk(
        dict(zip(like.axes, like.tiling.tile, strict=True))
    )

    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(
        prefix=".diff-", dir=path.parent, ignore_cleanup_errors=True
    ) as scratch:
        draft = LocalFolder(str(Path(scratch, "new")))
        write_store(draft, manifest, {name: compared[name].values for name in like.axes})

        def write_tile(block: Any, block_id: tuple[int, ...]) -> Any:
            draft.write(chunk_key(NAME, block_id), encode(block, like.tiling.tile))
            return block[(slice(1),) * block.ndim].copy()

        blocks = values.data
        blocks.map_blocks(write_tile, chunks=(1,) * blocks.ndim, meta=blocks._meta).compute()
        if path.exists():
            rename(path, Path(scratch, "old"))
        rename(Path(draft.address), path)


def _is_difference(path: Path) -> bool:
    try:
        return list(read_manifest(LocalFolder(str(path))).dtypes) == [NAME]
    except InputError:
        return False
