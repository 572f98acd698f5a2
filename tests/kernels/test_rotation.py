import math
from fractions import Fraction

import numpy as np
import pytest
from measured_maps import CLIPPED, GOLDEN, HOLED, NEURON, clipped, each_point, triangle

from pipeline import Map, Rotation, evaluate, lens_edges
from pipeline.errors import AssumptionWarning
from pipeline.kernels.record import explain
from pipeline.maps.builtin import family_named


def interval(family="beta", test="rotation", **values):
    results = evaluate(family, test, **values)
    return results.rotation_min.values, results.rotation_max.values


def plain_rotation_number(left, right, cut, steps):
    x, turns = cut, 0
    for _ in range(steps):
        turns += x >= cut
        x = left(x) if x < cut else right(x)
    return turns / steps


def plain_interval(left, right, cut, steps):
    """On [0, 1], each end to within 1 / steps."""
    return (
        plain_rotation_number(left, lambda x: min(right(x), left(0)), cut, steps),
        plain_rotation_number(lambda x: max(left(x), right(1)), right, cut, steps),
    )


def plain_beta(alpha, beta, steps):
    left, right = (lambda x: beta * x + alpha), (lambda x: beta * x + alpha - 1)
    return plain_interval(left, right, (1 - alpha) / beta, steps)


def plain_clipped(a, b, s, t, steps):
    left, right = (lambda x: max(a, 1 + s * (x - 0.5))), (lambda x: min(b, t * (x - 0.5)))
    return plain_interval(left, right, 0.5, steps)


def test_known_interval():
    assert interval(alpha=0.15, beta=1.3) == (1 / 4, 1 / 3)
    reason = explain(Rotation(), family_named("beta"), {"alpha": 0.15, "beta": 1.3})
    assert reason == "from 1/4 to 1/3"


@pytest.mark.parametrize("n", range(2, 13))
def test_a_lens_has_one_rotation_number_up_to_its_edges(n):
    beta = 2 ** (np.array([0.3, 0.6, 0.95]) / n)
    for k in (k for k in range(1, n) if math.gcd(k, n) == 1):
        alpha = np.linspace(*lens_edges(k, n, beta), 5)
        assert np.all(np.array(interval(alpha=alpha, beta=beta)) == k / n)


def test_a_fixed_end_gives_0_or_1_despite_rounding():
    beta = np.linspace(1.02, 2, 99)
    assert np.all(interval(alpha=0, beta=beta)[0] == 0)
    assert np.all(interval(alpha=np.linspace(0.98, 0, 99), beta=beta)[1] == 1)
    assert interval(alpha=0, beta=GOLDEN) == (0, 1 / 2)


def test_a_point_just_clear_of_rounding_is_not_put_on_the_plateau():
    exact = plain_beta(Fraction(1e-12), Fraction(1.5), 10_000)[0]
    assert exact > 0.01
    assert interval(alpha=1e-12, beta=1.5)[0] == pytest.approx(exact, abs=1e-4)


def test_agrees_with_exact_arithmetic():
    for point in each_point(triangle(8)):
        exact = plain_beta(*map(Fraction, point.values()), 3000)
        assert interval(**point) == pytest.approx(exact, abs=1 / 3000)


def test_agrees_with_the_plain_version_on_flat_and_contracting_maps():
    values = clipped(40)
    plain = [plain_clipped(**point, steps=20_000) for point in each_point(values)]
    assert np.transpose(interval(CLIPPED, **values)) == pytest.approx(np.array(plain), abs=1e-4)


def test_near_a_rigid_rotation_both_ends_are_its_angle():
    alpha = np.array([GOLDEN - 1, 2**-0.5, 1 / 3, 1e-3])
    for end in interval(alpha=alpha, beta=1 + 1e-12):
        assert end == pytest.approx(alpha, abs=1e-4)
    finer = interval(test=Rotation(iterations=10**6), alpha=GOLDEN - 1, beta=1 + 1e-12)
    assert finer == pytest.approx((GOLDEN - 1, GOLDEN - 1), abs=2e-6)


def test_every_firing_rate_lies_in_the_interval():
    for b, c in [(0.25, 0.6), (0.2, 0.55), (0.1, 0.45), (0.32, 0.65)]:
        low, high = interval("nlcnv", b=b, c=c, **NEURON)
        rate = len(Map("nlcnv", b=b, c=c, **NEURON).spikes(10**5)) / 10**5
        assert low - 1e-4 <= rate <= high + 1e-4


def test_an_orbit_that_meets_nan_gives_nan():
    with pytest.warns(AssumptionWarning, match="gives NaN"):
        assert np.isnan(interval(HOLED)).all()
