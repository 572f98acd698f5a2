import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pipeline
from pipeline.maps import flaws

# Prints the screen's finding for one map, and whether its kernel came from the disk.
SCRIPT = """
import sys, numpy as np, pipeline
from pipeline.compiler import entry as compiler
from pipeline.kernels.common import screen
flaw = screen.flaws(pipeline.Family(map=sys.argv[1]), np.array([[1.5]]), False)[0]
(kernel,) = compiler._compiled.values()
print(flaw, "cached" if kernel.stats.cache_hits else "compiled")
"""
FIT, ESCAPES = str(flaws.FIT), str(flaws.ESCAPES)


@pytest.fixture
def screen(tmp_path):
    shutil.copytree(Path(pipeline.__file__).parent, tmp_path / "pipeline")

    def run(formula, cache="cache"):
        environment = os.environ | {"LORENZ_SWEEP_CACHE": str(tmp_path / cache)}
        environment |= {"LORENZ_SWEEP_KERNELS": "compiled", "PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-c", SCRIPT, formula]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return run


def test_a_cached_kernel_is_used_unless_stale_or_damaged(screen, tmp_path):
    assert screen("x/s") == [FIT, "compiled"]
    assert screen("x/s") == [FIT, "cached"]

    (code,) = (tmp_path / "cache").rglob("*.nbc")
    data = code.read_bytes()
    code.write_bytes(data[:2000] + bytes(1000) + data[3000:])
    assert screen("x/s") == [FIT, "compiled"]

    assert screen("x*s") == [ESCAPES, "compiled"]

    callee = tmp_path / "pipeline/kernels/common/branches.py"
    callee.write_text(callee.read_text().replace("return 1e-9 *", "return 9 *"))
    assert screen("x*s") == [FIT, "compiled"]


def test_an_unusable_cache_folder_does_not_stop_a_run(screen, tmp_path):
    (tmp_path / "file").touch()
    assert screen("x/s", cache="file/cache") == [FIT, "compiled"]
