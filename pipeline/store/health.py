"""The state of a store, for `status` and `verify`."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from pipeline import codes
from pipeline.errors import RunError
from pipeline.store.chunks import chunk_key
from pipeline.store.coordinates import broken_coordinates, read_coordinate
from pipeline.store.documents import METADATA, attributes_in, read_document
from pipeline.store.edits import edited_values, edits_of, refusal
from pipeline.store.folders import Folder
from pipeline.store.manifest import Manifest
from pipeline.store.opening import open_results, read_manifest
from pipeline.store.survey import DAMAGED, DONE, MISSING, Survey, counts_of, survey
from pipeline.store.tiles import Index
from pipeline.studies.origin import (
    axes_of,
    computed_by,
    current_provenance,
    dimensions_of,
    results_of,
)
from pipeline.studies.provenance import versions_behind
from pipeline.studies.slabs import slabs
from pipeline.studies.verdicts import as_codes

_STATES = {"done": DONE, "missing": MISSING, "damaged": DAMAGED}
_PENDING = codes.VERDICTS[codes.PENDING]


def status_of(folder: Folder) -> dict[str, Any]:
    """Ready for JSON. docs/store.md lists the keys, which scripts rely on."""
    manifest = read_manifest(folder)
    surveys, edits = _examined(folder, manifest) if manifest else ({}, [])
    if manifest and not edits:
        provenance, found = manifest.provenance, _store_status(folder, manifest, surveys)
    else:
        dataset = open_results(folder.address)
        provenance, found = current_provenance(dataset), _dataset_status(dataset)
    return {
        "store": folder.address,
        "format_version": manifest.version if manifest else None,
        "family": (provenance["family"] or {}).get("name"),
        "fixed": provenance["fixed"],
        "formulas": provenance.get("formulas", {}),
        "tests": provenance["tests"],
        "versions": provenance.get("versions", {}),
        **found,
        "edits": edits,
    }


def faults_of(folder: Folder) -> Iterator[str]:
    """A line for each file that is missing or damaged. Raises for what a run would not mend."""
    if (manifest := read_manifest(folder)) is None:
        open_results(folder.address)
        raise RunError(
            f"{folder} holds results, but no record of a run to check them against: it was saved "
            "from evaluate or as Zarr 2, or it has lost its provenance. It can be read, drawn and "
            "exported."
        )
    surveys, edits = _examined(folder, manifest)
    if edits:
        raise RunError(refusal(folder, edits))
    yield from (f"{name}: missing or damaged" for name in _damaged_metadata(folder, manifest))
    axes = {name: read_coordinate(folder, manifest, name) for name in manifest.axes}

    def place(index: Index) -> str:
        if manifest.scattered:
            (rows,) = manifest.tiling.region(index)
            return f"points {rows.start:,} to {rows.stop - 1:,}"
        spans = zip(axes.items(), manifest.tiling.region(index), strict=True)
        return ", ".join(
            f"{name} from {values[part][0]:.10g} to {values[part][-1]:.10g}"
            for (name, values), part in spans
            if values is not None
        )

    for name, found in surveys.items():
        for state in ("damaged", "missing"):
            for index in found.indices(_STATES[state]):
                yield f"{chunk_key(name, index)}: {state} ({place(index)})"


def _examined(folder: Folder, manifest: Manifest) -> tuple[dict[str, Survey], list[str]]:
    if edits := edits_of(folder, manifest):
        return {}, edits
    surveys = survey(folder, manifest)
    return surveys, edited_values(surveys)


def _store_status(folder: Folder, manifest: Manifest, surveys: dict[str, Survey]) -> dict[str, Any]:
    first = manifest.provenance.get("versions", {})
    damaged_metadata = list(_damaged_metadata(folder, manifest))
    return {
        "complete": not damaged_metadata and all(found.complete for found in surveys.values()),
        "axes": {
            name: {key: axis[key] for key in ("size", "first", "last")}
            for name, axis in manifest.axes.items()
        },
        "scattered": manifest.scattered,
        "points": math.prod(manifest.tiling.shape),
        "tile": manifest.provenance["tile"],
        "tiles": len(manifest.tiling),
        "variables": {
            name: {"tiles": {k: found.tiles(v) for k, v in _STATES.items()}, "counts": found.counts}
            for name, found in surveys.items()
        },
        "damaged_metadata": damaged_metadata,
        "computed_by": {
            name: versions_behind(attributes_in(manifest.arrays.get(name)), first)
            for name, found in surveys.items()
            if found.tiles(DONE)
        },
    }


def _dataset_status(dataset: xr.Dataset) -> dict[str, Any]:
    """From the coordinates and values alone. Such data have no tiles."""
    arrays = [dataset[name] for name in results_of(dataset) or dataset.data_vars]
    counts = {str(a.name): _counts(as_codes(a)) for a in arrays if a.dtype.kind in "biuf"}
    axes = {name: dataset[name].values.astype(float).tolist() for name in axes_of(dataset)}
    return {
        "complete": not any(found[_PENDING] for found in counts.values()),
        "axes": {k: {"size": len(v), "first": v[0], "last": v[-1]} for k, v in axes.items() if v},
        "scattered": bool(axes) and not axes.keys() & set(dataset.dims),
        "points": math.prod(dataset.sizes[dim] for dim in dimensions_of(dataset)),
        "tile": None,
        "tiles": None,
        "variables": {name: {"tiles": {}, "counts": found} for name, found in counts.items()},
        "damaged_metadata": [],
        "computed_by": computed_by(dataset),
    }


def _counts(array: xr.DataArray) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for slab in slabs(xr.Dataset({"the values": array.variable})):
        counts.update(counts_of(np.asarray(slab["the values"]), codes.flags_of(array.attrs)))
    return {**counts, _PENDING: array.size - counts.total()}


def _damaged_metadata(folder: Folder, manifest: Manifest) -> Iterator[str]:
    yield from (f"{k}/{METADATA}" for k in manifest.names if read_document(folder, k) is None)
    for name in broken_coordinates(folder, manifest):
        yield chunk_key(name, manifest.coordinates[name].index)
