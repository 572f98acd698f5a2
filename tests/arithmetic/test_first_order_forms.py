"""Both arithmetics for boxes hold the true value at every place, and stay of second order."""

import random
from fractions import Fraction

import pytest
from flint import arb, ctx

from pipeline.arithmetic.forms import SLOTS
from pipeline.checker.formulas import Enclosure
from pipeline.checker.models import Models, ball_of
from pipeline.checker.ranges import Range, Unsettled
from pipeline.kernels.atlas.generated import FormCode
from pipeline.maps.family import Family

SMOOTH = [
    "a*b - a/b + 1/3",
    "(a - b)^3/(a + 2)^2",
    "sqrt(a*b)",
    "exp(a - 3*b)",
    "log(a + b)",
    "a^b",
    "sin(5*a)*cos(b) + tan(a/2)",
    "arctan(a - b) + arcsin(a/3) - arccos(b/3)",
    "sinh(a) - cosh(b) + tanh(a*b)*pi",
]
CORNERS = ["abs(a - b)", "max(a, b) - min(a^2, b)", "where(a < b, a^2, 2*b)", "floor(7*a) + b"]


def family_of(text):
    return Family(left="x", right="x", cut=f"{text} + 0*a*b")


def in_forms(family, lows, highs, slots):
    code = FormCode(family, 0, on_map=False)
    return code.returning(code.value(family.cut))(None, (lows, highs, slots))


def in_models(family, lows, highs):
    ends = zip("ab", map(Fraction, lows), map(Fraction, highs), strict=True)
    return Models({name: Range(lo, hi, 96) for name, lo, hi in ends}).value(family.cut)


def true_value(family, point):
    zero = Range(Fraction(0), Fraction(0), 200)
    return Enclosure(dict(zip("ab", point, strict=True)), zero).value(family.cut)


def boxes(seed):
    rng = random.Random(seed)
    for width in (0.1, 1e-3, 1e-9, 1e-15):
        for near_diagonal in (True, False):
            a = rng.uniform(0.5, 2)
            lows = [a, a + width / 3 if near_diagonal else rng.uniform(0.5, 2)]
            places = [(s, t) for s in (-1, 1) for t in (-1, 1)] + [(0, 0), (rng.random(), -0.3)]
            yield lows, [low + width for low in lows], places


@pytest.mark.parametrize("text", SMOOTH + CORNERS)
def test_a_form_holds_the_value_at_each_place(text):
    family = family_of(text)
    for lows, highs, places in boxes(text):
        form = in_forms(family, lows, highs, [0, 2])
        plain = in_forms(family, lows, highs, [SLOTS, SLOTS])
        a, b = (in_forms(family_of(name), lows, highs, [0, 2]) for name in "ab")
        for s, t in (map(Fraction, place) for place in places):
            point = Fraction(a.centre) + s * Fraction(a.a), Fraction(b.centre) + t * Fraction(b.c)
            true = true_value(family, point)
            middle = Fraction(form.centre) + s * Fraction(form.a) + t * Fraction(form.c)
            assert middle - Fraction(form.radius) <= true.lo
            assert true.hi <= middle + Fraction(form.radius)
            assert max(form.lo, plain.lo) <= true.lo and true.hi <= min(form.hi, plain.hi)


@pytest.mark.parametrize("text", SMOOTH + CORNERS)
def test_a_model_holds_the_value_at_each_place(text):
    family = family_of(text)
    with ctx.workprec(96):
        for lows, highs, places in boxes(text):
            model = in_models(family, lows, highs)
            for place in places:
                ends = zip(map(Fraction, lows), map(Fraction, highs), place, strict=True)
                point = [(lo + hi + (hi - lo) * Fraction(t)) / 2 for lo, hi, t in ends]
                held = model.constant + model.slopes[0] * place[0] + model.slopes[1] * place[1]
                true = true_value(family, point)
                assert held.overlaps(ball_of(true.lo, true.hi))


@pytest.mark.parametrize("text", SMOOTH)
def test_what_is_lost_is_of_second_order(text):
    family, box = family_of(text), ([1.3, 0.7], [1.3 + 1e-6, 0.7 + 1e-6])
    assert in_forms(family, *box, [0, 1]).radius < 1e-10
    assert in_models(family, *box).constant.rad() < arb(1e-10)


@pytest.mark.parametrize("text", ["1/(a - b)", "sqrt(a - b)", "log(a - b)", "(a - b)^0.5", "1/0"])
def test_a_value_that_may_not_exist_has_no_bounds(text):
    family, box = family_of(f"max(9, {text})"), ([1.0, 0.9], [1.1, 1.05])
    form = in_forms(family, *box, [0, 1])
    assert not form.lo <= form.hi
    with pytest.raises(Unsettled):
        in_models(family, *box)
