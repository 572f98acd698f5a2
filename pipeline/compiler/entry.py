"""Run a kernel for a family: in Python, or compiled once a process and, if safe, once a machine."""

import hashlib
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding

from pipeline.arithmetic.portable.functions import uses_library
from pipeline.compiler.cache import compile_through_cache, is_cached
from pipeline.compiler.codegen import Jitted, map_class
from pipeline.compiler.linking import as_a_whole
from pipeline.compiler.uncompiled import run_uncompiled
from pipeline.errors import InputError
from pipeline.frames import with_room
from pipeline.hints import Array, MapTuple
from pipeline.maps.family import Family
from pipeline.sources import PACKAGE, imports_digest

# Set this variable to "python" or "compiled", and every kernel takes that route.
ROUTE = "LORENZ_SWEEP_KERNELS"
FEW_MAPS, MOST_NUMBERS, MOST_STEPS = 4, 5_000_000, 500_000
# About what it costs to compile a kernel, and to load one from the disk.
COMPILING_SECONDS, LOADING_SECONDS = 3.0, 0.3

_seconds_left: dict[tuple[Any, ...], float] = {}
_compiled: dict[tuple[Any, ...], Callable[..., Any]] = {}
_compiling = threading.Lock()
_route = ContextVar("route", default="")
_listener: ContextVar[Callable[[bool], None] | None] = ContextVar("listener", default=None)

# Each compiled copy of `_entry` has its own values for these. As globals they stay out of numba's
# cache key, which could never match a function passed as an argument.
KERNEL: Any = None
FAMILY: Any = None


def _entry(arguments: tuple[Any, ...]) -> Any:
    return KERNEL(FAMILY, *arguments)


def run_kernel(
    kernel: Jitted, family: Family, *arguments: Any, in_python: Jitted | None = None, steps: int = 0
) -> Any:
    """Call `kernel(family, *arguments)`. The first argument has a row for each map, if it has rows.

    A few maps run in Python, until that has taken as long as compiling would. All else runs as
    machine code, without the GIL. `in_python` stands in for a kernel that is tuned for many maps.
    `steps` is how many steps of a map the call must take, if that is known.
    """
    signature = (numba.typeof(arguments),)
    key = (kernel, map_class(family), signature)
    if (route := _route.get() or os.environ.get(ROUTE)) == "python":
        return run_uncompiled(in_python or kernel, (_blank_map(family), *arguments))
    if (
        key not in _compiled
        and route != "compiled"
        and steps <= MOST_STEPS
        and is_small(*arguments)
    ):
        if key not in _seconds_left:
            is_ready = is_cached(_cache_name(kernel, family, signature))
            _seconds_left[key] = LOADING_SECONDS if is_ready else COMPILING_SECONDS
        if _seconds_left[key] > 0:
            with suppress(_GaveUpError):
                return _try_in_python(in_python or kernel, family, arguments, key)
    if key not in _compiled:
        with _compiling:
            if key not in _compiled:
                with _told(kernel, family, signature), as_a_whole():
                    _compiled[key] = with_room(partial(_compile, kernel, family, signature))
    return _compiled[key](arguments)


@contextmanager
def always_compiled() -> Iterator[None]:
    """For timing a small sample of a sweep, where Python would be a thousand times too slow."""
    token = _route.set("compiled")
    try:
        yield
    finally:
        _route.reset(token)


@contextmanager
def telling(listener: Callable[[bool], None]) -> Iterator[None]:
    """Within this, `listener` gets True when a kernel has to be compiled, and False when it is."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def _told(kernel: Jitted, family: Family, signature: tuple[Any, ...]) -> Iterator[None]:
    tell = _listener.get()
    with ExitStack() as stack:
        if tell and not is_cached(_cache_name(kernel, family, signature)):
            tell(True)
            stack.callback(tell, False)
        yield


def is_small(*arguments: Any) -> bool:
    """Whether a kernel's arguments are those of a few maps and of no long orbit."""
    rows = len(arguments[0]) if arguments and getattr(arguments[0], "ndim", 0) > 1 else 1
    return rows <= FEW_MAPS and sum(array.size for array in _arrays(arguments)) <= MOST_NUMBERS


class _GaveUpError(Exception):
    pass


def _try_in_python(kernel: Jitted, family: Family, arguments: tuple[Any, ...], key: Any) -> Any:
    saved = [(array, array.copy()) for array in _arrays(arguments) if array.flags.writeable]
    start = time.thread_time()
    try:
        return run_uncompiled(kernel, (_blank_map(family), *arguments), _seconds_left[key])
    except Exception as error:  # Whatever Python cannot do, numba does or reports.
        for array, before in saved:
            array[...] = before
        raise _GaveUpError from error
    finally:
        _seconds_left[key] -= time.thread_time() - start


def _arrays(values: tuple[Any, ...]) -> Iterator[Array]:
    for value in values:
        if isinstance(value, tuple):
            yield from _arrays(value)
        elif isinstance(value, np.ndarray):
            yield value


def _blank_map(family: Family) -> MapTuple:
    made = map_class(family)
    return made(*[0.0] * len(made._fields))


def entry_point(kernel: Jitted, family: Family, name: str = "entry") -> Any:
    """An uncompiled dispatcher for `kernel` that takes its arguments as one tuple."""
    scope = {"KERNEL": kernel, "FAMILY": _blank_map(family), "__name__": __name__}
    entry = FunctionType(_entry.__code__, scope, name)
    entry.__qualname__ = name
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(entry)


def is_kept(kernel: Jitted, family: Family) -> bool:
    """Whether it goes to the disk. Code from outside this package may change unseen."""
    return not family.has_python and kernel.__module__.startswith("pipeline.")


def machine() -> tuple[Any, ...]:
    """What machine code depends on, besides its source."""
    return (
        (str(PACKAGE), sys.version, numba.__version__),
        (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()),
        (numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK),
    )


def _cache_name(kernel: Jitted, family: Family, signature: tuple[Any, ...]) -> str:
    # numba's own check sees only the file of `_entry`.
    source = kernel.__module__, kernel.__name__, imports_digest(kernel.__module__, __name__)
    facts = source, str(signature), family.fingerprint, uses_library(), machine()
    return f"{kernel.__name__}_{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}"


def _compile(kernel: Jitted, family: Family, signature: tuple[Any, ...]) -> Callable[..., Any]:
    name = _cache_name(kernel, family, signature)
    if is_kept(kernel, family):
        return compile_through_cache(lambda: entry_point(kernel, family, name), signature, name)
    entry = entry_point(kernel, family, name)
    try:
        entry.compile(signature)
    except Exception as error:  # Not only NumbaError: its overloads raise what they like.
        if not family.has_python:
            raise
        raise InputError(
            f"numba cannot compile the functions of the family {family.name}: {_cause(error)} "
            "Keep to arithmetic, math and NumPy on numbers."
        ) from error
    return entry


def _cause(error: Exception) -> str:
    """The innermost complaint in numba's page-long report."""
    lines = [line.strip() for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines()]
    causes = [line for line in lines if re.match("Un|Cannot|Invalid|No impl|Use of", line)]
    return (causes or lines or [repr(error)])[-1 if causes else 0].rstrip(".:") + "."
