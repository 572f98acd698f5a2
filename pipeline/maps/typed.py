"""Parameter values as they are typed: decimals, fractions, roots, and formulas in one another."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from pipeline.errors import InputError
from pipeline.maps.expression import Call, Expr, Foreign, Name, Number, is_larger, number
from pipeline.maps.formula import parse
from pipeline.maps.numeric import value_of

MAX_NODES = 20_000

_HEXADECIMAL = re.compile(
    r"([-+]?)0x(?=\.?[0-9a-f])([0-9a-f]{0,99})\.?([0-9a-f]{0,99})(?:p([-+]?[0-9]{1,4}))?", re.I
)


class Typed(float):
    """A double that stands for an exact number. Numerical tests see the double, proofs the number.

    `formula` is `text` with the other parameters written out, so it holds no names.
    """

    text: str
    formula: Expr

    def __new__(cls, near: float, text: str, formula: Expr) -> "Typed":
        made = super().__new__(cls, near)
        made.text, made.formula = text, formula
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return Typed, (float(self), self.text, self.formula)


def formula_of(value: float) -> Expr:
    """The exact number that a value stands for. A plain float stands for itself."""
    return value.formula if isinstance(value, Typed) else number(value)


def text_of(value: float) -> str:
    """Text that `read_values` reads as the same exact number."""
    if isinstance(value, Typed):
        return value.text
    value = float(value)
    if not math.isfinite(value) or Fraction(repr(value)) == value:
        return repr(value)
    return value.hex()


def read_values(
    texts: Mapping[str, str], definitions: Mapping[str, Expr] | None = None
) -> dict[str, Typed]:
    """Read each text. It may use the other names, and a family's `definitions`."""
    values: dict[str, Typed] = {}

    def read(name: str, users: tuple[str, ...]) -> Typed:
        if name in users:
            circle = " uses ".join([*users[users.index(name) :], name])
            raise InputError(f"{circle}. Give one of them as a number.")
        if name not in values:
            text = texts[name].strip()
            tree = hexadecimal(text) or parse(text, name, definitions)
            values[name] = _typed(name, text, written_out(tree, (*users, name)))
        return values[name]

    def written_out(expr: Expr, users: tuple[str, ...]) -> Expr:
        match expr:
            case Name(other) if other in texts:
                return read(other, users).formula
            case Name("π"):
                return Call("pi")
            case Name() | Foreign():
                raise _no_number(users[-1], texts[users[-1]])
            case Call(op, args):
                return Call(op, tuple(written_out(argument, users) for argument in args))
        return expr

    try:
        return {name: read(name, ()) for name in texts}
    except RecursionError:
        raise InputError("the values nest too deeply in one another. Simplify them.") from None


def _typed(name: str, text: str, formula: Expr) -> Typed:
    if is_larger(formula, MAX_NODES):
        raise InputError(f"written out, {name} has over {MAX_NODES:,} terms. Simplify it.")
    try:
        near = float(value_of(formula, {}))
    except OverflowError:
        near = math.inf
    if not math.isfinite(near):
        raise _no_number(name, text)
    return Typed(near, text, formula)


def hexadecimal(text: str) -> Number | None:
    if not (found := _HEXADECIMAL.fullmatch(text)):
        return None
    sign, whole, part, twos = found.groups()
    return Number(int(sign + whole + part, 16) * Fraction(2) ** (int(twos or 0) - 4 * len(part)))


def _no_number(name: str, text: str) -> InputError:
    return InputError(
        f"{name} must be a finite number such as 1.2 or sqrt(2), or a formula in the other "
        f"parameters, not {text!r:.80}."
    )
