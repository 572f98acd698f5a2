"""Entropy, rotation, Lyapunov exponent and LEO of well-known maps, against published values."""

import math

import printed_maps as printed
import pytest

from pipeline import Family, InputError, evaluate

pytestmark = pytest.mark.one_map

LORENZ = {"c": 1.5, "nu": 0.8}
PASTED = Family(
    map="(\N{MINUS SIGN}1 + c|x|^nu)\N{DOT OPERATOR}sign(x)", domain=(-1, 1), name="pasted"
)
WIDE_CNV = Family(map=printed.CNV.record["map"], domain=(-0.2, 0.9))


def found(family, test, values):
    numbers = [each.item() for each in evaluate(family, test, **values).values()]
    return numbers if len(numbers) > 1 else numbers[0]


@pytest.mark.parametrize(
    ("family", "values", "entropy"),
    [
        (printed.RENYI, {"beta": 2.5}, math.log(2.5)),
        (printed.NEGATIVE_BETA, {"beta": 1.2}, math.log(1.2)),
        (printed.NEGATIVE_BETA, {"beta": 1.1}, math.log(1.1)),
        (printed.GEOMETRIC, LORENZ, 0.4321907),
        (PASTED, LORENZ, 0.4321907),
        (printed.GEOMETRIC, {"c": 1.5, "nu": 2}, 0.2703096),
        (printed.LANFORD, {}, math.log(2)),
        (printed.POWER_LAW, printed.AT_POWER_LAW, 0.6273593),
        (printed.TWO_LINES_WIDE, {"a": 1.2, "mu": 0.1}, math.log(1.2)),
        (printed.CNV, printed.AT_CNV, 0.3231571),
        (WIDE_CNV, printed.AT_CNV, 0.3231571),
        (printed.NAGUMO_SATO, {"a": 0.8, "b": 0.1}, 0),
        (printed.CIRCLE, {"K": 0.5, "Omega": 0.3}, 0),
    ],
)
def test_entropy(family, values, entropy):
    assert found(family, "entropy", values) == pytest.approx(entropy, abs=1e-7)


def test_falling_branches_have_the_entropy_of_rising_ones():
    theta, alpha = printed.AT_FALLING.values()
    rising = found(printed.GEOMETRIC, "entropy", {"c": theta * 2 ** (1 - alpha), "nu": alpha})
    assert found(printed.FALLING, "entropy", printed.AT_FALLING) == pytest.approx(rising, abs=1e-8)


@pytest.mark.parametrize(
    ("family", "values", "ends"),
    [
        (printed.GEOMETRIC, LORENZ, [2 / 5, 3 / 5]),
        (printed.GEOMETRIC, {"c": 1.5, "nu": 2}, [1 / 2, 1 / 2]),
        (printed.TWO_LINES, {"a": 1.2, "mu": 0.1}, [8 / 15, 4 / 7]),
        (printed.TWO_LINES_WIDE, {"a": 1.2, "mu": 0.1}, [8 / 15, 4 / 7]),
        (printed.NAGUMO_SATO, {"a": 0.8, "b": 0.6}, [1 / 2, 1 / 2]),
        (printed.NAGUMO_SATO, {"a": 0.8, "b": 0.1}, [0, 0]),
        (printed.CIRCLE, {"K": 0.5, "Omega": 0}, [0, 0]),
        (printed.CIRCLE, {"K": 0.5, "Omega": 0.5}, [1 / 2, 1 / 2]),
        (printed.CIRCLE_FUNCTION, {"K": 0.5, "Omega": 0}, [0, 0]),
        (printed.CIRCLE_FUNCTION, {"K": 0.5, "Omega": 0.5}, [1 / 2, 1 / 2]),
        (printed.CNV, printed.AT_CNV, [1 / 5, 1 / 3]),
        (WIDE_CNV, printed.AT_CNV, [1 / 5, 1 / 3]),
    ],
)
def test_rotation(family, values, ends):
    assert found(family, "rotation", values) == ends


@pytest.mark.parametrize(
    ("family", "values", "exponent", "error"),
    [
        (printed.GEOMETRIC, LORENZ, 0.4288, 2e-3),
        (printed.FALLING, printed.AT_FALLING, 0.6836, 2e-3),
        (printed.LANFORD, {}, 0.65766178, 5e-3),
        (printed.AIHARA, printed.AT_AIHARA, 0.355, 1e-2),
        (printed.CIRCLE, {"K": 0.5, "Omega": 0}, math.log(0.5), 1e-9),
        (printed.CIRCLE, {"K": 0.5, "Omega": 0.5}, math.log(0.75) / 2, 1e-9),
    ],
)
def test_lyapunov(family, values, exponent, error):
    assert found(family, "lyapunov", values) == pytest.approx(exponent, abs=error)


def test_a_map_in_another_variable_is_refused_without_its_name():
    with pytest.raises(InputError, match="x"):
        evaluate(Family(map=printed.AIHARA.record["map"]), "lyapunov", y=0.1, **printed.AT_AIHARA)


@pytest.mark.parametrize(
    ("family", "values", "verdict"),
    [
        (printed.RENYI, {"beta": 2.5}, 1),
        (printed.LANFORD, {}, 1),
        (printed.POWER_LAW, printed.AT_POWER_LAW, 1),
        (printed.NEGATIVE_BETA, {"beta": 1.2}, 0),
        (printed.TWO_LINES_WIDE, {"a": 1.9, "mu": 0}, 2),
        (printed.TWO_LINES_WIDE, {"a": 1.45, "mu": 0}, 0),
        (printed.TWO_LINES, {"a": 1.45, "mu": 0}, 1),
    ],
)
@pytest.mark.filterwarnings("ignore:leo has no result")
def test_leo(family, values, verdict):
    assert found(family, "leo", values) == verdict


@pytest.mark.parametrize(
    ("typed", "family", "values"),
    [
        (printed.BETA, "beta", {"alpha": 0.15, "beta": 1.3}),
        (printed.MATLAB, printed.TWO_SLOPES, {"s": 1.3, "t": 1.6, "c": 0.45}),
    ],
)
def test_one_formula_gives_what_two_branches_give(typed, family, values):
    tests = ["leo", "entropy", "rotation"]
    assert found(typed, tests, values) == pytest.approx(found(family, tests, values), abs=1e-9)
