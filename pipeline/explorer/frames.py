"""Turn a scene into ever finer images."""

import math
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from dask.system import CPU_COUNT

from pipeline import codes
from pipeline.errors import InputError
from pipeline.explorer.scene import Scene
from pipeline.hints import Array, Floats
from pipeline.plots import raster
from pipeline.plots.defaults import drawable
from pipeline.plots.legends import Legend, legend_for
from pipeline.studies.evaluation import evaluate

SCREEN = 600
MESHES = (48, 160, SCREEN)
# A zoom waits for the chunks that the last one has started, so they must be short.
CHUNK_SECONDS = 0.3

# Raises when the work is no longer wanted.
Check = Callable[[], None]


@dataclass(frozen=True)
class Frame:
    scene: Scene
    name: str
    array: xr.DataArray
    # The values of each axis that have results.
    axes: dict[str, Floats]
    pixels: list[raster.Pixels]
    # Numbers, or for each pixel the place of its class in `counts`.
    image: Array
    legend: Legend | None
    counts: dict[int, int]
    dots: dict[int, tuple[Floats, Floats]]
    is_stored: bool
    is_last: bool

    @property
    def may_grow(self) -> bool:
        """Whether a run could still be writing here. Among numbers, pending is NaN too."""
        lacking = self.counts.get(codes.PENDING) if self.legend else np.isnan(self.image).any()
        return self.is_stored and self.is_last and bool(lacking)


def frames_of(scene: Scene, check: Check) -> Iterator[Frame]:
    """What is stored, and then what is computed, coarse first, up to the screen's resolution."""
    meshes = list(MESHES) if scene.tests else []
    if scene.stored is not None and (part := scene.stored_part()) is not None:
        finest = math.inf if part.shape == scene.stored.shape else min(part.shape)
        meshes = [mesh for mesh in meshes if mesh > finest]
        yield _frame(scene, part, check, is_stored=True, is_last=not meshes)
    elif not meshes:
        raise InputError("no stored point is in this window, and none can be computed. Zoom out.")
    chunks = 2 * CPU_COUNT
    for mesh, finer in zip(meshes, [*meshes[1:], 0], strict=False):
        started = time.perf_counter()
        array = _computed(scene, mesh, chunks, check)
        expected = (time.perf_counter() - started) * (finer / mesh) ** len(scene.window)
        chunks = max(int(expected * CPU_COUNT / CHUNK_SECONDS), 2 * CPU_COUNT)
        yield _frame(scene, array, check, is_stored=False, is_last=not finer)


def _computed(scene: Scene, mesh: int, chunks: int, check: Check) -> xr.DataArray:
    plane = scene.plane(mesh)
    values = {}
    for name, found in plane.coordinates().items():
        along = {axis: plane.axes[axis] for axis in plane.dimensions_of(name)}
        values[name] = xr.DataArray(found, along, list(along))
    last = list(plane.axes)[-1]
    values[last] = values[last].chunk(math.ceil(mesh / chunks))
    lazy = drawable(evaluate(plane.family, scene.tests, **values))[scene.variable]
    before_each_chunk = (None, None, lambda *task: check(), None, None)
    return lazy.compute(scheduler="threads", callbacks=[before_each_chunk])


def _frame(
    scene: Scene, array: xr.DataArray, check: Check, is_stored: bool, is_last: bool
) -> Frame:
    array = whole = array.transpose(*scene.window)
    if array.chunks:

        def if_wanted(block: Array) -> Array:
            check()
            return block

        name = f"wanted-{uuid.uuid4().hex}"
        meta = np.empty((0,) * array.ndim, array.dtype)
        array = array.copy(data=array.data.map_blocks(if_wanted, name=name, meta=meta))
    axes = {name: array[name].values for name in scene.window}
    pixels = [raster.pixels_along(values, SCREEN) for values in axes.values()]
    counts: dict[int, int] = {}
    dots = {}
    if legend := legend_for(array):
        found, counts = raster.find_classes(array, pixels, list(legend.labels))
        image = raster.choose_classes(found, counts, legend.marked)
        for code in filter(counts.get, legend.marked):
            dots[code] = raster.dot_places(found >> list(counts).index(code) & 1 == 1, pixels)
    else:
        image = raster.sample_numbers(array, pixels)
    name = array.attrs.get("long_name", scene.variable)
    return Frame(scene, name, whole, axes, pixels, image, legend, counts, dots, is_stored, is_last)
