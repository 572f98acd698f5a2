import math
from fractions import Fraction

import numpy as np
import pytest
from measured_maps import CLIPPED, GOLDEN, HOLED, NEURON, clipped, each_point, triangle

from pipeline import Entropy, Map, evaluate, lens_edges
from pipeline.errors import AssumptionWarning
from pipeline.kernels.record import at_revision

BETAS = np.concatenate([np.linspace(1.02, 2, 197), 2 ** (1 / np.arange(1, 35)), [GOLDEN]])


def entropy(family="beta", test="entropy", **values):
    return evaluate(family, test, **values).entropy.values


def plain_entropy(below, above):
    """From the smallest root of the kneading determinant, or 0 if that gives less than 0.05."""
    determinant = np.polynomial.Polynomial(
        [int(b) - int(a) for a, b in zip(below, above, strict=True)]
    )
    trials = np.geomspace(0.7, 0.05, 2000)
    negative = np.flatnonzero(determinant(np.exp(-trials)) < 0)
    if not negative.size:
        return 0
    low, high = trials[negative[0]], trials[negative[0] - 1]
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if determinant(math.exp(-middle)) < 0 else (low, middle)
    return low


def clipped_itinerary(x, length, a, b, s, t):
    a, b, s, t, half = map(Fraction, (a, b, s, t, 0.5))
    symbols = ""
    for _ in range(length):
        symbols += "01"[x >= half]
        x = max(a, 1 + s * (x - half)) if x < half else min(b, t * (x - half))
    return symbols


def test_is_log_beta_on_the_triangle():
    values = triangle(5000)
    assert entropy(**values) == pytest.approx(np.log(values["beta"]), abs=1e-8)


@pytest.mark.parametrize("share", [0, 0.5, 1], ids=["alpha=0", "most renormalisable", "far edge"])
def test_is_log_beta_on_the_edges_and_the_line_of_symmetry(share):
    assert entropy(alpha=share * (2 - BETAS), beta=BETAS) == pytest.approx(np.log(BETAS), abs=1e-8)


@pytest.mark.parametrize(("k", "n"), [(1, 2), (1, 3), (2, 5), (3, 7), (1, 12), (8, 21)])
def test_is_log_beta_across_a_lens(k, n):
    beta = np.linspace(1.02, 2 ** (1 / n), 12)[:-1]
    found = entropy(alpha=np.linspace(*lens_edges(k, n, beta), 9), beta=beta)
    assert abs(found - np.log(beta)).max() < 1e-8


def test_where_rounding_wins_there_is_nan_and_never_a_wrong_number():
    beta = np.linspace(1.003, 1.012, 600)
    with pytest.warns(AssumptionWarning, match="tolerance"):
        found = entropy(test=Entropy(terms=2**13), alpha=1 - beta / 2, beta=beta)
    assert 100 < np.isnan(found).sum() < 500
    assert np.nanmax(abs(found - np.log(beta))) <= 1e-6


def test_too_few_terms_give_nan_with_the_reason():
    with pytest.warns(AssumptionWarning, match="100 symbols leave it open"):
        assert np.isnan(entropy(test=Entropy(terms=100), alpha=0.3, beta=1.02))


def test_a_finer_tolerance_is_met():
    values = triangle(200, least_beta=1.2)
    found = entropy(test=Entropy(tolerance=1e-11), **values)
    assert found == pytest.approx(np.log(values["beta"]), abs=1e-11, rel=0)


def test_agrees_with_the_exact_determinant_on_flat_and_contracting_maps():
    values = clipped(60)
    found = entropy(CLIPPED, **values)
    plain = [
        plain_entropy(
            "0" + clipped_itinerary(1, 500, **point), "1" + clipped_itinerary(0, 500, **point)
        )
        for point in each_point(values)
    ]
    assert 5 < np.count_nonzero(found) < 58
    assert np.where(found > 0.05, found, 0) == pytest.approx(plain, abs=1e-6)


def test_agrees_with_the_determinant_on_the_neuron():
    for b, c in [(0.25, 0.6), (0.2, 0.55), (0.06, 0.68), (0.1, 0.41)]:
        plain = plain_entropy(*Map("nlcnv", b=b, c=c, **NEURON).kneading(400))
        assert entropy("nlcnv", b=b, c=c, **NEURON) == pytest.approx(plain, abs=1e-8)


def test_is_zero_exactly_when_there_is_no_horseshoe():
    assert entropy(CLIPPED, a=0, b=1, s=0.8, t=0.7) == 0, "a gap between the ranges"
    assert entropy(CLIPPED, a=0.4, b=0.6, s=4, t=1.1) > 0
    # The ranges overlap, yet every itinerary is a few symbols and then one repeated word.
    assert entropy(CLIPPED, a=0.55, b=0.6, s=1, t=4) == 0
    assert entropy(CLIPPED, a=0.48, b=0.52, s=1.2, t=1.2) == 0, "a doubled period"
    values = clipped(3000)
    results = evaluate(CLIPPED, ["entropy", "rotation"], **values)
    assert (results.entropy > 0)[results.rotation_max > results.rotation_min].all()


def test_a_corner_that_doubles_cannot_hold_is_settled_in_higher_precision():
    # Figure 1's map has a fixed point that repels on one side, and the golden-mean shift.
    assert entropy("lorenz_like") == pytest.approx(math.log(GOLDEN), abs=1e-8)


def test_an_orbit_that_meets_nan_gives_nan():
    with pytest.warns(AssumptionWarning, match="gives NaN"):
        assert np.isnan(entropy(HOLED))


@pytest.mark.parametrize(("family", "values"), [("beta", triangle(2000)), (CLIPPED, clipped(1000))])
def test_the_estimate_agrees_with_the_first_revisions_search(family, values):
    searched = entropy(family, at_revision(Entropy(), 1), **values)
    assert entropy(family, **values) == pytest.approx(searched, abs=1e-8)
    assert np.array_equal(entropy(family, **values) == 0, searched == 0)
