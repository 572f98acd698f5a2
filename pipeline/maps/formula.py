"""Parse a formula into an expression tree. No part of the text is ever executed.

Python's own parser does not serve: it gives `^` the wrong precedence, it refuses `lambda` as the
name of a parameter, and it knows nothing of `2x`, `|x|` or `mod 1`.
"""

import re
from collections.abc import Mapping

from pipeline.errors import InputError
from pipeline.maps.expression import (
    CONNECTIVES,
    Expr,
    call,
    children,
)
from pipeline.maps.notation import ALIASES, FUNCTIONS, arithmetic, modulo, regrouped
from pipeline.maps.operands import ONLY_FUNCTIONS, SIGN, Operands
from pipeline.maps.reading import KEYWORDS
from pipeline.maps.tokens import Token, tokens

MAX_LENGTH = 2000
MAX_DEPTH = 64

RESERVED = {"x", "pi", *KEYWORDS, *ONLY_FUNCTIONS}

_PIS = ("pi", "π", "np.pi", "numpy.pi", "math.pi")
_ORDERINGS = ("<", "<=", ">", ">=")
_COMPARISON, _MOD, _SUM, _PRODUCT = range(4, SIGN)
_POWER = SIGN + 1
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


class _Parser(Operands):
    """Precedence climbing over the tokens of one formula."""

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

    def too_deep(self, token: Token) -> InputError:
        return self.error(f"operations nest over {MAX_DEPTH} deep; simplify the formula", token)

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
        start = self.position
        right = self.expression(SIGN if token.text == "^" else binding)
        if token.text == "^":
            self.check_tower(token, self.tokens[start : self.position])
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

    def check_tower(self, power: Token, exponent: list[Token]) -> None:
        """MATLAB takes a.^b.^c from the left, and mathematics from the right."""
        depth = 0
        for token in exponent:
            depth += (token.text in ("(", "⌊")) - (token.text in (")", "⌋"))
            is_matlab = any(self.text.startswith(".^", each.place) for each in (power, token))
            if token.text == "^" and is_matlab and not depth:
                raise self.ambiguous(token, "(a^b)^c, as in MATLAB,", "a^(b^c)")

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
