import pickle
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import InputError
from pipeline.maps.builtin import family_named
from pipeline.maps.expression import Number
from pipeline.maps.formula import parse
from pipeline.maps.typed import formula_of, read_values, text_of


def test_a_decimal_is_exact_and_formulas_may_come_in_any_order():
    values = pickle.loads(pickle.dumps(read_values({"a": "1 - b/2", "b": "sqrt(2)", "c": "0.2"})))
    assert formula_of(values["a"]) == parse("1 - sqrt(2)/2")
    assert formula_of(values["c"]) == Number(Fraction(1, 5))
    assert (values["c"], text_of(values["a"])) == (0.2, "1 - b/2")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_the_text_of_a_double_names_that_double(value):
    assert formula_of(read_values({"a": text_of(value)})["a"]) == Number(Fraction(value))


def test_a_value_may_use_the_familys_definitions():
    texts = {"b": "J_min", "a": "0.2", "m0": "3", "m1": "1"}
    assert read_values(texts, family_named("plcnv").definitions)["b"] == 0.05


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"a": "b", "b": "1 + a"}, "a uses b uses a"),
        ({"a": "x"}, "finite number"),
        ({"a": "1/0"}, "finite number"),
        ({"a": "0x1p9999"}, "finite number"),
        ({"a0": "1"} | {f"a{n + 1}": f"a{n}*a{n}" for n in range(40)}, "terms"),
    ],
)
def test_what_is_no_number_is_refused(texts, message):
    with pytest.raises(InputError, match=message):
        read_values(texts)
