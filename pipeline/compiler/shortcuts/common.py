"""What the shortcuts share."""

from collections.abc import Callable
from typing import Any

Method = Callable[..., Any]
# An object of numba's, the name of its member, and what makes our member from the usual one.
Shortcut = tuple[Any, str, Callable[[Any], Any]]


def is_ours(thing: Any) -> bool:
    """Whether this package wrote a function or class. Others may use any feature of numba."""
    return (thing.__module__ or "").startswith("pipeline.")


def is_counted(context: Any, kind: Any) -> bool:
    """Whether a value of this type holds a reference that the function must count."""
    return bool(context.enable_nrt and context.data_model_manager[kind].contains_nrt_meminfo())
