"""The fenced blocks of a page, for the scripts beside this and for the tests."""

import ast
import re
from pathlib import Path
from typing import Any, NamedTuple

DOCS = Path(__file__).parent
README = DOCS.parent / "README.md"


class Block(NamedTuple):
    language: str
    text: str
    saved_as: str | None  # The file that the sentence before it ends on, as in "as `mine.toml`:".
    image: str | None  # The picture that comes straight after it.


_BLOCK = re.compile(
    r"(?:`(?P<saved_as>[\w.]+)`:\n\n)?^```(?P<language>\w+)\n(?P<text>.*?)^```"
    r"(?:\n\n(?:<img |!\[)[^\n]*?images/(?P<image>[\w.]+))?",
    re.M | re.S,
)


def blocks_of(page: Path) -> list[Block]:
    return [Block(**found.groupdict()) for found in _BLOCK.finditer(page.read_text("utf-8"))]


def run_cell(source: str, names: dict[str, Any]) -> Any:
    """Run Python as a notebook does, and give the value of a last expression."""
    *statements, last = ast.parse(source).body
    if not isinstance(last, ast.Expr):
        exec(source, names)
        return None
    exec(compile(ast.Module(statements, []), "<cell>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)
