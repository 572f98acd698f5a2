"""Tell a user's own code from that of an installed library."""

import functools
import sys
import sysconfig
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any


@functools.cache
def _is_installed(place: str) -> bool:
    path = Path(place)
    return (
        not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or path.is_relative_to(sysconfig.get_path("stdlib"))
        or place.endswith(tuple(EXTENSION_SUFFIXES))
    )


def is_users(module_name: str | None) -> bool:
    name = module_name or "__main__"
    root = name.partition(".")[0]
    if root in ("__main__", "pipeline"):
        return root == "__main__"
    for known in (vars(sys.modules[each]) for each in (name, root) if each in sys.modules):
        if place := known.get("__file__") or next(iter(known.get("__path__", ())), None):
            return not _is_installed(place)
    return root not in sys.stdlib_module_names


def library_name(value: Any) -> tuple[str, str] | None:
    """Under which a library offers this function or class."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if not (isinstance(module, str) and isinstance(name, str)) or is_users(module):
        return None
    with suppress(AttributeError, KeyError):
        if functools.reduce(getattr, name.split("."), sys.modules[module]) is value:
            return module, name
    # Such as the type of None.
    return (module, name) if isinstance(value, type) and module == "builtins" else None
