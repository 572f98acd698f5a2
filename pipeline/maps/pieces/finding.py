"""Find the pieces of many maps of one family.

Each domain is split where a switch changes, inner switches first, and then where the slope changes
sign. That leaves smooth, monotone segments. Neighbours that meet and run the same way are joined.
"""

import numpy as np

from pipeline.hints import Array, Codes, Floats
from pipeline.maps import flaws
from pipeline.maps.family import Family
from pipeline.maps.numeric import value_of
from pipeline.maps.pieces import roots, sampling
from pipeline.maps.pieces.curves import Curve, Sampler, Segments, columns, curves_of, whole_domains
from pipeline.maps.pieces.switches import switched
from pipeline.maps.pieces.table import (
    AT_END,
    AT_START,
    DIRECTION,
    END,
    HAS_FLAT,
    JOINT,
    JUMP,
    LAST,
    SEGMENT_COUNT,
    SEGMENTS,
    START,
    STATES,
    TURN,
    Table,
    of_maps,
    offsets,
    runs,
)

_MAX_SEGMENTS = 4 * flaws.MAX_PIECES
# A jump next to another shows only once their segment has been split and is sampled again.
_SAMPLING_ROUNDS = 6


def find_pieces(
    family: Family, points: Floats, lower: Floats, upper: Floats, sampler: Sampler
) -> tuple[Table, Codes]:
    """The pieces of each map on its domain, and its flaw. One with a flaw has no rows."""
    table, too_many = pieces_on(family, points, lower, upper, sampler)
    owner = np.repeat(np.arange(len(points)), np.diff(table.first))
    low, high = lower[owner], upper[owner]
    slack, grain = flaws.slack_of(low, high), flaws.grain_of(low, high)
    found = np.where(too_many, flaws.TOO_MANY_PIECES, flaws.FIT).astype(np.int8)
    values = [table.rows[:, column].copy() for column in (AT_START, AT_END)]
    for y in values:
        found[owner[(y < low - slack) | (y > high + slack)]] = flaws.ESCAPES
    for column, y in zip((AT_START, AT_END), values, strict=True):
        found[owner[np.isnan(y)]] = flaws.NOT_A_NUMBER
        table.rows[:, column] = np.where(y < low + grain, low, np.where(y > high - grain, high, y))
    if found.any():
        counts = np.diff(table.first) * (found == flaws.FIT)
        table = Table(of_maps(table, found == flaws.FIT).rows, offsets(counts))
    return table, found


def pieces_on(
    family: Family,
    points: Floats,
    lower: Floats,
    upper: Floats,
    sampler: Sampler,
    turns: bool = True,
) -> tuple[Table, Array]:
    """The pieces on intervals that the maps need not keep to, and which maps have too many.

    Without `turns`, only the jumps are sure to be among the joints.
    """
    with np.errstate(all="ignore"):
        splitter = _Splitter(whole_domains(family, points, lower, upper, sampler))
        curves = curves_of(family)
        for place, switch in enumerate(switched(family).switches):
            splitter.at_switch(place, switch.op, curves.arguments[place])
        if not curves.map.slope:
            splitter.at_sampled_jumps(curves.map)
        if turns:
            splitter.at_turns(curves.map)
        return splitter.joined(curves.map)


class _Splitter:
    def __init__(self, segments: Segments) -> None:
        self.segments = segments
        self.grain = flaws.grain_of(segments.start, segments.end)
        self.slack = flaws.slack_of(segments.start, segments.end)
        self.too_many = np.zeros(len(segments), bool)

    def split(self, index: Array, places: Floats) -> int:
        """Places that are not clear of the ends and of one another make no new segment."""
        old = self.segments
        grain = self.grain[old.owner[index]]
        clear = (places > old.start[index] + grain) & (places < old.end[index] - grain)
        clear[1:] &= ~((index[1:] == index[:-1]) & (places[1:] <= places[:-1] + grain[1:]))
        index, places = index[clear], places[clear]
        if len(index):
            new = old[np.repeat(np.arange(len(old)), np.bincount(index, minlength=len(old)) + 1)]
            before = index + np.arange(len(index))
            new.end[before] = new.start[before + 1] = places + 0.0
            self.segments = new
            self._drop_crowded(np.ones(len(new)))
        return len(index)

    def _drop_crowded(self, counts: Floats) -> Array:
        owner = self.segments.owner
        self.too_many |= np.bincount(owner, counts, len(self.too_many)) > _MAX_SEGMENTS
        kept = ~self.too_many[owner]
        if not kept.all():
            self.segments = self.segments[kept]
        return kept

    def at_switch(self, place: int, op: str, argument: Curve) -> None:
        self.split(*roots.turning_points(argument, self.segments))
        first, last = self._limits(argument)[2:]
        least, most = np.minimum(first, last), np.maximum(first, last)
        if op == "floor":
            rounding = 2.0**-48 * np.minimum(np.maximum(-least, most), 2.0**40)
            lowest = np.floor(least + rounding) + 1
            counts = np.nan_to_num(np.ceil(most - rounding) - lowest).clip(0, _MAX_SEGMENTS)
            kept = self._drop_crowded(counts + 1)
            counts, lowest, rises = counts[kept].astype(int), lowest[kept], (first < last)[kept]
            index = np.repeat(np.arange(len(counts)), counts)
            step = runs(np.zeros_like(counts), counts)
            levels = lowest[index] + np.where(rises[index], step, counts[index] - 1 - step)
        else:
            index, rises = np.flatnonzero((least < 0) & (most > 0)), first < last
            levels = np.zeros(len(index))
        self.split(index, roots.crossings(argument, self.segments[index], levels, rises[index]))

        segments = self.segments
        inside = segments.bound(argument.value)((segments.start + segments.end) / 2)
        below = inside <= 0 if op == "<=" else inside < 0
        segments.states[:, place] = np.floor(inside) if op == "floor" else below

    def at_sampled_jumps(self, curve: Curve) -> None:
        values = columns(self.segments.family, self.segments.points)
        for cut in self.segments.family.listed_cuts:
            places = np.broadcast_to(value_of(cut, values), len(self.grain))
            self.split(np.arange(len(self.segments)), places[self.segments.owner])
        unsettled = np.ones(len(self.grain), bool)
        for _ in range(_SAMPLING_ROUNDS):
            chosen = np.flatnonzero(unsettled[self.segments.owner])
            before = np.bincount(self.segments.owner, minlength=len(unsettled))
            self.split(*self._sampled(sampling.sampled_jumps, curve, chosen))
            unsettled = np.bincount(self.segments.owner, minlength=len(unsettled)) > before
            if not unsettled.any():
                return
        self.too_many |= unsettled

    def at_turns(self, curve: Curve) -> None:
        segments = self.segments
        if curve.slope:
            self.split(*roots.turning_points(curve, segments))
        else:
            self.split(*self._sampled(sampling.sampled_turns, curve, np.arange(len(segments))))

    def _sampled(self, find: sampling.Search, curve: Curve, chosen: Array) -> roots.Places:
        def in_part(part: Array) -> roots.Places:
            some = self.segments[part]
            return find(curve, some, self.grain[some.owner], self.slack[some.owner])

        return roots.in_parts(in_part, chosen)

    def _limits(self, curve: Curve) -> tuple[Floats, ...]:
        """The least and the greatest x to evaluate each segment at, and the values there."""
        segments = self.segments
        value, ends = segments.bound(curve.value), (segments.start, segments.end)
        if curve.slope:
            limits = value(ends[0]), value(ends[1])
            if not np.isnan(limits[0] + limits[1]).any():
                return *ends, *limits
        inner = sampling.inner_ends(curve, segments, self.grain[segments.owner])
        if curve.slope:
            least, greatest = map(np.where, np.isnan(limits), inner, ends)
            inner = least, greatest
        return *inner, value(inner[0]), value(inner[1])

    def joined(self, curve: Curve) -> tuple[Table, Array]:
        segments, maps = self.segments, len(self.too_many)
        owner, count, width = segments.owner, len(segments), STATES + segments.states.shape[1]
        if not count:
            return Table(np.empty((0, SEGMENTS + width)), offsets(np.zeros(maps))), self.too_many
        least, greatest, at_start, at_end = self._limits(curve)
        direction = np.nan_to_num(roots.direction_between(at_start, at_end))
        is_flat = (direction == 0) & (segments.end - segments.start > 1e3 * self.slack[owner])
        if not curve.slope:
            is_flat[self._sampled(sampling.sampled_flats, curve, np.arange(count))[0]] = True

        is_first = np.concatenate([[True], owner[1:] != owner[:-1]])
        is_apart = is_first.copy()
        is_apart[1:] |= ~(np.abs(at_start[1:] - at_end[:-1]) <= self.slack[owner[1:]])
        # A flat segment goes on in the direction of those before it.
        marked = np.where(is_apart | (direction != 0), np.arange(count), 0)
        heading = direction[np.maximum.accumulate(marked)]
        begins = is_apart.copy()
        begins[1:] |= heading[1:] * heading[:-1] < 0
        first = np.flatnonzero(begins)
        sizes = np.diff(first, append=count)
        last = first + sizes - 1

        rows = np.zeros((len(first), SEGMENTS + width * sizes.max()))
        rows[:, START], rows[:, END] = segments.start[first], segments.end[last]
        rows[:, AT_START] = np.where(is_apart[first], at_start[first], at_end[first - 1])
        rows[:, AT_END], rows[:, DIRECTION] = at_end[last], heading[last]
        rows[:, HAS_FLAT], rows[:, SEGMENT_COUNT] = np.logical_or.reduceat(is_flat, first), sizes
        after = first[1:]
        rows[:-1, JOINT] = np.where(is_first[after], LAST, np.where(is_apart[after], JUMP, TURN))
        blocks = np.column_stack([least, greatest, segments.states])
        for k in range(sizes.max()):
            start = SEGMENTS + k * width
            rows[:, start : start + width] = blocks[np.minimum(first + k, last)]
        counts = np.bincount(owner[first], minlength=maps)
        return Table(rows, offsets(counts)), self.too_many | (counts > flaws.MAX_PIECES)
