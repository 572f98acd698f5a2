"""The kernel cache and the workers' check cover all the code behind a result."""

import ast
import re
import shutil
import subprocess
import sys

import pytest

from pipeline.sources import PACKAGE, files_behind

KERNEL_FILES = sorted(
    path for path in PACKAGE.rglob("*.py") if re.search(r"^@jit", path.read_text("utf-8"), re.M)
)


def module_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def imported_files(path):
    """By Python's own parser, with every form of import."""
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = module_of(path).split(".")[: -node.level] if node.level else []
            parent = ".".join([*above, *filter(None, [node.module])])
            names += [parent, *(f"{parent}.{each.name}" for each in node.names)]
    stems = [PACKAGE.parent.joinpath(*n.split(".")) for n in names if n.startswith("pipeline.")]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return {file for file in files if file.is_file()}


def test_a_kernels_cache_key_covers_all_that_it_imports():
    assert len(KERNEL_FILES) > 7
    for kernel in KERNEL_FILES:
        covered = files_behind(module_of(kernel))
        assert kernel in covered
        for path in covered:
            assert imported_files(path) <= covered, path


@pytest.mark.parametrize("module", ["transitivity.record", "proof.decide"])
def test_a_kernels_cache_key_reaches_across_the_layers(module):
    folders = {path.parent.name for path in files_behind(f"pipeline.kernels.{module}")}
    assert {"compiler", "maps", "pipeline", module.partition(".")[0]} <= folders


def test_the_workers_digest_changes_with_any_source_file(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__"))
    script = """
import pathlib
from pipeline.engine.task import build
from pipeline.sources import package_digest

def fresh():
    build.cache_clear(), package_digest.cache_clear()
    return build()

print(fresh())
for path in pathlib.Path("pipeline").rglob("*.py"):
    with path.open("a") as file:
        file.write("# changed")
    print(fresh())
"""
    builds = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).splitlines()
    assert len(set(builds)) == 1 + len(list(PACKAGE.rglob("*.py")))
