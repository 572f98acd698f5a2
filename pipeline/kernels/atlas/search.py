"""Halve one typed box until its parts are decided. It runs in Python, so nothing is compiled."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from pipeline.arithmetic.forms import SLOTS, as_double, as_end
from pipeline.arithmetic.interval import TRUE, UNSURE, Interval
from pipeline.errors import InputError
from pipeline.kernels.atlas.generated import Box
from pipeline.kernels.atlas.parts import UNKNOWN, State, examine_part, is_final, is_obscure
from pipeline.kernels.atlas.reduction import forms_of_boxes, require_enclosable
from pipeline.kernels.atlas.routes import NO_CORE
from pipeline.kernels.proof.enclosures import Precise
from pipeline.kernels.proof.exact import enclosure_of
from pipeline.kernels.proof.outcomes import BROKEN, LEO, TRAPPED
from pipeline.maps.family import Family
from pipeline.maps.typed import Typed

BITS = 128
MAX_PARTS = 10_000
# A hypothesis that fails on an edge would use up any number of parts. It gets one in this many.
MURKY = 20
# Once the box is known to have no one verdict, this many parts are enough to say why.
ENOUGH_PARTS = 150
# Forms are made of doubles, so no thinner part would be any sharper.
FINEST = fmpq(1, 2**48)
MAX_HALVINGS = 100

# For each parameter, from where to where a part reaches, as fractions of the box.
Spans = tuple[tuple[fmpq, fmpq], ...]


@dataclass
class Part:
    """`form` is the two-branch family that it was examined as, found at the map `sample`."""

    spans: Spans
    halvings: int
    form: Family
    sample: tuple[float, ...]
    state: State
    numbers: tuple[int, int]
    is_obscure: bool = False
    along: int = 0
    halves: tuple["Part", ...] = ()

    @property
    def outcome(self) -> int:
        return self.state[2]

    @property
    def hidden(self) -> tuple[float, ...]:
        return self.sample[len(self.spans) :]

    def leaves(self) -> Iterator["Part"]:
        if not self.halves:
            yield self
        for half in self.halves:
            yield from half.leaves()


class Search:
    """`root` is the whole box. `found` has the outcomes of the parts that are all admissible."""

    def __init__(
        self, family: Family, ranges: Mapping[str, tuple[Typed, Typed]], steps: int, most: int
    ) -> None:
        require_enclosable(family)
        self.family, self.steps, self.count = family, steps, 0
        self.ends = [_enclosed(family, name, *ranges[name]) for name in family.parameters]
        self.found: set[int] = set()
        self.root = self._examined(((fmpq(0), fmpq(1)),) * len(self.ends), None)
        waiting, murky = deque([self.root]), most / MURKY
        while waiting and self.count + 2 <= most:
            if self.count >= ENOUGH_PARTS and (len(self.found) > 1 or BROKEN in self.found):
                break
            part = waiting.popleft()
            if self._is_wanted(part) and (part.state[1] == TRUE or murky > 0):
                self._halve(part)
                waiting += part.halves
                murky -= 2 * (part.state[1] != TRUE)
        self.ran_out = self.count + 2 > most

    def ranges_of(self, spans: Spans) -> list[tuple[Interval, Interval]]:
        """Enclosures of the two ends of a part along each parameter."""

        def at(low: Interval, high: Interval, share: fmpq) -> Interval:
            return low * low.between(1 - share, 1 - share) + high * high.between(share, share)

        pairs = zip(self.ends, spans, strict=True)
        return [(at(*ends, start), at(*ends, stop)) for ends, (start, stop) in pairs]

    def box_of(self, spans: Spans, hidden: Sequence[float]) -> Box:
        ranges, slots = self.ranges_of(spans), [SLOTS] * (len(spans) + len(hidden))
        for slot, place in enumerate(self._by_width(spans)[:SLOTS]):
            slots[place] = slot
        exact = [as_end(ranges[0][0], value) for value in hidden]
        lows, highs = [low.lo for low, _ in ranges], [high.hi for _, high in ranges]
        return lows + exact, highs + exact, slots

    def _is_wanted(self, part: Part) -> bool:
        """A part across the edge of admissibility is halved only to show that it holds a map."""
        if is_final(part.outcome) and (part.state[0] != UNSURE or part.outcome in self.found):
            return False
        widest = max(self._widths(part.spans))
        return not part.is_obscure and widest > FINEST and part.halvings < MAX_HALVINGS

    def _widths(self, spans: Spans) -> list[fmpq]:
        """Relative to the size of the parameter, if that is above 1."""
        pairs = zip(self.ends, spans, strict=True)
        return [
            (high.lo - low.hi) * (stop - start) / max(1, abs(low.lo), abs(high.hi))
            for (low, high), (start, stop) in pairs
        ]

    def _by_width(self, spans: Spans) -> list[int]:
        return sorted(range(len(spans)), key=self._widths(spans).__getitem__, reverse=True)

    def _halve(self, part: Part) -> None:
        part.along = along = self._by_width(part.spans)[0]
        start, stop = part.spans[along]
        part.halves = tuple(
            self._examined((*part.spans[:along], half, *part.spans[along + 1 :]), part)
            for half in ((start, (start + stop) / 2), ((start + stop) / 2, stop))
        )

    def _examined(self, spans: Spans, parent: Part | None) -> Part:
        self.count += 1
        known = parent.state if parent else UNKNOWN
        if parent and (known[1] == TRUE or is_final(known[2])):
            form, sample = parent.form, parent.sample
        else:
            ends = np.array([[*map(as_double, row)] for row in self.box_of(spans, ())[:2]])
            _, form, samples = next(forms_of_boxes(self.family, ends[:1], ends[1:]))
            sample = tuple(samples[0].tolist())
        hidden = sample[len(spans) :]
        # No core is handed down, so that each part's proof stands alone in a certificate.
        precise, box = Precise(form, BITS), self.box_of(spans, hidden)
        state, _, numbers = examine_part(precise, box, known, NO_CORE, self.steps)
        if parent and is_final(known[2]):
            numbers = parent.numbers
        part = Part(spans, parent.halvings + 1 if parent else 0, form, sample, state, numbers)
        if state[0] == TRUE and state[2] in (LEO, TRAPPED, BROKEN):
            self.found.add(state[2])
        if UNSURE in state[:2] and not is_final(state[2]):
            specks = (self.box_of(speck, hidden) for speck in _specks(spans))
            part.is_obscure = all(is_obscure(precise, speck, state) for speck in specks)
        return part


def _enclosed(family: Family, name: str, *ends: Typed) -> tuple[Interval, Interval]:
    low, high = (enclosure_of(family, end, BITS) for end in ends)
    if not (low.lo <= low.hi and high.lo <= high.hi):
        raise InputError(f"an end of {name} cannot be shown to have a value. Simplify it.")
    if not low.hi < high.lo:
        advice = "Put the low end first" if high.hi < low.lo else "Give it as a single value"
        raise InputError(f"{name}={ends[0].text}..{ends[1].text} has no width. {advice}.")
    return low, high


def _specks(spans: Spans) -> Iterator[Spans]:
    """Points near two corners and near the middle, clear of any simple line."""
    for share in (fmpq(1, 97), fmpq(47, 97), fmpq(95, 97)):
        shares = [share + fmpq(place, 1009 * len(spans)) for place in range(len(spans))]
        points = (
            start + (stop - start) * s for (start, stop), s in zip(spans, shares, strict=True)
        )
        yield tuple((point, point) for point in points)
