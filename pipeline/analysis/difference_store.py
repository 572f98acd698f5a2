"""Keep a difference map as a store, so that every command for stores works on it."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from pipeline.errors import InputError
from pipeline.files import rename
from pipeline.store.chunks import chunk_key, encode
from pipeline.store.edits import edits_of
from pipeline.store.folders import LocalFolder, folder_at
from pipeline.store.manifest import Manifest
from pipeline.store.opening import open_results, read_manifest
from pipeline.store.writing import write_store
from pipeline.studies.origin import current_provenance
from pipeline.studies.provenance import as_attributes

NAME = "difference"


def write_difference(
    compared: xr.DataArray, like: xr.Dataset, sources: Mapping[str, Any], path: Path
) -> None:
    """Write on the grid of `like`, in place of an earlier difference map if any."""
    if NAME in like.coords:
        raise InputError(f"{NAME!r} names the result of a comparison. Rename the parameter.")
    if path.exists() and not _is_difference(path):
        raise InputError(f"{path} holds something other than a difference map. Give another --out.")
    source = folder_at(like.encoding["source"])
    manifest = read_manifest(source)
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(
        prefix=".diff-", dir=path.parent, ignore_cleanup_errors=True
    ) as scratch:
        draft = LocalFolder(str(Path(scratch, "new")))
        is_store = manifest and like.coords.keys() >= manifest.coordinates.keys()
        if manifest and is_store and not edits_of(source, manifest):
            _write_tiles(compared, like, manifest, sources, draft)
        else:
            _write_copy(compared, like, sources, draft)
        if path.exists():
            rename(path, Path(scratch, "old"))
        rename(Path(draft.address), path)


def _write_tiles(
    compared: xr.DataArray,
    like: xr.Dataset,
    stored: Manifest,
    sources: Mapping[str, Any],
    draft: LocalFolder,
) -> None:
    bare = Manifest(stored.provenance | {"tests": {}, "variables": {}}).including(())
    attributes = compared.attrs | {"settings": json.dumps(sources)}
    manifest = bare.with_variables(NAME, sources, {NAME: ("int8", attributes)})
    write_store(draft, manifest, {name: like[name] for name in manifest.coordinates})
    tile = manifest.tiling.tile

    def write_tile(block: Any, block_id: tuple[int, ...]) -> Any:
        draft.write(chunk_key(NAME, block_id), encode(block, tile))
        return block[(slice(1),) * block.ndim].copy()

    sides = dict(zip(manifest.sizes, tile, strict=True))
    blocks = compared.variable.transpose(*sides).chunk(sides).data
    blocks.map_blocks(write_tile, chunks=(1,) * blocks.ndim, meta=blocks._meta).compute()


def _write_copy(
    compared: xr.DataArray, like: xr.Dataset, sources: Mapping[str, Any], draft: LocalFolder
) -> None:
    """The difference of copies that no run wrote is a copy like them."""
    provenance = current_provenance(like) | {"tests": {NAME: dict(sources)}}
    kept = {key: provenance.get(key, {}) for key in ("family", "fixed", "tests", "versions")}
    attributes = as_attributes(kept) if kept["family"] else {}
    dataset = xr.Dataset({NAME: compared.variable}, like.coords, attributes).drop_encoding()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*Zarr (format 3|V3) specification")
        even = {dim: max(sizes) for dim, sizes in compared.chunksizes.items()}
        dataset.chunk(even).to_zarr(draft.address)


def _is_difference(path: Path) -> bool:
    try:
        return list(open_results(path).data_vars) == [NAME]
    except InputError:
        return False
