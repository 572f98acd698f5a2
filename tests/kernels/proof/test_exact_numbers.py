"""Tips and edges, against the closed form of the lenses."""

import pytest
from exact_maps import TWO_SLOPES, exact_lens, triangle
from typed_maps import LEO, MOEBIUS, OUTSIDE, TIP, TRAPPED, UNDECIDED, certified, edge_texts

import pipeline
from pipeline.kernels.proof import outcomes
from pipeline.kernels.proof.exact import ExactMap
from pipeline.kernels.proof.stage import stage_route
from pipeline.kernels.record import at_revision, examine
from pipeline.maps.builtin import family_named

BOTH_ROUTES = pytest.mark.parametrize("family", ["beta", MOEBIUS], ids=["straight", "bent"])


@BOTH_ROUTES
@pytest.mark.parametrize(("k", "n"), [(1, 2), (1, 3), (2, 5), (5, 12)])
def test_a_tip_is_transitive_and_its_neighbours_are_not_tips(family, k, n):
    alpha, beta = edge_texts(k, n)[0], f"2^(1/{n})"
    assert certified(family, alpha=alpha, beta=beta) == TIP
    assert certified(family, alpha=f"{alpha} + 1e-50", beta=beta) == LEO
    middle = "({} + {})/2".format(*edge_texts(k, n))
    assert certified(family, alpha=middle, beta=f"{beta} - 1e-50") == TRAPPED


@BOTH_ROUTES
@pytest.mark.parametrize(
    ("k", "n", "beta"),
    [
        (1, 2, "sqrt((1 + sqrt(5))/2)"),
        (1, 3, "1.2"),
        (2, 3, "1 + (sqrt(5) - 1)/6"),
        (1, 2, "pi/2.5"),
    ],
)
def test_both_edges_belong_to_the_lens(family, k, n, beta):
    for edge, outward in zip(edge_texts(k, n), "-+", strict=True):
        assert certified(family, alpha=edge, beta=beta) == TRAPPED
        assert certified(family, alpha=f"{edge} {outward} 1e-50", beta=beta) == LEO


@pytest.mark.parametrize(
    ("alpha", "beta", "expected"),
    [
        ("1 - sqrt(2)/2", "sqrt(2)", TIP),
        ("1 - 0.5^0.5", "sqrt(6)/sqrt(3)", TIP),
        ("1 - 1/beta", "sqrt(3 + sqrt(8)) - 1", TIP),
        ("1 - 1/beta", "2^(1/40)", TIP),
        ("1 - cos(pi/4)", "sqrt(2)", UNDECIDED),
        ("0.2", "1.8", LEO),
        ("0.2 + 1e-300", "1.8", OUTSIDE),
        ((0.2).hex(), (1.8).hex(), OUTSIDE),
        ("2 - beta", "pi/2", LEO),
        ("2 - sqrt(8)/2", "2^0.5", LEO),
        ("0", "sqrt(2)^2/2", OUTSIDE),
        ("1 - 1/beta", "(1 + sqrt(5))/2", LEO),
        # The overlap ends exactly on the cut, so no interval can tell which step is due.
        ("1/(1 + beta)", "2^(1/3)", LEO),
        ("1/(1 + beta + beta^2)", "2^(1/3)", LEO),
        ("1/(1 + beta + beta^2) + 0*sqrt(5)", "pi/2.8", LEO),
        ("0.1/(sqrt(2)^2 - 2)*0", "1.5", UNDECIDED),
    ],
)
def test_typed_points_of_the_triangle(alpha, beta, expected):
    assert certified("beta", alpha=alpha, beta=beta) == expected


def test_tips_of_other_families():
    assert certified("plcnv", m0="1", m1="sqrt(2) - 1", a="0.2", b="0.2", c="0.6", d="0.4") == TIP
    printed = pipeline.Family(map="(beta*x + alpha) mod 1")
    assert certified(printed, beta="2^(1/3)", alpha="1 - 1/beta") == TIP
    assert certified(TWO_SLOPES, s="exp(1)/2", t="2/s", c="(t + 1)/(s + t + 2)") == TIP


def test_a_strict_condition_fails_on_its_border():
    neuron = {"mu": "1", "a": "0.2", "d": "0.4", "c": "0.6"}
    assert certified("nlcnv", b="x_min", **neuron) == OUTSIDE
    assert certified("nlcnv", b="x_min + 1e-20", **neuron) in (LEO, TRAPPED)


def test_the_first_revision_leaves_an_irrational_tip_undecided():
    family = pipeline.Family(left="1 + sqrt(2)*x", right="sqrt(2)*x - 1", cut=0, domain=[-1, 1])
    tests = at_revision(pipeline.Proof(), 1), pipeline.Proof()
    assert [examine(test, family, {})[0]["proved_transitive"] for test in tests] == [2, 1]


@BOTH_ROUTES
def test_the_stage_route_agrees_with_the_lens_formula_anywhere(family):
    family, points = family_named(family), triangle(60, seed=10, highest=1.3)
    found = set()
    for alpha, beta in zip(points["alpha"].clip(max=0.7), points["beta"].clip(1.06), strict=True):
        outcome, k, n, _, _ = stage_route(ExactMap(family, [alpha, beta], 256), 1000)
        assert ((k, n) if outcome == outcomes.TRAPPED else None) == exact_lens(alpha, beta)
        found.add(outcome)
    assert found == {outcomes.TRAPPED, outcomes.ROUNDING if family is MOEBIUS else outcomes.LEO}
