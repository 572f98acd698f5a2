from fractions import Fraction

import numpy as np
import pytest
from kernel_routes import kernels_in
from measured_maps import CLIPPED, GOLDEN, HOLED, LOGISTIC, NEURON, TENT, cases

from pipeline import Family, InputError, Map, evaluate, lens_edges
from pipeline.analysis.one_map.firing import firing_pattern
from pipeline.codes import NO, UNDECIDED

LENS = Map("beta", alpha=0.4, beta=1.2)


def test_branches_take_floats_and_arrays():
    assert (LENS.lower, LENS.cut, LENS.upper) == (0, 0.5, 1)
    assert LENS(0.25) == pytest.approx(0.7)
    assert LENS([0, 0.5, 1]) == pytest.approx([0.4, 0, 0.6])
    assert (LENS.left(0.5), LENS.right(0.5)) == pytest.approx((1, 0))


def test_an_orbit_from_a_start_is_the_plain_iteration():
    m = Map("nlcnv", b=0.25, c=0.6, **NEURON)
    x = m.orbit(500, start=0.3)
    assert x[0] == 0.3
    assert np.array_equal(x[1:], m(x[:-1]))
    assert np.array_equal(m.orbit(100, start=0.3, transient=400), x[400:])


def test_a_random_orbit_follows_the_map_and_its_seed():
    x = LENS.orbit(500, seed=1)
    assert x[1:] == pytest.approx(LENS(x[:-1]), abs=1e-13)
    assert np.array_equal(x, LENS.orbit(500, seed=1))
    assert x[0] != LENS.orbit(1, seed=2)[0]


def test_a_random_orbit_of_the_doubling_map_stays_uniform():
    x = Map("beta", alpha=0, beta=2).orbit(10**5)
    assert np.histogram(x, 10, (0, 1), density=True)[0] == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.4, 1.2), (0.05, 1.9), (0, GOLDEN), (0.25, 1.5), (0.125, 1.75), (0, 2)]
)
def test_kneading_sequences_are_exact_far_past_double_precision(alpha, beta):
    a, b = Fraction(alpha), Fraction(beta)
    below, above, high, low = "0", "1", Fraction(1), Fraction(0)
    for _ in range(399):
        below, above = below + "01"[b * high + a > 1], above + "01"[b * low + a >= 1]
        high, low = b * high + a - int(below[-1]), b * low + a - int(above[-1])
    assert Map("beta", alpha=alpha, beta=beta).kneading(400) == (below, above)


def test_kneading_sequences_restart_where_they_hit_the_cut():
    assert Map(CLIPPED, a=0, b=1, s=2, t=1).kneading(9) == ("010101010", "100000000")


def test_kneading_sequences_of_python_functions_stop_before_they_go_wrong():
    family = Family(left=lambda x: 1.9 * x + 0.05, right=lambda x: 1.9 * x + 0.05 - 1, cut=0.5)
    exact = Map("beta", alpha=0.05, beta=1.9).kneading(200)
    for short, long in zip(Map(family).kneading(200), exact, strict=True):
        assert 40 < len(short) < 70
        assert long.startswith(short)


def test_golden_mean_density():
    density = Map("beta", alpha=0, beta=GOLDEN).density(1000)
    assert density.method == "Parry's formula"
    assert density.sel(x=slice(0, 0.618)).values == pytest.approx((5 + 3 * 5**0.5) / 10, abs=1e-10)
    assert density.sel(x=slice(0.619, 1)).values == pytest.approx((5 + 5**0.5) / 10, abs=1e-10)


@pytest.mark.parametrize(
    ("m", "method"),
    [
        (LENS, "Parry's formula"),
        (Map("beta", alpha=0.1, beta=1.2), "Parry's formula"),
        (Map("beta", alpha=0.3, beta=1.7), "Parry's formula"),
        (Map("plcnv", m0=0.864, m1=0.65, a=0.2, d=0.4, b=0.25, c=0.6), "Parry's formula"),
        (Map("nlcnv", b=0.25, c=0.6, **NEURON), "transfer operator"),
        (Map("nlcnv", b=0.2, c=0.55, **NEURON), "transfer operator"),
        (Map(CLIPPED, a=0, b=1, s=1.3, t=1.8), "transfer operator"),
        (Map(TENT, s=1.7), "transfer operator"),
    ],
    ids=repr,
)
def test_density_matches_a_long_orbit(m, method):
    density = m.density(40)
    counted = np.histogram(m.orbit(2 * 10**6, transient=10**4), 40, (m.lower, m.upper))[0]
    masses = density.values * (m.upper - m.lower) / 40
    assert density.method == method
    assert masses.sum() == pytest.approx(1)
    assert abs(masses - counted / counted.sum()).sum() < 0.01


def test_density_of_the_full_logistic_map_is_the_arcsine_law():
    exact = np.diff(2 / np.pi * np.arcsin(np.sqrt(np.linspace(0, 1, 21))))
    assert abs(Map(LOGISTIC, r=4).density(20).values / 20 - exact).sum() < 0.03


def test_support_in_a_lens():
    assert np.array(LENS.support()) == pytest.approx(np.array([[0, 0.12], [0.4, 0.6], [0.88, 1]]))
    assert not LENS.density(100).sel(x=slice(0.13, 0.39)).any()


@kernels_in("python")
def test_support_is_the_domain_just_where_the_map_is_transitive():
    points = [("nlcnv", row, ("b", "c", "mu", "a", "d")) for row in cases("nlcnv")]
    points += [
        ("beta", row, ("alpha", "beta")) for row in cases("beta") if row["where"] == "anywhere"
    ]
    for family, row, names in points:
        m = Map(family, **{name: float(row[name]) for name in names})
        assert (len(m.support()) == 1) == (row["transitive"] == "1"), m


def test_a_neuron_on_a_domain_wider_than_its_absorbing_interval_fires():
    neuron = Family(map="k*y - H(y) + a", variable="y", domain=(-2, 2))
    times = Map(neuron, k=0.8, a=0.5).spikes(100, transient=100)
    assert len(times) == 50
    assert set(np.diff(times)) == {2}


def test_spikes_are_the_steps_right_of_the_cut():
    m = Map("nlcnv", b=0.2, c=0.55, **NEURON)
    times, x = m.spikes(1000, start=0.3), m.orbit(1001, start=0.3)
    # Each spike, and nothing else, makes the voltage fall.
    assert np.array_equal(times, np.flatnonzero(np.diff(x) < 0))


def test_the_firing_patterns_of_figure_12():
    assert Map("nlcnv", b=0.25, c=0.6, **NEURON).firing_pattern() == "bursting"
    assert Map("nlcnv", b=0.2, c=0.55, **NEURON).firing_pattern() == "oscillatory spiking"


def test_the_firing_pattern_is_right_where_the_numerical_test_errs():
    m = Map("beta", alpha=lens_edges(1, 2, 1.2)[0] - 1e-7, beta=1.2)
    assert evaluate("beta", "transitivity", **m.parameters).transitivity == NO
    assert firing_pattern(m) == ("bursting", "the map is transitive (proved)")
    pattern, reason = firing_pattern(m, proved=UNDECIDED)
    assert pattern == "bursting"
    assert "not proved" in reason


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: Map("beta", alpha=0.9, beta=1.5), r"alpha \+ beta <= 2 fails"),
        (lambda: Map("nlcnv", b=0.38, c=0.6, **NEURON), "condition 3"),
        (lambda: Map("beta", alpha=0.1), "needs a value for beta"),
        (lambda: Map("beta", alpha=[0.1, 0.2], beta=1.5), "one real number"),
        (lambda: LENS.orbit(0), "length must be"),
        (lambda: LENS.orbit(5, start=1.5), "start must be from 0.0 to 1.0"),
        (lambda: LENS.density(2.5), "bins must be"),
        (lambda: Map(LOGISTIC, r=4).kneading(), "no cut"),
        (lambda: Map(LOGISTIC, r=4.2).orbit(5), "leaves its domain"),
        (lambda: Map(LOGISTIC, r=3.2).density(), "no invariant density"),
        (lambda: Map(HOLED).orbit(10**5), "gives NaN"),
    ],
)
def test_bad_requests_name_their_cause(request_, message):
    with pytest.raises(InputError, match=message):
        request_()
