import math

import numpy as np
import pytest
from measured_maps import CLIPPED, HOLED, LOGISTIC, NEURON, TENT, triangle

from pipeline import Family, Lyapunov, Map, ZeroOne, evaluate
from pipeline.errors import AssumptionWarning
from pipeline.kernels.zero_one import spread_frequencies


def lyapunov(family, test="lyapunov", **values):
    return evaluate(family, test, **values).lyapunov.values


def zero_one(family, test="zero_one", **values):
    return evaluate(family, test, **values).zero_one.values


def plain_zero_one(x, frequencies):
    x, lags, correlations = x - x.mean(), np.arange(1, len(x) // 10 + 1), []
    for c in frequencies:
        walk = np.concatenate([[0], np.cumsum(x * np.exp(1j * c * np.arange(len(x))))])
        displacements = [np.mean(abs(walk[n:] - walk[:-n]) ** 2) for n in lags]
        correlations.append(np.corrcoef(lags, displacements)[0, 1])
    return np.median(correlations)


def test_lyapunov_is_log_beta():
    values = triangle(200, least_beta=1.001)
    assert lyapunov("beta", **values) == pytest.approx(np.log(values["beta"]), abs=1e-12)


def test_lyapunov_of_the_logistic_map():
    # A fixed point with slope 2 - r, a 2-cycle with multiplier 4 + 2r - r^2, and the full map.
    known = [math.log(0.8), math.log(4 + 2 * 3.2 - 3.2**2) / 2, math.log(2)]
    assert lyapunov(LOGISTIC, r=np.array([2.8, 3.2, 4])) == pytest.approx(known, abs=1e-3)


def test_lyapunov_agrees_with_the_plain_mean():
    x = Map("nlcnv", b=0.1, c=0.65, **NEURON).orbit(10**6, start=0.3, transient=1000)
    plain = np.log(1 + 0.5 * (-3 * x**2 + 2.2 * x - 0.1)).mean()
    found = lyapunov("nlcnv", Lyapunov(iterations=10**5), b=0.1, c=0.65, **NEURON)
    assert found == pytest.approx(plain, abs=2e-5)


def test_lyapunov_is_at_most_the_entropy():
    b, c = np.meshgrid(np.linspace(0.06, 0.33, 30), np.linspace(0.41, 0.68, 30))
    results = evaluate("nlcnv", ["lyapunov", "entropy"], b=b, c=c, **NEURON)
    excess = (results.lyapunov - results.entropy).values
    assert excess.max() < 1e-3
    assert excess.mean() < 0


def test_a_python_function_needs_no_derivative():
    slopes = np.array([0.5, 1.3, 2])
    # One difference in half a million straddles the corner.
    assert lyapunov(TENT, s=slopes) == pytest.approx(np.log(slopes), abs=1e-4)
    r = np.array([2.8, 3.2, 3.9])
    measured = lyapunov(Family(map=lambda x, r: r * x * (1 - x)), r=r)
    assert measured == pytest.approx(lyapunov(LOGISTIC, r=r), abs=1e-6)


def test_a_slope_of_two_does_not_collapse_the_orbit():
    assert zero_one("beta", alpha=0, beta=2) > 0.99
    assert zero_one(TENT, s=2) > 0.99
    # Lebesgue measure is invariant; a collapsed orbit would see only the slope 2.
    uneven = Family(map="where(x < 1/2, 2*x, where(x < 3/4, 4*x - 2, 4*x - 3))")
    assert lyapunov(uneven) == pytest.approx(1.5 * math.log(2), abs=0.01)


def test_a_cycle_through_a_flat_piece_is_not_chaos():
    corner = {"a": 0.4, "b": 0.6, "s": 2.4, "t": 6}
    assert lyapunov(CLIPPED, **corner) == -np.inf
    assert abs(zero_one(CLIPPED, **corner)) < 0.1


def test_zero_one_known_values():
    regular, chaotic = zero_one(LOGISTIC, r=np.array([3.55, 3.97]))
    assert abs(regular) < 0.01
    assert chaotic > 0.99


def test_zero_one_is_low_wherever_a_cycle_attracts():
    # At r = 3.656 an orbit is chaotic for thousands of steps before it finds the cycle.
    tests = ["lyapunov", ZeroOne(transient=50_000)]
    results = evaluate(LOGISTIC, tests, r=np.linspace(2.5, 4, 1501))
    assert abs(results.zero_one[results.lyapunov < -0.01]).max() < 0.2
    assert results.zero_one[results.lyapunov > 0.3].min() > 0.9


@pytest.mark.parametrize("r", [3.55, 3.58, 3.84, 3.97])
@pytest.mark.parametrize("iterations", [100, 1234])
def test_zero_one_agrees_with_its_definition(r, iterations):
    x = Map(LOGISTIC, r=r).orbit(iterations, transient=1000, seed=3)
    test = ZeroOne(iterations=iterations, frequencies=9, seed=3)
    plain = plain_zero_one(x, spread_frequencies(9))
    assert zero_one(LOGISTIC, test, r=r) == pytest.approx(plain, abs=1e-7)


def test_zero_one_misses_the_lenses():
    assert zero_one("beta", alpha=np.array([0.1, 0.4]), beta=1.2).min() > 0.95


@pytest.mark.parametrize("measure", [lyapunov, zero_one])
def test_a_broken_map_gives_nan(measure):
    with pytest.warns(AssumptionWarning, match="leaves its domain"):
        assert np.isnan(measure(LOGISTIC, r=4.2))
    with pytest.warns(AssumptionWarning, match="an orbit gives NaN"):
        assert np.isnan(measure(HOLED))


def test_a_result_depends_on_the_seed_and_on_no_other_point():
    tests, b = ["rotation", "entropy", "lyapunov", "zero_one"], np.linspace(0.06, 0.33, 300)
    together = evaluate("nlcnv", tests, b=b, c=0.6, **NEURON)
    for part in (slice(7, 8), slice(141, 150), slice(None, None, -1)):
        apart = evaluate("nlcnv", tests, b=b[part], c=0.6, **NEURON)
        for name, values in apart.items():
            assert np.array_equal(values, together[name][part]), name
    reseeded = evaluate("nlcnv", [Lyapunov(seed=1), ZeroOne(seed=1)], b=b, c=0.6, **NEURON)
    for name, values in reseeded.items():
        assert (values != together[name]).all()
