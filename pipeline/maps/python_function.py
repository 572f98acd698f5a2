"""A user's Python function, frozen together with everything that it reads.

The frozen copy belongs to no module, so it travels to workers by value, and later changes to the
user's globals cannot make it differ from its fingerprint.
"""

import builtins
import hashlib
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pipeline.errors import InputError

_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names}


@dataclass(frozen=True)
class PythonFunction:
    fingerprint: str
    arguments: tuple[str, ...] = field(compare=False)
    source: str = field(compare=False, repr=False)
    frozen: Any = field(compare=False, repr=False)


def freeze(function: Callable[..., Any], label: str) -> PythonFunction:
    plain = getattr(function, "py_func", function)
    if not isinstance(plain, FunctionType):
        raise InputError(f"{label} must be a formula, or a function made with def or lambda.")
    parameters = inspect.signature(plain).parameters.values()
    if any(each.kind > each.POSITIONAL_OR_KEYWORD for each in parameters):
        raise InputError(f"{label} must take plain named arguments, as in def f(x, slope).")
    freezer = _Freezer(label)
    frozen = freezer.function(plain)
    # An argument with a default is a constant of the function, not a parameter of the family.
    arguments = tuple(each.name for each in parameters if each.default is each.empty)
    return PythonFunction(freezer.digest.hexdigest(), arguments, source_of(plain), frozen)


def source_of(function: Callable[..., Any]) -> str:
    """For people to read. Where Python has kept none, the name."""
    try:
        return textwrap.dedent(inspect.getsource(function))
    except (OSError, TypeError):
        return getattr(function, "__name__", type(function).__name__)


def rebuilt(function: FunctionType, replace: Callable[[Any], Any]) -> FunctionType:
    """A copy of `function` in which each global, closure cell and default is `replace`d."""
    code, known = function.__code__, function.__globals__
    scope = {name: replace(known[name]) for name in names_read(code) if name in known}
    cells = tuple(CellType(replace(cell.cell_contents)) for cell in function.__closure__ or ())
    defaults = tuple(replace(value) for value in function.__defaults__ or ())
    scope |= {"__builtins__": builtins, "__name__": "__main__"}
    return FunctionType(code, scope, function.__name__, defaults or None, cells)


def names_read(code: CodeType) -> list[str]:
    return sorted({name for inner in code_objects(code) for name in inner.co_names})


def is_library(module_name: str | None) -> bool:
    root = (module_name or "__main__").partition(".")[0]
    return root != "__main__" and root in _LIBRARIES


def code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


class Digest:
    def __init__(self) -> None:
        self.digest = hashlib.sha256()

    def note(self, *facts: object) -> None:
        self.digest.update(repr(facts).encode())


class _Freezer(Digest):
    """Copies what numba can compile. Stores hold its digests, so what it notes must not change."""

    def __init__(self, label: str) -> None:
        super().__init__()
        self.label = label
        self.ancestors: list[object] = []

    def function(self, function: FunctionType) -> FunctionType:
        if function in self.ancestors:
            raise InputError(f"{self.label}: {function.__name__} calls itself. Use a loop.")
        self.ancestors.append(function)
        for code in code_objects(function.__code__):
            constants = [
                sorted(map(repr, value)) if isinstance(value, frozenset) else value
                for value in code.co_consts
                if not isinstance(value, CodeType)
            ]
            arguments = code.co_varnames[: code.co_argcount]
            self.note(code.co_code, code.co_names, arguments, constants)
        attributes = names_read(function.__code__)
        copy = rebuilt(function, lambda value: self.value(value, attributes))
        self.ancestors.pop()
        return copy

    def value(self, value: Any, attributes: list[str]) -> Any:
        value = getattr(value, "py_func", value)
        if isinstance(value, ModuleType):
            return self.module(value, attributes)
        if isinstance(value, FunctionType) and not is_library(value.__module__):
            return self.function(value)
        if isinstance(value, np.ndarray | np.generic):
            self.note(value.dtype, value.shape, value.tobytes())
            return value.copy()
        if isinstance(value, tuple):
            self.note(len(value), getattr(value, "_fields", None))
            return getattr(value, "_make", tuple)([self.value(each, attributes) for each in value])
        if isinstance(value, int | float | complex | str | None):
            self.note(value)
        elif callable(value) and is_library(getattr(value, "__module__", type(value).__module__)):
            self.note(getattr(value, "__module__", None), getattr(value, "__name__", value))
        else:
            raise InputError(
                f"{self.label} reads a {type(value).__name__} from outside itself. "
                "Use numbers, tuples, NumPy arrays and functions."
            )
        return value

    def module(self, module: ModuleType, attributes: list[str]) -> ModuleType:
        if is_library(module.__name__):
            self.note(module.__name__)
            return module
        copy = ModuleType(f"frozen_{module.__name__}")
        if module not in self.ancestors:
            self.ancestors.append(module)
            for name in attributes:
                if name in vars(module):
                    self.note(name)
                    setattr(copy, name, self.value(vars(module)[name], attributes))
            self.ancestors.pop()
        return copy
