"""Optimise a kernel and make its machine code once, as a whole.

numba does both for every function that a kernel calls, and again for each caller, although only
the last copy ever runs. That is about two fifths of the time that compiling takes.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from llvmlite import binding
from numba import njit, version_info
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

# The shortcuts replace private methods, which another version may have changed.
if version_info.short == (0, 68):
    from pipeline.compiler.shortcuts import with_shortcuts
else:
    from contextlib import nullcontext as with_shortcuts  # type: ignore[assignment]

_ENVIRONMENT, _PYTHON_WRAPPER = "_ZN08NumbaEnv", "_ZN7cpython"


class _Callee(CPUDispatcher):
    """Kernels link it in. A call from Python compiles a copy that can run on its own."""

    @cached_property
    def _on_its_own(self) -> Any:
        return njit(error_model="numpy")(self.py_func)

    def __call__(self, *arguments: Any) -> Any:
        return self._on_its_own(*arguments)


def callee(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = njit(no_cpython_wrapper=True, **options)(function)
    dispatcher.__class__ = _Callee
    return dispatcher


class _Library(JITCodeLibrary):
    """The library of a function that Python cannot call stays as it was written, for linking."""

    _runs = True

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        variables, functions = self._final_module.global_variables, [*self._final_module.functions]
        own = [each.name for each in variables if each.name.startswith(_ENVIRONMENT)]
        if not own or any(each.name.startswith(_PYTHON_WRAPPER) for each in functions):
            for each in functions:
                # It only unpacks the arguments, once a call, and is the longest function.
                if each.name.startswith(_PYTHON_WRAPPER):
                    each.add_function_attribute("noinline")
                    each.add_function_attribute("optnone")
            self._link_callees(self._final_module)
            self._linking_libraries.clear()
            super().finalize()
            return
        for each in functions:
            if not each.is_declaration and each.linkage == binding.Linkage.external:
                each.linkage = "linkonce_odr"
        # numba stores a pointer in each environment as soon as its function is compiled.
        text = "\n".join(f'@"{name}" = common global i8* null' for name in own)
        self._codegen._add_module(binding.parse_assembly(text))
        self._codegen._engine.finalize_object()
        self._finalize_dynamic_globals()
        self._runs, self._finalized = False, True

    def _link_callees(self, module: Any) -> None:
        """Callers before their callees, since the linker drops what nothing calls yet."""
        order: dict[Any, bool] = {}

        def visit(library: Any) -> None:
            if library not in order:
                is_bare = not getattr(library, "_runs", True)
                for each in library._linking_libraries if is_bare else ():
                    visit(each)
                order[library] = is_bare

        for each in self._linking_libraries:
            visit(each)
        for library, is_bare in reversed(order.items()):
            code = library._final_module if is_bare else library._get_module_for_linking()
            module.link_in(code, preserve=True)

    def _get_module_for_linking(self) -> Any:
        """For a caller that is not ours, which expects the callees to be in it."""
        self._ensure_finalized()
        if self._runs:
            return super()._get_module_for_linking()
        self._link_callees(whole := self._final_module.clone())
        return whole


@contextmanager
def as_a_whole() -> Iterator[None]:
    with global_compiler_lock, with_shortcuts():
        codegen = cpu_target.target_context.codegen()
        codegen._library_class = _Library
        try:
            yield
        finally:
            del codegen._library_class
