"""What numba is spared changes neither a kernel's meaning nor anyone else's compiling."""

import gc
from contextlib import nullcontext

import numpy as np
import pytest

import pipeline
from pipeline.compiler import linking
from pipeline.compiler.codegen import inline, jit
from pipeline.compiler.entry import always_compiled, run_kernel


@inline
def halved(x):
    return x / 2


@jit
def checked(x):
    if x < 0:
        raise ValueError("negative")
    return halved(x)


@jit
def twice_checked(x):
    return halved(checked(x))


@jit
def quartering_kernel(family, values):
    for i in range(len(values)):
        values[i] = twice_checked(values[i])


@pytest.mark.skipif(linking.with_shortcuts is nullcontext, reason="no shortcuts for this numba")
def test_an_exception_passes_through_callers_and_numba_is_left_as_it_was():
    from pipeline.compiler import shortcuts

    before = [getattr(owner, name) for owner, name, _ in shortcuts._SHORTCUTS]
    values = np.array([8.0, -1.0, 4.0])
    with always_compiled(), pytest.raises(ValueError, match="negative"):
        run_kernel(quartering_kernel, pipeline.Family(map="x"), values)
    assert values.tolist() == [2.0, -1.0, 4.0]
    spared = [f.overloads[f.signatures[0]].fndesc.llvm_func_name for f in (halved, twice_checked)]
    assert [name in shortcuts._never_raising for name in spared] == [True, False]
    assert [getattr(owner, name) for owner, name, _ in shortcuts._SHORTCUTS] == before
    assert gc.isenabled()
