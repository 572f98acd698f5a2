"""Parse a formula into an expression tree. No part of the text is ever executed.

Python's own parser does not serve: it gives `^` the wrong precedence, it refuses `lambda` as the
name of a parameter, and it knows nothing of `2x`, `|x|` or `mod 1`.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from pipeline.errors import InputError, unknown
from pipeline.maps.expression import (
    CONNECTIVES,
    ELEMENTARY,
    Call,
    Expr,
    Name,
    Number,
    X,
    call,
    children,
    is_larger,
    is_truth,
)
from pipeline.maps.notation import ALIASES, FUNCTIONS, ONE, arithmetic, modulo, regrouped
from pipeline.maps.reading import KEYWORDS, Reader
from pipeline.maps.tokens import Token, tokens

MAX_LENGTH = 2000
MAX_DEPTH = 64
MAX_NODES = 2000

# Any other function's name is a parameter unless a bracket follows it.
_ONLY_FUNCTIONS = {*ELEMENTARY, "abs", "min", "max", "pow", "where", "ln", "asin", "acos", "atan"}
RESERVED = {"x", "pi", *KEYWORDS, *_ONLY_FUNCTIONS}

_PIS = ("pi", "π", "np.pi", "numpy.pi", "math.pi")
_ORDERINGS = ("<", "<=", ">", ">=")
_COMPARISON, _MOD, _SUM, _PRODUCT, _SIGN, _POWER = range(4, 10)
_BINDING = {
    "if": 1, "or": 2, "and": 3, **dict.fromkeys(_ORDERINGS, _COMPARISON),
    "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "%": _PRODUCT, "^": _POWER,
}  # fmt: skip


def canonical(text: str) -> str:
    """The formula with spacing and the spelling of symbols made uniform."""
    return " ".join(token.text for token in tokens(text))


def check_variable(name: object) -> None:
    is_name = isinstance(name, str) and re.fullmatch(r"[^\W\d_]\w*", name)
    if not is_name or name in {*RESERVED, *FUNCTIONS, *ALIASES} - {"x"}:
        raise InputError(f'variable must be a name such as "y", not {name!r}.')


def parse(
    text: str,
    label: str = "formula",
    definitions: Mapping[str, Expr] | None = None,
    truth: bool = False,
    variable: str = "x",
) -> Expr:
    """The tree of `text`, with `definitions` written out and X for `variable`.

    `truth` asks for a condition.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{label} has {len(text):,} characters and the limit is {MAX_LENGTH:,}. "
            "Name its parts under `definitions`."
        )
    return _Parser(text, label, definitions or {}, variable).whole(truth)


def _is_too_deep(tree: Expr) -> bool:
    level = [tree]
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in children(node)]
    return bool(level)


@dataclass
class _Bars:
    """The absolute values within one pair of brackets."""

    open: int = 0
    closed: bool = False
    closed_before_factor: bool = False


class _Parser(Reader):
    """Precedence climbing over the tokens of one formula."""

    def __init__(
        self, text: str, label: str, definitions: Mapping[str, Expr], variable: str
    ) -> None:
        super().__init__(text, label)
        self.definitions, self.variable = {**definitions, variable: X}, variable
        self.nesting, self.bars = 0, _Bars()

    def whole(self, truth: bool) -> Expr:
        first = self.next
        if equals := next((token for token in self.tokens if token.text == "="), None):
            advice = "compare with < <= > >=" if truth else "give only the right-hand side"
            raise self.error(f"'=' is not allowed here; {advice}", equals)
        tree = self.expression(0)
        self.expect("")
        self.check_kind(self.limited(tree, first), truth, first)
        if _is_too_deep(tree) and _is_too_deep(tree := regrouped(tree, MAX_DEPTH)):
            raise self.too_deep(first)
        return tree

    def limited(self, tree: Expr, token: Token) -> Expr:
        if is_larger(tree, MAX_NODES):
            raise self.error(f"written out, this has over {MAX_NODES:,} terms; simplify it", token)
        return tree

    def too_deep(self, token: Token) -> InputError:
        return self.error(f"operations nest over {MAX_DEPTH} deep; simplify the formula", token)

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

    def binding(self) -> int:
        if self.at_mod():
            return _MOD
        return _PRODUCT if self.at_factor() else _BINDING.get(self.next.text, 0)

    def expression(self, floor: int) -> Expr:
        self.nesting += 1
        if self.nesting > MAX_DEPTH:
            raise self.too_deep(self.next)
        first = self.next
        tree = self.operand()
        while (binding := self.binding()) > floor:
            if binding == _COMPARISON:
                tree = self.comparisons(tree)
            elif binding == _MOD:
                tree = self.reduced(tree, first)
            elif self.at_factor():
                tree = arithmetic("*", tree, self.factor())
            else:
                tree = self.operation(tree, first, binding)
        self.nesting -= 1
        return tree

    def operation(self, left: Expr, first: Token, binding: int) -> Expr:
        token = self.take()
        if token.text == "if":
            condition = self.expression(binding)
            self.expect("else")
            return self.build("where", token, condition, left, self.expression(0))
        second = self.next
        right = self.expression(_SIGN if token.text == "^" else binding)
        if token.text in ("/", "%", "^") and self.at_factor():
            third, head, tail = self.next, self.since(first, second), self.since(second)
            self.expression(_PRODUCT)
            rest = self.since(third)
            raise self.ambiguous(third, f"({head}{tail})*{rest}", f"{head}({tail}*{rest})")
        if token.text == "%":
            return modulo(*self.checked("%", token, left, right))
        if token.text in CONNECTIVES:
            return self.build(token.text, token, left, right)
        return arithmetic(token.text, left, right)

    def factor(self) -> Expr:
        """The factor that `at_factor` found."""
        before, token, bars = self.ahead(-1), self.next, self.bars
        could_close = bars.closed and self.ahead(1).text in ("+", "-")
        if token.text == "|" and (could_close or bars.closed_before_factor):
            raise self.ambiguous(token, "abs(a)*b*abs(c)", "abs(a*abs(b)*c), as |a|b|c| can")
        factor = self.expression(_PRODUCT)
        if before.kind == "number" and (parts := re.fullmatch("(.*)([eE])(.*)", before.text)):
            (digits, e, power), rest = parts.groups(), self.since(token)
            other = f"{digits}*{e}{power}*{rest}"
            raise self.ambiguous(token, f"{before.text}*{rest}", other)
        return factor

    def reduced(self, left: Expr, first: Token) -> Expr:
        """`u mod v` or `u (mod v)`, where u is the whole sum before it."""
        token = self.take()
        if token.text == "(":
            self.take()
            second, modulus = self.next, self.bracketed()
            self.expect(")")
            typed = self.since(second, self.ahead(-1))
        else:
            second, modulus = self.next, self.expression(_PRODUCT)
            while self.at_factor() or (self.next.text == "*" and self.ahead(1).text in _PIS):
                if not self.at_factor():
                    self.take()
                modulus = arithmetic("*", modulus, self.expression(_PRODUCT))
            typed = self.since(second)
        if self.binding() > _MOD:
            head, third = self.since(first, token), self.next
            rest = self.since(third, self.ahead(2)) + " ..." * (self.ahead(2).kind != "end")
            raise self.ambiguous(
                third, f"mod({head}, {typed}) {rest}", f"mod({head}, {typed} {rest})"
            )
        return modulo(*self.checked("mod", token, left, modulus))

    def comparisons(self, left: Expr) -> Expr:
        """A chain such as 0 < a <= 1, with > and >= turned around."""
        chain: Expr | None = None
        while self.next.text in _ORDERINGS:
            token = self.take()
            right = self.expression(_COMPARISON)
            sides = (left, right) if "<" in token.text else (right, left)
            link = self.build(token.text.replace(">", "<"), token, *sides)
            chain, left = call("and", chain, link) if chain else link, right
        assert chain is not None
        return chain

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
            signed = self.expression(_SIGN)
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
        if library or name in _ONLY_FUNCTIONS:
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
