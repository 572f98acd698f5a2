"""The route for maps on a borderline: follow the cut exactly to the last stage (Theorem 14)."""

from pipeline.arithmetic.rational import ends_of
from pipeline.arithmetic.reals import Real, Unsettled
from pipeline.kernels.proof.exact import ExactMap, Values
from pipeline.kernels.proof.hypotheses import has_constant_slopes
from pipeline.kernels.proof.outcomes import LEO, ROUNDING, TIP, TRAPPED, Finding
from pipeline.maps.family import Family

MAX_PERIOD = 1000
LEFT, RIGHT = -1, 1


def stage_route(m: ExactMap, steps: int) -> Finding:
    """The outcome, the fraction k/n of the last stage, and cut + p and cut + q there."""
    try:
        return m.settle(lambda values: _follow(m.family, values, min(steps, MAX_PERIOD)))
    except Unsettled:
        return ROUNDING, 0, 0, 0, 0


def _follow(family: Family, values: Values, steps: int) -> Finding:
    cut = values.of(family.cut)

    def image(side: int, x: Real) -> Real:
        return values.of(family.left if side == LEFT else family.right, x)

    def margin(side: int, start: Real) -> int:
        """The sign of how far this half of [p, q) returns inside its own outer end."""
        x = start
        for step in (side, -side, *word):
            if (x - cut).sign() == -step:
                return -1
            x = image(step, x)
        return side * (start - x).sign()

    p, q = image(LEFT, values.of(family.lower)), image(RIGHT, values.of(family.upper))
    word: list[int] = []
    while side := RIGHT if (p - cut).sign() >= 0 else LEFT if (q - cut).sign() <= 0 else 0:
        word.append(side)
        if 2 + len(word) > steps:
            return ROUNDING, 0, 0, 0, 0
        p, q = image(side, p), image(side, q)

    margins = margin(LEFT, p), margin(RIGHT, q)
    if min(margins) < 0:
        outcome = LEO if has_constant_slopes(family) else ROUNDING
    else:
        outcome = TRAPPED if any(margins) else TIP
    return outcome, 1 + word.count(RIGHT), 2 + len(word), ends_of(p.ball)[0], ends_of(q.ball)[1]
