import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import InputError
from pipeline.maps.derivative import derivative
from pipeline.maps.expression import ELEMENTARY
from pipeline.maps.formula import parse
from pipeline.maps.numeric import value_of


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*x^2", 19),
        ("-x^2", -9),
        ("-2^2", -4),
        ("2^x**2", 512),
        ("2^-1*x", 1.5),
        ("x - 1 - 1", 1),
        ("12/x/2", 2),
        ("x^-2", 1 / 9),
        ("1e1 + .5 + 2.", 12.5),
        ("lambda*β", 10),
        ("ln(exp(x)) + cos(pi)", 2),
        ("min(x, 2) + max(x, 2) + abs(-x) + pow(x, 2)", 17),
        ("1 if x < 2 else 2 if x < 4 else 3", 2),
        ("where(1 < x <= 3 and (x > 5 or x >= 3), 7, 8)", 7),
    ],
)
def test_values(text, expected):
    assert value_of(parse(text), {"x": 3.0, "lambda": 2.0, "β": 5.0}) == pytest.approx(expected)


ARITHMETIC = st.recursive(
    st.sampled_from(["x", "2.0", "0.3"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join)
        | inner.map("({})".format)
        | inner.map("-{}".format)
        | inner.map("({})**2".format)
    ),
    max_leaves=8,
)


@given(ARITHMETIC)
def test_precedence_is_pythons(text):
    assert value_of(parse(text), {"x": 0.7}) == pytest.approx(eval(text, {"x": 0.7}))


@pytest.mark.parametrize(
    ("text", "column", "complaint"),
    [
        ("x 2", 3, "operator is missing"),
        ("s*(x - c", 9, r"expected '\)'"),
        ("x + * 2", 5, "expected a number"),
        ("1 + sine(x)", 5, "Did you mean 'sin'"),
        ("x + min(x)", 5, "takes 2"),
        ("x @ 1", 3, "not allowed"),
        ("x.real", 2, "not allowed"),
        ("x > 1", 1, "not a comparison"),
        ("1e999999999", 1, "range"),
        ("", 1, "expected a number"),
        ("__import__('os').system('true')", 1, "expected a number"),
        ("exec(x)", 1, "unknown function"),
        ("[x for x in x]", 1, "expected a number"),
    ],
)
def test_a_mistake_is_shown_at_its_place(text, column, complaint):
    with pytest.raises(InputError, match=complaint) as raised:
        parse(text, "left")
    first, _, pointer = str(raised.value).split("\n")
    assert first.startswith(f"left, column {column}:")
    assert pointer.index("^") == column + 1


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x" + " " * 2000, "limit is 2,000"),
        ("(" * 900 + "x" + ")" * 900, "64 deep"),
        ("-" * 1900 + "x", "64 deep"),
        ("x" + "%2" * 900, "over 2,000 terms"),
        ("sign(a" + "%2" * 900 + " + x)", "over 2,000 terms"),
    ],
)
def test_limits(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse(text)


@given(st.text("x1.e+-*/^()<=>, ifelsndamp", max_size=14))
def test_any_text_parses_or_is_refused(text):
    try:
        tree = parse(text)
    except InputError as error:
        assert "column" in str(error)
    else:
        assert parse(f"({text})") == tree


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(x^2/2)" for name in ELEMENTARY),
        "x^x + 2^x + x^1.5 + x^-3 + x^pi",
        "-x*(1 - x)/(2 + x)",
        "abs(0.1 - x) + min(x, x^2) + max(x, 3*x) + (x if x < 0.2 else x^3)",
    ],
)
def test_derivatives_match_differences(text):
    tree, x, h = parse(text), 0.6, 1e-6
    quotient = np.diff(value_of(tree, {"x": np.array([x - h, x + h])}))[0] / (2 * h)
    assert math.isclose(value_of(derivative(tree), {"x": x}), quotient, rel_tol=1e-7)
