"""The studies that installed packages offer by name.

An entry point of the group `lorenz_sweep.studies` names a package. Each of its public modules
defines `study`.
"""

import ast
import pkgutil
import re
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from pipeline.errors import unknown


def workflow_modules() -> dict[str, str]:
    """The module of each workflow, by the workflow's name."""
    return {
        found.name: f"{entry.module}.{found.name}"
        for entry in entry_points(group="lorenz_sweep.studies")
        for found in pkgutil.iter_modules(import_module(entry.module).__path__)
        if not found.name.startswith("_")
    }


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
