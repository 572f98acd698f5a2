"""A small study that needs no compiling, and stores of it in each format."""

import json
import shutil

import numpy as np
import xarray as xr
from sweep_kit import Noise, Sum

import pipeline

AXES = {"b": np.linspace(0, 0.25, 6), "c": np.linspace(0.1, 0.35, 6)}
FIXED = {"mu": 1.0, "a": 0.25, "d": 0.4}
SQUARE = pipeline.Plane("nlcnv", AXES, FIXED)
TESTS = [Sum(), Noise()]


def swept(path, client, version=2, plane=SQUARE):
    found = pipeline.sweep(plane, TESTS, path, client, tile=4)
    if version == 2:
        return found
    root = json.loads((path / "zarr.json").read_text())
    root["attributes"]["format_version"] = 1
    arrays = root["consolidated_metadata"]["metadata"]
    for name in plane.fixed:
        del arrays[name]
        shutil.rmtree(path / name)
    for name, document in arrays.items():
        for key in ("grid", "family_record", "checksums", "coordinates"):
            document["attributes"].pop(key, None)
        (path / name / "zarr.json").write_text(json.dumps(document))
    (path / "zarr.json").write_text(json.dumps(root))
    return pipeline.sweep(plane, TESTS, path, client=object())


def assert_true_to_its_coordinates(dataset):
    parameters = {name: dataset[name].variable for name in (*AXES, *FIXED)}
    fresh = pipeline.evaluate("nlcnv", TESTS, **{k: xr.DataArray(v) for k, v in parameters.items()})
    for name, array in fresh.items():
        xr.testing.assert_equal(dataset[name].variable.transpose(*array.dims), array.variable)
