"""What a store says it holds, and the metadata that follow from that."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from pipeline.files import unportable
from pipeline.hints import Array
from pipeline.kernels.record import Test, attributes_of, settings_of, variables_of
from pipeline.maps.family import essence
from pipeline.maps.formula import canonical
from pipeline.store.chunks import Document, array_document, canonical_values
from pipeline.store.documents import attributes_in
from pipeline.store.tiles import Tiling
from pipeline.studies.plane import Plane
from pipeline.studies.points import POINT
from pipeline.studies.provenance import GRID, OURS, as_attributes, describe, family_attribute

FORMAT_VERSION = 2
# The only version that began stores of format 1.
_FIRST_RELEASE = "0.1.0"


@dataclass(frozen=True)
class Coordinate:
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    sha256: str
    # Whether the store must have it. One that a copy has gained must still be right.
    required: bool = True
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def tiling(self) -> Tiling:
        return Tiling(self.shape, self.shape)

    @property
    def index(self) -> tuple[int, ...]:
        return (0,) * len(self.shape)

    def document(self, attributes: Mapping[str, Any]) -> Document:
        merged = {**self.attributes, **attributes}
        return array_document(self.tiling, "float64", self.dimensions, merged)


@dataclass(frozen=True)
class Manifest:
    provenance: dict[str, Any]
    # The metadata of each array, a user's too, which the root repeats for opening in one read.
    arrays: dict[str, Document] = field(default_factory=dict)
    # The root's attributes as found, so that those a user has added are kept.
    attributes: dict[str, Any] = field(default_factory=dict)
    # A store keeps the format that it began with.
    version: int = FORMAT_VERSION

    @classmethod
    def of_plane(cls, plane: Plane, tiling: Tiling, version: int = FORMAT_VERSION) -> Self:
        """With no tests yet."""
        axes = {name: axis_record(values) for name, values in plane.axes.items()}
        for name in plane.log_axes:
            axes[name]["scale"] = "log"
        digests = {k: digest_of(v) for k, v in plane.coordinates().items() if k in plane.formulas}
        shape = {
            "scattered": plane.scattered,
            "formulas": {name: text for name, text in plane.typed.items() if isinstance(text, str)},
            "derived": {
                name: {"dimensions": [*plane.dimensions_of(name)], "sha256": digest}
                for name, digest in digests.items()
            },
        }
        provenance: dict[str, Any] = describe(plane.family, plane.fixed, ()) | {
            "axes": axes,
            "tile": list(tiling.tile),
            "variables": {},
            **{key: entry for key, entry in shape.items() if entry},
        }
        if version == 1:
            provenance["versions"] = provenance["versions"] | {OURS: _FIRST_RELEASE}
        return cls(provenance, version=version).including(())

    @property
    def axes(self) -> dict[str, dict[str, Any]]:
        return self.provenance["axes"]

    @property
    def sizes(self) -> dict[str, int]:
        """The dimensions of each variable, in order."""
        return {POINT if self.scattered else k: axis["size"] for k, axis in self.axes.items()}

    @property
    def scattered(self) -> bool:
        return self.provenance.get("scattered", False)

    @property
    def formulas(self) -> dict[str, str]:
        """Of the fixed parameters that were typed as text, with their spacing made uniform."""
        return {name: canonical(text) for name, text in self.provenance.get("formulas", {}).items()}

    @property
    def tiling(self) -> Tiling:
        return Tiling(tuple(self.sizes.values()), tuple(self.provenance["tile"]))

    @property
    def dtypes(self) -> dict[str, str]:
        """The type of each variable that a test writes."""
        tests = self.provenance["variables"].values()
        return {name: dtype for variables in tests for name, dtype in variables.items()}

    @property
    def coordinates(self) -> dict[str, Coordinate]:
        found = {}
        for name, axis in self.axes.items():
            along = POINT if self.scattered else name
            scale = {"scale": axis["scale"]} if "scale" in axis else {}
            found[name] = Coordinate((along,), (axis["size"],), axis["sha256"], attributes=scale)
        for name, record in self.provenance.get("derived", {}).items():
            dimensions = tuple(record["dimensions"])
            shape = tuple(self.sizes[each] for each in dimensions)
            formula = {"formula": self.provenance["formulas"][name]}
            found[name] = Coordinate(dimensions, shape, record["sha256"], attributes=formula)
        # Each array is a folder, and `A` beside `a` cannot be one everywhere.
        omitted = unportable([*found, *self.provenance["fixed"]])
        for name, value in self.provenance["fixed"].items():
            required = self.version > 1 and name not in omitted
            found[name] = Coordinate((), (), digest_of(np.array(value)), required)
        return found

    @property
    def names(self) -> list[str]:
        """The arrays that a run writes."""
        return [name for name, each in self.coordinates.items() if each.required] + [*self.dtypes]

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
        if self.formulas or self.scattered:
            facts += [self.formulas, self.scattered]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    @property
    def fingerprints(self) -> dict[str, str]:
        """That which each variable must carry."""
        return {
            name: self.fingerprint(test, self.provenance["tests"][test])
            for test, variables in self.provenance["variables"].items()
            for name in variables
        }

    def including(self, tests: Iterable[Test]) -> Self:
        manifest = self
        for name, each in self.coordinates.items():
            if each.required and name not in self.arrays:
                manifest = replace(manifest, arrays=manifest.arrays | {name: each.document({})})
        for test in tests:
            variables = {v.name: (v.dtype, attributes_of(test, v)) for v in variables_of(test)}
            manifest = manifest.with_variables(test.name, settings_of(test), variables)
        return manifest

    def with_variables(
        self,
        test: str,
        settings: Mapping[str, Any],
        variables: Mapping[str, tuple[str, Mapping[str, Any]]],
    ) -> Self:
        """With a test's arrays, given the type and attributes of each. A user's attributes stay."""
        dtypes = {name: dtype for name, (dtype, _) in sorted(variables.items())}
        common = {"fingerprint": self.fingerprint(test, settings)}
        if self.version > 1:
            shared = {k: v for k, v in self.provenance.items() if k not in ("family", "tests")}
            common |= family_attribute(self.provenance["family"])
            common[GRID] = json.dumps(shared | {"variables": {test: dtypes}})
        arrays = dict(self.arrays)
        for name, (dtype, ours) in variables.items():
            found = attributes_in(arrays.get(name))
            attributes = found | dict(ours) | common | self._labels(found)
            arrays[name] = array_document(self.tiling, dtype, [*self.sizes], attributes)
        return replace(self.with_test(test, settings, dtypes), arrays=arrays)

    def with_test(self, test: str, settings: Mapping[str, Any], dtypes: Mapping[str, str]) -> Self:
        # Sorted, so that a store does not depend on the order in which its tests were added.
        provenance = self.provenance | {
            key: dict(sorted((self.provenance[key] | {test: dict(entry)}).items()))
            for key, entry in (("tests", settings), ("variables", dtypes))
        }
        return replace(self, provenance=provenance)

    def _labels(self, found: Mapping[str, Any]) -> dict[str, Any]:
        """The attributes of a variable in which a user has a say."""
        ours = [k for k, each in self.coordinates.items() if each.required and k not in self.sizes]
        coordinates = sorted({*ours, *str(found.get("coordinates", "")).split()})
        labels = {"long_name": found.get("long_name"), "coordinates": " ".join(coordinates)}
        return {key: label for key, label in labels.items() if label}

    def root_document(self) -> Document:
        ours = as_attributes(self.provenance) | {"format_version": self.version}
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


def digest_of(values: Array) -> str:
    return hashlib.sha256(canonical_values(values.astype(float)).tobytes()).hexdigest()


def axis_record(values: Array) -> dict[str, Any]:
    ends = {"first": float(values[0]), "last": float(values[-1])}
    return {"size": len(values), **ends, "sha256": digest_of(values)}


def span_of(axis: Mapping[str, Any]) -> str:
    return f"{axis['size']:,} values from {axis['first']!r} to {axis['last']!r}"
