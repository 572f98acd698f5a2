"""Create, extend and mend a store. Only what is provably damage is mended."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pipeline.errors import InputError
from pipeline.files import DEVICE, DRAFT_SUFFIX, unportable
from pipeline.kernels.measure import Measure
from pipeline.kernels.record import Test
from pipeline.kernels.registry import check_results
from pipeline.store.checksums import with_checksums
from pipeline.store.chunks import chunk_key, encode
from pipeline.store.coordinates import broken_coordinates
from pipeline.store.documents import (
    METADATA,
    attributes_in,
    fingerprint_in,
    read_document,
    read_root,
    write_document,
)
from pipeline.store.edits import edits_of, refusal
from pipeline.store.folders import Folder
from pipeline.store.manifest import Manifest
from pipeline.store.mismatch import differences
from pipeline.store.recognition import find_manifest, has_fingerprints
from pipeline.store.survey import DONE, Survey
from pipeline.store.tiles import tiling_for
from pipeline.store.versions import versions_apart
from pipeline.studies.plane import Plane
from pipeline.studies.provenance import with_our_version


def plan_store(folder: Folder, plane: Plane, tests: Sequence[Test], tile: int | None) -> Manifest:
    """What the store must say in order to take these tests. Writes nothing.

    A store that exists keeps its tiling, its other tests and all that a user added, or is refused.
    """
    tiling = tiling_for(plane.shape, tile, slow=any(isinstance(test, Measure) for test in tests))
    wanted = Manifest.of_plane(plane, tiling).including(tests)
    if all(name.endswith(DRAFT_SUFFIX) for name in folder.children()):
        return wanted
    if (stored := find_manifest(folder, plane, tests)) is None:
        raise _not_a_store(folder)
    if edits := edits_of(folder, stored):
        raise InputError(refusal(folder, edits))
    if found := list(differences(stored, wanted)):
        raise InputError(
            "\n  ".join([f"{folder} was made with other settings, and is left as it is:", *found])
            + "\nGive the study another name or output folder, or delete that store."
        )
    planned = stored.including(tests)
    check_results(planned.provenance["variables"], plane.family)
    added = {k: own for k in wanted.dtypes if (own := read_document(folder, k))}
    for name, document in added.items():
        if fingerprint_in(document) != planned.fingerprints[name]:
            raise InputError(
                f"{folder}/{name} was not made by this store's study. Move it out of the store."
            )
    if edits := edits_of(folder, replace(planned, arrays=planned.arrays | added)):
        raise InputError(refusal(folder, edits))
    return planned


def with_surveys(manifest: Manifest, surveys: Mapping[str, Survey]) -> Manifest:
    """With the checksums of the tiles that are done, and our version where tiles are left."""
    arrays, first = dict(manifest.arrays), manifest.provenance.get("versions", {})
    for name in surveys.keys() & arrays.keys():
        attributes, found = attributes_in(arrays[name]), surveys[name]
        if manifest.version > 1:
            attributes = with_checksums(attributes, found.checksums)
        if not found.complete:
            attributes = with_our_version(attributes, first, has_begun=found.tiles(DONE) > 0)
        arrays[name] = arrays[name] | {"attributes": attributes}
    return replace(manifest, arrays=arrays)


def unclaimed(folder: Folder, manifest: Manifest) -> list[str]:
    """Variables that neither the root nor their own array vouches for: their chunks are strays."""
    known = stored.dtypes if (stored := find_manifest(folder)) else {}
    return [k for k in manifest.dtypes if k not in known and read_document(folder, k) is None]


def write_store(folder: Folder, manifest: Manifest, coordinates: Mapping[str, ArrayLike]) -> None:
    """Write whatever differs from `manifest`. After a kill at any point, this goes on."""
    _check_names(folder, [*manifest.names, *manifest.arrays])
    for name in unclaimed(folder, manifest):
        folder.delete(name)
    broken = {name: manifest.coordinates[name] for name in broken_coordinates(folder, manifest)}
    mended = {k: each.document(attributes_in(manifest.arrays.get(k))) for k, each in broken.items()}
    manifest, files = versions_apart(replace(manifest, arrays=manifest.arrays | mended))
    # The root goes first: it marks the folder as a store, and says what the rest must be.
    if read_root(folder) != (root := manifest.root_document()):
        write_document(folder, METADATA, root)
    for name, each in broken.items():
        data = encode(np.asarray(coordinates[name], float), each.shape)
        folder.write(chunk_key(name, each.index), data, sync=True)
    for name in list(_stale_arrays(folder, manifest)):
        write_document(folder, f"{name}/{METADATA}", manifest.arrays[name])
    for key, data in files.items():
        if folder.read(key) != data:
            folder.write(key, data, sync=True)


def remove_drafts(folder: Folder) -> None:
    """Remove the half-written files that killed writers left."""
    for key in folder.files():
        if key.endswith(DRAFT_SUFFIX):
            with suppress(OSError):
                folder.delete(key)


def _stale_arrays(folder: Folder, manifest: Manifest) -> Iterator[str]:
    for name in (*manifest.coordinates, *manifest.dtypes):
        if name in manifest.arrays and read_document(folder, name) != manifest.arrays[name]:
            yield name


def _not_a_store(folder: Folder) -> InputError:
    if has_fingerprints(folder):
        return InputError(
            f"{folder} has lost its provenance, and its arrays are edited or not this study's. "
            "It is left as it is. Give another path."
        )
    what = "Zarr 2 data" if folder.read(".zgroup") else "something"
    return InputError(f"{folder} holds {what} other than a store. Give another path.")


def _check_names(folder: Folder, names: Sequence[str]) -> None:
    """Each array is a folder, so its name must suit the file system."""
    if set(awkward := unportable(names)) <= set(folder.children()):
        return
    devices = [name for name in awkward if DEVICE.match(name)]
    if devices and sys.platform == "win32":
        raise InputError(f"Windows allows no folder called {devices[0]}. Rename that parameter.")
    twins = [name for name in awkward if name not in devices]
    probe = f".Case{DRAFT_SUFFIX}"
    folder.write(probe, b"")
    ignores_case = folder.read(probe.lower()) is not None
    folder.delete(probe)
    if twins and ignores_case:
        raise InputError(
            f"the names {' and '.join(twins)} differ only in case, which the file names at "
            f"{folder} ignore. Rename a parameter."
        )
