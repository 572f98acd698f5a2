"""Check the argument of a box certificate, part by part.

The argument is a tree of halvings, and the checker cuts the halves itself: so they cover the box.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from flint import ctx

from pipeline.checker import box_arguments
from pipeline.checker.box_maps import ON_MODELS, BoxMaps, lorenz_maps
from pipeline.checker.effort import ON_RANGES, Effort, TooLong
from pipeline.checker.entries import count, ends, fields, pair_of
from pipeline.checker.formulas import Enclosure
from pipeline.checker.lorenz import LorenzMap
from pipeline.checker.models import BITS, Models
from pipeline.checker.ranges import CertificateError, Range, require
from pipeline.errors import InputError
from pipeline.maps.expression import nodes
from pipeline.maps.family import Family
from pipeline.maps.typed_box import read_box

MAX_DEPTH = 200
# The checker rounds differently, so it may halve a part this often more than the author did.
SPARE_HALVINGS = 8

Ranges = dict[str, Range]

# For each kind of argument, its check and a reader for each of its entries.
_ARGUMENTS: dict[str, tuple[Callable[..., bool] | None, dict[str, Callable[[Any], Any]]]] = {
    "outside": (None, {}),
    "farey": (box_arguments.farey, {}),
    "trap": (box_arguments.trap, {"returns": pair_of(count)}),
    "growth": (box_arguments.growth, {"seed": count}),
}


def check_box(
    family: Family, texts: Mapping[str, Any], argument: Any, effort: Effort
) -> tuple[bool, Range]:
    """True if the admissible maps are all LEO, False if none is transitive; and their cuts."""
    require(all(isinstance(text, str) for text in texts.values()), "each parameter must be text")
    try:
        family, typed = read_box(family, texts)
    except InputError as error:
        raise CertificateError(f"a parameter cannot be read: {error}") from None
    require(typed, "no parameter has a range")
    numbers = Enclosure({}, Range(Fraction(0), Fraction(0), BITS))
    ranges = {}
    for name, pair in typed.items():
        effort.spend(ON_RANGES * sum(1 for end in pair for _ in nodes(end.formula)))
        low, high = (numbers.value(end.formula) for end in pair)
        require(low.hi < high.lo, f"the range of {name} has no width")
        ranges[name] = Range(low.lo, high.hi, BITS)
    parts = _Parts(family, effort)
    with ctx.workprec(BITS):
        parts.follow(argument, ranges, None, 0)
    require(parts.verdicts, "no map of the box is admissible")
    require(len(parts.verdicts) == 1, "the box holds both transitive maps and others")
    return parts.verdicts.pop(), Range(min(parts.cuts), max(parts.cuts), BITS)


class _Leaf(NamedTuple):
    check: Any
    data: list[Any]
    beside_cut: Any

    @classmethod
    def of(cls, kind: Any, argument: Any) -> "_Leaf":
        require(isinstance(kind, str) and kind in _ARGUMENTS, "the kind of argument is unknown")
        check, readers = _ARGUMENTS[kind]
        optional = ["beside_cut"] * ("beside_cut" in argument)
        fields(argument, "kind", *readers, *optional)
        data = [read(argument[name]) for name, read in readers.items()]
        return cls(check, data, ends(argument["beside_cut"]) if optional else None)


class _Parts:
    def __init__(self, family: Family, effort: Effort) -> None:
        self.family, self.effort = family, effort
        self.verdicts: set[bool] = set()
        self.cuts: list[Fraction] = []
        self.size = sum(1 for each in family.conditions.values() for _ in nodes(each))

    def follow(self, argument: Any, ranges: Ranges, proved: LorenzMap | None, depth: int) -> None:
        kind = argument.get("kind") if isinstance(argument, dict) else None
        if kind != "halves":
            self._settle(_Leaf.of(kind, argument), ranges, proved, SPARE_HALVINGS)
            return
        _, along, parts = fields(argument, "kind", "along", "parts")
        require(isinstance(along, str) and along in ranges, "only a range can be halved")
        require(isinstance(parts, list) and len(parts) == 2, "each of two halves needs an argument")
        require(depth < MAX_DEPTH, f"a part is halved over {MAX_DEPTH} times")
        # A failure is costly, so this is tried at the depths 0, 1, 2, 4, 8 and so on. If it is
        # the limit of effort that stops it, the next step meets that limit again.
        if proved is None and depth & (depth - 1) == 0:
            with suppress(CertificateError):
                proved = lorenz_maps(self.family, ranges, None, self.effort)
        for part, half in zip(parts, _halves(ranges, along), strict=True):
            self.follow(part, half, proved, depth + 1)

    def _settle(self, leaf: _Leaf, ranges: Ranges, proved: LorenzMap | None, spare: int) -> None:
        if (leaf.check is None or spare < SPARE_HALVINGS) and self._is_outside(ranges):
            return
        try:
            require(leaf.check, "a part is not shown to be outside the conditions")
            own = proved or lorenz_maps(self.family, ranges, leaf.beside_cut, self.effort)
            self.effort.spend(ON_MODELS * self.size)
            self.verdicts.add(leaf.check(BoxMaps(own, ranges), *leaf.data))
            self.cuts += own.cut.lo, own.cut.hi
        except TooLong:
            raise
        except CertificateError as error:
            if not spare:
                raise CertificateError(f"{error}, near {_place(ranges)}") from None
            along = max(ranges, key=lambda name: _relative_width(ranges[name]))
            for half in _halves(ranges, along):
                self._settle(leaf, half, proved, spare - 1)

    def _is_outside(self, ranges: Ranges) -> bool:
        self.effort.spend(ON_RANGES * (self.size + 1))
        numbers = Enclosure(ranges, Range(Fraction(0), Fraction(0), BITS))
        conditions = self.family.conditions.values()
        return any(each.holds(c) is False for each in (Models(ranges), numbers) for c in conditions)


def _halves(ranges: Ranges, along: str) -> list[Ranges]:
    lo, hi = ranges[along].lo, ranges[along].hi
    pairs = (lo, (lo + hi) / 2), ((lo + hi) / 2, hi)
    return [ranges | {along: Range(*pair, BITS)} for pair in pairs]


def _relative_width(span: Range) -> Fraction:
    return (span.hi - span.lo) / max(1, -span.lo, span.hi)


def _place(ranges: Ranges) -> str:
    with suppress(OverflowError):
        return " ".join(f"{k}={float((span.lo + span.hi) / 2):.6g}" for k, span in ranges.items())
    return "parameters beyond 1e308"
