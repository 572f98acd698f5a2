"""Copy a callable, with all of the user's code that it needs, into bytes."""

import functools
import io
import marshal
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from pipeline.maps.snapshot.owners import is_users, library_name

_CACHED = type(functools.cache(len))


@dataclass(frozen=True)
class Packed:
    data: bytes = field(repr=False)

    def __call__(self, *arguments: Any) -> Any:
        return _unpacked(self.data)(*arguments)


# Once a process, so that what the function caches or compiles serves all its tiles.
_unpacked = functools.lru_cache(32)(pickle.loads)


def pack(function: Callable[..., Any], members: dict[ModuleType, dict[str, Any]]) -> Packed:
    """Each of the user's modules goes with its `members` alone."""
    with io.BytesIO() as file, ExitStack() as undo:
        Packer(file, members, undo).dump(function)
        return Packed(file.getvalue())


def reduced_wrapper(value: Any) -> Any:
    """Pickle would take the first by its name alone, and fail on the lock of the second."""
    if type(value) is _CACHED and not library_name(value):
        wrapper: Any = value
        return _cached, (wrapper.__wrapped__, wrapper.cache_parameters())
    if type(value) is functools.cached_property:
        return type(value), (value.func,), {"attrname": value.attrname}
    return NotImplemented


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class Packer(cloudpickle.Pickler):
    def __init__(
        self, file: io.BytesIO, members: dict[ModuleType, dict[str, Any]], undo: ExitStack
    ) -> None:
        super().__init__(file)
        self.members, self.undo = members, undo

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value in self.members:
            return ModuleType, (value.__name__,), self.members[value]
        if isinstance(value, CodeType):
            # cloudpickle would drop the name of the file, which errors cite.
            return marshal.loads, (marshal.dumps(value),)
        if not isinstance(value, FunctionType | type):
            return reduced_wrapper(value)
        name = value.__module__
        is_by_value = name in cloudpickle.list_registry_pickle_by_value()
        if name in sys.modules and is_users(name) and not is_by_value:
            cloudpickle.register_pickle_by_value(sys.modules[name])
            self.undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        reduced = super().reducer_override(value)
        if isinstance(reduced, tuple) and reduced[0].__name__.startswith("_make_skeleton"):
            # Given the class's id, unpacking would overwrite the methods of the user's own class.
            return (reduced[0], (*reduced[1][:-2], None, None), *reduced[2:])
        return reduced
