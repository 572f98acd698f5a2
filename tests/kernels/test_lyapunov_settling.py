"""The Lyapunov exponent beside jumps, and where its average does not settle."""

import math

import numpy as np
import pytest
from measured_maps import LOGISTIC

from pipeline import Family, Lyapunov, evaluate
from pipeline.errors import AssumptionWarning
from pipeline.kernels.record import at_revision, explain

INTERMITTENT = Family(map="where(x < 1/2, x*(1 + (2*x)^alpha), 2*x - 1)")


def lyapunov(family, test="lyapunov", **values):
    return evaluate(family, test, **values).lyapunov.values


def test_no_slope_is_differenced_across_a_jump():
    def circle(x, Omega, K):
        return (x + Omega - K / (2 * np.pi) * np.sin(2 * np.pi * x)) % 1

    # Both cycles pass through 0, where the function jumps.
    found = lyapunov(Family(map=circle), K=0.5, Omega=np.array([0, 0.5, 1]))
    assert found == pytest.approx(np.log([0.5, 0.75**0.5, 0.5]), abs=1e-4)


@pytest.mark.one_map
@pytest.mark.parametrize("jump", [0.3, -0.1, 1e-4])
def test_a_fixed_point_at_a_jump_has_the_slope_of_its_own_side(jump):
    def halving(x, jump):
        return 0.5 + (x - 0.5) / 2 if x <= 0.5 else 0.5 - abs(jump) + jump / 2 + (x - 0.5) * 1e-5

    found = lyapunov(Family(map=halving), Lyapunov(iterations=100, transient=100), jump=jump)
    assert found == pytest.approx(math.log(0.5), abs=1e-6)


def test_a_superstable_cycle_has_the_exponent_minus_infinity():
    # The cycles of periods 1, 2 and 3 through 1/2, and then cycles with multipliers 2 - r.
    superstable = np.array([2, 1 + 5**0.5, 3.8318740552833156])
    assert lyapunov(LOGISTIC, r=superstable).tolist() == [-math.inf] * 3
    gaps = np.array([1e-9, 1e-3, 0.5])
    assert lyapunov(LOGISTIC, r=2 + gaps) == pytest.approx(np.log(gaps), abs=1e-3)
    assert math.isfinite(lyapunov(LOGISTIC, at_revision(Lyapunov(), 2), r=superstable)[1])


@pytest.mark.filterwarnings("ignore::pipeline.errors.AssumptionWarning")
def test_chaos_that_contracts_for_a_few_steps_is_not_superstable():
    found = lyapunov(LOGISTIC, Lyapunov(iterations=6), r=np.linspace(3.6, 4, 2000))
    assert np.isfinite(found).sum() > 1000 and not np.isinf(found).any()


@pytest.mark.one_map
@pytest.mark.parametrize(
    ("formula", "a", "exponent"),
    [
        ("a*sin(pi*x)^2", 0.9, -math.inf),
        ("a*x^1.2", 0.9, -math.inf),
        ("1 - a*(1 - x)^3", 0.9, -math.inf),
        # At the middle of the domain, where shaking does not move an orbit.
        ("a*sin(pi*x)", 0.5, -math.inf),
        ("1/2 + a*abs(x - 1/2)", 0.5, math.log(0.5)),
        ("max(0, a*x)", 1e-6, math.log(1e-6)),
        # The fixed point is 1 to every digit, and the slope there is 4a exp(-2a).
        ("tanh(a*x)", 25, math.log(100) - 50),
    ],
)
def test_a_fixed_point_is_superstable_only_if_its_slope_is_0(formula, a, exponent):
    short = Lyapunov(iterations=100, transient=200)
    assert lyapunov(Family(map=formula), short, a=a) == pytest.approx(exponent)


@pytest.mark.one_map
@pytest.mark.parametrize(
    "branches",
    [
        # The orbit creeps up to a fixed point at the cut, and shaking throws it across.
        {"left": "0.05*x + 0.285", "right": "a*(x - 0.3)", "cut": 0.3},
        # A slope of 0 and an infinite one: two steps multiply x by a/2.
        {"left": "1 - x^2/4", "right": "a*sqrt(abs(1 - x))", "cut": 0.5},
    ],
)
def test_a_cycle_that_shaking_disturbs_need_not_be_superstable(branches):
    family, short = Family(**branches, domain=(0, 1)), Lyapunov(iterations=200, transient=200)
    assert math.isfinite(lyapunov(family, short, a=0.85))


def test_an_orbit_that_dips_far_below_the_shaking_is_still_chaotic():
    # The plain Ricker map, whose least value is below 1e-18 at each of these.
    a, x, logs = np.array([4.93, 5.14, 5.16, 5.22, 6.3]), np.linspace(0.1, 1.9, 16)[:, None], []
    for _ in range(10_000):
        logs.append(np.log(abs(1 - a * x)) + a * (1 - x))
        x = x * np.exp(a * (1 - x))
    exponents = np.mean(logs[1000:], axis=(0, 1))
    family = Family(map="x*exp(a*(1 - x))", domain=(0, 200))
    found = evaluate(family, ["lyapunov", "zero_one"], a=a)
    assert found.lyapunov.values == pytest.approx(exponents, abs=0.05) and exponents.min() > 0.2
    assert found.zero_one.min() > 0.9


def test_an_average_that_has_not_settled_is_no_number():
    # The invariant density is finite just for alpha < 1.
    alpha = np.array([0.2, 0.5, 1, 1.2, 1.5, 2, 3])
    with pytest.warns(AssumptionWarning, match="5 admissible points.*has not settled"):
        found = lyapunov(INTERMITTENT, alpha=alpha)
    assert np.array_equal(np.isnan(found), alpha >= 1)
    assert "96,000 steps" in explain(Lyapunov(), INTERMITTENT, {"alpha": 1.5})


def test_the_first_revision_keeps_its_number():
    released = at_revision(Lyapunov(), 1)
    assert lyapunov(INTERMITTENT, released, alpha=1.5) == pytest.approx(0.08377799781819552)


def test_windows_and_bifurcations_settle():
    r = np.append(np.linspace(2.9, 4, 2000), [3, 1 + 6**0.5, 3.569945672, 1 + 8**0.5])
    found = lyapunov(LOGISTIC, r=r)
    assert not np.isnan(found).any()
    assert abs(found[-4:]).max() < 5e-3
