"""A formula has the same bits in NumPy, in Python, compiled, in vector lanes, and on any CPU."""

import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest
from kernel_routes import kernels_in
from portable_samples import SPECIAL, arguments

import pipeline
from pipeline.compiler.codegen import Code, jit, per_family
from pipeline.compiler.entry import run_kernel
from pipeline.compiler.lanewise import in_lanes
from pipeline.compiler.sharing import is_costly, reusing_powers, sharing_calls
from pipeline.kernels.common.branches import map_at
from pipeline.maps.derivative import derivative
from pipeline.maps.expression import ELEMENTARY, nodes
from pipeline.maps.formula import parse
from pipeline.maps.numeric import value_of

FAMILY = pipeline.Family(map="x^s")
FORMULAS = [parse(text, "map") for text in (*(f"{name}(x)" for name in ELEMENTARY), "x^s", "s^x")]
FORMULAS.append(reusing_powers(derivative(FAMILY.left), FAMILY.left))
WIDTH, EXPONENT = 4, 0.7
POWER_LAW = pipeline.Family(left="1 - c*abs(x)^nu", right="c*abs(x)^nu - 1", cut=0, domain=(-1, 1))


@per_family
def in_vectors(family):
    fill = in_lanes(family, FORMULAS, WIDTH)
    return lambda m, rows: fill(m, rows)


@per_family
def one_by_one(family):
    code = Code.on_map(family)
    return code.returning(", ".join(map(code.value, FORMULAS)))


@jit
def formulas_kernel(family, point, blocks, singles):
    m = map_at(family, point)
    for i in range(len(blocks)):
        in_vectors(m, blocks[i])
        for lane in range(WIDTH):
            for n, value in enumerate(one_by_one(m, blocks[i, 0, lane])):
                singles[i, n, lane] = value


def digest(values):
    return hashlib.sha256(np.where(np.isnan(values), np.nan, values).tobytes()).hexdigest()[:16]


def digests():
    x = np.concatenate([SPECIAL, *(arguments(name)[0] for name in ("log", "sin", "exp", "arcsin"))])
    x = x[: len(x) // WIDTH * WIDTH].reshape(-1, WIDTH)
    blocks, singles = (np.empty((len(x), len(FORMULAS) + n, WIDTH)) for n in (1, 0))
    blocks[:, 0] = x
    run_kernel(formulas_kernel, FAMILY, np.array([EXPONENT]), blocks, singles)
    by_numpy = np.stack([value_of(each, {"x": x, "s": EXPONENT}) for each in FORMULAS], axis=1)
    tests = [pipeline.Lyapunov(), pipeline.ZeroOne()]
    swept = pipeline.evaluate(POWER_LAW, tests, c=[1.5, 1.9, 1.7], nu=[0.8, 1.7, 0.6])
    return [*map(digest, (by_numpy, singles, blocks[:, 1:], swept.to_dataarray().values))]


def test_every_route_and_cpu_gives_the_same_bits(tmp_path):
    """The other process has no AVX or fused multiply-add, in kernels, NumPy or the C library."""
    with kernels_in("compiled"):
        here = digests()
        plain_cpu = os.environ | {
            "NUMBA_CPU_NAME": "generic",
            "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX",
            "NPY_ENABLE_CPU_FEATURES": " ".join(np._core._multiarray_umath.__cpu_baseline__),
            "PYTHONPATH": os.pathsep.join(sys.path),
        }
    script = "from test_same_bits import digests; print(*digests())"
    there = subprocess.check_output([sys.executable, "-c", script], env=plain_cpu, text=True)
    assert here[0] == here[1] == here[2]
    assert there.split() == here
    # Stores rest on these bits. To change them is to raise the revision of every numerical test.
    assert here[2] == "586083eefa770856"


def test_one_map_in_python_has_the_bits_of_the_vector_lanes():
    found = []
    for route in ("python", "compiled"):
        with kernels_in(route):
            tests = [pipeline.Lyapunov(iterations=300), pipeline.ZeroOne(iterations=203)]
            found.append(pipeline.evaluate(POWER_LAW, tests, c=[1.5, 1.9], nu=[0.8, 1.7]))
    assert found[0].equals(found[1])


@pytest.mark.parametrize(
    ("text", "calls"),
    [
        ("where(x < 0, 1 - (-x)^0.7, x^1.3 - 1)", 1),
        ("where(x < 0, exp(sin(x)), exp(2*sin(3*x)))", 2),
        ("where(x < 0, exp(sin(x)), sin(exp(x)))", 3),
        ("where(x < 0, where(x < -0.5, log(-x), 2*log(1 - x)), log(x))", 1),
        ("where(x < 0, where(x < -0.5, x, (-x)^0.3), x^0.3)", 1),
        ("where(exp(x) < 1, exp(x), cos(x)) + cos(x)", 2),
    ],
)
def test_sharing_calls_between_branches_changes_no_value(text, calls):
    formula, x = parse(text, "map"), {"x": np.linspace(-1, 1, 41)}
    (shared,) = sharing_calls([formula])
    assert (value_of(shared, x) == value_of(formula, x)).all()
    assert len(set(filter(is_costly, nodes(shared)))) == calls
