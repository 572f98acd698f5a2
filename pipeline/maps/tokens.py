"""Split a formula into numbers, names and symbols, with one spelling for each symbol."""

import re
from typing import NamedTuple

_MINUSES = "\N{MINUS SIGN}\N{EN DASH}"
_TIMES = (
    "\N{MIDDLE DOT}\N{DOT OPERATOR}\N{BULLET OPERATOR}\N{MULTIPLICATION SIGN}\N{ASTERISK OPERATOR}"
)
_SPELLINGS = {
    **dict.fromkeys(_MINUSES, "-"),
    **dict.fromkeys([*_TIMES, ".*"], "*"),
    **dict.fromkeys(["÷", "./"], "/"),
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys("≤⩽", "<="),
    **dict.fromkeys("≥⩾", ">="),
    **dict.fromkeys(["&", "&&"], "and"),
    "\N{DIVIDES}": "|",
}
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+{_MINUSES}]?[0-9]+)?)"
    # Straight after a digit, π is a factor of its own, as in 2πx.
    r"|(?P<name>(?<=[0-9])π(?=[^\W\d_])|(?:(?:np|numpy|math)\.)?[^\W\d_]\w*)"
    r"|(?P<symbol>\*\*|<=|>=|&&|\.[*/^]|\S)"
)


class Token(NamedTuple):
    kind: str
    text: str
    place: int


def tokens(text: str) -> list[Token]:
    return [
        Token(str(found.lastgroup), _uniform(found[0]), found.start())
        for found in _TOKEN.finditer(text)
    ]


def _uniform(text: str) -> str:
    return _SPELLINGS.get(text) or re.sub(f"[{_MINUSES}]", "-", text)
