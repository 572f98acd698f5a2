"""A map typed as one formula gets the results of the same map typed as two branches."""

import json
import math
import re

import numpy as np
import printed_maps as printed
import pytest

import pipeline
from pipeline import Family, InputError, Map, Proof
from pipeline.checker import CertificateError, verify_certificate
from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import run_kernel
from pipeline.kernels.common.branches import map_at
from pipeline.kernels.common.pieces import END, START, piece_of, pieces_at, slope, value
from pipeline.kernels.common.routes import locate
from pipeline.kernels.proof.certificate import certificate_for
from pipeline.kernels.record import examine
from pipeline.kernels.registry import make_test
from pipeline.maps.family import from_record

one_map = pytest.mark.one_map


@pytest.mark.parametrize(
    ("name", "typed", "fixed"),
    [("beta", printed.BETA, {}), ("nlcnv", printed.NLCNV, {"mu": 1, "a": 0.2, "d": 0.4})],
)
def test_the_built_in_families_as_one_formula_have_their_verdicts(name, typed, fixed):
    axes = pipeline.Plane(name, fixed=fixed, mesh=33).axes
    grid = dict(zip(axes, np.ix_(*axes.values()), strict=True)) | fixed
    found, wanted = (pipeline.evaluate(each, ["leo", "proof"], **grid) for each in (typed, name))
    assert {-1, 0, 1} <= set(wanted.proved_leo.values.flat)
    for variable in wanted:
        np.testing.assert_array_equal(found[variable], wanted[variable])


def test_each_point_gets_the_whole_number_that_its_own_floor_takes():
    shifts = np.array([0, 0, 0, 1, -4, 0, 0, 7])
    alpha, beta = (
        np.array([3, 1, 3, 3, 1, 2, 3, 3]) / 8,
        np.array([10, 10, 20, 10, 10, 12, 4, 9]) / 8,
    )
    found = pipeline.evaluate(printed.NAGUMO_SATO, "proof", a=beta, b=alpha + shifts)
    wanted = pipeline.evaluate("beta", "proof", alpha=alpha, beta=beta)
    is_lorenz = wanted.proved_leo.values >= 0
    assert is_lorenz.sum() == 6
    np.testing.assert_array_equal(found.proved_leo[is_lorenz], wanted.proved_leo[is_lorenz])
    np.testing.assert_array_equal(found.lens_n[is_lorenz], wanted.lens_n[is_lorenz])


def test_a_cut_without_a_formula_is_proved_like_its_closed_form():
    conditions = ["a + b + q <= 2"]
    curved = Family(map="a + b*x + q*x^2 mod 1", conditions=conditions)
    rng = np.random.default_rng(0)
    points = {"a": rng.uniform(0.2, 0.9, 60), "b": rng.uniform(1.1, 1.4, 60), "q": 0.05}
    found = pipeline.evaluate(curved, "proof", **points).proved_transitive.values
    assert set(found) == {-1, 0, 1}
    for a, b, verdict in [*zip(points["a"], points["b"], found, strict=True)][:20]:
        if verdict >= 0:
            values = {"a": a, "b": b, "q": 0.05}
            cut = (math.sqrt(b * b + 0.2 * (1 - a)) - b) / 0.1
            assert Map(curved, **values).cut == pytest.approx(cut, abs=1e-13)
            claim = verify_certificate(certificate_for(curved, values, Proof()))
            assert ("not transitive" in claim) == (verdict == 0)


PROVED = [
    (printed.BETA, {"alpha": 0.4, "beta": 1.2}, "not transitive, .* \\(lens 1/2\\)"),
    (printed.BETA, {"alpha": 0.0, "beta": 2.0}, "mixing and LEO"),
    (printed.LANFORD, {}, "2x .* is transitive, mixing and LEO"),
    (printed.GEOMETRIC, {"c": 1.5, "nu": 0.8}, "mixing and LEO"),
    (printed.POWER_LAW, printed.AT_POWER_LAW, r"mixing and LEO on \[-0.70*, 0.70*\)"),
    (printed.TWO_LINES, {"a": 1.2, "mu": 0.0}, r"not transitive.* on \[-1, 1\) \(lens 1/2\)"),
    (printed.CNV, printed.AT_CNV, r"mixing and LEO on \[0.06569920, 0.5206992\)"),
    (printed.MATLAB, {"c": 0.5, "s": 1.5, "t": 1.7}, "mixing and LEO"),
    (Family(map="sign(2y)*(1.3|y| - 1)", variable="y", domain=(-1, 1)), {}, "lens 1/2"),
    (Family(map="1.5θ + 1 mod 2pi", variable="θ", domain=(0, "2pi")), {}, "mixing and LEO"),
    (Family(map="(0 <= x < 1/2)*max(2x, 1.5x + 0.1) + (1/2 <= x <= 1)*(2x - 1)"), {}, "and LEO"),
    (Family(left="frac(2x)", right="frac(2x)", cut=0.5), {}, "mixing and LEO"),
]


@one_map
@pytest.mark.parametrize(("family", "values", "claim"), PROVED)
def test_certificates_are_about_the_typed_map(family, values, claim):
    document = json.loads(json.dumps(certificate_for(family, values, Proof())))
    assert document["family"] == family.record
    assert set(document["parameters"]) == set(values)
    assert re.search(claim, verify_certificate(document))


# Each is the doubling map or Lanford's in floating point, and is not in fact.
NEARLY = [
    "2x + 1e-30 mod 1",
    "2x - H(x - 1/2) - 1e-30*H(x - 0.7)",
    "2x - H(x - 1/2) - (x > 1 - 1e-30)/2",
    "where(x < 1/2, 2x, 2x - 1) + (0.3 < x < 0.3 + 1e-30)/4",
    "2x + 0.5x*(1 - x) + 1e-30*x mod 1",
]


@one_map
@pytest.mark.parametrize("formula", NEARLY)
def test_a_form_that_only_floating_point_suggests_proves_nothing(formula):
    family = Family(map=formula)
    assert locate(family, {}).lorenz
    with pytest.raises(InputError, match="no proof to certify"):
        certificate_for(family, {}, Proof())
    true = printed.LANFORD if "0.5x" in formula else Family(map="2x mod 1")
    with pytest.raises(CertificateError):
        verify_certificate(certificate_for(true, {}, Proof()) | {"family": family.record})


@one_map
@pytest.mark.parametrize("beside_cut", [["1/4", "1/3"], ["3/4", "1/4"], ["1/4", "5/4"], None])
@pytest.mark.parametrize("family", [printed.LANFORD, Family(map="2x mod 1")])
def test_places_that_are_not_beside_the_cut_are_refused(family, beside_cut):
    document = certificate_for(family, {}, Proof()) | {"beside_cut": beside_cut}
    with pytest.raises(CertificateError):
        verify_certificate({key: entry for key, entry in document.items() if entry})


@one_map
@pytest.mark.parametrize("test", ["transitivity", "leo", "proof"])
def test_a_domain_that_is_too_wide_points_to_auto(test):
    values = {"a": 1.7, "mu": 0.1}
    wide = Family(map="a*x + mu - sign(x)", domain=(-1.2, 1.2))
    results, reason = examine(make_test(test), wide, values)
    assert 1 not in results.values()
    assert '[-0.9, 1.1], which domain = "auto"' in reason
    results, reason = examine(make_test(test), printed.TWO_LINES, values)
    assert next(iter(results.values())) == 1


@one_map
def test_a_python_function_with_a_remainder_is_a_lorenz_map():
    typed = Map(Family(map=lambda x: (1.2 * x + 0.4) % 1))
    built_in = Map("beta", alpha=0.4, beta=1.2)
    assert typed.cuts == (pytest.approx(0.5),)
    assert typed.kneading(30) == built_in.kneading(30)
    assert typed.right(0.5) == pytest.approx(0, abs=1e-14)


@one_map
def test_orbits_of_a_map_with_too_many_pieces_are_still_tested():
    found = pipeline.evaluate(printed.RENYI, ["transitivity", "zero_one"], beta=1000.5)
    assert found.transitivity == 1
    assert found.zero_one > 0.9
    assert "more than 256" in examine(make_test("leo"), printed.RENYI, {"beta": 1000.5})[1]


@one_map
@pytest.mark.parametrize(
    ("family", "values", "transitive", "chaotic"),
    [
        (printed.RENYI, {"beta": 2.5}, 1, True),
        (printed.NEGATIVE_BETA, {"beta": 1.2}, 0, True),
        (printed.CNV, printed.AT_CNV, 1, True),
        (printed.TWO_LINES, {"a": 0.8, "mu": 0.1}, 0, False),
    ],
)
def test_transitivity_and_the_zero_one_test_take_any_pieces(family, values, transitive, chaotic):
    tests = [pipeline.Transitivity(iterations=10_000, trials=1, bins=200), "zero_one"]
    found = pipeline.evaluate(family, tests, **values)
    assert found.transitivity == transitive
    assert (found.zero_one > 0.8) if chaotic else (found.zero_one < 0.2)


@jit
def graph_kernel(family, points, table, x, found):
    m, p = map_at(family, points[0]), pieces_at(table, 0)
    for k in range(len(x)):
        j = piece_of(p, x[k])
        found[k, 0], found[k, 1] = value(m, p, j, x[k]), slope(m, p, j, x[k])
        found[k, 2], found[k, 3] = value(m, p, j, p[j, START] - 1), value(m, p, j, p[j, END])


@pytest.mark.parametrize(
    "family",
    [Family(map="max(3x, 1.5x + 0.3) mod 1"), Family(map=lambda x: max(3 * x, 1.5 * x + 0.3) % 1)],
)
def test_kernels_see_each_piece_by_its_own_formula(family):
    x, found = np.array([0, 0.1, 0.25, 1 / 3 - 1e-9, 1 / 3 + 1e-9, 1]), np.empty((6, 4))
    located = locate(family, {})
    run_kernel(graph_kernel, located.family, located.point, located.table, x, found)
    assert found[:, 0] == pytest.approx([0.3, 0.45, 0.75, 1, 0, 1], abs=1e-8)
    assert found[:, 1] == pytest.approx([1.5, 1.5, 3, 3, 3, 3])
    assert found[:, 2:].tolist() == [[0.3, 1]] * 4 + [[0, 1]] * 2


@one_map
def test_check_shows_the_domain_and_the_pieces(command, tmp_path):
    (tmp_path / "neuron.toml").write_text(
        'tests = ["proof"]\n[family]\nmap = "k*y - H(y) + a"\nvariable = "y"\ndomain = "auto"\n'
        "[axes]\na = [0.3, 0.4]\n[fixed]\nk = 1.5\n"
    )
    said = " ".join(command("check", "neuron.toml", "a=0.4", "--tests", "proof").split())
    assert "[-0.6, 0.4], cut at 0 the absorbing interval" in said
    assert "rising on [-0.6, 0], rising on [0, 0.4] 1 jump" in said
    assert "none found" in command("check", "neuron.toml", "a=0.4", "k=3", "--tests", "proof")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"map": "k*y - 1/(1 + exp(-y/eps)) + a"}, 'has no x .* variable = "y"'),
        ({"left": "k*z + 1", "right": "k*z - 1", "cut": 0}, 'has no x .* variable = "z"'),
        ({"map": "βx + α mod 1"}, r"has no x .* write β\*x"),
        ({"map": "a*x", "variable": "y"}, "x"),
        ({"map": "y", "variable": "y", "domain": [0, "y"]}, "cannot depend on y"),
        ({"map": "y", "variable": "y", "definitions": {"y": "2"}}, "cannot be a name"),
        ({"map": "x", "domain": "automatic"}, 'or "auto"'),
        ({"map": "2x mod 1", "cut": [0.5]}, "found from it"),
        ({"left": "2x", "right": "2x - 1", "cut": [0.5]}, "one cut"),
    ],
)
def test_a_family_that_cannot_be_meant_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        Family(**given)


def test_the_record_of_a_map_without_its_variable_is_still_read():
    record = Family(map="k*x + a").record | {"map": "k*y + a"}
    assert from_record(record).parameters == ("a", "k", "y")


def test_the_variable_and_the_cuts_are_part_of_what_a_store_knows():
    def f(x):
        return 3 * x % 1

    families = [
        Family(map="a*y", variable="y"),
        Family(map="a*y", variable="a"),
        Family(map="a*y", variable="y", domain="auto"),
        *(Family(map=f, cut=cuts) for cuts in (None, "1/3", ["1/3", "2/3"])),
    ]
    assert len({each.fingerprint for each in families}) == len(families)
    assert [from_record(each.record).fingerprint for each in families[:3]] == [
        each.fingerprint for each in families[:3]
    ]
