"""Pieces and domains, against closed forms and against the typed map on a fine grid."""

import math

import numpy as np
import printed_maps as printed
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline import Family, Map
from pipeline.kernels.common.routes import PIECES, Demand, locate, routes
from pipeline.maps import flaws
from pipeline.maps.numeric import value_of
from pipeline.maps.pieces.table import (
    AT_END,
    AT_START,
    DIRECTION,
    END,
    HAS_FLAT,
    JOINT,
    JUMP,
    SEGMENT_COUNT,
    TURN,
)


def shape(found):
    """Such as "/|\\": a stroke for each piece, and a bar for each jump."""
    strokes = {1: "/", -1: "\\", 0: "_"}
    return "".join(strokes[row[DIRECTION]] + "|" * int(row[JOINT] == JUMP) for row in found.pieces)


def aihara_turn(k, eps):
    """Where the sigmoid s has the slope s(1 - s)/eps = k."""
    s = (1 + math.sqrt(1 - 4 * k * eps)) / 2
    return eps * math.log(s / (1 - s))


NARROW = printed.AT_AIHARA | {"eps": 1e-5}
SHAPES = [
    (printed.BETA, {"alpha": 0.4, "beta": 1.2}, "/|/", [0.5]),
    (printed.BETA, {"alpha": 0, "beta": 2}, "/|/", [0.5]),
    (printed.BETA, {"alpha": 0.9, "beta": 1.1}, "/|/", [1 / 11]),
    (printed.RENYI, {"beta": 2.5}, "/|/|/", [0.4, 0.8]),
    (printed.NEGATIVE_BETA, {"beta": 1.2}, "\\|\\", [1 / 1.2]),
    (printed.GEOMETRIC, {"c": 1.5, "nu": 0.8}, "/|/", [0]),
    (printed.GEOMETRIC, {"c": 1.5, "nu": 2}, "/|/", [0]),
    (printed.FALLING, printed.AT_FALLING, "\\|\\", [0.5]),
    (printed.LANFORD, {}, "/|/", [(5 - math.sqrt(17)) / 2]),
    (printed.NAGUMO_SATO, {"a": 0.8, "b": 0.6}, "/|/", [0.5]),
    (printed.NAGUMO_SATO, {"a": 0.8, "b": 0.1}, "/", []),
    (printed.AIHARA, printed.AT_AIHARA, "/\\/", np.array([-1, 1]) * aihara_turn(0.7, 0.02)),
    (printed.AIHARA, NARROW, "/\\/", np.array([-1, 1]) * aihara_turn(0.7, 1e-5)),
    (printed.CIRCLE, {"K": 0.5, "Omega": 0}, "/", []),
    (printed.CIRCLE, {"K": 1, "Omega": 0.5}, "/|/", [0.5]),
    (printed.CIRCLE, {"K": 2, "Omega": 0.5}, "\\/|/\\", [1 / 6, 0.5, 5 / 6]),
    (printed.INTERMITTENT, {"alpha": 1.5}, "/|/", [0.5]),
    (printed.MATLAB, {"c": 0.4, "s": 1.5, "t": 1.5}, "/|/", [0.4]),
    (Family(map="1 - |2x - 1|"), {}, "/\\", [0.5]),
    (Family(map="min(3x, min(0.9, 3 - 3x))"), {}, "/\\", [0.7]),
    (Family(map="floor(3x)/3"), {}, "_|_|_", [1 / 3, 2 / 3]),
    (Family(map="1.5x - x/|x|", domain=(-1, 1)), {}, "/|/", [0]),
    (Family(map="where(x < 0.3, x/2, x - 0.15)"), {}, "/", []),
    (Family(left="1 - 2x", right="2x - 1", cut=0.5), {}, "\\/", [0.5]),
]


@pytest.mark.parametrize(("family", "values", "wanted", "joints"), SHAPES)
def test_pieces_are_those_of_the_closed_forms(family, values, wanted, joints):
    found = locate(family, values)
    assert shape(found) == wanted
    assert found.pieces[:-1, END] == pytest.approx(joints, abs=1e-13)


def test_the_values_at_the_ends_are_limits_and_not_the_typed_values():
    doubling = locate(printed.BETA, {"alpha": 0, "beta": 2}).pieces
    assert doubling[:, [AT_START, AT_END]].tolist() == [[0, 1], [0, 1]]
    zero_at_the_cut = Family(map="sign(2x)*(1.5|x| - 1)", domain=(-1, 1))
    assert Map(zero_at_the_cut)(0) == 0
    assert locate(zero_at_the_cut, {}).pieces[:, [AT_START, AT_END]].tolist() == [
        [-0.5, 1],
        [-1, 0.5],
    ]


def test_flat_parts_and_corners_lie_within_a_piece():
    pieces = Map("lorenz_like")._found.pieces
    assert pieces[:, [DIRECTION, HAS_FLAT, SEGMENT_COUNT]].tolist() == [[1, 1, 2]] * 2


def test_the_number_of_pieces_changes_over_a_plane_up_to_the_limit():
    betas = np.array([0.5, 2, 2.01, 17.3, 256, 256.5, 1e9, np.nan])
    found = np.empty(len(betas), np.int8)
    (route,) = routes(printed.RENYI, betas[:, None], Demand(PIECES), found)
    assert np.diff(route.table.first).tolist() == [1, 2, 3, 18, 256]
    assert found[5:].tolist() == [flaws.TOO_MANY_PIECES] * 2 + [flaws.INADMISSIBLE]


@pytest.mark.parametrize(
    ("formula", "flaw"),
    [
        ("4.000001*x*(1 - x)", flaws.ESCAPES),
        ("x + 2*exp(-((x - 0.3337)*1e4)^2)*(1 - x)", flaws.ESCAPES),
        ("sqrt((x - 0.4)*(x - 0.6))", flaws.NOT_A_NUMBER),
        ("frac(1/x)", flaws.TOO_MANY_PIECES),
    ],
)
def test_a_map_with_a_flaw_has_no_pieces(formula, flaw):
    found = locate(Family(map=formula), {})
    assert (found.flaw, len(found.pieces)) == (flaw, 0)


def formulas(inner):
    forms = st.sampled_from(
        [
            "({0} + {1})", "({0}*{1})", "sin(3*{0})", "abs({0})", "min({0}, {1})", "frac({0})",
            "sign({0} - p)*{1}", "where({0} < p, {1}, -x)", "({0})^2", "tanh(5*{0})",
            "abs({0})^0.6", "{0}/(1 + ({1})^2)",
        ]
    )  # fmt: skip
    return st.builds(str.format, forms, inner, inner)


@settings(max_examples=40)
@given(st.recursive(st.sampled_from(["x", "(1.7x - p)", "(0.5 - x)"]), formulas, max_leaves=5))
def test_pieces_are_monotone_and_make_up_the_map_whatever_else_is_in_their_batch(formula):
    family = Family(map=f"frac({formula} + p*x)")
    found = locate(family, {"p": 0.61})
    pieces, x = found.pieces, np.sort(np.random.default_rng(0).random(2000))
    y, home = value_of(family.left, {"x": x, "p": 0.61}), np.searchsorted(pieces[:, END], x)
    for j, piece in enumerate(pieces):
        assert found.value(j, x[home == j]) == pytest.approx(y[home == j], abs=1e-9)
        assert (np.diff(y[home == j]) * piece[DIRECTION] >= -1e-12).all()
    turns = pieces[:-1, JOINT] == TURN
    assert (pieces[:-1, DIRECTION] == -pieces[1:, DIRECTION])[turns].all()

    points = np.array([[0.61], [-1.3], [2.2]])
    (route,) = routes(family, points, Demand(PIECES), np.empty(3, np.int8))
    assert np.array_equal(route.table.rows[: len(pieces), :JOINT], pieces[:, :JOINT])


def lorenz_with_sign(x):
    return np.sign(x) * (1.5 * abs(x) ** 0.3 - 1)


def cusp(x):
    return 1 - abs(2 * x - 0.9) ** 0.4 / 1.1


def small_step(x):
    return 3.5 * x * (1 - x) + (1e-3 if x > 0.2 else 0.0)


def notch(x, c):
    return 0.9 if c <= x < c + 1e-6 else x / 2


@pytest.mark.parametrize(
    ("family", "values", "wanted", "joints"),
    [
        (printed.CIRCLE_FUNCTION, {"K": 0.5, "Omega": 0}, "/", []),
        (printed.CIRCLE_FUNCTION, {"K": 2, "Omega": 0.5}, "\\/|/\\", [1 / 6, 0.5, 5 / 6]),
        (Family(map=lambda x: 7 * x % 1), {}, "|".join("/" * 7), np.arange(1, 7) / 7),
        (Family(map=lorenz_with_sign, domain=(-1, 1)), {}, "/|/", [0]),
        (Family(map=cusp), {}, "/\\", [0.45]),
        (Family(map=small_step), {}, "/|/\\", [0.2, 0.5]),
        (Family(map=notch, cut=["c", "c + 1e-6"]), {"c": 0.3}, "/|_|/", [0.3, 0.300001]),
    ],
)
def test_a_python_function_is_sampled_for_what_its_cuts_leave_out(family, values, wanted, joints):
    found = locate(family, values)
    assert shape(found) == wanted
    assert found.pieces[:-1, END] == pytest.approx(joints, abs=1e-7)


def auto(formula):
    return Family(map=formula, domain="auto")


def twice(f, x):
    return sorted([f(x), f(f(x))])


AIHARA_PEAK = Map(printed.AIHARA, **printed.AT_AIHARA)(-aihara_turn(0.7, 0.02))


@pytest.mark.parametrize(
    ("family", "values", "ends"),
    [
        (printed.POWER_LAW, printed.AT_POWER_LAW, [-0.7, 0.7]),
        (printed.TWO_LINES, {"a": 1.2, "mu": 0.1}, [-0.9, 1.1]),
        (printed.CNV, printed.AT_CNV, [0.0656992, 0.5206992]),
        (auto("(1.3x + 7.2) mod 1"), {}, [0, 1]),
        (auto("1.5*(x - 500) + 500 - sign(x - 500)"), {}, [499, 501]),
        (auto("3.8x*(1 - x)"), {}, [0.1805, 0.95]),
        (auto("x*exp(3*(1 - x))"), {}, twice(lambda x: x * math.exp(3 - 3 * x), 1 / 3)),
        (auto("2x/(1 + x^9.65)"), {}, twice(lambda x: 2 * x / (1 + x**9.65), 8.65 ** (-1 / 9.65))),
        (auto("0.7x - 1/(1 + exp(-50x)) + 0.35"), {}, [-0.3 - AIHARA_PEAK, AIHARA_PEAK]),
        (Family(left="1.5x + 1", right="1.5x - 1", cut=0, domain="auto"), {}, [-1, 1]),
        (Family(map=lorenz_with_sign, domain="auto"), {}, [-1, 1]),
    ],
)
def test_auto_is_the_interval_that_the_images_of_the_joints_bound(family, values, ends):
    m = Map(family, **values)
    assert [m.lower, m.upper] == pytest.approx(ends, abs=1e-12)


@pytest.mark.parametrize(
    ("family", "values", "rest"),
    [
        (printed.TWO_LINES, {"a": 0.9, "mu": 1.5}, 5),
        (auto("r*x*(1 - x)"), {"r": 1.5}, 1 / 3),
        (auto("r*x*(1 - x)"), {"r": 2}, 1 / 2),
    ],
)
def test_auto_reaches_a_fixed_point_that_the_images_only_approach(family, values, rest):
    m = Map(family, **values)
    assert m.lower <= rest <= m.upper
    assert m.orbit(1, transient=400)[0] == pytest.approx(rest)


@pytest.mark.parametrize("formula", ["3x - sign(x)", "4.1x*(1 - x)", "x/2"])
def test_auto_says_when_there_is_no_such_interval(formula):
    assert locate(auto(formula), {}).flaw == flaws.NOT_ABSORBED


def test_segments_that_are_searched_a_part_at_a_time_keep_their_own_turns():
    strengths = np.linspace(0.5, 2.5, 5000)
    points = np.column_stack([strengths, np.full(5000, 0.5)])
    (route,) = routes(printed.CIRCLE, points, Demand(PIECES), np.empty(5000, np.int8))
    first_ends = route.table.rows[route.table.first[:-1], END]
    turns = np.arccos(1 / np.maximum(strengths, 1)) / (2 * np.pi)
    assert first_ends == pytest.approx(np.where(strengths > 1, turns, 0.5), abs=1e-12)
