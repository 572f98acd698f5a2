import hashlib
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import Family, InputError
from pipeline.maps.builtin import resolve_family
from pipeline.maps.derivative import derivative
from pipeline.maps.family import from_record
from pipeline.maps.formula import canonical, parse
from pipeline.maps.numeric import value_of
from pipeline.maps.typed import read_values

MINUS, DOT = "\N{MINUS SIGN}", "\N{DOT OPERATOR}"
XS = np.linspace(-1.93, 1.97, 41)
VALUES = {"a": 1.7, "b": 0.35, "c": 0.2, "e": 3.0, "H": 4.0, "sign": 5.0, "mod": 6.0, "floor": 7.0}


@pytest.mark.parametrize(
    ("texts", "in_numpy"),
    [
        (
            [
                *("a*x + b mod 1", "a*x + b (mod 1)", "(a*x + b) mod 1", "a x + b(mod 1)"),
                *("mod(a*x + b, 1)", "np.mod(a*x + b, 1)", "(a*x + b) % 1", "frac(a*x + b)"),
                *("a*x + b - floor(a*x + b)", "a*x + b - ⌊a*x + b⌋", "a*x + b mod (2 - 1)"),
            ],
            "(a*x + b) % 1",
        ),
        (["a*x + b % 1"], "a*x + b % 1"),
        (["-a*x % 1", "-a*x mod 1"], "-a*x % 1"),
        (["x + b mod 2pi", "x + b mod 2*np.pi", "x + b (mod 2*pi)"], "(x + b) % (2*np.pi)"),
        (["mod(x, -b)"], "x % -b"),
        (["b + 2mod(x, 1)", "b + 2(mod(x, 1))", "b + 2(x mod 1)"], "b + 2*(x % 1)"),
        (["a.^(x.^2)", "a^x^2", "a.^abs(x.^2)"], "a**x**2"),
        (["ceil(x)"], "np.ceil(x)"),
        (["2x + 0.5x*(1-x) mod 1", "2x + .5x(1 - x) (mod 1)"], "(2*x + x*(1 - x)/2) % 1"),
        (["2x^2/3", "(2/3)x^2", "2(x)(x)/3"], "2*x**2/3"),
        (
            [f"({MINUS}1 + c{DOT}|x|^a){DOT}sgn(x)", "np.sign(x).*(c|x|.^a - 1)"],
            "np.sign(x)*(c*abs(x)**a - 1)",
        ),
        (["||x| - 1|", "|(1 - 1|x|)|"], "abs(abs(x) - 1)"),
        (["a|x| + b|x - 1|"], "a*abs(x) + b*abs(x - 1)"),
        (["|x||x - 1|"], "abs(x*(x - 1))"),
        (["sign(floor(x)) + sign(a - a)"], "np.sign(np.floor(x))"),
        (
            ["x - b*H(x - c)", "x - b heaviside(x - c)", "x - b*(x ≥ c)"],
            "x - b*(x >= c)",
        ),
        (["np.heaviside(floor(x), b)"], "np.heaviside(np.floor(x), b)"),
        (["(x<c).*(1 + a*x) + (x>=c).*x./b"], "np.where(x < c, 1 + a*x, x/b)"),
        (["(x > c)*a*sqrt(x - c)", "a*sqrt(x - c)*H(x - c)"], "a*np.sqrt(np.maximum(x - c, 0))"),
        (["(x > 0)*(x ≤ 1)/b", "(0 < x & x <= 1)/b"], "((0 < x) & (x <= 1))/b"),
        (["1 - (x < c)", "-(x < c) + 1"], "x >= c"),
        (["e*H + sign^mod - floor + 0x"], "12 + 5**6 - 7 + 0*x"),
        (["H*H(x) + sign*sign(x) + 2e"], "4*(x >= 0) + 5*np.sign(x) + 6"),
        (["x + b mod mod", "x + b (mod (mod))"], "(x + b) % 6"),
        ([f"np.e^x * 2e{MINUS}3"], "np.exp(x)*0.002"),
    ],
)
def test_notation_means_what_numpy_computes(texts, in_numpy):
    expected = eval(in_numpy, {"np": np, "x": XS, **VALUES})
    for text in texts:
        found = value_of(parse(text), {"x": XS, **VALUES})
        np.testing.assert_allclose(found, expected, atol=1e-12, err_msg=text)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1/2x", ["(1/2)*x", "1/(2*x)"]),
        ("a + K/2π*x", ["(K/2)*π", "K/(2*π)"]),
        ("2^3x", ["(2^3)*x", "2^(3*x)"]),
        ("x^2(1 - x)", ["(x^2)*(1 - x)", "x^(2*(1 - x))"]),
        ("x.^a.^b", ["(a^b)^c", "a^(b^c)"]),
        ("x.^2.^3", ["(a^b)^c", "a^(b^c)"]),
        ("2.^-(x + 1).^2", ["(a^b)^c", "a^(b^c)"]),
        ("math.remainder(a*x, 1)", ["can be negative", "mod(u, v)"]),
        ("x % 2a", ["(x %2)*a", "x %(2*a)"]),
        ("2e-3x", ["2e-3*x", "2*e-3*x"]),
        ("a*x mod 1 + b", ["mod(a*x, 1) + b", "mod(a*x, 1 + b)"]),
        ("x mod 2*a", ["mod(x, 2) *a", "mod(x, 2 *a)"]),
        ("a(x + 1)", ["unknown function 'a'", "a*(...)"]),
        ("F(x)", ["takes no arguments", "F*(...)"]),
        ("|a|x| - b|", ["abs(a)*b*abs(c)", "abs(a*abs(b)*c)"]),
        ("|2|-x| + 1|", ["abs(a)*b*abs(c)", "abs(a*abs(b)*c)"]),
        ("(x - 1)²", ["operator is missing"]),
        ("f(x) = 2x", ["right-hand side"]),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_readings(text, readings):
    with pytest.raises(InputError) as raised:
        parse(text, definitions={"F": parse("x^2")})
    for reading in readings:
        assert reading in str(raised.value).split("\n")[0]


def test_released_formulas_keep_their_tree_and_canonical_text():
    """Each row is a random formula, with what the first release made of it."""
    rows = (
        (Path(__file__).parents[1] / "data/released_formulas.tsv").read_text("utf-8").splitlines()
    )
    assert len(rows) > 300
    for text, uniform, digest in (row.split("\t") for row in rows):
        assert canonical(text) == uniform
        assert hashlib.sha256(repr(parse(text)).encode()).hexdigest()[:8] == digest, text


WORDS = ["x", "2", "1e3", "mod", "sign", "np.", "floor", ".*", "if", "else", *"eπH()|,+-*/^%<&⌊⌋"]


@given(st.lists(st.sampled_from([*WORDS, " "]), max_size=9).map("".join))
def test_the_canonical_text_decides_the_tree(text):
    try:
        tree = parse(text)
    except InputError as error:
        assert "column" in str(error)
    else:
        assert parse(canonical(text)) == tree


def test_another_variable():
    assert parse("k*y(1 - y) - H(y)", variable="y") == parse("k*x*(1 - x) - H(x)")
    with pytest.raises(InputError, match="variable is y"):
        parse("y + x", variable="y")


def test_pi_is_the_constant_unless_it_is_given():
    typed = Family(map="a*sin(2πx)^2")
    constant, free = resolve_family(typed, ["a"]), resolve_family(typed, ["a", "π"])
    assert value_of(constant.left, {"a": 1, "x": 1 / 8}) == pytest.approx(0.5)
    assert value_of(free.left, {"a": 1, "x": 0.5, "π": 1}) == pytest.approx(math.sin(1) ** 2)
    assert free.fingerprint == typed.fingerprint != constant.fingerprint
    assert from_record(constant.record).parameters == ("a",)
    assert read_values({"a": "π/2"})["a"] == math.pi / 2
    assert read_values({"a": "π/2", "π": "3"})["a"] == 1.5


@pytest.mark.parametrize(
    ("text", "advice"), [("x*e^x", "exp(u)"), ("x - βx", "β*x"), ("x - x²", "x^2")]
)
def test_a_name_that_was_meant_otherwise_gets_advice(text, advice):
    with pytest.raises(InputError) as raised:
        resolve_family(Family(map=text), [])
    assert advice in str(raised.value)


@pytest.mark.parametrize("terms", [70, 999])
@pytest.mark.parametrize("signs", ["+-", "*/"])
def test_long_flat_chains(terms, signs):
    rng = np.random.default_rng(terms)
    text = "x" + "".join(rng.choice(list(signs)) + rng.choice(["x", "a"]) for _ in range(terms))
    tree = pickle.loads(pickle.dumps(Family(map=text))).left
    x, h = 1.01, 1e-7
    low, value, high = eval(text, {"x": np.array([x - h, x, x + h]), "a": 0.99})
    assert value_of(tree, {"x": x, "a": 0.99}) == pytest.approx(value)
    slope = value_of(derivative(tree), {"x": x, "a": 0.99})
    assert slope == pytest.approx((high - low) / (2 * h), rel=1e-5, abs=1e-5)
