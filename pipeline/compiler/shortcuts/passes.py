"""Skip the passes and analyses that find nothing to do in a kernel."""

from types import CodeType
from typing import Any

from llvmlite.binding import ffi
from numba.core import ir, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.lowering import Lower
from numba.core.postproc import PostProcessor, VariableLifetime
from numba.core.transforms import canonicalize_cfg

from pipeline.compiler.shortcuts.common import Method, Shortcut, is_counted, is_ours

# For `with`, `literally`, records, parallel loops, and fusing arithmetic on whole arrays.
_FOR_OTHER_FEATURES = {
    untyped_passes.WithLifting,
    untyped_passes.FindLiterallyCalls,
    typed_passes.NopythonRewrites,
    typed_passes.DumpParforDiagnostics,
}
_FOR_INNER_FUNCTIONS = {untyped_passes.InlineClosureLikes, untyped_passes.MakeFunctionToJitFunction}
_WITHOUT_VARIABLES = {ir.Loc, ir.Const, ir.Global, ir.Arg, str, int, type(None)}


def _is_idle(step: type, state: Any) -> bool:
    if step is typed_passes.IRLegalization:
        # It marks the last use of each variable, where a reference is given up.
        return not any(is_counted(state.targetctx, kind) for kind in {*state.typemap.values()})
    if step in _FOR_INNER_FUNCTIONS:
        return not any(isinstance(each, CodeType) for each in state.func_id.code.co_consts)
    return step in _FOR_OTHER_FEATURES


def _unless_idle(run: Method) -> Method:
    def run_pass(manager: Any, index: int, step: Any, state: Any) -> None:
        if not is_ours(state.func_id.func):
            run(manager, index, step, state)
        elif not _is_idle(type(step), state):
            # Without the timers and events, which take longer than most passes.
            step.analysis = manager._analysis
            step.run_initialization(state)
            step.run_pass(state)
            step.run_finalizer(state)

    return run_pass


def _only_if_counted(delete: Method) -> Method:
    """A variable that holds no counted reference need not be cleared after its last use."""

    def delvar(lower: Any, name: str) -> None:
        is_unmet = name in lower._singly_assigned_vars and name not in lower._blk_local_varmap
        if is_unmet or is_counted(lower.context, lower.typeof(name)):
            delete(lower, name)

    return delvar


def _lifetimes_on_demand(process: Method) -> Method:
    """After most passes numba works out what is live in each block. Our kernels never ask."""

    def run(processor: Any, emit_dels: bool = False, extend_lifetimes: bool = False) -> None:
        code = processor.func_ir
        if emit_dels or code.is_generator or not is_ours(code.func_id.func):
            process(processor, emit_dels, extend_lifetimes)
        else:
            code.blocks = canonicalize_cfg(code.blocks)
            code.variable_lifetime, code.generator_info = VariableLifetime(code.blocks), None

    return run


def _leaves_first(list_vars: Method) -> Method:
    """Most members of a statement are no containers, and numba asks about those last."""

    def listed(statement: Any, value: Any) -> list[ir.Var]:
        if (kind := type(value)) is ir.Var:
            return [value]
        if kind is dict:
            inner = (each for each in value.values() if type(each) not in _WITHOUT_VARIABLES)
            return [found for each in inner for found in listed(statement, each)]
        return list_vars(statement, value)

    return listed


PASSES: list[Shortcut] = [
    (ir.Inst, "_rec_list_vars", _leaves_first),
    # numba times each call of LLVM.
    (ffi.lib._lock, "_cblist", lambda timers: []),
    (PassManager, "_runPass", _unless_idle),
    (PostProcessor, "run", _lifetimes_on_demand),
    (Lower, "delvar", _only_if_counted),
]
