"""The studies that installed packages offer by name.

An entry point of the group `lorenz_sweep.studies` names a package. Each of its public modules
and subpackages, at any depth, defines `study`.
"""

import ast
import pkgutil
import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from pipeline.errors import unknown


def workflow_modules() -> dict[str, str]:
    """The module of each workflow, by the workflow's name."""
    return {
        module.rpartition(".")[2]: module
        for entry in entry_points(group="lorenz_sweep.studies")
        for module in _public_modules(entry.module, import_module(entry.module).__path__)
    }


def _public_modules(package: str, folders: Iterable[str]) -> Iterator[str]:
    """Found without importing them, which `pkgutil.walk_packages` would do."""
    for folder in folders:
        for found in pkgutil.iter_modules([folder]):
            if not found.name.startswith("_"):
                module = f"{package}.{found.name}"
                yield module
                if found.ispkg:
                    yield from _public_modules(module, [str(Path(folder, found.name))])


def find_workflow(name: str) -> str:
    """The module for a full name or its first word: fig02 is fig02_transitivity_triangle."""
    modules = workflow_modules()
    wanted = re.sub(r"^fig(\d)$", r"fig0\1", name.casefold())
    if wanted in modules:
        return modules[wanted]
    matches = [module for full, module in modules.items() if full.partition("_")[0] == wanted]
    if len(matches) != 1:
        raise unknown("study", name, [short_name(full, modules) for full in modules])
    return matches[0]


def short_name(name: str, modules: dict[str, str]) -> str:
    first = name.partition("_")[0]
    is_numbered = first[-1].isdigit()
    is_alone = sum(other.partition("_")[0] == first for other in modules) == 1
    return first if is_numbered and is_alone else name


def summary(module: str) -> str:
    """The first line of its docstring, read without the cost of running it."""
    spec = find_spec(module)
    source = Path(spec.origin).read_bytes() if spec and spec.origin else b""
    return (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]
