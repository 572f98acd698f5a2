"""The arguments of docs/proofs.md. Each returns (transitive, mixing, LEO), or raises."""

from math import gcd
from typing import Any

from pipeline.checker.lorenz import LEFT, RIGHT, LorenzMap, at, is_linear
from pipeline.checker.ranges import CertificateError, Range, require
from pipeline.maps.expression import Expr

Claim = tuple[bool, bool, bool]
Ends = tuple[Any, Any]
LEO, TIP, NOT_TRANSITIVE = (True, True, True), (True, False, False), (False, False, False)


def farey(m: LorenzMap, k: int, n: int) -> Claim:
    """Theorem 7, at the stage k/n."""
    require(all(map(is_linear, m.branches)), "the slopes are not constant")
    require(0 < k < n and gcd(k, n) == 1, "k/n is not a fraction in lowest terms")
    u, v = m.cut - m.lower, m.upper - m.cut
    s, t = (m.over(side, m.cut.lo, m.cut.hi)[1] for side in (LEFT, RIGHT))
    # The stage k/n takes the present left branch this often, and the right one that often.
    lefts, rights = n - k, k
    while lefts != rights:
        if rights > lefts:
            count = (rights - 1) // lefts
            (v, s), rights = _induce(u, v, s, t, count), rights - count * lefts
        else:
            count = (lefts - 1) // rights
            (u, t), lefts = _induce(v, u, t, s, count), lefts - count * rights
    p, q, both = v - s * u, t * v - u, s * t
    if both.lo > 2:
        return LEO
    require(p.hi < 0 < q.lo, "k/n is not the last stage")
    margins = q + both * p - p, q - p - both * q
    if any(margin.hi < 0 for margin in margins):
        return LEO
    require(all(margin.lo >= 0 for margin in margins), "the edge of the lens is too near")
    require(both.hi < 2 or both.lo == 2, "the tip of the lens is too near")
    return NOT_TRANSITIVE if both.hi < 2 else TIP


def _induce(u: Range, v: Range, s: Range, t: Range, count: int) -> tuple[Range, Range]:
    """`count` steps, which need p >= 0 before the first and before the last (Lemma 8)."""
    require((v - s * u).lo >= 0, "the walk does not lead to k/n")
    factor, shift, remaining = t, u, count - 1
    while remaining:
        if remaining % 2:
            v, s = factor * v - shift, factor * s
        factor, shift, remaining = factor * factor, factor * shift + shift, remaining // 2
    require((v - s * u).lo >= 0, "the walk does not lead to k/n")
    return t * v - u, s * t


def stage(m: LorenzMap, k: int, n: int, algebra: bool) -> Claim:
    """Theorem 14. Without `algebra`, every comparison in it is strict."""
    compare = m.algebra.compare if algebra else m.algebra.compare_ranges
    lower, cut, upper = m.ends
    p, q = at(m.branches[LEFT], lower), at(m.branches[RIGHT], upper)
    sides = []
    for _ in range(2, n):
        m.spend_on_images(4)
        side = RIGHT if compare(p, cut) >= 0 else LEFT
        require(side == RIGHT or compare(q, cut) <= 0, "the overlap is cut before time n")
        p, q = at(m.branches[side], p), at(m.branches[side], q)
        sides.append(side)
    is_last = compare(p, cut) < 0 < compare(q, cut)
    require(is_last and (k, n) == (1 + sum(sides), 2 + len(sides)), "k/n is not the last stage")

    def follow(x: Expr, itinerary: list[int]) -> Expr | None:
        for side in itinerary:
            if compare(x, cut) == (1 if side == LEFT else -1):
                return None
            x = at(m.branches[side], x)
        return x

    low, high = follow(p, [LEFT, RIGHT, *sides]), follow(q, [RIGHT, LEFT, *sides])
    margins = (compare(low, p), compare(q, high)) if low and high else (-1,)
    if min(margins) >= 0:
        return NOT_TRANSITIVE if max(margins) else TIP
    require(all(map(is_linear, m.branches)), "the map escapes, and its slopes are not constant")
    return LEO


def trap(m: LorenzMap, interval: Ends, returns: tuple[int, int], gap: Ends) -> Claim:
    """Lemma 9."""
    require(m.lower.hi <= gap[0] < gap[1] <= m.upper.lo, "the gap is no interval of the domain")
    for (side, lo, hi), time in zip(m.halves(*interval), returns, strict=True):
        for step in range(time):
            require(hi <= gap[0] or gap[1] <= lo, "an image meets the gap")
            side = m.side_of(lo, hi) if step else side
            lo, hi = m.image(side, lo, hi, outward=True)
        require(interval[0] <= lo and hi <= interval[1], "a half does not return into the interval")
    return NOT_TRANSITIVE


def growth(m: LorenzMap, seed: Ends, period: int, rounds: int) -> Claim:
    """Theorem 10."""
    lo = m.image(LEFT, m.lower.lo, m.lower.lo, outward=True)[0]
    hi = m.image(RIGHT, m.upper.hi, m.upper.hi, outward=True)[1]
    for _ in range(2, period):
        lo, hi = m.image(m.side_of(lo, hi), lo, hi, outward=True)
    for half in m.halves(*seed):
        _require_doubling(m, *half)

    start, stop = seed
    for done in range(rounds):
        (left_time, *left), (right_time, *right) = (_return(m, *h) for h in m.halves(start, stop))
        escapes = (
            left_time < period or (left_time == period and left[0] < start),
            right_time < period or (right_time == period and right[1] > stop),
        )
        if all(escapes) or (done and any(escapes)):
            return LEO
        if done:
            start, stop = min(start, left[0], right[0]), max(stop, left[1], right[1])
        else:
            start, stop = max(left[0], right[0]), min(left[1], right[1])
    raise CertificateError("the returns do not reach a periodic point")


def _require_doubling(m: LorenzMap, side: int, lo: Any, hi: Any) -> None:
    stretch = m.cut.of(1)
    while True:
        stretch *= stretch.of(m.least_slope(side, lo, hi))
        if stretch.lo > 2:
            return
        lo, hi = m.image(side, lo, hi, outward=True)
        side = m.side_of(lo, hi)


def _return(m: LorenzMap, side: int, lo: Any, hi: Any) -> tuple[int, Any, Any]:
    """When an image first surely holds the cut, and an interval within it."""
    time = 0
    while not (time and lo < m.cut.lo and m.cut.hi < hi):
        time, (lo, hi) = time + 1, m.image(side, lo, hi, outward=False)
        require(lo < hi, "an interval is lost to rounding")
        side = LEFT if hi <= m.cut.hi else RIGHT
    return time, lo, hi
