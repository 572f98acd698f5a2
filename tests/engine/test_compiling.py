"""A sweep that must compile says so, and shares the work between processes."""

import subprocess
import sys
import threading
from contextlib import ExitStack

import numpy as np
import psutil
import pytest
from sweep_kit import wait_until

import pipeline
from pipeline.compiler import cache
from pipeline.compiler.entry import FEW_MAPS
from pipeline.engine import helpers
from pipeline.kernels.proof import ahead
from pipeline.kernels.record import run_test
from pipeline.kernels.registry import make_test

STUDY = """
tests = ["lyapunov"]
family = { map = "r*x*(1 - x)" }
axes = { r = { start = 3.7, stop = 4, num = 9 } }
"""


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LORENZ_SWEEP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_the_log_says_compiling_the_first_time_only(cli, tmp_path, empty_cache):
    (tmp_path / "own.toml").write_text(STUDY)
    logs = [cli("run", "own.toml", "--out", out, "--format", "html").stderr for out in "ab"]
    assert ["compiling" in log for log in logs] == [True, False]


def test_a_helper_compiles_the_last_test_and_is_not_started_twice(empty_cache, monkeypatch):
    plane = pipeline.Plane("beta", mesh=8)
    work = [(plane, pipeline.Leo()), (plane, pipeline.Lyapunov())]
    with helpers.Helpers(cores=2) as started:
        started.start(work)
        wait_until(lambda: list(empty_cache.glob("lyapunov_kernel_*")), "the helper has compiled")
        monkeypatch.setattr(helpers, "_start_helper", lambda *_: pytest.fail("one more helper"))
        started.start(work)
        started.finish(work)
    assert not list(empty_cache.glob("leo_kernel_*"))

    with helpers.Helpers(cores=2) as later:
        later.start(work)
        assert not later.have_started


@pytest.mark.parametrize(
    ("names", "cores", "shares"),
    [
        ("transitivity leo proof", 1, []),
        ("transitivity leo proof", 2, ["leo general proof"]),
        ("transitivity leo proof", 3, ["general leo", "proof"]),
        ("transitivity leo proof", 64, ["general", "proof", "leo"]),
        ("leo proof", 2, ["general proof"]),
        ("proof", 2, ["general"]),
        ("leo", 8, []),
    ],
)
def test_helpers_take_the_spare_cores_and_no_more(names, cores, shares, empty_cache, monkeypatch):
    def note(calls, stack):
        tests = (each.args[0].name if each.func is run_test else "general" for each in calls)
        found.append(" ".join(tests))

    found, plane = [], pipeline.Plane("beta", mesh=8)
    monkeypatch.setattr(helpers, "_start_helper", note)
    helpers.Helpers(cores).start((plane, make_test(name)) for name in names.split())
    assert found == shares


def test_a_run_that_is_refused_leaves_no_helper_and_no_note(command, tmp_path, empty_cache):
    (tmp_path / "own.toml").write_text(STUDY.replace('"lyapunov"', '"lyapunov", "leo"'))
    before = {*psutil.Process().children()}
    assert "tile" in command("run", "own.toml", "--tile", 0, status=2)
    assert {*psutil.Process().children()} <= before
    assert not (empty_cache / "ready").exists()


def test_a_kernel_that_another_is_compiling_is_waited_for(tmp_path):
    def second():
        with ExitStack() as stack:
            cache._claim(tmp_path / "kernel", stack)

    waiter = threading.Thread(target=second)
    with ExitStack() as first:
        cache._claim(tmp_path / "kernel", first)
        waiter.start()
        waiter.join(0.3)
        assert waiter.is_alive()
    waiter.join()


@pytest.mark.parametrize(
    ("formula", "beta", "is_needed"),
    [
        ("beta*x + 0.1 mod 1", 1.5, False),
        ("beta*x + 0.1 mod 1", 2.5, True),
        ("beta*x*(1 - x)", 3.2, True),
    ],
)
def test_the_general_kernel_is_compiled_ahead_only_if_a_sample_needs_it(
    formula, beta, is_needed, tmp_path, monkeypatch
):
    sizes = []
    monkeypatch.setattr(ahead, "decide_generally", lambda *given: sizes.append(len(given[2])))
    points, mark = np.full((10, 1), beta), tmp_path / "ready" / "mark"
    ahead.compile_if_needed(pipeline.Proof(), pipeline.Family(map=formula), points, mark)
    assert mark.exists() == is_needed
    assert [size > FEW_MAPS for size in sizes] == [True] * is_needed


def test_a_process_with_no_other_thread_gets_a_helper_too(empty_cache):
    script = (
        "import time, pipeline\n"
        "from pipeline.compiler.cache import cache_root\n"
        "from pipeline.engine.helpers import Helpers\n"
        "plane = pipeline.Plane('beta', mesh=8)\n"
        "with Helpers(2) as helpers:\n"
        "    helpers.start([(plane, pipeline.Leo()), (plane, pipeline.Rotation())], True)\n"
        "    while not [*cache_root().glob('rotation_kernel_*')]: time.sleep(0.05)\n"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
