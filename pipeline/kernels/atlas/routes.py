"""The routes of `proof`, steered so that they hold on a box. docs/regions.md proves each.

The walk, the trap and the seed that suit one map all change along curves on which the verdict does
not. A route that needed them fixed would leave every box on such a curve open.
"""

from pipeline.arithmetic.forms import Form, exactly
from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE
from pipeline.arithmetic.native import twofold
from pipeline.hints import MapTuple
from pipeline.kernels.atlas.generated import left_slope, right_slope
from pipeline.kernels.atlas.orbits import (
    image,
    image_of_cut,
    image_of_half,
    overlap_at_cut,
    stretch,
    sure_return,
)
from pipeline.kernels.proof.farey import MAX_PERIOD, _run
from pipeline.kernels.proof.outcomes import EXHAUSTED, LEO, ROUNDING, TRAPPED

# The outcome and two whole numbers. ROUNDING says that a smaller box may do better.
BoxFinding = tuple[int, int, int]
# Every core of every map in the box reaches at least this far below and above the cut.
Core = tuple[float, float]
NO_CORE = 0.0, 0.0

# Each half of the seed is 2^-n of its side of the domain, for one of these n.
FIRST_SEED, LAST_SEED = 3, 40
MARGIN, SHARP = 1.001, 8


@twofold
def farey_route(m: MapTuple, hull: MapTuple, core: Core, steps: int) -> tuple[BoxFinding, Core]:
    return _walk(m, steps), core


@twofold
def _walk(m: MapTuple, steps: int) -> BoxFinding:
    """For constant slopes (Lemma B2). With TRAPPED come the k and n of the lens."""
    u, v = m.cut - m.lower, m.upper - m.cut
    s, t = left_slope(m, m.cut), right_slope(m, m.cut)
    left_k, left_n, right_k, right_n = 0, 1, 1, 1
    some_have_stopped = False
    for _ in range(steps):
        p, q, both = v - s * u, t * v - u, s * t
        if both.lo > 2:
            return LEO, 0, 0
        if not (p.lo >= 0 or q.hi <= 0):
            # This may be the last stage of some maps.
            gain = both - exactly(1.0)
            inside = (q + gain * p), -(p + gain * q)
            is_last = p.hi < 0 and q.lo > 0
            if is_last and not some_have_stopped and inside[0].lo > 0 and inside[1].lo > 0:
                return TRAPPED, left_k + right_k, left_n + right_n
            if not ((inside[0].hi < 0 or inside[1].hi < 0) and (p.hi < 0 or q.lo > 0)):
                return ROUNDING, 0, 0
            if is_last:
                return LEO, 0, 0
            some_have_stopped = True
        if left_n + right_n > MAX_PERIOD // 4:
            break
        if p.lo >= 0 or (q.lo > 0 and not p.hi < 0):
            v, s, count = _run(u, q, both, t, right_n)
            left_k, left_n = left_k + count * right_k, left_n + count * right_n
        else:
            u, t, count = _run(v, -p, both, s, left_n)
            right_k, right_n = right_k + count * left_k, right_n + count * left_n
    return EXHAUSTED, 0, 0


@twofold
def growth_route(m: MapTuple, hull: MapTuple, core: Core, steps: int) -> tuple[BoxFinding, Core]:
    """LEO with the n of the seed, or TRAPPED with the times at which the two halves return."""
    period, lo, hi = overlap_at_cut(m, hull, steps)
    if period >= steps:
        return (EXHAUSTED, 0, 0), core
    # The images of an interval much shorter than this are no sharper than those of the cut itself.
    blur = max((lo - m.cut).reach, (hi - m.cut).reach)
    has_core = min(core) > 0 and max(core) > SHARP * blur
    if lo.below(m.cut) == TRUE and m.cut.below(hi) == TRUE:
        closes = _closes(m, hull, period, period)
        # On the edge of a lens, growth is worth its cost once, for the sake of the smaller parts.
        if closes == TRUE or (closes == UNSURE and has_core):
            return (TRAPPED if closes == TRUE else ROUNDING, period, period), core
    seed, start, stop = 0, m.cut - exactly(core[0]), m.cut + exactly(core[1])
    if not has_core:
        seed, start, stop = _seed(m, hull, blur, steps)
        if not seed:
            return (ROUNDING, 0, 0), core
    finding, core = _grow(m, hull, start, stop, seed > 0, core, period, steps)
    return ((LEO, seed, 0) if finding[0] == LEO else finding), core


@twofold
def _seed(m: MapTuple, hull: MapTuple, blur: float, steps: int) -> tuple[int, Form, Form]:
    """The n of the largest seed, or 0 if there is none, and its ends."""
    for seed in range(FIRST_SEED, LAST_SEED + 1):
        share = exactly(1 / (1 << seed))
        start, stop = m.cut + share * (m.lower - m.cut), m.cut + share * (m.upper - m.cut)
        if _is_seed(m, hull, start, stop, steps):
            return seed, start, stop
        if not (stop - start).centre > blur:
            break
    return 0, m.cut, m.cut


@twofold
def _closes(m: MapTuple, hull: MapTuple, left_time: int, right_time: int) -> int:
    """Whether the images of the cut at these times are the ends of a trap (Lemma B3)."""
    start, stop = image_of_cut(m, hull, False, right_time), image_of_cut(m, hull, True, left_time)
    if min(start.below(m.cut), m.cut.below(stop)) != TRUE or max(left_time, right_time) < 2:
        return FALSE
    truth = TRUE
    for half in range(2):
        from_left = half == 0
        lo, hi = image_of_half(m, hull, from_left, start if from_left else stop)
        for _ in range(1, left_time if from_left else right_time):
            on_left = hi.below(start) == TRUE
            if not (on_left or stop.below(lo) == TRUE):
                return FALSE
            lo, hi = image(m, hull, on_left, lo), image(m, hull, on_left, hi)
        truth = min(truth, start.at_most(lo) if from_left else hi.at_most(stop))
    return truth


@twofold
def _is_seed(m: MapTuple, hull: MapTuple, start: Form, stop: Form, steps: int) -> bool:
    """Whether the halves are stretched by S and R with (S - 1)(R - 1) > 1 (Lemma B4)."""
    left = stretch(m, hull, True, start, 2.0, steps) - 1
    if not left > 0:
        return False
    right = stretch(m, hull, False, stop, 1 + MARGIN / left, steps) - 1
    if left > 1 and right > 0 and not left * right > MARGIN:
        # The left half was followed only until it doubled, and may have more to give.
        left = stretch(m, hull, True, start, 1 + MARGIN / right, steps) - 1
    return left * right > 1 + 2.0**-40


@twofold
def _grow(
    m: MapTuple,
    hull: MapTuple,
    start: Form,
    stop: Form,
    is_seed: bool,
    core: Core,
    period: int,
    steps: int,
) -> tuple[BoxFinding, Core]:
    """Enlarge (start, stop) by the returns of its halves until it escapes (Lemma B5).

    Unless it is a seed, every core holds it.
    """
    while steps > 0:
        left_time, left_lo, left_hi, left_over = sure_return(m, hull, True, start, period, steps)
        right_time, right_lo, right_hi, right_over = sure_return(
            m, hull, False, stop, period, steps
        )
        steps -= abs(left_time) + abs(right_time)
        left_soon, right_soon = 0 < left_time <= period, 0 < right_time <= period
        have_returned = left_time > 0 and right_time > 0
        if is_seed:
            # Every core holds one half of the seed, but it may be either.
            if left_soon and left_over and right_soon and right_over:
                return (LEO, 0, 0), core
            if not have_returned:
                break
            start, stop, is_seed = left_lo.max(right_lo), left_hi.min(right_hi), False
        elif (left_soon or right_soon) and (left_over or right_over):
            return (LEO, 0, 0), core
        else:
            has_grown = False
            for time, lo, hi in ((left_time, left_lo, left_hi), (right_time, right_lo, right_hi)):
                if time > 0 and lo.centre + lo.radius < start.centre + start.radius:
                    start, has_grown = lo, True
                if time > 0 and hi.centre - hi.radius > stop.centre - stop.radius:
                    stop, has_grown = hi, True
            if not has_grown:
                if have_returned and _closes(m, hull, left_time, right_time) == TRUE:
                    return (TRAPPED, left_time, right_time), core
                break
        below, above = (m.cut - start).lo, (stop - m.cut).lo
        core = below if below > core[0] else core[0], above if above > core[1] else core[1]
    return (EXHAUSTED if steps <= 0 else ROUNDING, 0, 0), core
