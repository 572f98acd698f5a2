"""Open a store, or any Zarr copy of results. docs/store.md describes the format."""

import json
import warnings
from collections.abc import Sequence
from typing import Any

import xarray as xr
from zarr.storage import WrapperStore

from pipeline.errors import InputError, RunError
from pipeline.hints import Floats
from pipeline.kernels.measure import Measure, places_to_try
from pipeline.kernels.record import Test, at_revision
from pipeline.kernels.registry import with_results_known
from pipeline.store.chunks import Document, layout_of, unsealed
from pipeline.store.coordinates import broken_coordinates, zarr_store
from pipeline.store.documents import METADATA, own_documents, read_root
from pipeline.store.edits import edits_of
from pipeline.store.folders import Folder, Location, folder_at
from pipeline.store.manifest import Manifest
from pipeline.store.recognition import MALFORMED, find_manifest, has_fingerprints
from pipeline.studies.evaluation import as_points
from pipeline.studies.origin import recorded, results_of, with_parameters
from pipeline.studies.plane import Plane
from pipeline.studies.provenance import family_attribute

MEND = "Run its study again to mend it."


def open_results(location: Location) -> xr.Dataset:
    """The results as a lazy Dataset, with -2 or NaN where work is pending."""
    folder = folder_at(location)
    manifest = read_manifest(folder)
    store = _CheckedStore(zarr_store(folder))
    if manifest and not edits_of(folder, manifest):
        if broken := broken_coordinates(folder, manifest):
            raise RunError(f"{folder}: the coordinate {broken[0]} is missing or damaged. {MEND}")
        store.root, store.sealed, store.advice = manifest.root_document(), {*manifest.dtypes}, MEND
    else:
        layouts = {name: layout_of(found) for name, found in own_documents(folder).items()}
        store.sealed = {k for k, found in layouts.items() if found["encoding"].endswith("crc32c")}
    dataset = _opened(store, folder)
    if manifest and store.root:
        # In the study's order, and loaded: their chunks differ from those of the variables.
        names = [name for name in manifest.coordinates if name in dataset.coords]
        loaded = {k: dataset.variables[k].compute() for k in names if k not in dataset.dims}
        dataset = dataset.drop_vars(loaded).assign_coords(loaded)
    if family := recorded(dataset).get("family"):
        # In format 1 they lack it, and would lose their family along with the root's attributes.
        for name in manifest.dtypes.keys() & dataset.data_vars.keys() if manifest else ():
            dataset.variables[name].attrs.update(family_attribute(family))
    dataset.encoding["source"] = folder.address
    return dataset


def read_manifest(folder: Folder) -> Manifest | None:
    """None for Zarr data that do not say which run wrote them."""
    manifest = find_manifest(folder)
    if read_root(folder) or folder.read(".zgroup"):
        return manifest
    if has_fingerprints(folder):
        is_edited = manifest and edits_of(folder, manifest)
        advice = "Save that copy again." if is_edited else MEND
        raise RunError(f"{folder}: {METADATA} is missing or damaged. {advice}")
    if inner := sorted(name for name in folder.children() if name.endswith(".zarr")):
        raise InputError(f"{folder} is not a store, but holds some, such as {inner[0]}. Give one.")
    raise InputError(f"there is no store at {folder}. Give a NAME.zarr that a run wrote.")


def as_begun(folder: Folder, plane: Plane, tests: Sequence[Test]) -> tuple[Test, ...]:
    """Each test with the revision and the results that the store, if any, began it with."""
    stored = find_manifest(folder, plane, tests)

    def begun(test: Test) -> Test:
        if stored is None or test.name not in stored.provenance["tests"]:
            return test
        if isinstance(test, Measure):
            return test.giving(stored.provenance["variables"][test.name])
        return at_revision(test, stored.provenance["tests"][test.name].get("revision"))

    def sample() -> Floats:
        places = places_to_try(plane.sizes)
        axes = {
            name: values[places[plane.dimension_of(name)]] for name, values in plane.axes.items()
        }
        return as_points(plane.family, plane.values_at(axes))

    return with_results_known(map(begun, tests), plane.family, sample)


def _opened(store: "_CheckedStore", folder: Folder) -> xr.Dataset:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            dataset = xr.open_zarr(store, zarr_format=3 if read_root(folder) else 2)
    except MALFORMED as error:
        raise InputError(f"xarray cannot open {folder}: {error}") from error
    if not (results_of(dataset) or (recorded(dataset) and dataset.data_vars)):
        raise InputError(f"{folder} holds Zarr data that no sweep wrote. Give another path.")
    return with_parameters(dataset)


class _CheckedStore(WrapperStore[Any]):
    """Says which chunk is damaged and what to do, where zarr says only that a checksum failed."""

    sealed: set[str]
    advice = "Save that copy again."
    # Read in place of the stored one, whose attributes xarray may have cleared.
    root: Document | None = None

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if key == METADATA and self.root:
            return prototype.buffer.from_bytes(json.dumps(self.root).encode())
        data = await super().get(key, prototype, byte_range)
        is_result = "/c/" in key and key.partition("/")[0] in self.sealed
        if is_result and data is not None and unsealed(data.to_bytes()) is None:
            raise RunError(f"{key} in {self._store} is damaged. {self.advice}")
        return data
