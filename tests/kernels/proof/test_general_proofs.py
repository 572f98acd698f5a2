"""Traps and expanding iterates, against theorems and against images in exact fractions."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import printed_maps as printed
import pytest
from shaped_maps import LOGISTIC, LOGISTIC_CORE, MARKOV, SLIVER, SWAP, TENT, TENT_CORE, WAVY
from typed_maps import LEO, OUTSIDE, TRAPPED, UNDECIDED, certified, typed_certificate

import pipeline
from pipeline import Family
from pipeline.kernels.proof import outcomes
from pipeline.kernels.proof.general import decide
from pipeline.kernels.proof.general.attempt import Room
from pipeline.kernels.record import at_revision, examine, explain, run_test
from pipeline.maps.builtin import family_named

CIRCLE_TENT = Family(map="(s*min(x, 1 - x) + 1/4) mod 1")
# The search for its domain takes fifteen steps to come to the corner, whose value is -1.1.
SLOW_END = Family(
    map="where(x < 0, min(max(1.05x - 0.05, -1.1 - 12(x + 1)), 0.2), 0.2 - 1.2x)", domain="auto"
)
AIHARA_CORE = Family(map=printed.AIHARA.record["map"], variable="y", domain="auto")


def texts(values):
    return dict(each.split("=") for each in values.split())


def general(family, *columns):
    """The outcomes of the general arguments alone, as 1 yes, 0 no and 2 undecided."""
    points = np.column_stack(np.broadcast_arrays(*columns)).astype(float)
    found = np.full(len(points), outcomes.BROKEN, np.int8)
    decide.decide_generally(family, points, np.arange(len(points)), 100_000, 2048, found)
    return np.array(outcomes.VERDICTS)[found, 0]


@pytest.mark.one_map
@pytest.mark.parametrize(
    ("family", "values", "expected"),
    [
        (printed.GEOMETRIC, "c=1.5 nu=0.5", LEO),
        (printed.GEOMETRIC, "c=1.95 nu=0.35", TRAPPED),
        (printed.GEOMETRIC, "c=1.1 nu=0.8", TRAPPED),
        (printed.GEOMETRIC, "c=1.5 nu=2", TRAPPED),
        (printed.RENYI, "beta=2.5", LEO),
        (printed.RENYI, "beta=3", LEO),
        (printed.RENYI, "beta=4*pi", LEO),
        (printed.NEGATIVE_BETA, "beta=1.2", TRAPPED),
        (printed.NEGATIVE_BETA, "beta=2", LEO),
        (printed.FALLING, "θ=109/64 α=51/64", LEO),
        (printed.NAGUMO_SATO, "a=0.8 b=0.6", TRAPPED),
        (printed.CIRCLE, "Omega=0 K=0.5", TRAPPED),
        (printed.CIRCLE, "Omega=1/2 K=0.5", TRAPPED),
        (printed.AIHARA, "k=0.7 eps=0.02 a=0.35", TRAPPED),
        (AIHARA_CORE, "k=0.7 eps=0.02 a=0.5", TRAPPED),
        (printed.TWO_LINES_WIDE, "a=1.2 mu=0.1", TRAPPED),
        (TENT, "s=2", LEO),
        (TENT, "s=sqrt(2)^2", LEO),
        (TENT, "s=1.8", TRAPPED),
        (TENT_CORE, "s=1.8", LEO),
        (TENT_CORE, "s=(1+sqrt(5))/2", LEO),
        (LOGISTIC, "r=3.9", TRAPPED),
        (LOGISTIC_CORE, "r=3.83", TRAPPED),
        (LOGISTIC_CORE, "r=3.6", TRAPPED),
        (Family(map="a*x^3 + (1 - a)*x", domain="auto"), "a=3.2", TRAPPED),
        (Family(map="x*exp(r*(1 - x))", domain="auto"), "r=2.6", TRAPPED),
        (LOGISTIC_CORE, "r=3.2", TRAPPED),
        (SLOW_END, "", LEO),
        (WAVY, "a=0.1", LEO),
        (WAVY, "a=0.35", TRAPPED),
        (MARKOV, "", LEO),
        (SWAP, "e=0.001", LEO),
        (CIRCLE_TENT, "s=3.3", LEO),
        (Family(left="2x", right="2 - 2x", cut="1/2"), "", LEO),
        (Family(map="(x < c)*x/c + (x > c)*(1 - x)/(1 - c)"), "c=0.3", LEO),
        (Family(map="(3x + 1 + sin(x)) mod (2pi)", domain=(0, "2pi")), "", LEO),
        (Family(map="min(3x + x^2, 2.5 - 2.5x^2) mod 1"), "", LEO),
        ("lorenz_like", "", TRAPPED),
    ],
)
def test_verdicts_and_their_certificates(family, values, expected):
    assert certified(family, **texts(values)) == expected


@pytest.mark.one_map
@pytest.mark.parametrize(
    ("family", "values"),
    [
        # Transitive and not mixing.
        (SWAP, "e=0"),
        (TENT_CORE, "s=sqrt(2)"),
        (Family(map="(x + a) mod 1"), "a=sqrt(2)"),
        # Transitive, with a critical point.
        (LOGISTIC, "r=4"),
        # Each is LEO but for a fault that doubles cannot see.
        (TENT, "s=2-1e-30"),
        (TENT, "s=2+1e-30"),
        (TENT_CORE, "s=sqrt(2)-1e-30"),
        (Family(map="where(abs(x - 0.3) < 1e-20, 0.3, 3x mod 1)"), ""),
        (Family(map="where(x < 1/2, 2x, 2 - 2x) + 0*sqrt(x - 1e-30)"), ""),
        (Family(map="where(x < 1/2, 2x, 2 - 2x) + 0*log(abs(x - 0.7) - 1e-30)"), ""),
        (Family(map="where(sqrt(-1) < 1, 3, 3)*x mod 1"), ""),
        (SLIVER, "e=1e-30"),
    ],
)
def test_what_is_not_proved_stays_undecided(family, values):
    assert certified(family, **texts(values)) == UNDECIDED


@pytest.mark.one_map
@pytest.mark.parametrize("excess", ["1e-11", "2e-10", "3e-10", "4e-10"])
def test_a_way_out_of_the_domain_is_no_trap(excess):
    # LEO but for a rounded constant. The points just below 1 are mapped past it.
    family = Family(map="1.6x + 0.4 + e - (1.6x + 0.4 + e >= 1)")
    assert certified(family, e=excess) == UNDECIDED
    assert general(family, float(excess)).tolist() == [2]


@pytest.mark.one_map
def test_conditions_are_read_exactly():
    family = Family(map="b*x mod 1", conditions=["b <= 2.7"])
    assert certified(family, b="2.7") == LEO
    assert certified(family, b="2.7 + 1e-30") == OUTSIDE
    # The double nearest 2.7 is above it.
    assert general(family, [2.7, 2.6]).tolist() == [2, 1]


@pytest.mark.one_map
@pytest.mark.parametrize(
    ("family", "values", "words"),
    [
        (TENT, {"s": 1.8}, "not onto: it takes no value in (0.9, 1); the domain is wider"),
        (printed.NEGATIVE_BETA, {"beta": 1.2}, "is mapped into itself, so its orbits never enter"),
        (printed.GEOMETRIC, {"c": 1.5, "nu": 0.5}, "if length is weighted on"),
        (LOGISTIC, {"r": 4}, "undecided: no trap was found, and its slope could not be"),
        (LOGISTIC, {"r": 4.1}, "undecided: it leaves its domain"),
    ],
)
def test_reasons(family, values, words):
    assert words in explain(pipeline.Proof(), family, values)


@pytest.mark.one_map
def test_auto_is_not_advised_where_it_would_give_the_same_domain():
    assert "auto" not in explain(pipeline.Proof(), printed.NAGUMO_SATO, {"a": 0.8, "b": 0.1})


def test_the_tent_and_negative_beta_change_where_theorems_say():
    slopes = np.linspace(1.02, 2, 300)
    assert (general(TENT_CORE, slopes) == (slopes > math.sqrt(2))).all()
    # The attractor of -βx mod 1 has gaps just if β is below the golden mean (Liao and Steiner).
    slopes = np.linspace(1.02, 5, 300)
    assert (general(printed.NEGATIVE_BETA, slopes) == (slopes > (1 + math.sqrt(5)) / 2)).all()


def test_they_agree_with_the_lenses_of_the_triangle():
    rng = np.random.default_rng(0)
    beta = rng.uniform(1.05, 1.6, 600)
    alpha = rng.uniform(0, 2 - beta)
    truth = pipeline.evaluate("beta", "proof", alpha=alpha, beta=beta).proved_leo.values
    found = general(family_named("beta"), alpha, beta)
    assert (found == truth)[found != 2].all()
    assert (found != 2).mean() > 0.99 and (found == 0).sum() > 20


def test_the_geometric_lorenz_plane_is_decided():
    c, nu = np.meshgrid(np.linspace(1, 2, 26)[1:-1], np.linspace(0.3, 1, 26)[1:-1])
    found = pipeline.evaluate(printed.GEOMETRIC, "proof", c=c, nu=nu).proved_leo.values
    assert (found != 2).mean() >= 0.95
    # The bands merge where f(1) passes the orbit of period 2, and a fixed point appears where the
    # right branch touches the diagonal.
    has_bands = c * (c - 1) ** nu < 2 - c
    has_fixed_point = (nu < 0.5) & (c * nu**nu * (1 - nu) ** (1 - nu) > 1)
    assert (found == ~(has_bands | has_fixed_point))[found != 2].all()


def exact_image(lines, intervals):
    """Of closed intervals, under the pieces (start, end, first value, last value)."""
    images = sorted(
        sorted(p + (q - p) * (x - a) / (b - a) for x in (max(lo, a), min(hi, b)))
        for lo, hi in intervals
        for a, b, p, q in lines
        if max(lo, a) < min(hi, b)
    )
    union = images[:1]
    for lo, hi in images:
        if lo <= union[-1][1]:
            union[-1][1] = max(hi, union[-1][1])
        else:
            union.append([lo, hi])
    return union


@pytest.mark.one_map
def test_random_broken_lines_against_exact_images():
    rng, counts = np.random.default_rng(1), {LEO: 0, TRAPPED: 0, UNDECIDED: 0}
    for _ in range(24):
        cuts = sorted(rng.choice(np.arange(1, 23), rng.integers(1, 4), replace=False).tolist())
        ends = [Fraction(each, 23) for each in (0, *cuts, 23)]
        levels = [rng.choice(8, 2, replace=False).tolist() for _ in ends[1:]]
        # So that most are onto.
        levels[0] = rng.permutation([0, int(rng.integers(4, 8))]).tolist()
        levels[-1] = rng.permutation([7, int(rng.integers(0, 4))]).tolist()
        pairs = zip(pairwise(ends), levels, strict=True)
        lines = [(a, b, Fraction(p, 7), Fraction(q, 7)) for (a, b), (p, q) in pairs]
        text = "0"
        for a, b, p, q in reversed(lines):
            line = f"{p} + ({(q - p) / (b - a)})*(x - {a})"
            text = line if b == 1 else f"where(x < {b}, {line}, {text})"
        found = certified(family := Family(map=text))
        counts[found] += 1
        if found == LEO:
            for start in rng.integers(0, 1000, 5).tolist():
                images = [[Fraction(start, 1000), Fraction(start + 1, 1000)]]
                assert any((images := exact_image(lines, images)) == [[0, 1]] for _ in range(400))
        elif found == TRAPPED:
            trap = typed_certificate(family)["argument"].get("intervals", [])
            trap = [[*map(Fraction, each)] for each in trap]
            images = exact_image(lines, trap)
            assert all(any(a <= lo and hi <= b for a, b in trap) for lo, hi in images)
    assert min(counts[LEO], counts[TRAPPED]) >= 5 and counts[UNDECIDED] <= 6


def test_python_and_machine_code_find_the_same_proof(monkeypatch):
    original, rooms = decide.attempt_all, []

    def both_ways(shape, maps, steps, in_python):
        for way in (True, False):
            rooms.append(original(shape, maps, steps, way))
        return rooms[-1]

    monkeypatch.setattr(decide, "attempt_all", both_ways)
    for point, part in ((1.5, 0.5), "cells"), ((1.1, 0.8), "trap"):
        general(printed.GEOMETRIC, *point)
        (first, one), (second, other) = rooms[-2:]
        assert first.tolist() == second.tolist()
        place, size = Room._fields.index(part), first[0, 1]
        assert size > 1 and (one[place][:size] == other[place][:size]).all()


@pytest.mark.one_map
def test_nothing_is_compiled_for_one_map_or_for_a_plane_that_needs_nothing(monkeypatch):
    monkeypatch.setattr(decide, "run_kernel", None)
    assert examine(pipeline.Proof(), printed.RENYI, {"beta": 2.5})[0]["proved_leo"] == 1
    monkeypatch.setattr(decide, "attempt_all", None)
    alpha, beta = np.meshgrid(np.linspace(0, 1, 21), np.linspace(1, 2, 21))
    assert (pipeline.evaluate("beta", "proof", alpha=alpha, beta=beta).proved_leo != 2).all()


@pytest.mark.one_map
def test_the_first_revision_keeps_its_verdicts():
    family, point = Family(left="2x", right="2 - s*x", cut="1/2"), np.array([[2.0]])
    assert run_test(pipeline.Proof(), family, point)["proved_leo"] == 1
    first = at_revision(pipeline.Proof(), 1)
    assert run_test(first, family, point)["proved_leo"] == 2
    assert examine(first, family, {"s": 2.0})[0]["proved_leo"] == 2
