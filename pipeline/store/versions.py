"""A resumed store of format 1 keeps its metadata to the byte, so `computed_by` goes in a file."""

from dataclasses import replace

from pipeline.store.documents import attributes_in
from pipeline.store.folders import Folder
from pipeline.store.manifest import Manifest
from pipeline.studies.provenance import COMPUTED_BY


def with_filed_versions(folder: Folder, manifest: Manifest) -> Manifest:
    """With the attribute that a later format would have."""
    arrays = dict(manifest.arrays)
    for name in manifest.dtypes.keys() & arrays.keys() if manifest.version == 1 else ():
        if text := folder.read(f"{name}/{COMPUTED_BY}"):
            attributes = attributes_in(arrays[name]) | {COMPUTED_BY: text.decode(errors="replace")}
            arrays[name] = arrays[name] | {"attributes": attributes}
    return replace(manifest, arrays=arrays)


def versions_apart(manifest: Manifest) -> tuple[Manifest, dict[str, bytes]]:
    """The manifest as its format stores it, and the files that go beside it."""
    arrays, files = dict(manifest.arrays), {}
    for name in manifest.dtypes.keys() & arrays.keys() if manifest.version == 1 else ():
        attributes = dict(attributes_in(arrays[name]))
        if text := attributes.pop(COMPUTED_BY, None):
            files[f"{name}/{COMPUTED_BY}"] = str(text).encode()
            arrays[name] = arrays[name] | {"attributes": attributes}
    return replace(manifest, arrays=arrays), files
