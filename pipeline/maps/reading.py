"""A place in a formula's tokens: what comes next, and errors that point at it."""

import re

from pipeline.errors import InputError
from pipeline.maps.expression import CONNECTIVES
from pipeline.maps.tokens import Token, tokens

KEYWORDS = {"if", "else", *CONNECTIVES}


class Reader:
    def __init__(self, text: str, label: str) -> None:
        self.text, self.label = text, label
        self.tokens = [*tokens(text), Token("end", "", len(text))]
        self.position = 0

    def ahead(self, count: int) -> Token:
        return self.tokens[min(self.position + count, len(self.tokens) - 1)]

    @property
    def next(self) -> Token:
        return self.ahead(0)

    def take(self) -> Token:
        self.position += 1
        return self.ahead(-1)

    def expect(self, text: str) -> None:
        found = self.next
        if found.text == text:
            self.take()
        elif found.kind in ("name", "number") or found.text == "(":
            raise self.error(f"an operator is missing before {found.text!r}; write 2*x", found)
        elif re.compile(r"(?<=[0-9]),[0-9]").match(self.text, found.place):
            raise self.error("',' is not allowed here; write a decimal point: 0.4, not 0,4", found)
        elif text:
            raise self.error(f"expected {text!r}", found)
        else:
            raise self.error(f"{found.text!r} is not allowed here", found)

    def since(self, first: Token, stop: Token | None = None) -> str:
        """What was typed from `first` up to `stop`, or up to the next token."""
        return " ".join(self.text[first.place : (stop or self.next).place].split())

    def error(self, problem: str, token: Token) -> InputError:
        start = max(0, token.place - 60)
        shown = self.text[start : token.place + 30]
        return InputError(
            f"{self.label}, column {token.place + 1}: {_printable(problem)}\n"
            f"  {_printable(shown)}\n  {' ' * (token.place - start)}^"
        )

    def ambiguous(self, token: Token, one: str, other: str) -> InputError:
        return self.error(f"this can mean {one} or {other}; write the one that you mean", token)

    def at_mod(self) -> bool:
        """Whether `mod v` or `(mod v)` comes next, and not a function or parameter called mod."""
        if self.next.text == "(" and self.ahead(1).text == "mod":
            after = self.ahead(2)
            is_value = after.kind in ("name", "number") and after.text not in {*KEYWORDS, "mod"}
            return is_value or (after.text == "(" and not self._has_comma(2))
        return self.next.text == "mod" and not (self.ahead(1).text == "(" and self._has_comma(1))

    def _has_comma(self, offset: int) -> bool:
        """Whether the bracket that opens `offset` tokens ahead holds several arguments."""
        depth = 0
        for token in self.tokens[self.position + offset :]:
            depth += (token.text == "(") - (token.text == ")")
            if depth == 0 or (depth, token.text) == (1, ","):
                break
        return token.text == ","


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
