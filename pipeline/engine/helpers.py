"""Compile a run's kernels on the spare cores of this machine."""

import hashlib
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.compiler.cache import cache_root
from pipeline.compiler.entry import machine
from pipeline.engine.estimate import drawn_from
from pipeline.engine.job import Job
from pipeline.hints import Floats
from pipeline.kernels.proof.ahead import compile_if_needed, may_need_kernel
from pipeline.kernels.record import CellTest, Test, at_revision, run_test
from pipeline.kernels.registry import TEST_NAMES, make_test
from pipeline.maps.family import Family
from pipeline.sources import PACKAGE, package_digest

SAMPLE_POINTS, MOST_HELPERS = 128, 4


@contextmanager
def compiling_ahead(jobs: Sequence[Job], cores: int) -> Iterator[bool]:
    """Workers take the tests from the first on, and helpers from the last, until they meet.

    Gives whether there are helpers. What one fails to leave in the cache, the workers compile.
    """
    marks = {_mark(job, test): (job, test) for job in jobs for test in _lacking(job)}
    new = [pair for mark, pair in marks.items() if not os.path.exists(mark)]  # noqa: PTH110
    count = min(cores - 1, len(new) - 1, MOST_HELPERS)
    shares: list[list[Callable[[], object]]] = [
        [partial(run_test, *_sample(*pair)) for pair in new[:0:-1][place::count]]
        for place in range(count)
    ]
    # The kernel of the general proofs takes longest, and `proof` would come to it last.
    proofs = [pair for pair in new if may_need_kernel(pair[1])]
    if cores > 1 and proofs and not os.path.exists(done := _mark_of("general")):  # noqa: PTH110
        shares.insert(
            0, [partial(compile_if_needed, *_sample(*pair), mark=done) for pair in proofs]
        )
    with ExitStack() as stack:
        for work in shares:
            with suppress(OSError):
                _start_helper(work, stack)
        yield bool(shares)
    with suppress(OSError):
        for mark in marks if cores else ():
            mark.parent.mkdir(exist_ok=True)
            mark.touch()


def _lacking(job: Job) -> list[Test]:
    """Its tests with tiles left whose kernels can be kept on the disk, and that take points."""
    tests = [test for test in job.tests if test.name in TEST_NAMES and job.tiles_lacking([test])]
    return [] if job.plane.family.has_python else [t for t in tests if not isinstance(t, CellTest)]


def _mark(job: Job, test: Test) -> Path:
    """A file that says that this test has run on this family here, and needs no helper."""
    return _mark_of(job.plane.family.fingerprint, test.name, test._revision)


def _mark_of(*subject: object) -> Path:
    facts = package_digest(), machine(), *subject
    return cache_root() / "ready" / hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


def _sample(job: Job, test: Test) -> tuple[Any, Family, Floats]:
    """With the default settings, which need the same kernels and are quick."""
    plane = job.plane
    values = plane.values_at(drawn_from(plane, plane.axes, SAMPLE_POINTS))
    points = np.empty((SAMPLE_POINTS, len(plane.family.parameters)))
    for column, name in enumerate(plane.family.parameters):
        points[:, column] = values[name]
    return at_revision(make_test(test.name), test._revision), plane.family, points


def _start_helper(work: Sequence[Callable[[], object]], stack: ExitStack) -> None:
    # The folder that holds this very package comes first, and the current one not at all.
    paths = filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")])
    with tempfile.TemporaryFile() as file:
        pickle.dump(work, file)
        file.seek(0)
        helper = subprocess.Popen(
            [sys.executable, "-P", "-m", "pipeline.kernels.ahead"],
            stdin=file,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        )
    stack.callback(helper.wait)
    stack.callback(helper.kill)
