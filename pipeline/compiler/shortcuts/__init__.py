"""Spare numba work that it repeats or throws away. The machine code does the same."""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from pipeline.compiler.shortcuts.calls import CALLS
from pipeline.compiler.shortcuts.passes import PASSES
from pipeline.compiler.shortcuts.registers import REGISTERS
from pipeline.compiler.shortcuts.repeats import REPEATS

_SHORTCUTS = (*CALLS, *PASSES, *REGISTERS, *REPEATS)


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
