"""Fit results on any grid to evenly spaced pixels, without averaging."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from pipeline.errors import InputError
from pipeline.hints import Array, Floats
from pipeline.plots.blocks import Region, visit_blocks

MAX_CLASSES = 63
# Dots nearer than this fraction of the picture would overlap.
DOT_SPACING = 1 / 250
# Numbers that differ by less than this fraction are drawn as equal: the rest is noise.
LEAST_SPREAD = 1e-6


@dataclass(frozen=True)
class Pixels:
    """How one axis of the grid falls on a row of pixels from `start` to `stop`."""

    start: float
    stop: float
    # For each value of the axis, the pixel that holds it; -1 if it is left out.
    holding: Array
    # For each pixel, the index of the value nearest to its centre.
    nearest: Array
    # Whether the pixels are even in the logarithm.
    log: bool = False

    @property
    def centres(self) -> Array:
        count = len(self.nearest)
        if self.log:
            return np.geomspace(self.start, self.stop, 2 * count + 1)[1::2]
        return self.start + (np.arange(count) + 0.5) * ((self.stop - self.start) / count)


def pixels_along(values: Array, most: int) -> Pixels:
    """A pixel for each value if they are few and evenly spaced, and otherwise `most` pixels."""
    order = np.argsort(values)
    ordered = np.asarray(values, float)[order]
    if len(ordered) == 1:
        half = abs(ordered[0]) / 100 or 0.5
        return Pixels(ordered[0] - half, ordered[0] + half, order, order)
    # Offsets keep their precision in a window that is only a few doubles wide.
    offsets = ordered - ordered[0]
    steps = np.diff(offsets)
    drift = np.abs(offsets - np.linspace(0, offsets[-1], len(offsets))).max()
    count = min(len(ordered), most) if drift <= steps.min() / 100 else most
    before, after = steps[0] / 2, steps[-1] / 2
    width = (before + offsets[-1] + after) / count
    holding = np.empty(len(ordered), np.intp)
    holding[order] = np.minimum(((offsets + before) / width).astype(np.intp), count - 1)
    centres = (np.arange(count) + 0.5) * width - before
    nearest = order[np.searchsorted(offsets[:-1] + steps / 2, centres)]
    return Pixels(ordered[0] - before, ordered[-1] + after, holding, nearest)


def is_log(axis: xr.DataArray, asked: bool | None = None) -> bool:
    """As asked, or else as the axis was made."""
    log = axis.attrs.get("scale") == "log" if asked is None else bool(asked)
    if log and (least := axis.values.min()) <= 0:
        raise InputError(f"{axis.name} holds {least:g}, so its axis cannot be logarithmic.")
    return log


def pixels_of(axis: xr.DataArray, most: int, log: bool | None = None) -> Pixels:
    if not is_log(axis, log):
        return pixels_along(axis.values, most)
    row = pixels_along(np.log10(axis.values), most)
    return replace(row, start=10**row.start, stop=10**row.stop, log=True)


def slices_along(values: Array, most: int) -> Pixels:
    """Up to `most` of the values, in order and with both ends, each kept apart."""
    ranks = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(np.intp)
    chosen = np.argsort(values)[ranks]
    holding = np.full(len(values), -1)
    holding[chosen] = np.arange(len(chosen))
    return Pixels(0, len(chosen), holding, chosen)


def sample_numbers(array: xr.DataArray, axes: Sequence[Pixels]) -> Floats:
    """The value nearest to each pixel."""
    wanted = [np.unique(axis.nearest, return_inverse=True) for axis in axes]
    samples = np.full([len(indices) for indices, _ in wanted], np.nan)

    def visit(region: Region, block: Array) -> None:
        spans, within = [], []
        for (indices, _), part in zip(wanted, region, strict=True):
            spans.append(slice(*np.searchsorted(indices, [part.start, part.stop])))
            within.append(indices[spans[-1]] - part.start)
        samples[tuple(spans)] = block[np.ix_(*within)]

    visit_blocks(array, visit)
    return samples[np.ix_(*(places for _, places in wanted))]


def number_limits(samples: Floats) -> tuple[float, float]:
    """The ends of a colour bar for these numbers."""
    finite = samples[np.isfinite(samples)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if high - low > LEAST_SPREAD * max(-low, high):
        return low, high
    margin = abs(low) / 100 or 0.5
    return low - margin, high + margin


def padded(values: Floats, log: bool, margin: float) -> tuple[float, float]:
    """The ends of an axis for these numbers, with `margin` of their span to spare at each."""
    low, high = number_limits(np.log(values[values > 0]) if log else values)
    ends = np.array([low, high]) + np.array([-margin, margin]) * (high - low)
    return tuple((np.exp(ends) if log else ends).tolist())


def steps_of(samples: Floats, most: int) -> tuple[Floats, list[float]]:
    """The distinct whole numbers, and each sample's place among them.

    Of more than `most`, the commonest keep a place, and the rest share one after them.
    """
    values, counts = np.unique(samples[np.isfinite(samples)], return_counts=True)
    kept = np.sort(values[np.argsort(-counts, kind="stable")[:most]])
    places = np.where(np.isin(samples, kept), np.searchsorted(kept, samples), len(kept))
    return np.where(np.isfinite(samples), places, np.nan), kept.tolist()


def find_classes(
    array: xr.DataArray, axes: Sequence[Pixels], codes: Sequence[int]
) -> tuple[Array, dict[int, int]]:
    """Which classes each pixel holds, as bit i for codes[i], and how many points each has."""
    if len(codes) > MAX_CLASSES:
        raise InputError(f"a picture can tell {MAX_CLASSES} classes apart, not {len(codes)}.")
    groups = [_groups(axis) for axis in axes]
    found = np.zeros([each.max() + 1 for each in groups], np.min_scalar_type(1 << len(codes)))
    counts = dict.fromkeys(codes, 0)

    def visit(region: Region, block: Array) -> None:
        bits = np.zeros(block.shape, found.dtype)
        for place, code in enumerate(codes):
            members = block == code
            counts[code] += int(np.count_nonzero(members))
            bits |= members * found.dtype.type(1 << place)
        targets = []
        for axis, part in enumerate(region):
            bits, target = _united(bits, groups[axis][part], axis)
            targets.append(target)
        found[np.ix_(*targets)] |= bits

    visit_blocks(array, visit)
    for axis, (pixels, group) in enumerate(zip(axes, groups, strict=True)):
        pixel_of_group = np.empty(found.shape[axis], np.intp)
        pixel_of_group[group[group >= 0]] = pixels.holding[group >= 0]
        united, held = _united(found, pixel_of_group, axis)
        found = found.take(group[pixels.nearest], axis)
        np.moveaxis(found, axis, 0)[held] = np.moveaxis(united, axis, 0)
    return found, counts


def _groups(axis: Pixels) -> Array:
    """Values in one pixel share a group, but for one that also fills pixels with no value."""
    keys = axis.holding.copy()
    count = len(axis.nearest)
    wide = np.unique(axis.nearest[~np.isin(np.arange(count), axis.holding)])
    keys[wide] = count + np.arange(len(wide))
    keys[keys >= 0] = np.unique(keys[keys >= 0], return_inverse=True)[1]
    return keys


def _united(bits: Array, targets: Array, axis: int) -> tuple[Array, Array]:
    """The union of the rows along `axis` that have the same target, and those targets."""
    order = np.argsort(targets, kind="stable")
    order = order[targets[order] >= 0]
    distinct, starts = np.unique(targets[order], return_index=True)
    rows = bits.take(order, axis)
    if len(distinct) < len(order):
        rows = np.bitwise_or.reduceat(rows, starts, axis)
    return rows, distinct


def choose_classes(found: Array, counts: Mapping[int, int], urgent: Sequence[int]) -> Array:
    """For each pixel, the place in `counts` of the class to show, or len(counts) for none.

    Urgent classes go before other results, and results before the negative codes, which stand for
    none. Among equals the rarest wins, so that a thin feature survives.
    """
    codes = list(counts)
    chosen = np.full(found.shape, len(codes), np.uint8)
    for code in sorted(codes, key=lambda code: (code in urgent, code >= 0, -counts[code])):
        chosen[found >> codes.index(code) & 1 == 1] = codes.index(code)
    return chosen


def dot_places(held: Array, axes: Sequence[Pixels]) -> tuple[Floats, Floats]:
    """Where to put dots so that each held point shows. The inside of an area needs none."""
    # On an uneven axis one value can fill many pixels, and still gets one dot.
    own = [np.unique(axis.holding) for axis in axes]
    held = held[np.ix_(*own)]
    inside = held.copy()
    for axis in range(held.ndim):
        inside &= np.roll(held, 1, axis) & np.roll(held, -1, axis)
    edge = np.nonzero(held & ~inside)
    places = np.stack([pixels[along] for pixels, along in zip(own, edge, strict=True)], axis=1)
    cells = (places / [len(axis.nearest) for axis in axes] / DOT_SPACING).astype(int)
    places = places[np.unique(cells, axis=0, return_index=True)[1]]
    x = axes[0].centres[places[:, 0]]
    return x, axes[1].centres[places[:, 1]] if axes[1:] else np.full(len(x), 0.5)
