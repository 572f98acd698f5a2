"""What numba is spared changes neither a kernel's meaning nor anyone else's compiling."""

import gc
from contextlib import nullcontext

import numpy as np
import pytest
from numba import njit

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
    assert [name in shortcuts.calls._never_raising for name in spared] == [True, False]
    assert [getattr(owner, name) for owner, name, _ in shortcuts._SHORTCUTS] == before
    assert gc.isenabled()


def indexing(family, table, strided, flags, small, stop):
    """Each way to name an element, and ranges that are empty, negative or kept in a variable."""
    total, span = 0.0, range(-2, stop)
    for row in span:
        for column in range(stop - 1):
            table[row, -column] += strided[row, column] + row
            flags[np.uint64(column)] = table[row, np.int8(-1)] > 9
        small[row] = 7.9 * row
    for place in span:
        total += small[place] * flags[place] + table[place][0] + table[0, 1]
    for back in range(stop, -1, -2):
        total -= back
    while stop > 0:
        stop -= 2
    table[1] = total
    return total + stop


indexing_kernel, plain_indexing = jit(indexing), njit(indexing)


@pytest.mark.parametrize("stop", [-3, -2, 0, 1, 3, 4])
def test_elements_and_ranges_mean_what_they_do_in_plain_numba(stop):
    def arguments():
        grid = np.arange(20.0).reshape(4, 5)
        return grid, (grid**2).repeat(2, axis=1)[:, ::2], np.zeros(4, bool), np.ones(4, np.int8)

    ours, theirs = arguments(), arguments()
    with always_compiled():
        found = run_kernel(indexing_kernel, pipeline.Family(map="x"), *ours, stop)
    assert found == plain_indexing(None, *theirs, stop)
    assert [each.tolist() for each in ours] == [each.tolist() for each in theirs]
