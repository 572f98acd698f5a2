"""Powers whose base vanishes at the cut or at a joint."""

import numpy as np
import pytest
from exact_maps import proved, verdicts
from typed_maps import LEO, TRAPPED, UNDECIDED, certified

import pipeline
from pipeline.kernels.record import at_revision, examine
from pipeline.maps.typed import read_values


def odd_map(power, cut="0"):
    """The map that is -1 + power(t) at the distance t right of the cut, and odd about it."""
    left, right = (power.replace("T", distance) for distance in ("(c - x)", "(x - c)"))
    return pipeline.Family(
        definitions={"c": cut},
        left=f"c + 1 - ({left})",
        right=f"c - 1 + {right}",
        cut="c",
        domain=["c - 1", "c + 1"],
    )


def is_renormalisable(branch):
    """For an odd map: whether its second iterate keeps [-f(1), f(1)]."""
    image = branch(branch(1))
    return (image < 0) & (-branch(abs(image)) < branch(1))


def with_right(right):
    return pipeline.Family(left="1 + 1.5*(x - 1/2)", right=right, cut="1/2")


@pytest.mark.parametrize("cut", ["0", "sqrt(2)/3"])
@pytest.mark.parametrize(
    "power",
    ["a*T^0.8 - 0.05*T^0.9", "T^0.8*(a - 0.05*abs(T)^0.1)", "a*(T - T^2/100)^0.8", "a*abs(T)^0.8"],
)
def test_odd_maps_against_their_second_iterate(power, cut):
    found = []
    for a in 1.33, 1.7:
        formula = power.replace("^", "**")
        trapped = is_renormalisable(lambda t: eval(formula, {"a": a, "T": t}) - 1)  # noqa: B023
        found.append(certified(odd_map(power, cut), a=str(a)))
        assert found[-1] == (TRAPPED if trapped else LEO)
    assert found == [TRAPPED, LEO]


def test_the_kernel_decides_them_without_rationals(monkeypatch):
    monkeypatch.setattr("pipeline.kernels.proof.decide.follow_route", None)
    monkeypatch.setattr("pipeline.kernels.proof.decide.find_flaw", None)
    a = np.linspace(1.33, 1.9, 60)
    trapped = is_renormalisable(lambda t: a * t**0.8 - 0.05 * t**0.9 - 1)
    assert 0 < trapped.sum() < 60
    family = odd_map("a*T^r - 0.05*T^0.9", "sqrt(2)/3")
    assert verdicts(proved(family, a=a, r=0.8))[0] == (1 - trapped).tolist()


# Each slope is above √2, which leaves no room for a trap.
@pytest.mark.parametrize(
    "right",
    [
        "where(x < 0.7, 1.5*(x - 0.5), 1.5*(x - 0.5) + (x - 0.7)^1.5)",
        "where(x < 3/4, 1.5*(x - 0.5), 0.375 + 1.2*sqrt(x - 3/4)) + (x - 0.5)/20",
        "1.5*(x - 0.5) + where(x >= sqrt(0.5), (x - sqrt(0.5))^0.6/5 - (x - sqrt(0.5))^0.7/99, 0)",
        "1.5*(x - 0.5) + (abs(x - 0.7)^1.5 - 0.2^1.5)/10",
    ],
)
def test_a_power_inside_a_branch(right):
    assert certified(with_right(right)) == LEO


@pytest.mark.parametrize(
    "right",
    [
        # The falling power wins within 1e-20 of the cut.
        "1.2*(x - 0.5)^0.9 - 0.012*(x - 0.5)^0.8",
        "1.5*(x - 0.5) + where(x < 0.7, (x - 0.7)^1.5, 0)",
        "1.5*(x - 0.5) + where(x < 0.7, 0, (x - 0.7 - 1e-30)^1.5)",
        "1.5*(x - 0.5) + where(x < 0.7, 0, -(x - 0.7)^0.99/99)",
        "1.5*(x - 0.5) + where(x < 0.7 or x > 0.8, 0*(0.7 - x)^1.5, 0)",
        "1.5*(x - 0.5) + 0*(0.5 - x)^1.5",
    ],
)
def test_no_guard_hides_a_fall_or_a_missing_value(right):
    assert certified(with_right(right)) == UNDECIDED


def test_a_comparison_that_always_holds_is_no_guard():
    # At a = √2 the first piece is used on both sides of 0.95, and falls just before it.
    family = with_right(
        "1.5*(x - 0.5) + where((a - sqrt(2))^2*(x - 0.95) >= 0, 45*(x - 0.5)^4*abs(x - 0.95), 0)"
    )
    results, reason = examine(pipeline.Proof(), family, read_values({"a": "sqrt(2)"}))
    assert results["proved_leo"] == 2
    assert "slope above 1" in reason
    assert certified(family, a="1") == LEO


def test_a_steeper_power_with_the_coefficient_zero_does_no_harm():
    family = odd_map("1.7*T^0.9 - b*T^0.8")
    assert [certified(family, b=b) for b in ("0", "1e-9", "-1e-9")] == [LEO, UNDECIDED, LEO]


def test_the_first_revision_has_no_guards():
    family = odd_map("1.7*T^0.8 - 0.05*T^0.9")
    tests = at_revision(pipeline.Proof(), 1), pipeline.Proof()
    assert [examine(test, family, {})[0]["proved_leo"] for test in tests] == [2, 1]
