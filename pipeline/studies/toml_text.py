"""Find the strings, comments and statements of TOML text, even if it is not valid."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{3,5}'''
    r"""|'''.*?'{3,5}"""
    r"""|"(?:[^"\\\n]++|\\[^\n])*+"?"""
    r"""|'[^'\n]*+'?"""
    r"|#[^\n]*+",
    re.DOTALL,
)
# A backslash, with what follows it as the group unless that is plainly an escape of TOML's.
_ESCAPE = re.compile(
    r'\\(?:["\\]|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[ \t]*+\n|[nrt](?![a-zA-Z])|(?=(.)))'
)
# Where \n or \t before a letter is no line break or tab: in TeX, and in a Windows path.
_TEX_OR_PATH = re.compile(
    r"\$[^$]*\$|\\(?:n(?:u|eq?|ot|abla)|t(?:au|heta|imes|o|anh?|ext|ilde|frac))(?![a-zA-Z])"
    r'|\.(?i:csv|tsv|txt)"$'
)
_OPENS_STATEMENT = re.compile(r"\s*(?:[\w.-]+\s*=|\[[A-Za-z][\w.]*\]\s*$)")


class Statement(NamedTuple):
    """A table's heading, or a key with its value. Lines count from 1."""

    first: int
    last: int
    text: str
    is_closed: bool


def masked(text: str) -> str:
    """With underscores for strings and spaces for comments, so that every place stays the same."""

    def mask(found: re.Match[str]) -> str:
        return (" " if found[0][0] == "#" else "_") * len(found[0])

    return _STRING_OR_COMMENT.sub(mask, text)


def uncommented(text: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else found[0], text)


def with_backslashes_kept(text: str) -> str:
    r"""Escape the backslashes of TeX and of paths, where TOML would read \beta as a backspace."""

    def keep(found: re.Match[str]) -> str:
        string = found[0]
        if string[0] != '"':
            return string
        doubtful = {escape[1] for escape in _ESCAPE.finditer(string) if escape[1]}
        if doubtful <= {"n", "t"} and not _TEX_OR_PATH.search(string):
            return string
        return _ESCAPE.sub(lambda escape: "\\\\" if escape[1] else escape[0], string)

    return _STRING_OR_COMMENT.sub(keep, text) if "\\" in text else text


def statements(text: str) -> Iterator[Statement]:
    lines: list[str] = []
    first, place, lists, tables = 1, 0, 0, 0

    def statement(is_closed: bool) -> Statement:
        joined = "\n".join(lines)
        return Statement(first, first + joined.count("\n"), joined, is_closed)

    for code in masked(text).split("\n"):
        opens = _OPENS_STATEMENT.match(code)
        if lines and opens and (tables <= 0 or "=" not in code):
            yield (unclosed := statement(is_closed=False))
            lines, first, lists, tables = [], unclosed.last + 1, 0, 0
        lines.append(text[place : place + len(code)])
        place += len(code) + 1
        lists += code.count("[") - code.count("]")
        tables += code.count("{") - code.count("}")
        if lists + tables <= 0:
            yield (closed := statement(is_closed=True))
            lines, first, lists, tables = [], closed.last + 1, 0, 0
    if lines:
        yield statement(is_closed=False)
