"""Make calls short: pass tuples whole, and look for no exception where none can come."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.callconv import RETCODE_OK, CPUCallConv, Status, excinfo_ptr_t
from numba.core.codegen import CPUCodeLibrary
from numba.core.datamodel import models, register_default

from pipeline.compiler.shortcuts.common import Method, Shortcut, is_ours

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
    return (_PassedWhole if is_ours(kind.instance_class) else models.TupleModel)(manager, kind)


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


CALLS: list[Shortcut] = [
    (CPUCodeLibrary, "add_ir_module", _noting_what_cannot_raise),
    (CPUCallConv, "_get_return_status", _knowing_the_status),
    (CPUCallConv, "return_status_propagate", _unless_all_is_well),
]
