"""Compile a run's kernels on the spare cores of this machine."""

import hashlib
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.compiler.cache import cache_root
from pipeline.compiler.entry import machine
from pipeline.engine.estimate import drawn_from
from pipeline.engine.job import Job
from pipeline.kernels.record import CellTest, Test, at_revision
from pipeline.kernels.registry import TEST_NAMES, make_test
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
    with ExitStack() as stack:
        for place in range(count):
            with suppress(OSError):
                _start_helper([_sample(*pair) for pair in new[:0:-1][place::count]], stack)
        yield count > 0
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
    facts = package_digest(), machine(), job.plane.family.fingerprint, test.name, test._revision
    return cache_root() / "ready" / hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


def _sample(job: Job, test: Test) -> tuple[Any, ...]:
    """With the default settings, which need the same kernels and are quick."""
    plane = job.plane
    values = plane.values_at(drawn_from(plane, plane.axes, SAMPLE_POINTS))
    points = np.empty((SAMPLE_POINTS, len(plane.family.parameters)))
    for column, name in enumerate(plane.family.parameters):
        points[:, column] = values[name]
    return at_revision(make_test(test.name), test._revision), plane.family, points


def _start_helper(work: list[tuple[Any, ...]], stack: ExitStack) -> None:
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
