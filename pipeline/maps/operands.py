"""What stands between a formula's operators: numbers, names, calls, brackets and bars."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from pipeline.errors import unknown
from pipeline.maps.expression import (
    CONNECTIVES,
    ELEMENTARY,
    Call,
    Expr,
    Name,
    Number,
    X,
    call,
    is_larger,
    is_truth,
)
from pipeline.maps.notation import ALIASES, FUNCTIONS, ONE, arithmetic
from pipeline.maps.reading import KEYWORDS, Reader
from pipeline.maps.tokens import Token

MAX_NODES = 2000
# How tightly a leading + or - binds: between products and powers.
SIGN = 8

# Any other function's name is a parameter unless a bracket follows it.
ONLY_FUNCTIONS = {*ELEMENTARY, "abs", "min", "max", "pow", "where", "ln", "asin", "acos", "atan"}


@dataclass
class _Bars:
    """The absolute values within one pair of brackets."""

    open: int = 0
    closed: bool = False
    closed_before_factor: bool = False


class Operands(Reader, ABC):
    def __init__(
        self, text: str, label: str, definitions: Mapping[str, Expr], variable: str
    ) -> None:
        super().__init__(text, label)
        self.definitions, self.variable = {**definitions, variable: X}, variable
        self.nesting, self.bars = 0, _Bars()

    @abstractmethod
    def expression(self, floor: int) -> Expr:
        """Read on for as long as the operators bind more tightly than `floor`."""

    def limited(self, tree: Expr, token: Token) -> Expr:
        if is_larger(tree, MAX_NODES):
            raise self.error(f"written out, this has over {MAX_NODES:,} terms; simplify it", token)
        return tree

    def check_kind(self, tree: Expr, truth: bool, token: Token) -> None:
        if is_truth(tree) != truth:
            wanted = "a comparison, such as s > 1" if truth else "a number, not a comparison"
            raise self.error(f"expected {wanted}", token)

    def checked(self, op: str, token: Token, *args: Expr) -> tuple[Expr, ...]:
        for position, argument in enumerate(args):
            self.check_kind(argument, op in CONNECTIVES or (op, position) == ("where", 0), token)
        return args

    def build(self, op: str, token: Token, *args: Expr) -> Call:
        return Call(op, self.checked(op, token, *args))

    def at_factor(self) -> bool:
        """Whether a factor follows with no sign of multiplication, as in 2x."""
        token = self.next
        if token.kind == "name":
            return token.text[0].isalpha() and token.text not in KEYWORDS and not self.at_mod()
        if token.text == "|":
            return not self.bars.open
        return token.text in ("(", "⌊") and not self.at_mod()

    def bracketed(self) -> Expr:
        outer, self.bars = self.bars, _Bars()
        inner = self.expression(0)
        self.bars = outer
        return inner

    def operand(self) -> Expr:
        token = self.take()
        if token.kind == "number":
            return self.literal(token)
        if token.text in ("(", "⌊"):
            inner = self.bracketed()
            self.expect(")" if token.text == "(" else "⌋")
            return inner if token.text == "(" else self.build("floor", token, inner)
        if token.text == "|":
            return self.absolute(token)
        if token.text in ("+", "-"):
            signed = self.expression(SIGN)
            if token.text == "+":
                return signed
            if isinstance(signed, Number):
                return Number(-signed.value)
            return arithmetic("neg", signed)
        if token.kind != "name" or token.text in KEYWORDS:
            raise self.error("expected a number, a name or '('", token)
        return self.named(token)

    def absolute(self, token: Token) -> Expr:
        self.bars.open += 1
        inner = self.expression(0)
        self.expect("|")
        self.bars.open -= 1
        self.bars.closed = True
        self.bars.closed_before_factor |= self.next.text != "|" and self.at_factor()
        return self.build("abs", token, inner)

    def named(self, token: Token) -> Expr:
        library, _, name = token.text.rpartition(".")
        if name == "pi":
            return call("pi")
        if library and name == "e":
            return call("exp", ONE)
        is_factor = token.text in (self.variable, "π")
        if self.next.text == "(" and not (is_factor or self.at_mod()):
            return self.function(token, name)
        if library or name in ONLY_FUNCTIONS:
            raise self.error(f"{token.text} is a function; write {token.text}(...)", token)
        if name == "x" != self.variable:
            raise self.error(f"the variable is {self.variable}, so x cannot be used", token)
        return self.definitions.get(name, Name(name))

    def literal(self, token: Token) -> Number:
        exponent = token.text.lower().partition("e")[2]
        if not math.isfinite(float(token.text)) or abs(int(exponent or 0)) > 400:
            raise self.error("this number is outside the range of a double", token)
        return Number(Fraction(token.text))

    def function(self, token: Token, typed: str) -> Expr:
        name, product = ALIASES.get(typed, typed), f"To multiply, write {typed}*(...)."
        if token.text in self.definitions:
            raise self.error(f"{typed} is defined here, and takes no arguments. {product}", token)
        if token.text == "math.remainder":
            raise self.error("math.remainder can be negative, unlike mod; write mod(u, v)", token)
        if name not in FUNCTIONS:
            raise self.error(f"{unknown('function', name, FUNCTIONS)} {product}", token)
        arguments: list[Expr] = []
        while self.next.text == ("," if arguments else "("):
            self.take()
            arguments.append(self.limited(self.bracketed(), token))
        self.expect(")")
        counts, tree_of = FUNCTIONS[name]
        if len(arguments) not in counts:
            raise self.error(f"{name} takes {counts[0]}, not {len(arguments)}, arguments", token)
        return tree_of(*self.checked(name, token, *arguments))
