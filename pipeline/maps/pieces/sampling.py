"""The jumps and turning points of a Python function, which can only be sampled.

A jump or a fold so small that no two neighbouring samples show it goes unseen.
"""

from collections.abc import Callable

import numpy as np

from pipeline.hints import Floats
from pipeline.maps.flaws import grain_of
from pipeline.maps.pieces.curves import Curve, Segments
from pipeline.maps.pieces.roots import HALVINGS, Places, direction_between, in_order

# A prime, so that the samples do not fall in step with the jumps of n*x % 1.
CELLS = 251

# Its last two arguments are the grain and the slack of each segment.
Search = Callable[[Curve, Segments, Floats, Floats], Places]


def inner_ends(curve: Curve, segments: Segments, grain: Floats) -> tuple[Floats, Floats]:
    """The places nearest to the ends of each segment whose values are its own.

    The value at an end may be the next segment's, or none, and rounding may move a jump a little.
    """
    value, found = segments.bound(curve.value), []
    step = np.minimum(grain / 4, (segments.end - segments.start) / 4)
    reach = np.minimum(1024 * step, (segments.end - segments.start) / 2)
    for end, inward in (segments.start, 1.0), (segments.end, -1.0):
        best = safe = end + inward * step
        at_safe = value(safe)
        allowed = 8 * np.abs(at_safe - value(end + inward * reach)) + step
        for near in np.nextafter(end + inward * 1e-300, inward * np.inf), end:
            best = np.where(np.abs(value(near) - at_safe) <= allowed, near, best)
        found.append(best)
    return found[0], found[1]


def _sampled(curve: Curve, segments: Segments, grain: Floats) -> tuple[Floats, Floats]:
    least, greatest = inner_ends(curve, segments, grain)
    x = least[:, None] + (greatest - least)[:, None] * np.linspace(0, 1, CELLS + 1)
    x[:, -1] = greatest
    each = segments[np.repeat(np.arange(len(segments)), CELLS + 1)]
    return x, each.bound(curve.value)(x.ravel()).reshape(x.shape)


def sampled_jumps(curve: Curve, segments: Segments, grain: Floats, slack: Floats) -> Places:
    """Follow each rise that stands out from its neighbours, and see whether it stays."""
    x, y = _sampled(curve, segments, grain)
    rises = np.diff(y)
    beside = np.pad(rises, ((0, 0), (1, 1)), "reflect")
    usual = np.where(np.abs(beside[:, :-2]) < np.abs(beside[:, 2:]), beside[:, :-2], beside[:, 2:])
    odd = np.pad(np.abs(rises - (beside[:, :-2] + beside[:, 2:]) / 2), ((0, 0), (1, 1)))
    stands_out = odd[:, 1:-1] >= 0.99 * np.maximum(odd[:, :-2], odd[:, 2:])
    index, cell = np.nonzero(stands_out & (odd[:, 1:-1] > slack[:, None]))
    value, usual = segments[index].bound(curve.value), usual[index, cell]
    low, high, at_low, at_high = (a[index, cell + k] for a in (x, y) for k in (0, 1))
    for _ in range(HALVINGS if len(index) else 0):
        middle, usual = (low + high) / 2, usual / 2
        at_middle = value(middle)
        later = np.abs(at_high - at_middle - usual) > np.abs(at_middle - at_low - usual)
        low, at_low = np.where(later, middle, low), np.where(later, at_middle, at_low)
        high, at_high = np.where(later, high, middle), np.where(later, at_high, at_middle)

    def across(reach: Floats) -> Floats:
        before, after = np.maximum(low - reach, x[index, 0]), np.minimum(high + reach, x[index, -1])
        return np.abs(value(after) - value(before))

    # An infinite slope also rises much over a few doubles, but still more over many.
    size = across(grain[index] / 4)
    is_jump = (size > slack[index]) & (size > 0.7 * across(256 * grain[index]))
    places = np.where(np.abs(high) < grain_of(x[index, 0], x[index, -1]) / 64, 0.0, high)
    return index[is_jump], places[is_jump]


def sampled_turns(curve: Curve, segments: Segments, grain: Floats, slack: Floats) -> Places:
    """Also the first sample that has no value, so that it is seen."""
    x, y = _sampled(curve, segments, grain)
    signs = direction_between(y[:, :-1], y[:, 1:])
    index, cell = np.nonzero(np.abs(signs) == 1)
    sign = signs[index, cell]
    before = np.flatnonzero((index[1:] == index[:-1]) & (sign[1:] != sign[:-1]))
    index, was = index[before], sign[before]
    low, high = x[index, cell[before]], x[index, cell[before + 1] + 1]
    value = segments[index].bound(curve.value)
    for _ in range(HALVINGS if len(index) else 0):
        middle, step = (low + high) / 2, (high - low) / 32
        later = (value(middle + step) - value(middle - step)) * was > 0
        low, high = np.where(later, middle - step, low), np.where(later, high, middle + step)
    lost = np.flatnonzero(np.isnan(y).any(axis=1))
    gaps = lost, x[lost, np.isnan(y[lost]).argmax(axis=1)]
    return in_order((index, (low + high) / 2), gaps)


def sampled_flats(curve: Curve, segments: Segments, grain: Floats, slack: Floats) -> Places:
    """The first of three samples in a row that are equal, in each segment that has them."""
    x, y = _sampled(curve, segments, grain)
    is_flat = (y[:, 2:] == y[:, 1:-1]) & (y[:, 1:-1] == y[:, :-2])
    index = np.flatnonzero(is_flat.any(axis=1))
    return index, x[index, is_flat[index].argmax(axis=1)]
