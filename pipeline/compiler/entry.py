"""Compile a kernel for a family, once per process and, where that is safe, once per machine."""

import hashlib
import re
import sys
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding

from pipeline.compiler.cache import compile_through_cache
from pipeline.compiler.codegen import Jitted, map_class
from pipeline.errors import InputError
from pipeline.maps.family import Family
from pipeline.sources import PACKAGE, imports_digest

_compiled: dict[tuple[Any, ...], Callable[..., Any]] = {}
_compiling = threading.Lock()

# Each compiled copy of `_entry` has its own values for these. As globals they stay out of numba's
# cache key, which could never match a function passed as an argument.
KERNEL: Any = None
FAMILY: Any = None


def _entry(arguments: tuple[Any, ...]) -> Any:
    return KERNEL(FAMILY, *arguments)


def run_kernel(kernel: Jitted, family: Family, *arguments: Any) -> Any:
    """Call `kernel(family, *arguments)` as machine code, without the GIL."""
    signature = (numba.typeof(arguments),)
    key = (kernel, family.fingerprint, signature)
    if key not in _compiled:
        with _compiling:
            if key not in _compiled:
                _compiled[key] = _compile(kernel, family, signature)
    return _compiled[key](arguments)


def entry_point(kernel: Jitted, family: Family, name: str = "entry") -> Any:
    """An uncompiled dispatcher for `kernel` that takes its arguments as one tuple."""
    made = map_class(family)
    scope = {"KERNEL": kernel, "FAMILY": made(*[0.0] * len(made._fields)), "__name__": __name__}
    entry = FunctionType(_entry.__code__, scope, name)
    entry.__qualname__ = name
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(entry)


def _compile(kernel: Jitted, family: Family, signature: tuple[Any, ...]) -> Callable[..., Any]:
    # numba's own check sees only the file of `_entry`.
    sources = imports_digest(kernel.__module__, __name__)
    facts = (
        (kernel.__module__, kernel.__name__, sources, str(signature)),
        (family.fingerprint, str(PACKAGE), sys.version, numba.__version__),
        (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()),
        (numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK),
    )
    name = f"{kernel.__name__}_{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}"
    if not family.has_python:
        return compile_through_cache(lambda: entry_point(kernel, family, name), signature, name)
    # A Python function may call a library that has changed since, so it is never cached on disk.
    entry = entry_point(kernel, family, name)
    try:
        entry.compile(signature)
    except Exception as error:  # Not only NumbaError: its overloads raise what they like.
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
