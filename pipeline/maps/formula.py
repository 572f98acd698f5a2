"""Parse a formula into an expression tree. No part of the text is ever executed.

Python's own parser does not serve: it gives `^` the wrong precedence, and it refuses `lambda` as
the name of a parameter.
"""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from pipeline.errors import InputError, unknown
from pipeline.maps.expression import (
    CONNECTIVES,
    ELEMENTARY,
    Call,
    Expr,
    Name,
    Number,
    call,
    children,
    is_larger,
    is_truth,
)

MAX_LENGTH = 2000
MAX_DEPTH = 64
MAX_NODES = 2000

ARITY = {**dict.fromkeys(ELEMENTARY, 1), "abs": 1, "min": 2, "max": 2, "pow": 2, "where": 3}
ALIASES = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
KEYWORDS = {"if", "else", *CONNECTIVES}
RESERVED = {"x", "pi", *KEYWORDS, *ARITY, *ALIASES}

_ORDERINGS = ("<", "<=", ">", ">=")
_BINDING = {
    "if": 1, "or": 2, "and": 3, **dict.fromkeys(_ORDERINGS, 4),
    "+": 5, "-": 5, "*": 6, "/": 6, "^": 8,
}  # fmt: skip
_SIGN_BINDING = 7
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_]\w*)|(?P<symbol>\*\*|<=|>=|\S)"
)


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def _tokens(text: str) -> list[_Token]:
    return [
        _Token(str(found.lastgroup), found[0].replace("**", "^"), found.start())
        for found in _TOKEN.finditer(text)
    ]


def canonical(text: str) -> str:
    """The formula with spacing and the spelling of powers made uniform."""
    return " ".join(token.text for token in _tokens(text))


def parse(
    text: str,
    label: str = "formula",
    definitions: Mapping[str, Expr] | None = None,
    truth: bool = False,
) -> Expr:
    """The tree of `text`, with `definitions` written out. `truth` asks for a condition."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{label} has {len(text):,} characters and the limit is {MAX_LENGTH:,}. "
            "Name its parts under `definitions`."
        )
    return _Parser(text, label, definitions or {}).whole(truth)


class _Parser:
    """Precedence climbing over the tokens of one formula."""

    def __init__(self, text: str, label: str, definitions: Mapping[str, Expr]) -> None:
        self.text, self.label, self.definitions = text, label, definitions
        self.waiting = [_Token("end", "", len(text)), *reversed(_tokens(text))]
        self.nesting = 0

    @property
    def next(self) -> _Token:
        return self.waiting[-1]

    def error(self, problem: str, token: _Token) -> InputError:
        start = max(0, token.place - 60)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : token.place + 30])
        return InputError(
            f"{self.label}, column {token.place + 1}: {problem}\n"
            f"  {shown}\n  {' ' * (token.place - start)}^"
        )

    def whole(self, truth: bool) -> Expr:
        first = self.next
        tree = self.expression(0)
        self.expect("")
        self.check_kind(tree, truth, first)
        if is_larger(tree, MAX_NODES):
            raise self.error(f"written out, this has over {MAX_NODES:,} terms; simplify it", first)
        level = [tree]
        for _ in range(MAX_DEPTH):
            level = [child for node in level for child in children(node)]
        if level:
            raise self.too_deep(first)
        return tree

    def too_deep(self, token: _Token) -> InputError:
        return self.error(f"operations nest over {MAX_DEPTH} deep; simplify the formula", token)

    def expect(self, text: str) -> None:
        found = self.next
        if found.text == text:
            self.waiting.pop()
        elif found.kind in ("name", "number") or found.text == "(":
            raise self.error(f"an operator is missing before {found.text!r}; write 2*x", found)
        elif text:
            raise self.error(f"expected {text!r}", found)
        else:
            raise self.error(f"{found.text!r} is not allowed here", found)

    def check_kind(self, tree: Expr, truth: bool, token: _Token) -> None:
        if is_truth(tree) != truth:
            wanted = "a comparison, such as s > 1" if truth else "a number, not a comparison"
            raise self.error(f"expected {wanted}", token)

    def build(self, op: str, token: _Token, *args: Expr) -> Call:
        for position, argument in enumerate(args):
            self.check_kind(argument, op in CONNECTIVES or (op, position) == ("where", 0), token)
        return Call(op, args)

    def expression(self, floor: int) -> Expr:
        self.nesting += 1
        if self.nesting > MAX_DEPTH:
            raise self.too_deep(self.next)
        tree = self.operand()
        while (binding := _BINDING.get(self.next.text, 0)) > floor:
            if self.next.text in _ORDERINGS:
                tree = self.comparisons(tree)
                continue
            token = self.waiting.pop()
            if token.text == "if":
                condition = self.expression(binding)
                self.expect("else")
                tree = self.build("where", token, condition, tree, self.expression(0))
            else:
                right = self.expression(_SIGN_BINDING if token.text == "^" else binding)
                tree = self.build(token.text, token, tree, right)
        self.nesting -= 1
        return tree

    def comparisons(self, left: Expr) -> Expr:
        """A chain such as 0 < a <= 1, with > and >= turned around."""
        chain: Expr | None = None
        while self.next.text in _ORDERINGS:
            token = self.waiting.pop()
            right = self.expression(_BINDING["<"])
            sides = (left, right) if "<" in token.text else (right, left)
            link = self.build(token.text.replace(">", "<"), token, *sides)
            chain, left = call("and", chain, link) if chain else link, right
        assert chain is not None
        return chain

    def operand(self) -> Expr:
        token = self.waiting.pop()
        if token.kind == "number":
            return self.literal(token)
        if token.text == "(":
            inner = self.expression(0)
            self.expect(")")
            return inner
        if token.text in ("+", "-"):
            signed = self.expression(_SIGN_BINDING)
            if token.text == "+":
                return signed
            if isinstance(signed, Number):
                return Number(-signed.value)
            return self.build("neg", token, signed)
        if token.kind != "name" or token.text in KEYWORDS:
            raise self.error("expected a number, a name or '('", token)
        if self.next.text == "(":
            return self.function(token)
        if token.text in ARITY or token.text in ALIASES:
            raise self.error(f"{token.text} is a function; write {token.text}(...)", token)
        if token.text == "pi":
            return call("pi")
        return self.definitions.get(token.text, Name(token.text))

    def literal(self, token: _Token) -> Number:
        exponent = token.text.lower().partition("e")[2]
        if not math.isfinite(float(token.text)) or abs(int(exponent or 0)) > 400:
            raise self.error("this number is outside the range of a double", token)
        return Number(Fraction(token.text))

    def function(self, token: _Token) -> Expr:
        name = ALIASES.get(token.text, token.text)
        if name not in ARITY:
            raise self.error(f"{unknown('function', name, ARITY)} To multiply, write *.", token)
        arguments: list[Expr] = []
        while self.next.text == ("," if arguments else "("):
            self.waiting.pop()
            arguments.append(self.expression(0))
        self.expect(")")
        if len(arguments) != ARITY[name]:
            raise self.error(f"{name} takes {ARITY[name]}, not {len(arguments)}, arguments", token)
        return self.build("^" if name == "pow" else name, token, *arguments)
