"""The state of a store, for `status` and `verify`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.store.chunks import chunk_key
from pipeline.store.folders import Folder
from pipeline.store.manifest import FORMAT_VERSION, METADATA, Manifest
from pipeline.store.opening import read_axis, read_manifest, stale_arrays
from pipeline.store.survey import DAMAGED, DONE, MISSING, Survey, survey
from pipeline.store.tiles import Index

_STATES = {"done": DONE, "missing": MISSING, "damaged": DAMAGED}


def status_of(folder: Folder) -> dict[str, Any]:
    """Ready for JSON. docs/store.md lists the keys, which scripts rely on."""
    manifest = read_manifest(folder)
    surveys, provenance = survey(folder, manifest), manifest.provenance
    damaged_metadata = list(_damaged_metadata(folder, manifest))
    return {
        "store": folder.address,
        "format_version": FORMAT_VERSION,
        "complete": not damaged_metadata and all(found.complete for found in surveys.values()),
        "family": provenance["family"]["name"],
        "axes": {
            name: {key: axis[key] for key in ("size", "first", "last")}
            for name, axis in manifest.axes.items()
        },
        "fixed": provenance["fixed"],
        "tests": provenance["tests"],
        "points": math.prod(manifest.tiling.shape),
        "tile": provenance["tile"],
        "tiles": len(manifest.tiling),
        "variables": {name: _variable_status(found) for name, found in surveys.items()},
        "damaged_metadata": damaged_metadata,
    }


def faults_of(folder: Folder) -> Iterator[str]:
    """A line for each file that is missing or damaged."""
    manifest = read_manifest(folder)
    yield from (f"{name}: missing or damaged" for name in _damaged_metadata(folder, manifest))
    axes = {name: read_axis(folder, manifest, name) for name in manifest.axes}

    def place(index: Index) -> str:
        spans = zip(axes.items(), manifest.tiling.region(index), strict=True)
        return ", ".join(
            f"{name} from {values[part][0]:.10g} to {values[part][-1]:.10g}"
            for (name, values), part in spans
            if values is not None
        )

    for name, found in survey(folder, manifest).items():
        for state in ("damaged", "missing"):
            for row in np.argwhere(found.states == _STATES[state]):
                index = tuple(map(int, row))
                yield f"{chunk_key(name, index)}: {state} ({place(index)})"


def _damaged_metadata(folder: Folder, manifest: Manifest) -> Iterator[str]:
    yield from (f"{name}/{METADATA}" for name in stale_arrays(folder, manifest))
    yield from (
        chunk_key(name, (0,)) for name in manifest.axes if read_axis(folder, manifest, name) is None
    )


def _variable_status(found: Survey) -> dict[str, Any]:
    tiles = {name: found.tiles(state) for name, state in _STATES.items()}
    return {"tiles": tiles, "counts": found.counts}
