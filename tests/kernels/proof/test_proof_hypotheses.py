"""The theorems on Lorenz maps decide no map that they do not cover, and the reason says why."""

import pytest
from exact_maps import PIECEWISE, proved, verdicts

import pipeline
from pipeline.kernels.proof.identities import ALWAYS, NEVER, when_equal
from pipeline.kernels.proof.reasons import finding_with_reason
from pipeline.kernels.record import explain
from pipeline.maps.builtin import family_named
from pipeline.maps.formula import parse


def reason(family, **values):
    return explain(pipeline.Proof(), family_named(family, values), values)


def at_half(left="1 + 1.5*(x - 1/2)", right="1.5*(x - 1/2)"):
    return pipeline.Family(left=left, right=right, cut="1/2")


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"left": "1 - 1e-30 + 1.5*(x - 1/2)"}, "left(cut) = upper"),
        ({"right": "1e-300 + 1.5*(x - 1/2)"}, "right(cut) = lower"),
        ({"right": "(2 + 1e-30)*(x - 1/2)"}, "right(upper) <= upper"),
        ({"left": "1 + (2 + 1e-30)*(x - 1/2)"}, "left(lower) >= lower"),
        ({"right": "x - 1/2"}, "slope above 1"),
        ({"right": "x - 1/2 + (x - 1/2)^2"}, "slope above 1"),
        ({"right": "1.5*(x - 1/2) + sin(200*pi*(x - 1/2))/1000"}, "slope above 1"),
        ({"right": "1.5*(x - 1/2) + 0*log(abs(x - 0.7))"}, "defined"),
        ({"right": "1.5*(x - 1/2) + 0*arctan(1/(x - 0.7))"}, "defined"),
        ({"right": "1.5*(x - 1/2) + 0*sqrt(-1)"}, "could not be shown"),
        ({"right": "1.5*(x - 1/2)*log(-1)^0"}, "could not be shown"),
        ({"right": "1.5*(x - 1/2) + where(x < 0.7, 0, 1e-30)"}, "pieces of a branch meet"),
        ({"right": "1.5*(x - 1/2) + where(x^2 < 0.5, 0, 0.01)"}, "linear in x"),
        ({"right": "where(sqrt(-1) < 1, 1.5, 1.6)*(x - 1/2)"}, "comparison has a value"),
        ({"right": "1.5*(x - 1/2) + where(log(0) <= log(0), 0, 0.1)"}, "comparison has a value"),
        ({"right": "1.5*(x - 1/2) + where(x < log(0), 0, 0)"}, "comparison has a value"),
        ({"right": "9^9^9^9*(x - 1/2)"}, "could not be shown"),
        ({"right": "(((9^64)^64)^64)^64*(x - 1/2)"}, "could not be shown"),
    ],
)
def test_a_broken_hypothesis_is_named(parts, words):
    _, _, text = finding_with_reason(at_half(**parts), {}, 100_000, 2048)
    assert text.startswith("undecided")
    assert words in text


@pytest.mark.parametrize(
    "slope",
    [
        "where(a > 0, where(log(a) < 1, 1.5, 1.6), 1.7)",
        "where(a > 0 and log(a) < 1, 1.5, 1.6)",
        "where(a <= 0 or log(a) < 1, 1.5, 1.6)",
    ],
)
def test_a_guarded_comparison_needs_no_value(slope):
    family = at_half(right=f"{slope}*(x - 1/2)")
    assert all("whole domain" in reason(family, a=a) for a in (-1, 1))


def test_kernels_give_no_verdict_for_such_maps(monkeypatch):
    monkeypatch.setattr("pipeline.kernels.proof.record.decide_generally", lambda *_: None)
    # In turn: fine, a jump that doubles cannot see, too gentle, decreasing, leaving the domain.
    result = proved(
        PIECEWISE, s=[1.5, 1.5, 1, -1.5, 2.5], t=[1.5, 1.5, 1.5, 1.5, 2.5], c=0.5,
        jump=[0, 1e-30, 0, 0, 0],
    )  # fmt: skip
    assert verdicts(result) == [[1, 2, 2, 2, 2]] * 3


def test_the_failed_condition_is_named_in_any_order():
    for conditions in ["a > 0", "b > 0"], ["b > 0", "a > 0"]:
        family = pipeline.Family(left="2*x", right="2*x - 1", cut="1/2", conditions=conditions)
        assert "b > 0 fails" in reason(family, a=1, b=-1)


def test_python_functions_are_undecided():
    family = pipeline.Family(
        left=lambda x, s: 1 + s * (x - 0.5), right="s*(x - 0.5)", cut=0.5, conditions=["s > 1"]
    )
    assert verdicts(proved(family, s=[0.5, 1.5])) == [[-1, 2]] * 3
    assert "Python functions" in reason(family, s=1.5)


def test_reasons_show_the_trap_and_a_gap():
    assert reason("beta", alpha=0.4, beta=1.2) == (
        "lens 1/2: [0.4, 0.6) returns into itself after 2 steps, "
        "and its images miss the gap [0.27273, 0.4)"
    )
    assert "[0.286, 0.514)" in reason("nlcnv", b=0.1, c=0.7, mu=2, a=0.2, d=0.4)
    assert "covers the whole domain" in reason("exponential", c=0.45)
    assert "alpha + beta <= 2 fails" in reason("beta", alpha=0.9, beta=1.2)


def test_a_reason_is_given_for_a_domain_too_wide_for_doubles():
    family = pipeline.Family(
        left="w + 1.2*x", right="1.2*x - w", cut=0, domain=["-w", "w"], definitions={"w": "a*a"}
    )
    assert reason(family, a=1e200).startswith("lens 1/2")


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("b*((1 - a)/b) + a", "1", ALWAYS),
        ("(exp(1.5*c) - 1)/(exp(c*3/2) - 1)", "1", ALWAYS),
        ("(c - c)^r + sin(pi*c/c) + cos(2*pi) + log(c/c)", "1", ALWAYS),
        ("max(c, c + 1) + abs(c - c)", "c + 1", ALWAYS),
        ("0.1 + 0.2", "0.3", ALWAYS),
        ("sin(pi/2)", "-1", NEVER),
        ("exp(a)", "exp(b)", NEVER),
        ("sqrt(c^2)", "c", NEVER),
        ("1/(c - c)", "1/(c - c)", NEVER),
        ("((a + b + c + d)^64)^64", "1", NEVER),
    ],
)
def test_identities(first, second, expected):
    assert when_equal(parse(first), parse(second)) == expected
