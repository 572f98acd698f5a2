"""Densities, supports, kneading sequences and reports of maps as their papers print them."""

import json

import numpy as np
import printed_maps as printed
import pytest
from flint import arb, ctx
from kernel_routes import kernels_in

from pipeline import Family, InputError, Map
from pipeline.analysis.one_map.point_report import point_report
from pipeline.analysis.one_map.point_text import rows
from pipeline.errors import AssumptionWarning


@pytest.fixture(autouse=True)
def uncompiled():
    with kernels_in("python"):
        yield


@pytest.mark.parametrize(
    "m",
    [
        Map(printed.RENYI, beta=2.5),
        Map(printed.NEGATIVE_BETA, beta=1.1),
        Map(printed.GEOMETRIC, c=1.5, nu=0.8),
        Map(printed.GEOMETRIC, c=1.5, nu=2),
        Map(printed.FALLING, **printed.AT_FALLING),
        Map(printed.LANFORD),
        Map(printed.POWER_LAW, **printed.AT_POWER_LAW),
        Map(printed.TWO_LINES_WIDE, a=1.04, mu=0),
        Map(printed.AIHARA, **printed.AT_AIHARA),
        Map(printed.CIRCLE, K=0.5, Omega=0.3),
        Map(printed.MATLAB, c=0.5, s=1.2, t=1.3),
        Map(printed.CNV, **printed.AT_CNV),
    ],
    ids=repr,
)
def test_many_orbits_fill_the_support_with_the_density(m):
    x, terms = np.random.default_rng(0).uniform(m.lower, m.upper, 1000), []
    for _ in range(912):
        terms.append(x := m(x))
    terms = np.ravel(terms[-512:])
    masses = m.density(37).values * (m.upper - m.lower) / 37
    counted = np.histogram(terms, 37, (m.lower, m.upper))[0] / len(terms)
    assert abs(masses - counted).sum() < 0.03
    places = np.searchsorted(np.ravel(m.support()), terms)
    assert set(places) == set(range(1, 2 * len(m.support()), 2))


def test_the_bands_of_the_negative_beta_transformation():
    bands = np.array([[0, 0.04], [0.8, 0.8576], [0.952, 1]])
    assert np.array(Map(printed.NEGATIVE_BETA, beta=1.2).support()) == pytest.approx(bands)


def test_the_lyapunov_exponent_of_lanfords_map_from_its_density():
    density = Map(printed.LANFORD).density()
    assert (density * np.log(2.5 - density.x)).mean() == pytest.approx(0.65766178, abs=1e-5)


@pytest.mark.parametrize("alpha", [1, 1.5])
def test_the_intermittent_map_has_no_finite_density(alpha):
    m = Map(printed.INTERMITTENT, alpha=alpha)
    with pytest.raises(InputError, match=r"none is finite.*neutral periodic point 0"):
        m.density()
    assert m.support() == [(0, 1)]


def test_a_neutral_point_leaves_a_finite_density_if_few_orbits_land_near_it():
    density = Map(Family(map="1 - 2*sqrt(|x|)", domain=(-1, 1))).density(20)
    assert abs(density - (1 - density.x) / 2).mean() < 0.01


def test_unresolved_bands_are_enclosed_with_a_warning():
    m = Map("beta", alpha=1 - 2**0.5 / 2, beta=2**0.5)
    with pytest.warns(AssumptionWarning, match="unresolved"):
        assert m.support() == [(0, 1)]
    assert m.density(10).mean() == pytest.approx(1)


def test_kneading_sequences_with_a_cut_that_has_no_formula():
    assert Map(printed.CIRCLE, K=0.5, Omega=0.5).kneading(100) == ("01" * 50, "10" * 50)


def test_kneading_sequences_on_a_domain_that_was_found():
    with ctx.workprec(2000):
        x, word = arb(1.7) - 1, "0"
        for _ in range(299):
            word += "01"[x > 0]
            x = (1 - arb(1.7) + 1.7 * abs(x) ** arb(0.8)) * (1 if x > 0 else -1)
    assert Map(printed.POWER_LAW, **printed.AT_POWER_LAW).kneading(300)[0] == word


def test_kneading_sequences_do_not_depend_on_the_width_of_the_domain():
    wide, found = (Map(each, a=1.2, mu=0.1) for each in (printed.TWO_LINES_WIDE, printed.TWO_LINES))
    assert wide.kneading(200) == found.kneading(200)


def test_check_lists_attractors_that_coexist():
    report = point_report(printed.GEOMETRIC, {"c": 0.9, "nu": 2}, "attractor")
    assert json.loads(json.dumps(report)) == report
    one, other = report["attractors"]
    assert one["share"] == other["share"] == 0.5
    assert one["points"] == pytest.approx([-x for x in reversed(other["points"])])
    found = {label: (finding, reason) for label, finding, reason in rows(report)}
    assert found["attractor"][0] == "period 2, bands 0"
    assert found["attractor"][1].startswith("2 attractors coexist")
    assert found["coexisting"][0].startswith("a cycle of period 2")
    assert "draw together" in found["note"][0]
