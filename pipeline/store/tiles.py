"""Cut a grid into tiles: the units of work, and the chunks of the store."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.errors import InputError
from pipeline.studies.plane import MAX_AXIS_POINTS, whole_number

Index = tuple[int, ...]

# Default tiles have the size that gives WANTED_TILES, within USUAL_POINTS: enough to outweigh ten
# milliseconds of scheduling, yet only seconds of work. A small grid still gets tiles for each core.
WANTED_TILES, USUAL_POINTS = 100, (128**2, 512**2)
FEWEST_TILES, FEWEST_POINTS = 25, 32**2
# The same two for a test in Python, whose points take a hundred times as long or more.
SLOW_USUAL_POINTS, SLOW_FEWEST_POINTS = (24**2, 128**2), 1
MAX_TILE_POINTS = 4096**2
MAX_TILES = 10**7

# Steps through the tiles by about this fraction of their number; see `Tiling.scattered`.
_GOLDEN_FRACTION = 0.3819660112501051


@dataclass(frozen=True)
class Tiling:
    shape: tuple[int, ...]
    tile: tuple[int, ...]

    @property
    def grid(self) -> tuple[int, ...]:
        return tuple(-(-size // side) for size, side in zip(self.shape, self.tile, strict=True))

    def __len__(self) -> int:
        return math.prod(self.grid)

    def scattered(self) -> Iterator[Index]:
        """Each tile once, in an order whose every stretch samples the whole plane.

        Cost varies greatly over a plane, so only such an order gives a fair time left.
        """
        count = len(self)
        stride = round(count * _GOLDEN_FRACTION)
        while math.gcd(stride, count) != 1:
            stride += 1
        for turn in range(count):
            yield tuple(map(int, np.unravel_index(turn * stride % count, self.grid)))

    def region(self, index: Index) -> tuple[slice, ...]:
        return tuple(
            slice(place * side, min((place + 1) * side, size))
            for place, side, size in zip(index, self.tile, self.shape, strict=True)
        )


def tiling_for(shape: tuple[int, ...], side: int | None = None, slow: bool = False) -> Tiling:
    """Tiles of `side` points along each axis, or of a size that suits the grid."""
    if side is None:
        return Tiling(shape, _default_tile(shape, slow))
    side = whole_number("tile", side, least=1, most=MAX_AXIS_POINTS)
    tiling = Tiling(shape, tuple(min(side, size) for size in shape))
    if math.prod(tiling.tile) > MAX_TILE_POINTS:
        raise InputError(f"tile = {side} makes tiles of over {MAX_TILE_POINTS:,} points. Lower it.")
    if len(tiling) > MAX_TILES:
        raise InputError(f"tile = {side} makes over {MAX_TILES:,} tiles. Raise it.")
    return tiling


def _default_tile(shape: tuple[int, ...], slow: bool) -> tuple[int, ...]:
    total = math.prod(shape)
    points = float(np.clip(total / WANTED_TILES, *(SLOW_USUAL_POINTS if slow else USUAL_POINTS)))
    points = min(points, max(total / FEWEST_TILES, SLOW_FEWEST_POINTS if slow else FEWEST_POINTS))
    sides = list(shape)
    # Short axes go first, so that the room they leave passes to the long ones.
    for done, axis in enumerate(sorted(range(len(shape)), key=shape.__getitem__)):
        fair_side = max(1, round(points ** (1 / (len(shape) - done))))
        sides[axis] = math.ceil(shape[axis] / math.ceil(shape[axis] / fair_side))
        points /= sides[axis]
    return tuple(sides)
