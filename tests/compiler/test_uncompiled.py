"""A kernel's source gives the same bits in Python as its machine code does."""

import ast
import importlib.util
import itertools
import linecache
import math

import numpy as np
import pytest
from kernel_routes import kernels_in

import pipeline
from pipeline.analysis.one_map.point_report import point_report
from pipeline.compiler import entry
from pipeline.compiler.codegen import jit
from pipeline.compiler.entry import run_kernel
from pipeline.compiler.scalars import OnlyCompiledError
from pipeline.engine.estimate import estimate
from pipeline.engine.job import Job
from pipeline.maps.builtin import family_named

BETA = family_named("beta")
POWER_LAW = pipeline.Family(left="1 - c*(-x)^nu", right="c*x^nu - 1", cut=0, domain=(-1, 1))
AWKWARD = [0.0, -0.0, 0.3, -2.5, 3.0, 1e308, 5e-324, math.inf, -math.inf, math.nan]


@pytest.fixture
def compiled(monkeypatch):
    """The kernels that this test compiles, with none on the disk."""
    monkeypatch.setattr(entry, "_compiled", {})
    monkeypatch.setattr(entry, "_seconds_left", {})
    monkeypatch.setattr(entry, "is_cached", lambda name: False)
    return entry._compiled


@jit
def awkward_kernel(family, pairs, small, out):
    for i in range(len(pairs)):
        a, b = pairs[i]
        row = out[i]
        row[0], row[1], row[2], row[3] = a / b, a**b, a**3, (a + 0.7) ** -2
        row[4], row[5], row[6], row[7] = np.log(a), np.sqrt(a), math.exp(a), np.floor(a)
        row[8], row[9], row[10], row[11] = min(a, b), max(a, b), np.minimum(a, b), np.maximum(a, b)
        row[12], row[13], row[14] = (a < b) + (a < 1), ~(a < b), small[0] + small[1]
        a /= b
        row[15] = a


def test_zeros_infinities_truths_and_small_integers():
    pairs, found = np.array(list(itertools.product(AWKWARD, repeat=2))), []
    for route in ("python", "compiled"):
        out = np.empty((len(pairs), 16))
        with kernels_in(route):
            run_kernel(awkward_kernel, BETA, pairs, np.array([200, 100], np.uint8), out)
        found.append(repr(out.tolist()))
    assert found[0] == found[1]


@pytest.mark.parametrize("test", ["transitivity", "leo", "rotation", "entropy", "lyapunov"])
def test_one_map_has_the_results_of_a_sweep(test):
    points = {"alpha": [0.4, 0.1, 0.5, 0.0, 0.45, 0.9], "beta": [1.2, 1.7, 1.05, 2.0, 1.5, 1.5]}
    with kernels_in("compiled"):
        swept = pipeline.evaluate(BETA, test, **points)
    with kernels_in("python"):
        assert pipeline.evaluate(BETA, test, **points).equals(swept)


@pytest.mark.parametrize(
    ("family", "values"),
    [(BETA, {"alpha": 0.4, "beta": 1.2}), (POWER_LAW, {"c": 1.5, "nu": 0.8})],
)
def test_a_report_compiles_nothing(family, values, compiled):
    assert point_report(family, values)["orbit"]
    assert not compiled


def cubic(x, r):
    return r * (x - x**3) + 0 * math.sin(x)


def test_a_users_function_runs_uncompiled_with_the_same_bits(compiled):
    m = pipeline.Map(pipeline.Family(map=cubic), r=2.5)
    orbit = m.orbit(500)
    assert not compiled
    with kernels_in("compiled"):
        assert (m.orbit(500) == orbit).all()


def test_a_function_from_a_notebook_cell_runs_uncompiled(monkeypatch):
    cell, scope = "import math\ndef f(x, r):\n    return r * math.sqrt(x)\n", {}
    monkeypatch.setitem(linecache.cache, "cell", (len(cell), None, cell.splitlines(True), "cell"))
    for statement in ast.parse(cell).body:
        exec(compile(ast.Module([statement], []), "cell", "exec"), scope)
    with kernels_in("python"):
        orbit = pipeline.Map(pipeline.Family(map=scope["f"]), r=0.5).orbit(2, start=1)
    assert orbit.tolist() == [1, 0.5]


@jit
def counting_kernel(family, counts, steps):
    for _ in range(steps):
        counts[0] += 1


def test_a_long_job_starts_again_as_machine_code(compiled, monkeypatch):
    monkeypatch.setattr(entry, "COMPILING_SECONDS", 0.02)
    counts = np.array([7])
    run_kernel(counting_kernel, BETA, counts, 10**8)
    assert compiled
    assert counts[0] == 10**8 + 7


def test_an_estimate_times_machine_code_though_few_maps_are_admissible(compiled, tmp_path):
    plane = pipeline.Plane("beta", {"alpha": np.linspace(0, 20, 200)}, {"beta": 1.5})
    cost = estimate(Job(plane, [pipeline.Lyapunov()], tmp_path / "s.zarr"))
    assert cost.core_seconds > 0
    assert compiled and not entry._seconds_left


def test_a_file_that_changed_after_its_import_is_not_run(tmp_path):
    (path := tmp_path / "own.py").write_text("def f(x, r):\n    return r * x\n")
    spec = importlib.util.spec_from_file_location("own", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    path.write_text("def f(x, r):\n    return r + x\n")
    with kernels_in("python"), pytest.raises(OnlyCompiledError):
        pipeline.Map(pipeline.Family(map=module.f), r=0.5).orbit(3)
