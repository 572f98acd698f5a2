"""Write a recipe out as one straight Python function of floats, which spares it dozens of calls."""

import math
import struct
from collections.abc import Callable
from typing import Any

from pipeline.arithmetic.portable.recipe import Recipe, Table

_DOUBLE, _BITS = struct.Struct("d"), struct.Struct("q")
_SCOPE = {
    **{"inf": math.inf, "nan": math.nan, "sqrt": math.sqrt},
    **{"of_double": _DOUBLE.pack, "of_bits": _BITS.pack},
    **{"to_double": _DOUBLE.unpack, "to_bits": _BITS.unpack},
}


class _Name:
    """A variable whose operators write lines."""

    def __init__(self, writer: "_Writer", name: str) -> None:
        self.writer, self.name = writer, name

    def __repr__(self) -> str:
        return self.name


def _writing(template: str) -> Callable[..., _Name]:
    return lambda self, *others: self.writer.line(template.format(self, *others))


_SIGNS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "lshift": "<<", "rshift": ">>"}
_SIGNS |= {"and": "&", "or": "|", "xor": "^"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_TEMPLATES = {"neg": "-{}", "abs": "abs({})"}
_TEMPLATES |= {name: f"{{0}} {sign} {{1}}" for name, sign in (_SIGNS | _COMPARISONS).items()}
_TEMPLATES |= {f"r{name}": f"{{1}} {sign} {{0}}" for name, sign in _SIGNS.items()}
for _name, _template in _TEMPLATES.items():
    setattr(_Name, f"__{_name}__", _writing(_template))


class _Writer:
    """A recipe's `Operations`."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.scope: dict[str, Any] = dict(_SCOPE)

    def line(self, source: str) -> _Name:
        self.lines.append(f"v{len(self.lines)} = {source}")
        return _Name(self, f"v{len(self.lines) - 1}")

    def where(self, truth: _Name, chosen: Any, other: Any) -> _Name:
        return self.line(f"{chosen} if {truth} else {other}")

    def bits(self, double: _Name) -> _Name:
        return self.line(f"to_bits(of_double({double}))[0]")

    def double(self, bits: _Name) -> _Name:
        return self.line(f"to_double(of_bits({bits}))[0]")

    def sqrt(self, double: _Name) -> _Name:
        return self.line(f"sqrt({double})")

    def row(self, table: Table, place: _Name) -> list[_Name]:
        if table.__name__ not in self.scope:
            self.scope[table.__name__] = table().tolist()
        row = self.line(f"{table.__name__}[{place}]")
        return [self.line(f"{row}[{column}]") for column in range(table().shape[1])]


def unrolled(recipe: Recipe) -> Callable[..., float]:
    writer, code = _Writer(), recipe.is_usual.__code__
    arguments = [_Name(writer, name) for name in code.co_varnames[: code.co_argcount]]
    is_usual = recipe.is_usual(*arguments)
    lines = writer.lines
    start = len(lines)
    lines.append(f"return {recipe.usual(writer, *arguments)}")
    lines[start:] = [f"if {is_usual}:", *(f"    {line}" for line in lines[start:])]
    lines.append(f"return {recipe.unusual(writer, *arguments)}")
    heading = f"def function({', '.join(map(repr, arguments))}):"
    exec("\n    ".join([heading, *lines]), writer.scope)
    return writer.scope["function"]
