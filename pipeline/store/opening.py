"""Open, create, extend and mend a store. docs/store.md describes the format."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import xarray as xr
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from pipeline.errors import InputError, RunError
from pipeline.files import DRAFT_SUFFIX
from pipeline.hints import Array
from pipeline.kernels.record import Test, at_revision
from pipeline.store.chunks import Document, chunk_key, decode, encode, unsealed
from pipeline.store.folders import Folder, LocalFolder, Location, folder_at
from pipeline.store.manifest import (
    METADATA,
    Manifest,
    axis_record,
    differences,
    parse_document,
    parse_manifest,
)
from pipeline.store.tiles import Tiling, tiling_for
from pipeline.studies.plane import Plane

MEND = "Run its study again to mend it."


def open_results(location: Location) -> xr.Dataset:
    """The store as a lazy Dataset, with -2 or NaN where work is pending."""
    folder = folder_at(location)
    manifest = read_manifest(folder)
    broken = [name for name in manifest.axes if read_axis(folder, manifest, name) is None]
    if broken or not manifest.arrays.keys() >= manifest.dtypes.keys():
        what = f"the axis {broken[0]}" if broken else METADATA
        raise RunError(f"{folder}: {what} is missing or damaged. {MEND}")
    plain = LocalStore if isinstance(folder, LocalFolder) else FsspecStore.from_url
    store = _CheckedStore(plain(folder.address, read_only=True))
    store.variables = frozenset(manifest.dtypes)
    dataset = xr.open_zarr(store, zarr_format=3, consolidated=True)
    dataset.encoding["source"] = folder.address
    return dataset


class _CheckedStore(WrapperStore[Any]):
    """Says which chunk is damaged and what to do, where zarr says only that a checksum failed."""

    variables: frozenset[str] = frozenset()

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        data = await super().get(key, prototype, byte_range)
        is_result = "/c/" in key and key.partition("/")[0] in self.variables
        if is_result and data is not None and unsealed(data.to_bytes()) is None:
            raise RunError(f"{key} in {self._store} is damaged. {MEND}")
        return data


def read_manifest(folder: Folder) -> Manifest:
    if manifest := _intact_manifest(folder):
        return manifest
    if _marked_arrays(folder):
        raise RunError(f"{folder}: {METADATA} is missing or damaged. {MEND}")
    if inner := sorted(name for name in folder.children() if name.endswith(".zarr")):
        raise InputError(f"{folder} is not a store, but holds some, such as {inner[0]}. Give one.")
    raise InputError(f"there is no store at {folder}. Give a NAME.zarr that a run wrote.")


def read_axis(folder: Folder, manifest: Manifest, name: str) -> Array | None:
    """None if the coordinate is missing or damaged."""
    values = decode(folder.read(chunk_key(name, (0,))), "float64", manifest.axis_tiling(name), (0,))
    return None if values is None or axis_record(values) != manifest.axes[name] else values


def read_document(folder: Folder, array: str) -> Document | None:
    return parse_document(folder.read(f"{array}/{METADATA}"))


def fingerprint_in(document: Document | None) -> str | None:
    return (document or {}).get("attributes", {}).get("fingerprint")


def as_begun(folder: Folder, plane: Plane, tests: Sequence[Test]) -> tuple[Test, ...]:
    """Each test at the revision that the store, if there is one, began it with."""
    stored = _intact_manifest(folder) or _recovered_manifest(folder, plane)
    begun = stored.provenance["tests"] if stored else {}
    return tuple(at_revision(test, begun.get(test.name, {}).get("revision")) for test in tests)


def plan_store(folder: Folder, plane: Plane, tests: Sequence[Test], tile: int | None) -> Manifest:
    """What the store must say in order to take these tests. Writes nothing.

    A store that exists keeps its tiling and its other tests, or is refused.
    """
    wanted = Manifest.of_plane(plane, tiling_for(plane.shape, tile)).including(tests)
    stored = _intact_manifest(folder) or _recovered_manifest(folder, plane)
    if stored is None:
        return wanted
    if found := list(differences(stored, wanted)):
        raise InputError(
            "\n  ".join([f"{folder} was made with other settings, and is left as it is:", *found])
            + "\nGive the study another name or output folder, or delete that store."
        )
    lost = (name for name in stored.dtypes if name not in stored.arrays)
    own = {name: document for name in lost if (document := read_document(folder, name))}
    planned = replace(stored, arrays=stored.arrays | own).including(tests)
    for name in planned.dtypes:
        document = read_document(folder, name)
        if document and fingerprint_in(document) != fingerprint_in(planned.arrays[name]):
            raise InputError(
                f"{folder}/{name} was not made by this store's study. Move it out of the store."
            )
    return planned


def write_store(folder: Folder, manifest: Manifest, axes: Mapping[str, Array]) -> None:
    """Write whatever differs from `manifest`. After a kill at any point, this goes on."""
    known = stored.dtypes if (stored := _intact_manifest(folder)) else {}
    for name in manifest.dtypes.keys() - known.keys():
        # Chunks that neither the root nor their array vouches for must not pass as results.
        if read_document(folder, name) is None:
            folder.delete(name)
    # The root goes first: it marks the folder as a store, and says what the rest must be.
    if parse_document(folder.read(METADATA)) != (root := manifest.root_document()):
        _write_document(folder, METADATA, root)
    for name, values in axes.items():
        if read_axis(folder, manifest, name) is None:
            folder.write(chunk_key(name, (0,)), encode(values, values.shape), sync=True)
    for name in list(stale_arrays(folder, manifest)):
        if name in manifest.arrays:
            _write_document(folder, f"{name}/{METADATA}", manifest.arrays[name])


def stale_arrays(folder: Folder, manifest: Manifest) -> Iterator[str]:
    """Those whose own metadata is missing, damaged, or not what the root says."""
    for name in (*manifest.axes, *manifest.dtypes):
        if name not in manifest.arrays or read_document(folder, name) != manifest.arrays[name]:
            yield name


def remove_drafts(folder: Folder) -> None:
    """Remove the half-written files that killed writers left."""
    for key in folder.files():
        if key.endswith(DRAFT_SUFFIX):
            with suppress(OSError):
                folder.delete(key)


def _write_document(folder: Folder, key: str, document: Document) -> None:
    folder.write(key, json.dumps(document, indent=2, sort_keys=True).encode(), sync=True)


def _intact_manifest(folder: Folder) -> Manifest | None:
    root = parse_document(folder.read(METADATA))
    return parse_manifest(root, folder.address) if root else None


def _marked_arrays(folder: Folder) -> dict[str, Document]:
    documents = {name: read_document(folder, name) for name in folder.children()}
    return {name: found for name, found in documents.items() if found and fingerprint_in(found)}


def _recovered_manifest(folder: Folder, plane: Plane) -> Manifest | None:
    """Without a root, the arrays' fingerprints can still show that they belong to `plane`.

    None if the folder is free for a new store.
    """
    if all(name.endswith(DRAFT_SUFFIX) or name == ".DS_Store" for name in folder.children()):
        return None
    if not (arrays := _marked_arrays(folder)):
        raise InputError(f"{folder} holds something other than a store. Give another path.")
    with suppress(ValueError, KeyError, TypeError):
        tile = next(iter(arrays.values()))["chunk_grid"]["configuration"]["chunk_shape"]
        manifest = Manifest.of_plane(plane, Tiling(plane.shape, tuple(tile)))
        for name, document in arrays.items():
            test, text = document["attributes"]["test"], document["attributes"]["settings"]
            if fingerprint_in(document) != manifest.fingerprint(test, json.loads(text)):
                break
            manifest.provenance["tests"][test] = json.loads(text)
            manifest.provenance["variables"].setdefault(test, {})[name] = document["data_type"]
        else:
            return replace(manifest, arrays=manifest.arrays | arrays)
    raise InputError(
        f"{folder}: {METADATA} is missing or damaged, and the arrays are not this study's. "
        "Run the study that made it, or give another path."
    )
