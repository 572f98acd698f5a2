"""The recipes as functions of floats and arrays, and the switch to the maths library."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from pipeline.arithmetic.portable import circular, exponential
from pipeline.arithmetic.portable.unrolled import unrolled

RECIPES = exponential.RECIPES | circular.RECIPES

# Blocks of this many doubles stay in the CPU's cache through a recipe's many passes.
_BLOCK = 4096
# Fewer than this are quicker one by one.
_FEW = 48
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


_ON_ARRAYS = SimpleNamespace(
    where=np.where,
    bits=lambda doubles: doubles.view(np.int64),
    double=lambda bits: bits.view(np.float64),
    sqrt=np.sqrt,
    row=lambda table, places: table().take(places, axis=0, mode="clip").T,
)


@cache
def unrolled_function(name: str) -> Callable[..., float]:
    return unrolled(RECIPES[name])


def _of_floats(name: str) -> Callable[..., float]:
    return lambda *arguments: unrolled_function(name)(*arguments)


OF_FLOATS = {name: _of_floats(name) for name in RECIPES}


def _one_by_one(name: str, columns: list[Any]) -> list[float]:
    return list(map(unrolled_function(name), *(each.tolist() for each in columns)))


def apply(name: str, *arguments: Any) -> Any:
    """The function `name` of scalars or arrays, which broadcast."""
    arrays = [np.asarray(each, float) for each in arguments]
    if not any(array.ndim for array in arrays):
        return np.float64(OF_FLOATS[name](*map(float, arrays)))
    recipe, shape = RECIPES[name], np.broadcast_shapes(*(array.shape for array in arrays))
    flat = [np.broadcast_to(array, shape).ravel() for array in arrays]
    if len(flat[0]) < _FEW:
        return np.reshape(_one_by_one(name, flat), shape)
    values = np.empty(len(flat[0]))
    with np.errstate(all="ignore"):
        for start in range(0, len(values), _BLOCK):
            block = [each[start : start + _BLOCK] for each in flat]
            values[start : start + _BLOCK] = recipe.usual(_ON_ARRAYS, *block)
        rare = np.flatnonzero(~recipe.is_usual(*flat))
        for start in range(0, len(rare), _BLOCK):
            places = rare[start : start + _BLOCK]
            block = [each[places] for each in flat]
            is_few = len(places) < _FEW
            values[places] = (
                _one_by_one(name, block) if is_few else recipe.unusual(_ON_ARRAYS, *block)
            )
    return values.reshape(shape)
