"""The route for constant slopes: walk down the Farey tree to the last stage (Theorem 7).

With the cut at 0, a stage has the branches v + s x on [-u, 0) and -u + t x on [0, v).
"""

from pipeline.arithmetic.interval import FALSE, TRUE, Interval
from pipeline.arithmetic.native import twofold
from pipeline.hints import MapTuple
from pipeline.kernels.proof.enclosures import left_slope, right_slope
from pipeline.kernels.proof.outcomes import EXHAUSTED, LEO, ROUNDING, TIP, TRAPPED, Finding

# Lenses are recorded as doubles.
MAX_PERIOD = 2**53


@twofold
def farey_route(m: MapTuple, steps: int) -> Finding:
    """The outcome, the fraction k/n of the stage reached, and cut + p and cut + q there."""
    u, v = m.cut - m.lower, m.upper - m.cut
    s, t = left_slope(m, m.cut), right_slope(m, m.cut)
    # Each branch is n steps of the map, k of them on the right.
    left_k, left_n, right_k, right_n = 0, 1, 1, 1
    while True:
        p, q, both = v - s * u, t * v - u, s * t
        steps -= 1
        if both.lo > 2:
            outcome = LEO
        elif p.hi < 0 and q.lo > 0:
            outcome = _last_stage(p, q, both)
        elif steps < 0 or left_n + right_n > MAX_PERIOD // 4:
            outcome = EXHAUSTED
        elif p.lo >= 0:
            v, s, count = _run(u, q, both, t, right_n)
            left_k, left_n = left_k + count * right_k, left_n + count * right_n
            continue
        elif q.hi <= 0:
            u, t, count = _run(v, -p, both, s, left_n)
            right_k, right_n = right_k + count * left_k, right_n + count * left_n
            continue
        else:
            outcome = ROUNDING
        return outcome, left_k + right_k, left_n + right_n, (m.cut + p).lo, (m.cut + q).hi


@twofold
def _run(
    u: Interval, v: Interval, s: Interval, t: Interval, time: int
) -> tuple[Interval, Interval, int]:
    """After one step with p >= 0, take 2, 4, 8... more at once while p stays so (Lemma 8).

    The result is the new v and s, and the number of steps, the first one included.
    """
    count = leap = 1
    factor, shift = t, u
    while leap * time < MAX_PERIOD // 16:
        leap, factor, shift = 2 * leap, factor * factor, factor * shift + shift
        next_v, next_s = factor * v - shift, factor * s
        if not (next_v - next_s * u).lo >= 0:
            break
        v, s, count = next_v, next_s, count + leap
    return v, s, count


@twofold
def _last_stage(p: Interval, q: Interval, both: Interval) -> int:
    """Whether two more steps of the stage send [p, q) into itself."""
    held = min(p.at_most(q + both * p), (p + both * q).at_most(q))
    if held == FALSE:
        return LEO
    if held == TRUE and both.hi < 2:
        return TRAPPED
    return TIP if held == TRUE and both.lo >= 2 else ROUNDING
