"""Follow points and intervals under every map of a box at once.

`m` is the map in forms and `hull` the same map in plain intervals. Each form here holds a point
that depends on the parameters, and that is in the branch's domain wherever they are admissible.
"""

import math

from pipeline.arithmetic.forms import Form, as_double, as_end, exactly
from pipeline.arithmetic.interval import TRUE
from pipeline.arithmetic.native import twofold
from pipeline.hints import MapTuple
from pipeline.kernels.atlas.generated import left, right
from pipeline.kernels.proof import slopes

# Outweighs the rounding of a product of slopes.
DEFLATE = 1 - 2.0**-48
BLURRED = 0.25


@twofold
def image(m: MapTuple, hull: MapTuple, on_left: bool, x: Form) -> Form:
    """Where the branch is not smooth on the whole form, its image comes from the two ends."""
    y = (left(m, x.tracked()) if on_left else right(m, x.tracked())).merged()
    if y.radius < math.inf or not x.hi - x.lo < math.inf:
        return y
    low, high = slopes.images(hull, on_left, as_end(hull.cut, x.lo), as_end(hull.cut, x.hi))
    return x.between(low.lo, high.hi)


@twofold
def image_of_half(m: MapTuple, hull: MapTuple, on_left: bool, end: Form) -> tuple[Form, Form]:
    """The image of the interval between `end` and the cut."""
    moved = image(m, hull, on_left, end)
    return (moved, m.upper) if on_left else (m.lower, moved)


@twofold
def image_of_cut(m: MapTuple, hull: MapTuple, from_left: bool, time: int) -> Form:
    """It has no value if the orbit may meet the cut on the way."""
    x = m.upper if from_left else m.lower
    for step in range(1, time):
        offset = x - m.cut
        if step > 1 and not (offset.hi < 0 or offset.lo > 0):
            return x.undefined()
        x = image(m, hull, offset.hi < 0 if step > 1 else not from_left, x)
    return x


@twofold
def overlap_at_cut(m: MapTuple, hull: MapTuple, steps: int) -> tuple[int, Form, Form]:
    """A time N₀ before which the overlap is not cut (Lemma 2), and its ends then."""
    time, lo, hi = 2, image(m, hull, True, m.lower), image(m, hull, False, m.upper)
    while time < steps:
        on_left = hi.below(m.cut) == TRUE
        if not (on_left or m.cut.below(lo) == TRUE):
            break
        time, lo, hi = time + 1, image(m, hull, on_left, lo), image(m, hull, on_left, hi)
    return time, lo, hi


@twofold
def stretch(
    m: MapTuple, hull: MapTuple, from_left: bool, end: Form, enough: float, steps: int
) -> float:
    """At least how far a half is stretched before it can be cut. It stops at `enough`."""
    lo, hi = (end, m.cut) if from_left else (m.cut, end)
    on_left, total = from_left, 1.0
    for time in range(steps):
        if not hi.hi - lo.lo < math.inf:
            break
        slope = slopes.slope(hull, on_left, as_end(hull.cut, lo.lo), as_end(hull.cut, hi.hi))
        # The slope is known to exceed 1, even where this enclosure does not show it.
        least = as_double(slope.lo) * DEFLATE
        if least > 1:
            total *= least
        if total > enough:
            break
        if time:
            lo, hi = image(m, hull, on_left, lo), image(m, hull, on_left, hi)
        else:
            lo, hi = image_of_half(m, hull, on_left, end)
        on_left = hi.below(m.cut) == TRUE
        if not (on_left or m.cut.below(lo) == TRUE):
            break
    return min(total, 2.0**500)


@twofold
def sure_return(
    m: MapTuple, hull: MapTuple, from_left: bool, end: Form, period: int, steps: int
) -> tuple[int, Form, Form, bool]:
    """When an image of a half surely holds the cut, and an interval within that image.

    If there is none, the time is minus the steps taken. The flag says that the half returns before
    the time `period`, or reaches past its own end then.
    """
    lo, hi = image_of_half(m, hull, from_left, end)
    overshoots = False
    for time in range(1, steps + 1):
        if time == period:
            overshoots = ((end - lo) if from_left else (hi - end)).lo > 0
        below, above = lo - m.cut, hi - m.cut
        on_left, on_right = below.hi < 0, above.lo > 0
        if on_left and on_right:
            return (
                time,
                _sharpened(m, lo, below),
                _sharpened(m, hi, above),
                overshoots or time < period,
            )
        if not (on_left or on_right):
            return -time, lo, hi, overshoots
        # For some maps of the box it may be cut already. Keep the side that all of them have.
        if on_left and not above.hi < 0:
            hi = hi.min(m.cut)
        if on_right and not below.lo > 0:
            lo = lo.max(m.cut)
        lo, hi = image(m, hull, on_left, lo), image(m, hull, on_left, hi)
    return -max(steps, 0), lo, hi, overshoots


@twofold
def _sharpened(m: MapTuple, end: Form, offset: Form) -> Form:
    """An end that varies widely over the box gives way to the least distance from the cut."""
    if offset.reach < BLURRED * abs(offset.centre):
        return end
    return m.cut + exactly(offset.lo if offset.centre > 0 else offset.hi)
