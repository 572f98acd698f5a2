"""What a store says it holds: the root's zarr.json, and how two of them differ."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from pipeline.errors import InputError
from pipeline.hints import Array
from pipeline.kernels.record import Test, attributes_of, settings_of, variables_of
from pipeline.maps.family import essence
from pipeline.store.chunks import Document, array_document
from pipeline.store.tiles import Tiling
from pipeline.studies.plane import Plane
from pipeline.studies.provenance import as_attributes, describe, provenance_of

FORMAT_VERSION = 1
METADATA = "zarr.json"


@dataclass(frozen=True)
class Manifest:
    provenance: dict[str, Any]
    # The metadata of each array, which the root repeats so that a store opens in one read.
    arrays: dict[str, Document]
    # The root's attributes as found, so that those a user has added are kept.
    attributes: dict[str, Any]

    @classmethod
    def of_plane(cls, plane: Plane, tiling: Tiling) -> Self:
        """With no tests yet."""
        provenance = describe(plane.family, plane.fixed, ()) | {
            "axes": {name: axis_record(values) for name, values in plane.axes.items()},
            "tile": list(tiling.tile),
            "variables": {},
        }
        return cls(provenance, {}, {}).including(())

    @property
    def axes(self) -> dict[str, dict[str, Any]]:
        return self.provenance["axes"]

    @property
    def tiling(self) -> Tiling:
        shape = tuple(axis["size"] for axis in self.axes.values())
        return Tiling(shape, tuple(self.provenance["tile"]))

    @property
    def dtypes(self) -> dict[str, str]:
        """The type of each variable that a test writes."""
        tests = self.provenance["variables"].values()
        return {name: dtype for variables in tests for name, dtype in variables.items()}

    def axis_tiling(self, name: str) -> Tiling:
        whole = (self.axes[name]["size"],)
        return Tiling(whole, whole)

    def fingerprint(self, test: str, settings: Mapping[str, Any]) -> str:
        """Covers all that decides the bytes of a test's chunks."""
        facts = [
            essence(self.provenance["family"]),
            self.provenance["fixed"],
            [[name, axis["sha256"]] for name, axis in self.axes.items()],
            self.provenance["tile"],
            test,
            settings,
        ]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    def including(self, tests: Iterable[Test]) -> Self:
        settings, variables = dict(self.provenance["tests"]), dict(self.provenance["variables"])
        arrays = self.arrays | {
            name: array_document(self.axis_tiling(name), "float64", [name], {})
            for name in self.axes
        }
        for test in tests:
            settings[test.name] = settings_of(test)
            variables[test.name] = {each.name: each.dtype for each in variables_of(test)}
            mark = {"fingerprint": self.fingerprint(test.name, settings[test.name])}
            for each in variables_of(test):
                attributes = attributes_of(test, each) | mark
                arrays[each.name] = array_document(
                    self.tiling, each.dtype, [*self.axes], attributes
                )
        # Sorted, so that a store does not depend on the order in which its tests were added.
        provenance = self.provenance | {
            "tests": dict(sorted(settings.items())),
            "variables": {
                test: dict(sorted(variables[test].items())) for test in sorted(variables)
            },
        }
        return replace(self, provenance=provenance, arrays=arrays)

    def root_document(self) -> Document:
        ours = as_attributes(self.provenance) | {"format_version": FORMAT_VERSION}
        return {
            "zarr_format": 3,
            "node_type": "group",
            "attributes": self.attributes | ours,
            "consolidated_metadata": {
                "kind": "inline",
                "must_understand": False,
                "metadata": self.arrays,
            },
        }


def axis_record(values: Array) -> dict[str, Any]:
    digest = hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()
    ends = {"first": float(values[0]), "last": float(values[-1])}
    return {"size": len(values), **ends, "sha256": digest}


def parse_document(data: bytes | None) -> Document | None:
    """None if the file is missing or damaged."""
    try:
        document = json.loads(data or b"")
    except (ValueError, RecursionError):
        return None
    is_node = isinstance(document, dict) and isinstance(document.get("attributes", {}), dict)
    return document if is_node else None


def parse_manifest(root: Document, store: str) -> Manifest | None:
    """None if the root is ours but damaged."""
    attributes = root.get("attributes", {})
    version = attributes.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{store} has store format {version}, and this lorenz-sweep reads up to format "
            f"{FORMAT_VERSION}. Install a newer lorenz-sweep."
        )
    if version != FORMAT_VERSION or "provenance" not in attributes:
        raise InputError(f"{store} holds Zarr data that no sweep wrote. Give another path.")
    try:
        arrays = (root.get("consolidated_metadata") or {}).get("metadata", {})
        manifest = Manifest(provenance_of(attributes), dict(arrays), attributes)
        # Between them, these read every field.
        for test, settings in manifest.provenance["tests"].items():
            manifest.fingerprint(test, settings)
        return manifest if len(manifest.tiling) and manifest.dtypes else None
    except (ValueError, KeyError, TypeError, AttributeError, ZeroDivisionError):
        return None


def differences(
    stored: Manifest, wanted: Manifest, sides: tuple[str, str] = ("in the store", "now")
) -> Iterator[str]:
    """Each reason why results made for `wanted` cannot join those that are `stored`."""
    for what, was, now in _compared(stored, wanted):
        if was != now:
            yield f"{what}: {was} {sides[0]}, {now} {sides[1]}"


def _compared(stored: Manifest, wanted: Manifest) -> Iterator[tuple[str, str, str]]:
    old, new = stored.provenance, wanted.provenance
    if (was := essence(old["family"])) != (now := essence(new["family"])):
        names = old["family"]["name"], new["family"]["name"]
        yield from _entries("family ", was, now) if len(set(names)) == 1 else [("family", *names)]
    yield from _entries("fixed.", old["fixed"], new["fixed"])
    yield "axes", ", ".join(stored.axes), ", ".join(wanted.axes)
    for name, axis in stored.axes.items():
        if (other := wanted.axes.get(name, axis))["sha256"] != axis["sha256"]:
            span = _span(other) if _span(other) != _span(axis) else "other values between those"
            yield f"axes.{name}", _span(axis), span
    for test, settings in new["tests"].items():
        yield from _entries(f"{test}.", old["tests"].get(test, settings), settings)


def _entries(
    prefix: str, old: Mapping[str, Any], new: Mapping[str, Any]
) -> list[tuple[str, str, str]]:
    # As text, 0.0 and -0.0 differ, as they do for the random starts.
    keys = {**old, **new}
    return [(prefix + key, str(old.get(key, "none")), str(new.get(key, "none"))) for key in keys]


def _span(axis: Mapping[str, Any]) -> str:
    return f"{axis['size']:,} values from {axis['first']!r} to {axis['last']!r}"
