"""Images and slopes of a branch between two ends, and the proof that a map expands."""

from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE, End, Interval
from pipeline.arithmetic.native import twofold
from pipeline.hints import MapTuple
from pipeline.kernels.proof.enclosures import (
    left,
    left_bend,
    left_slope,
    right,
    right_bend,
    right_slope,
)

MAX_PIECES = 2000
# No piece is shorter than the branch over the square of this.
FINEST = 2**50


@twofold
def clamped(start: Interval, stop: Interval, lo: End, hi: End) -> Interval:
    """Holds every point of [lo, hi] after it is moved to the nearest one of [start, stop]."""
    return start.between(min(max(lo, start.lo), stop.lo), min(max(hi, start.hi), stop.hi))


@twofold
def images(m: MapTuple, on_left: bool, lo: End, hi: End) -> tuple[Interval, Interval]:
    """A branch at two ends, neither NaN. An end outside its domain stands for the nearest in it."""
    if on_left:
        start, stop = clamped(m.lower, m.cut, lo, lo), clamped(m.lower, m.cut, hi, hi)
        return left(m, start), left(m, stop)
    start, stop = clamped(m.cut, m.upper, lo, lo), clamped(m.cut, m.upper, hi, hi)
    return right(m, start), right(m, stop)


@twofold
def slope(m: MapTuple, on_left: bool, lo: End, hi: End) -> Interval:
    """Holds every difference quotient of a branch between two ends (Lemma 11)."""
    if on_left:
        return left_slope(m, clamped(m.lower, m.cut, lo, hi))
    return right_slope(m, clamped(m.cut, m.upper, lo, hi))


@twofold
def expands(m: MapTuple, on_left: bool, steps: int) -> int:
    """Whether a branch is defined with a slope above 1, piece by piece from one end."""
    start, stop = (m.lower, m.cut) if on_left else (m.cut, m.upper)
    lo, width = start.lo, stop.hi - start.lo
    at_lo = slope(m, on_left, lo, lo)
    for _ in range(min(steps, MAX_PIECES)):
        hi = stop.hi if width >= stop.hi - lo else lo + width
        if not lo < hi:
            break
        at_hi = slope(m, on_left, hi, hi)
        if at_lo.hi <= 1 or at_hi.hi <= 1:
            return FALSE
        piece = clamped(start, stop, lo, hi)
        value = left(m, piece) if on_left else right(m, piece)
        if value.lo <= value.hi and (
            _above_chord(m, on_left, piece, at_lo.min(at_hi)) or slope(m, on_left, lo, hi).lo > 1
        ):
            if hi >= stop.hi:
                return TRUE
            lo, at_lo, width = hi, at_hi, 2 * (hi - lo)
        else:
            width = (hi - lo) / 2
            low, high = images(m, on_left, lo, hi)
            has_values = low.lo <= low.hi and high.lo <= high.hi
            if not has_values or width * FINEST * FINEST < stop.hi - start.lo:
                break
    return UNSURE


@twofold
def _above_chord(m: MapTuple, on_left: bool, piece: Interval, at_ends: Interval) -> bool:
    """The slope sags below its chord by at most bend * width² / 8 (Lemma 12)."""
    bend = left_bend(m, piece) if on_left else right_bend(m, piece)
    if bend.hi <= 0:
        return at_ends.lo > 1
    eight = piece.between(piece.whole(8), piece.whole(8))
    return (at_ends - bend * (piece - piece).square() / eight).lo > 1
