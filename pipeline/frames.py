"""Room for Python's frames, for work that calls many small functions far down the stack.

CPython takes its stack from the system in blocks of 16 KiB, and gives one back as soon as a call
returns from it. Calls that straddle the end of a block then cost two system calls each.
"""

from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def with_room(work: Callable[[], Result]) -> Result:
    """Call `work` with half a MiB of stack in one block."""
    return work()


# Blocks double until a frame fits. This one is just over half a MiB, and is never written to.
with_room.__code__ = with_room.__code__.replace(co_stacksize=2**16)
