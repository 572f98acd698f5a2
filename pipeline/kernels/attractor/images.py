"""What a small interval beside a joint sweeps out.

A joint is a jump or a turning point. Half 2j is an interval that begins at the start of piece j,
and half 2j + 1 one that finishes at its end. An array `far` holds the other end of each. A half
travels until a joint is inside its image, and that image then widens the halves that it covers.
Each image is pushed outward by `push`, or inward if that is negative.
"""

from pipeline.compiler.codegen import bare, inline, runtime
from pipeline.hints import Floats, MapTuple
from pipeline.kernels.attractor.catalogue import paint
from pipeline.kernels.common.pieces import END, START, piece_of, value

# How a journey ends.
ARRIVED, STALLED, LOST = range(3)
# The steps after which an image must have grown.
PATIENCE = 2048


@inline
def halves(p: Floats) -> range:
    """The ends of the domain are no joints."""
    return range(1, 2 * len(p) - 1)


@inline
def joint_of(p: Floats, half: int) -> float:
    return p[half // 2, END] if half % 2 else p[half // 2, START]


@inline
def reach(p: Floats, far: Floats, half: int) -> float:
    return abs(far[half] - joint_of(p, half))


@inline
def empty_halves(p: Floats, far: Floats) -> None:
    for half in halves(p):
        far[half] = joint_of(p, half)


@bare
def travel(
    m: MapTuple, p: Floats, half: int, end: float, push: float, steps: int, rows: Floats, count: int
) -> tuple[int, float, float, int, int]:
    """How the journey ends, the last image, the steps taken, and the new `count`.

    Unless `count` is negative, the images before the last are painted on `rows`.
    """
    j, first_length = half // 2, 0.0
    low, high = min(end, joint_of(p, half)), max(end, joint_of(p, half))
    for n in range(1, steps + 1):
        if count >= 0:
            count = paint(rows, count, low, high)
        a, b = value(m, p, j, low), value(m, p, j, high)
        low, high = max(min(a, b) - push, m.lower), min(max(a, b) + push, m.upper)
        if not low < high:
            return LOST, low, high, n, count
        j = piece_of(p, low)
        if high > p[j, END]:
            return ARRIVED, low, high, n, count
        if n == 1:
            first_length = high - low
        elif n == PATIENCE and high - low < 1.01 * first_length:
            return (STALLED if high - low > first_length / 2 else LOST), low, high, n, count
    return LOST, low, high, steps, count


@bare
def widen(p: Floats, far: Floats, low: float, high: float) -> None:
    j = piece_of(p, low)
    while p[j, END] < high:
        far[2 * j + 1] = min(far[2 * j + 1], max(low, p[j, START]))
        far[2 * j + 2] = max(far[2 * j + 2], min(high, p[j + 1, END]))
        j += 1


@bare
def sweep_out(
    m: MapTuple,
    p: Floats,
    far: Floats,
    followed: Floats,
    least: Floats,
    push: float,
    steps: int,
    rows: Floats,
) -> bool:
    """Widen the halves until their images add nothing. False if a half never arrives.

    `followed` is `far` as it was when each half last travelled. Rounding inward, a half that is
    shorter than its entry in `least` stays at home.
    """
    growing = True
    while growing:
        growing = False
        for half in halves(p):
            if far[half] != followed[half] and (push > 0 or reach(p, far, half) >= least[half]):
                followed[half], growing = far[half], True
                ending, low, high, taken, _ = travel(
                    m, p, half, far[half], push, steps, rows, runtime(-1)
                )
                if ending != ARRIVED:
                    return False
                widen(p, far, low, high)
                steps -= taken
    return True


@bare
def paint_swept(
    m: MapTuple, p: Floats, far: Floats, least: Floats, push: float, steps: int, rows: Floats
) -> int:
    """Write the intervals that the halves sweep out in `rows`. Gives their number, or -1."""
    count = runtime(0)
    for half in halves(p):
        length = reach(p, far, half)
        if length > 0 and (push > 0 or length >= least[half]):
            count = travel(m, p, half, far[half], push, steps, rows, count)[4]
    return count
