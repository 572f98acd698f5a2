"""Spare numba work that it repeats or throws away. The machine code does the same."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.callconv import RETCODE_OK, CPUCallConv, Status, excinfo_ptr_t
from numba.core.codegen import CPUCodeLibrary
from numba.core.datamodel import models, register_default
from numba.core.lowering import Lower
from numba.core.postproc import PostProcessor, VariableLifetime
from numba.core.targetconfig import ConfigStack, TargetConfig
from numba.core.transforms import canonicalize_cfg
from numba.core.types.functions import BaseFunction

Method = Callable[..., Any]

# The symbols of compiled functions that cannot raise, and the status of any call of one.
_never_raising: set[str] = set()
_ALL_WELL = Status(*[cgutils.false_bit] * len(Status._fields))._replace(
    code=RETCODE_OK, is_ok=cgutils.true_bit, excinfoptr=excinfo_ptr_t(None)
)


class _PassedWhole(models.TupleModel):
    """numba would take a tuple of arrays apart at each call, into some nine numbers an array."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


@register_default(types.NamedTuple)
def _model_of(manager: Any, kind: Any) -> Any:
    is_ours = kind.instance_class.__module__.startswith("pipeline.")
    return (_PassedWhole if is_ours else models.TupleModel)(manager, kind)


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


def _only_if_counted(delete: Method) -> Method:
    """A variable that holds no counted reference need not be cleared after its last use."""

    def delvar(lower: Any, name: str) -> None:
        model = lower.context.data_model_manager[lower.typeof(name)]
        is_counted = lower.context.enable_nrt and model.contains_nrt_meminfo()
        is_unmet = name in lower._singly_assigned_vars and name not in lower._blk_local_varmap
        if is_counted or is_unmet:
            delete(lower, name)

    return delvar


def _lifetimes_on_demand(process: Method) -> Method:
    """After most passes numba works out what is live in each block. Our kernels never ask."""

    def run(processor: Any, emit_dels: bool = False, extend_lifetimes: bool = False) -> None:
        code = processor.func_ir
        is_ours = (code.func_id.func.__module__ or "").startswith("pipeline.")
        if emit_dels or code.is_generator or not is_ours:
            process(processor, emit_dels, extend_lifetimes)
        else:
            code.blocks = canonicalize_cfg(code.blocks)
            code.variable_lifetime, code.generator_info = VariableLifetime(code.blocks), None

    return run


def _noting_what_cannot_raise(add: Method) -> Method:
    def add_ir_module(library: Any, module: Any) -> None:
        for function in module.functions:
            ends = (block.terminator for block in function.blocks)
            codes = [end.return_value for end in ends if isinstance(end, ir.Ret)]
            if codes and all(code is RETCODE_OK for code in codes):
                _never_raising.add(function.name)
        add(library, module)

    return add_ir_module


def _knowing_the_status(read: Method) -> Method:
    """Looking for an exception after each call makes a third of numba's instructions."""

    def get_return_status(convention: Any, builder: Any, code: Any, exception: Any) -> Any:
        is_safe = isinstance(code, ir.CallInstr) and code.callee.name in _never_raising
        return _ALL_WELL if is_safe else read(convention, builder, code, exception)

    return get_return_status


def _unless_all_is_well(propagate: Method) -> Method:
    def return_status_propagate(convention: Any, builder: Any, status: Any) -> None:
        if status is not _ALL_WELL:
            propagate(convention, builder, status)

    return return_status_propagate


_SHORTCUTS = (
    (CPUCodeLibrary, "add_ir_module", _noting_what_cannot_raise),
    (CPUCallConv, "_get_return_status", _knowing_the_status),
    (CPUCallConv, "return_status_propagate", _unless_all_is_well),
    (PostProcessor, "run", _lifetimes_on_demand),
    (BaseFunction, "get_call_type", _remembering_calls),
    (TargetConfig, "values", _remembering_defaults),
    (BaseContext, "get_abi_sizeof", _remembering_sizes),
    (Lower, "delvar", _only_if_counted),
)


@contextmanager
def with_shortcuts() -> Iterator[None]:
    """Hold numba's lock round this, so that no other thread's compiling is touched."""
    with ExitStack() as stack:
        for owner, name, shortened in _SHORTCUTS:
            usual = getattr(owner, name)
            stack.callback(setattr, owner, name, usual)
            setattr(owner, name, shortened(usual))
        # Nearly all that numba makes lives until the kernel is done.
        if gc.isenabled():
            stack.callback(gc.enable)
            gc.disable()
        yield
