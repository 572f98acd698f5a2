"""Compile a run's kernels on the spare cores of this machine."""

import gc
import hashlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.compiler.cache import cache_root
from pipeline.compiler.entry import machine
from pipeline.copies import CAN_COPY, start_copy
from pipeline.hints import Floats
from pipeline.kernels.proof.ahead import compile_if_needed, may_need_kernel
from pipeline.kernels.record import CellTest, Test, at_revision, run_test
from pipeline.kernels.registry import TEST_NAMES, make_test
from pipeline.maps.family import Family
from pipeline.sources import PACKAGE, package_digest
from pipeline.studies.plane import Plane
from pipeline.studies.sampling import drawn_from

SAMPLE_POINTS, MOST_HELPERS = 128, 4


Work = tuple[Plane, Test]


class Helpers(ExitStack):
    """Workers take the tests from the first on, and helpers from the last, until they meet.

    What a helper fails to leave in the cache, the workers compile. `cores` is how many of this
    machine's the cluster will have.
    """

    def __init__(self, cores: int) -> None:
        super().__init__()
        self.cores, self.have_started = cores, False

    def start(self, work: Iterable[Work], holds_nothing: bool = False) -> None:
        """Only the first call that finds something to compile starts any.

        A process that holds no lock and has no other thread can be copied, which spares imports.
        """
        if self.cores < 2 or self.have_started:
            return
        new = [pair for mark, pair in _marked(work).items() if not os.path.exists(mark)]  # noqa: PTH110
        calls: list[Sequence[Callable[[], object]]]
        calls = [[partial(run_test, *_sample(*pair))] for pair in new[:0:-1]]
        proofs = [pair for pair in new if may_need_kernel(pair[1])]
        if proofs and not os.path.exists(done := _mark_of("general")):  # noqa: PTH110
            # The kernel of the general proofs takes longest, and `proof` would come to it last.
            # It takes as long as two tests, so a lone helper first spares the workers a third.
            second = [calls.pop()] if self.cores == 2 and len(new) > 2 else []
            general = [partial(compile_if_needed, *_sample(*pair), mark=done) for pair in proofs]
            calls = [*second, general, *calls]
        count = min(self.cores - 1, len(calls), MOST_HELPERS)
        is_bare = holds_nothing and CAN_COPY and threading.active_count() == 1
        for place in range(count):
            with suppress(OSError):
                share = [*chain.from_iterable(calls[place::count])]
                start_copy([gc.disable, *share], self) if is_bare else _start_helper(share, self)
                self.have_started = True

    def finish(self, work: Iterable[Work]) -> None:
        """End the helpers, and note that `work` has run and needs none again."""
        self.close()
        with suppress(OSError):
            for mark in _marked(work) if self.cores else ():
                mark.parent.mkdir(exist_ok=True)
                mark.touch()


def _marked(work: Iterable[Work]) -> dict[Path, Work]:
    """The tests of points whose kernels can be kept on the disk, each by the file of its note."""
    return {
        _mark_of(plane.family.fingerprint, test.name, test._revision): (plane, test)
        for plane, test in work
        if test.name in TEST_NAMES and not (plane.family.has_python or isinstance(test, CellTest))
    }


def _mark_of(*subject: object) -> Path:
    facts = package_digest(), machine(), *subject
    return cache_root() / "ready" / hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


def _sample(plane: Plane, test: Test) -> tuple[Any, Family, Floats]:
    """With the default settings, which need the same kernels and are quick."""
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
