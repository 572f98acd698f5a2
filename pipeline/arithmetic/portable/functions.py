"""The recipes as functions of floats and arrays, and the switch to the maths library."""

import math
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from pipeline.arithmetic.portable import circular, exponential
from pipeline.arithmetic.portable.recipe import Recipe, Table

RECIPES = exponential.RECIPES | circular.RECIPES

# Blocks of this many doubles stay in the CPU's cache through a recipe's many passes.
_BLOCK = 4096
_DOUBLE, _BITS = struct.Struct("d"), struct.Struct("q")
_from_library = ContextVar("from_library", default=False)


@contextmanager
def library_functions(wanted: bool = True) -> Iterator[None]:
    """Within this, formulas take their functions from the system, as the first stores did."""
    token = _from_library.set(wanted)
    try:
        yield
    finally:
        _from_library.reset(token)


def uses_library() -> bool:
    return _from_library.get()


@cache
def _rows(table: Table) -> list[Any]:
    return table().tolist()


_ON_FLOATS = SimpleNamespace(
    where=lambda truth, chosen, other: chosen if truth else other,
    bits=lambda double: _BITS.unpack(_DOUBLE.pack(double))[0],
    double=lambda bits: _DOUBLE.unpack(_BITS.pack(bits))[0],
    sqrt=math.sqrt,
    row=lambda table, place: _rows(table)[place],
)
_ON_ARRAYS = SimpleNamespace(
    where=np.where,
    bits=lambda doubles: doubles.view(np.int64),
    double=lambda bits: bits.view(np.float64),
    sqrt=np.sqrt,
    row=lambda table, places: table().take(places, axis=0, mode="clip").T,
)


def _of_floats(recipe: Recipe) -> Callable[..., float]:
    is_usual, usual, unusual = recipe

    def function(*arguments: float) -> float:
        return (usual if is_usual(*arguments) else unusual)(_ON_FLOATS, *arguments)

    return function


OF_FLOATS = {name: _of_floats(recipe) for name, recipe in RECIPES.items()}


def apply(name: str, *arguments: Any) -> Any:
    """The function `name` of scalars or arrays, which broadcast."""
    arrays = [np.asarray(each, float) for each in arguments]
    if not any(array.ndim for array in arrays):
        return np.float64(OF_FLOATS[name](*map(float, arrays)))
    recipe, shape = RECIPES[name], np.broadcast_shapes(*(array.shape for array in arrays))
    flat = [np.broadcast_to(array, shape).ravel() for array in arrays]
    values = np.empty(len(flat[0]))
    with np.errstate(all="ignore"):
        for start in range(0, len(values), _BLOCK):
            block = [each[start : start + _BLOCK] for each in flat]
            values[start : start + _BLOCK] = recipe.usual(_ON_ARRAYS, *block)
        rare = np.flatnonzero(~recipe.is_usual(*flat))
        for start in range(0, len(rare), _BLOCK):
            places = rare[start : start + _BLOCK]
            values[places] = recipe.unusual(_ON_ARRAYS, *(each[places] for each in flat))
    return values.reshape(shape)
