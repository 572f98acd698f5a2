"""The arguments of docs/regions.md. Each says whether the maps are transitive, or raises."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb

from pipeline.checker.box_maps import BoxMaps
from pipeline.checker.lorenz import LEFT, RIGHT, is_linear
from pipeline.checker.models import Model
from pipeline.checker.ranges import CertificateError, require

# A half of the seed is followed until it is stretched this much, if need be.
MAX_STRETCH = 2**20


def farey(m: BoxMaps) -> bool:
    """Lemma B2."""
    require(all(map(is_linear, m.branches)), "the slopes are not constant")
    zero, one = m.cut.flat(0), m.cut.flat(1)
    u, v = m.cut - m.lower, m.upper - m.cut
    s, t = (m.models.value(branch, one) - m.models.value(branch, zero) for branch in m.branches)
    # Whether the walk of every map has come this far.
    together = True
    while not (both := s * t).ball > 2:
        m.spend(16)
        p, q = v - s * u, t * v - u
        if not (zero < p or q < zero):
            margins = q + both * p - p, q - p - both * q
            if together and all(zero < each for each in (-p, q, *margins)):
                return False
            require(any(margin < zero for margin in margins), "the edge of a lens is too near")
            if p < zero and zero < q:
                break
            require(zero < q or p < zero, "the maps take different walks")
            together = False
        if zero < p or not (q < zero or p < zero):
            v, s = q, both
        else:
            u, t = -p, both
    return True


def trap(m: BoxMaps, returns: tuple[int, int]) -> bool:
    """Lemma B3."""
    require(max(returns) > 1, "the trap is the whole domain")
    stop, start = (_image_of_cut(m, side, returns[side]) for side in (LEFT, RIGHT))
    require(start < m.cut and m.cut < stop, "an interval does not hold the cut")
    for half, end in (LEFT, start), (RIGHT, stop):
        lo, hi = m.image_of_half(half, end)
        for _ in range(1, returns[half]):
            require(hi < start or stop < lo, "an image meets the trap too early")
            side = LEFT if hi < start else RIGHT
            lo, hi = m.image(side, lo), m.image(side, hi)
        require(start < lo if half == LEFT else hi < stop, "a half does not return into the trap")
    return False


def _image_of_cut(m: BoxMaps, half: int, time: int) -> Model:
    x, side = (m.upper, RIGHT) if half == LEFT else (m.lower, LEFT)
    for step in range(2, time + 1):
        x = m.image(side, x)
        require(step == time or x < m.cut or m.cut < x, "the cut may return to itself")
        side = LEFT if x < m.cut else RIGHT
    return x


def growth(m: BoxMaps, seed: int) -> bool:
    """Lemmas B4 and B5."""
    require(seed <= 200, "the seed is too small")
    period, lo, hi = 2, m.image(LEFT, m.lower), m.image(RIGHT, m.upper)
    while (side := _side_of(m, lo, hi)) is not None:
        period, lo, hi = period + 1, m.image(side, lo), m.image(side, hi)
    share = m.cut.flat(arb(2) ** -seed)
    ends = [m.cut + share * (end - m.cut) for end in (m.lower, m.upper)]
    _require_seed(m, ends)

    left, right = (_Return.of(m, half, ends[half], period) for half in (LEFT, RIGHT))
    if left.is_soon and left.overshoots and right.is_soon and right.overshoots:
        return True
    require(left.ends and right.ends, "a half of the seed is not shown to return")
    ends = [left.ends[0].larger(right.ends[0]), left.ends[1].smaller(right.ends[1])]
    while True:
        returns = [_Return.of(m, half, ends[half], period) for half in (LEFT, RIGHT)]
        if any(each.is_soon for each in returns) and any(each.overshoots for each in returns):
            return True
        # Any of these will do for the next round, so the choice needs no rigour.
        further = [
            max((ends[k], *(each.ends[k] for each in returns if each.ends)), key=_outwardness[k])
            for k in (LEFT, RIGHT)
        ]
        if further[LEFT] is ends[LEFT] and further[RIGHT] is ends[RIGHT]:
            raise CertificateError("the returns do not reach a periodic point")
        ends = further


_outwardness = (lambda end: -end.constant.upper(), lambda end: end.constant.lower())


def _side_of(m: BoxMaps, lo: Model, hi: Model) -> int | None:
    return LEFT if hi < m.cut else RIGHT if m.cut < lo else None


def _require_seed(m: BoxMaps, ends: list[Model]) -> None:
    """Take steps with the less stretched half, while it is not cut, until the two suffice."""
    stretches = [Fraction(1), Fraction(1)]
    waiting = {LEFT: (LEFT, ends[LEFT], m.cut), RIGHT: (RIGHT, m.cut, ends[RIGHT])}
    while not (stretches[LEFT] - 1) * (stretches[RIGHT] - 1) > 1:
        require(waiting, "the seed may be cut before it is stretched enough")
        half = min(waiting, key=stretches.__getitem__)
        side, lo, hi = waiting.pop(half)
        stretches[half] = Fraction(
            int(stretches[half] * m.least_slope(side, lo, hi) * 2**64), 2**64
        )
        if lo is m.cut or hi is m.cut:
            lo, hi = m.image_of_half(half, ends[half])
        else:
            lo, hi = m.image(side, lo), m.image(side, hi)
        if (following := _side_of(m, lo, hi)) is not None and stretches[half] < MAX_STRETCH:
            waiting[half] = following, lo, hi


class _Return(NamedTuple):
    """`ends` are within the first image that surely holds the cut, and empty if none was found."""

    ends: tuple[Model, ...]
    is_soon: bool
    overshoots: bool

    @classmethod
    def of(cls, m: BoxMaps, half: int, end: Model, period: int) -> "_Return":
        time, (lo, hi), overshoots = 1, m.image_of_half(half, end), False
        while True:
            if time == period:
                overshoots = lo < end if half == LEFT else end < hi
            has_left, has_right = lo < m.cut, m.cut < hi
            if has_left and has_right:
                ends = _steadied(m, lo), _steadied(m, hi)
                return cls(ends, time <= period, overshoots or time < period)
            if has_left:
                side, hi = LEFT, hi.smaller(m.cut)
            elif has_right:
                side, lo = RIGHT, lo.larger(m.cut)
            else:
                return cls((), False, overshoots)
            time, lo, hi = time + 1, m.image(side, lo), m.image(side, hi)


def _steadied(m: BoxMaps, end: Model) -> Model:
    """For an end whose distance from the cut varies much, the point at the least distance."""
    offset = (end - m.cut).ball
    if 4 * offset.rad() < abs(offset.mid()):
        return end
    return m.cut + end.flat(offset.lower() if offset > 0 else offset.upper())
