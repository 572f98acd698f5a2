"""Find the manifest of a folder: from its root or, failing that, from its arrays."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pipeline.errors import InputError
from pipeline.kernels.record import Test, variables_of
from pipeline.kernels.registry import TEST_NAMES, make_test
from pipeline.store.chunks import Document
from pipeline.store.documents import (
    attributes_in,
    fingerprint_in,
    listed_documents,
    own_documents,
    read_document,
    read_root,
)
from pipeline.store.folders import Folder
from pipeline.store.manifest import FORMAT_VERSION, Manifest
from pipeline.store.tiles import Tiling
from pipeline.store.versions import with_filed_versions
from pipeline.studies.plane import Plane
from pipeline.studies.provenance import FAMILY_RECORD, GRID

# What reading a field of metadata raises if it is not as a run wrote it.
MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ZeroDivisionError)


def find_manifest(
    folder: Folder, plane: Plane | None = None, tests: Sequence[Test] = ()
) -> Manifest | None:
    """None if nothing there says which study it is.

    The arrays of format 1 have only a fingerprint, which `plane` is tried against.
    """
    root = read_root(folder)
    attributes, listed, own = attributes_in(root), listed_documents(root), own_documents(folder)
    version = attributes.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has store format {version}, and this lorenz-sweep reads up to format "
            f"{FORMAT_VERSION}. Install a newer lorenz-sweep."
        )
    arrays = listed | own
    described = [found for name in arrays if (found := _from_array(name, arrays[name]))]
    manifest = _from_root(attributes) or next(iter(described), None)
    if manifest is None and plane is not None:
        manifest = _from_fingerprints(arrays, plane, tests)
    if manifest is None:
        return None
    for other in described:
        ((test, settings),) = other.provenance["tests"].items()
        belongs = other.fingerprint(test, settings) == manifest.fingerprint(test, settings)
        if belongs and test not in manifest.provenance["tests"]:
            manifest = manifest.with_test(test, settings, other.dtypes)
    present = set(folder.children())
    manifest = _without_dropped_tests(manifest, present | arrays.keys())
    known = present | set(manifest.names)
    kept = {
        name: document
        for name, document in arrays.items()
        if name.partition("/")[0] in known and (name in known - present or _suits_xarray(document))
    }
    return with_filed_versions(folder, replace(manifest, arrays=kept, attributes=attributes))


def has_fingerprints(folder: Folder) -> bool:
    return any(fingerprint_in(read_document(folder, name)) for name in folder.children())


def _from_root(attributes: Mapping[str, Any]) -> Manifest | None:
    with suppress(*MALFORMED):
        if (version := attributes["format_version"]) in range(1, FORMAT_VERSION + 1):
            return _checked(Manifest(json.loads(attributes["provenance"]), version=int(version)))
    return None


def _from_array(name: str, document: Document) -> Manifest | None:
    """With its one test. What a user derives from a variable has its attributes, not its name."""
    with suppress(*MALFORMED):
        attributes = attributes_in(document)
        grid = json.loads(attributes[GRID])
        provenance = {
            "family": json.loads(attributes[FAMILY_RECORD]),
            "fixed": grid["fixed"],
            "tests": {test: json.loads(attributes["settings"]) for test in grid["variables"]},
        }
        manifest = Manifest(provenance | grid)
        if name in manifest.dtypes and len(grid["variables"]) == 1:
            return _checked(manifest)
    return None


def _from_fingerprints(
    arrays: Mapping[str, Document], plane: Plane, tests: Sequence[Test]
) -> Manifest | None:
    manifest, given = None, {test.name: test for test in tests}
    for name, document in arrays.items():
        with suppress(*MALFORMED):
            attributes = attributes_in(document)
            test, settings = attributes["test"], json.loads(attributes["settings"])
            tile = document["chunk_grid"]["configuration"]["chunk_shape"]
            tried = manifest or Manifest.of_plane(plane, Tiling(plane.shape, tuple(tile)), 1)
            dtypes = tried.provenance["variables"].get(test, {}) | {name: document["data_type"]}
            if test in given or test in TEST_NAMES:
                variables = variables_of(given.get(test) or make_test(test))
                dtypes = {each.name: each.dtype for each in variables}
            if name in dtypes and fingerprint_in(document) == tried.fingerprint(test, settings):
                manifest = tried.with_test(test, settings, dict(sorted(dtypes.items())))
    return manifest


def _checked(manifest: Manifest) -> Manifest | None:
    # Between them, these read every field.
    return manifest if len(manifest.tiling) and manifest.fingerprints and manifest.names else None


def _without_dropped_tests(manifest: Manifest, present: set[str]) -> Manifest:
    """A test of which no array is left, nor listed, was removed on purpose."""
    variables = manifest.provenance["variables"]
    if not (kept := [test for test in variables if present & variables[test].keys()]):
        return manifest
    entries = {k: {t: manifest.provenance[k][t] for t in kept} for k in ("tests", "variables")}
    return replace(manifest, provenance=manifest.provenance | entries)


def _suits_xarray(document: Document) -> bool:
    """Listing an array with unnamed dimensions in the root would stop xarray opening the store."""
    return bool(document.get("dimension_names") or not document.get("shape"))
