"""Remember what numba works out again and again."""

from functools import cache, lru_cache
from typing import Any

from numba.core import base
from numba.core.targetconfig import ConfigStack, TargetConfig
from numba.core.types.functions import BaseFunction
from numba.np import arrayobj

from pipeline.compiler.shortcuts.common import Method, Shortcut


def _remembering_calls(resolve: Method) -> Method:
    """numba tries each overload again for every call, in each round of typing and in lowering."""
    known: dict[tuple[Any, ...], tuple[Any, Any]] = {}

    def get_call_type(function: Any, context: Any, args: Any, kws: Any) -> Any:
        if kws:
            return resolve(function, context, args, kws)
        # What a callee takes from its caller, but for `forceinline`, which is worth no second copy.
        flags = ConfigStack.top_or_none()
        inherited = flags and (flags.nrt, flags.error_model, repr(flags.fastmath))
        key = function, context, tuple(args), inherited
        if (found := known.get(key)) is None:
            signature = resolve(function, context, args, kws)
            found = known[key] = signature, function._impl_keys[signature.args]
        # Lowering takes the body that was last chosen for these types.
        function._impl_keys[found[0].args] = found[1]
        return found[0]

    return get_call_type


def _remembering_defaults(values: Method) -> Method:
    """The flags are listed afresh, one property at a time, for each pass and each comparison."""
    defaults: Method = cache(lambda kind: values(kind()))
    return lambda flags: defaults(type(flags)) | flags._values


def _remembering_sizes(size_of: Method) -> Method:
    """LLVM parses a module to measure the type of each variable."""
    sizes: dict[str, int] = {}

    def get_abi_sizeof(context: Any, kind: Any) -> int:
        if str(kind) not in sizes:
            sizes[str(kind)] = size_of(context, kind)
        return sizes[str(kind)]

    return get_abi_sizeof


REPEATS: list[Shortcut] = [
    (BaseFunction, "get_call_type", _remembering_calls),
    (TargetConfig, "values", _remembering_defaults),
    (base.BaseContext, "get_abi_sizeof", _remembering_sizes),
    (base, "_has_loc", lru_cache(1024)),
    (arrayobj, "make_array", cache),
]
