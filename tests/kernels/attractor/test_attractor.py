"""`attractor` against proofs, exact arithmetic, and what is known of well-known maps."""

import math
from fractions import Fraction

import numpy as np
import printed_maps as printed
import pytest
from kernel_routes import kernels_in
from measured_maps import LOGISTIC, TENT

from pipeline import Attractor, Family, Map, evaluate, lens_edges
from pipeline.codes import YES
from pipeline.errors import AssumptionWarning
from pipeline.kernels.record import examine

SKEW_TENT = Family(map="where(x < 0, a*x + 1, b*x + 1)", domain="auto")
TWO_LINES = Family(map="where(x < 0, a*x + c, b*x + 1)", domain="auto")


def found(family, test="attractor", **values):
    """Without compiling, which takes far longer than one map does."""
    with kernels_in("python"):
        results, reason = examine(Attractor() if test == "attractor" else test, family, values)
    return (results["period"], results["bands"]), reason


def exact_bands(alpha, beta):
    """The union of all images of a short interval around the cut, in rational numbers."""
    cut = (1 - alpha) / beta
    union, before = [(cut - Fraction(1, 10**9), cut + Fraction(1, 10**9))], None
    while union != before:
        left = [(beta * a + alpha, beta * min(b, cut) + alpha) for a, b in union if a < cut]
        right = [(beta * (max(a, cut) - cut), beta * (b - cut)) for a, b in union if b > cut]
        before, union = union, []
        for a, b in sorted(before + left + right):
            if union and a <= union[-1][1]:
                union[-1] = (union[-1][0], max(b, union[-1][1]))
            else:
                union.append((a, b))
    return union


def test_one_band_just_where_the_map_is_proved_transitive():
    alpha, beta = np.meshgrid(np.linspace(0, 1, 120), np.linspace(1, 2, 120))
    results = evaluate("beta", ["attractor", "proof"], alpha=alpha, beta=beta)
    proved = results.proved_transitive.values
    inside = proved >= 0
    assert np.array_equal(results.bands.values[inside] == 1, proved[inside] == YES)
    assert (results.period.values[inside] == 0).all()
    # A lens k/n has n bands on the circle, and so n + 1 on the interval, unless they split again.
    in_lens = results.lens_n.notnull().values
    assert in_lens.sum() > 400
    assert ((results.bands.values[in_lens] - 1) % results.lens_n.values[in_lens] == 0).all()
    assert results.bands.discrete == results.period.discrete == 1


@pytest.mark.parametrize(
    ("alpha", "beta"), [("0.4", "1.2"), ("0.45", "1.1"), ("0.28", "1.1"), ("0.22", "1.06")]
)
def test_bands_are_those_of_exact_arithmetic(alpha, beta):
    exact = np.array(exact_bands(Fraction(alpha), Fraction(beta)), float)
    assert len(exact) > 2
    support = Map("beta", alpha=float(alpha), beta=float(beta)).support()
    assert np.array(support) == pytest.approx(exact, abs=1e-12)


def test_both_sides_of_the_edge_of_a_lens_are_told_apart_and_the_edge_is_unresolved():
    edge = lens_edges(1, 3, 1.2)[0]
    with pytest.warns(AssumptionWarning, match="unresolved: the map is within rounding"):
        results = evaluate("beta", "attractor", alpha=edge + np.array([-1e-12, 0, 1e-12]), beta=1.2)
    assert np.array_equal(results.bands, [1, np.nan, 4], equal_nan=True)


def test_bands_that_are_too_fine_for_doubles_are_unresolved_and_not_miscounted():
    beta = 2 ** (2.0 ** -np.arange(0.5, 13))
    with pytest.warns(AssumptionWarning, match="too fine"):
        bands = evaluate("beta", "attractor", alpha=1 - beta / 2, beta=beta).bands.values
    resolved = ~np.isnan(bands)
    assert resolved[:8].all()
    assert np.array_equal(bands[resolved], (2 ** np.arange(1, 14) - 1)[resolved])


@pytest.mark.parametrize(
    ("family", "values", "period", "bands"),
    [
        (printed.BETA, {"alpha": 0.4, "beta": 1.2}, 0, 3),
        (printed.RENYI, {"beta": 2.5}, 0, 1),
        (printed.NEGATIVE_BETA, {"beta": 1.2}, 0, 3),
        (printed.NEGATIVE_BETA, {"beta": 1.1}, 0, 6),
        (printed.GEOMETRIC, {"c": 1.5, "nu": 0.8}, 0, 1),
        (printed.LANFORD, {}, 0, 1),
        (printed.POWER_LAW, printed.AT_POWER_LAW, 0, 1),
        *[
            (family, {"a": a, "mu": 0}, 0, bands)
            for family in (printed.TWO_LINES, printed.TWO_LINES_WIDE)
            for a, bands in ((1.1, 7), (1.05, 15), (1.04, 31))
        ],
        (printed.NAGUMO_SATO, {"a": 0.8, "b": 0.6}, 2, 0),
        (printed.NAGUMO_SATO, {"a": 0.8, "b": 0.1}, 1, 0),
        # These cycles pass through the point where the circle is cut.
        *[
            (family, {"K": 0.5, "Omega": omega}, period, 0)
            for family in (printed.CIRCLE, printed.CIRCLE_FUNCTION)
            for omega, period in ((0, 1), (0.5, 2))
        ],
        # And these land on each side of it in turn.
        (printed.CIRCLE, {"K": 1.5, "Omega": 0}, 1, 0),
        (printed.CIRCLE, {"K": 1.5, "Omega": 1}, 1, 0),
        (printed.CIRCLE, {"K": 1.2, "Omega": 0.5}, 2, 0),
        (printed.CIRCLE, {"K": 0, "Omega": (5**0.5 - 1) / 2}, 0, 0),
        (printed.CIRCLE, {"K": 0.5, "Omega": 0.3}, 0, 0),
        (printed.INTERMITTENT, {"alpha": 1.5}, 0, 1),
        *[(LOGISTIC, {"r": r}, 1, 0) for r in (0.5, 2, 2.9999)],
        *[(LOGISTIC, {"r": r}, n, 0) for r, n in ((3.0001, 2), (3.5, 4), (3.83, 3), (3.74, 5))],
        # Just either side of the opening of the window of period 3, at 1 + √8.
        (LOGISTIC, {"r": 3.82842}, 0, 1),
        (LOGISTIC, {"r": 3.82843}, 3, 0),
        *[(LOGISTIC, {"r": r}, 0, n) for r, n in ((3.58, 4), (3.6, 2), (3.8525, 3), (4, 1))],
        *[(TENT, {"s": 2 ** (0.7 / n)}, 0, n) for n in (1, 2, 16)],
        (SKEW_TENT, {"a": 0.5, "b": -3.5}, 3, 0),
    ],
    ids=lambda value: getattr(value, "name", str(value)),
)
def test_known_attractors(family, values, period, bands):
    counts, reason = found(family, **values)
    assert counts == (period, bands)
    assert "coexist" not in reason


def test_periods_add_as_in_exact_arithmetic():
    a, periods = Fraction(9, 10), set()
    for b in (Fraction(n, 1009) for n in range(105, 1009, 70)):
        x, word = Fraction(0), []
        for _ in range(500):
            symbol, x = divmod(a * x + b, 1)
            word.append(symbol)
        period = next(n for n in range(1, 100) if word[300:-n] == word[300 + n :])
        assert found(printed.NAGUMO_SATO, a=0.9, b=float(b))[0] == (period, 0)
        periods.add(period)
    assert len(periods) > 6


def test_a_narrow_window_is_found_though_most_orbits_are_chaotic_for_long():
    x = 0.5
    for _ in range(11_000):
        x = 3.877375 * x * (1 - x)
    assert abs(x - 0.5) < 1e-3
    assert found(LOGISTIC, r=3.877375)[0] == (11, 0)


def test_a_cycle_past_the_limit_has_period_0():
    counts, reason = found(LOGISTIC, Attractor(max_period=3), r=3.5)
    assert counts == (0, 0)
    assert "longer than max_period" in reason


@pytest.mark.parametrize(
    ("family", "values"),
    [(LOGISTIC, {"r": 3}), (printed.CIRCLE, {"K": 0, "Omega": 0.25}), (TENT, {"s": 2**0.5})],
)
def test_a_map_at_a_bifurcation_is_named_as_unresolved(family, values):
    counts, reason = found(family, **values)
    assert all(map(math.isnan, counts))
    assert reason.startswith("unresolved")


@pytest.mark.parametrize(("c", "counts"), [(0.3, (0, 2)), (0.7, (1, 0))])
def test_of_two_attractors_the_one_with_the_larger_basin_is_reported(c, counts):
    tent = "c + (1 - c)*1.3*min(u, 1 - u)"
    family = Family(map=f"where(x < c, x/2 + c/4, {tent})", definitions={"u": "(x - c)/(1 - c)"})
    reported, reason = found(family, c=c)
    assert reported == counts
    assert "2 attractors coexist" in reason
    assert "45 of 64" in reason or "44 of 64" in reason


def test_a_cycle_that_no_joint_leads_to_is_not_taken_for_chaos():
    """The doubling map, but for a kink that gives it the slope 1/5 at 1/3, on its 2-cycle."""
    family = Family(map="(2*x - 1.8*d*max(0, 1 - |d|/0.004)) mod 1", definitions={"d": "x - 1/3"})
    assert found(family)[0] == (2, 0)


@pytest.mark.parametrize(
    ("family", "values", "expected"),
    [
        # The cycle 0, 1, -2 has the multiplier -0.75 on the left of 0, and 4.5 on the right.
        (SKEW_TENT, {"a": 0.5, "b": -3}, (0, 1)),
        (SKEW_TENT, {"a": 0.5, "b": -3.0001}, (3, 0)),
        # From the left, orbits overshoot 0 and meet the jump.
        (TWO_LINES, {"a": -0.5, "b": -2, "c": 0}, (0, 1)),
        (TWO_LINES, {"a": -0.5, "b": -2, "c": -0.001}, (1, 0)),
        (TWO_LINES, {"a": 0.5, "b": -2, "c": 0}, (1, 0)),
    ],
)
def test_a_cycle_through_a_joint_counts_only_if_it_attracts(family, values, expected):
    assert found(family, **values)[0] == expected
