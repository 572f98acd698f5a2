"""What a worker does with one tile: check its ground, compute, and write."""

import errno
import pickle
import socket
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import cloudpickle
import numpy as np

from pipeline.compiler.entry import telling
from pipeline.engine.compiling import announce
from pipeline.errors import InputError, MeasureError, RunError
from pipeline.hints import Array, Floats
from pipeline.kernels.record import CellTest, Test
from pipeline.kernels.unanswered import Unanswered
from pipeline.maps.expression import Expr
from pipeline.maps.family import Family
from pipeline.sources import package_digest
from pipeline.store.chunks import chunk_key, encode
from pipeline.store.documents import fingerprint_in, read_document
from pipeline.store.folders import Folder
from pipeline.store.tiles import Index
from pipeline.studies.cells import run_on_cells
from pipeline.studies.evaluation import run_on_grid
from pipeline.studies.fixed import with_formulas
from pipeline.studies.plane import spread
from pipeline.studies.provenance import versions

# Another try, or another tile, would fare no better.
_HOPELESS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.EPERM}


@dataclass(frozen=True)
class Outcome:
    """Errors are returned, not raised, so that workers do not log them as crashes."""

    unanswered: tuple[Unanswered, ...] = ()
    failure: str | None = None
    fatal: Exception | None = None
    # The errors of a user's own measures, by name. Another try would only repeat them.
    mistakes: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class TileTask:
    """With no tests, it only checks that the worker is fit for the store."""

    folder: Folder
    # That of each variable which the run may write.
    fingerprints: Mapping[str, str | None]
    family: Family
    tests: tuple[Test, ...]
    axes: Mapping[str, Floats]
    fixed: Mapping[str, float]
    index: Index
    tile: tuple[int, ...]
    # The edges of the cells along each axis, which depend on values outside the tile.
    edges: Mapping[str, Floats]
    # The fixed parameters as they were typed, and the trees of those that vary.
    typed: Mapping[str, float | str]
    trees: Mapping[str, Expr]
    scattered: bool

    def __str__(self) -> str:
        spans = [f"{name} from {v.min():.10g} to {v.max():.10g}" for name, v in self.axes.items()]
        fixed = [f"{name} = {value:.10g}" for name, value in self.fixed.items()]
        return f"tile {self.index} of {self.folder} ({', '.join(spans + fixed)})"

    def compute(self, test: Test) -> tuple[dict[str, Array], Unanswered | None]:
        if isinstance(test, CellTest):
            places = np.ix_(*(range(len(rows)) for rows in self.edges.values()))
            sides = zip(self.edges.items(), places, strict=True)
            cells = {name: rows[place] for (name, rows), place in sides}
            return run_on_cells(test, self.family, {**self.typed, **self.fixed}, cells), None
        values = with_formulas({**self.fixed, **spread(self.axes, self.scattered)}, self.trees)
        return run_on_grid(test, self.family, values)

    def run(self) -> Outcome:
        unanswered, mistakes = [], {}
        try:
            self._check_store(next(iter(self.fingerprints)))
            for test in self.tests:
                try:
                    with telling(announce):
                        results, without_result = self.compute(test)
                except MeasureError as error:
                    mistakes[test.name] = str(error)
                    continue
                unanswered += [without_result] if without_result else []
                for name, values in results.items():
                    # Again, since a worker can outlive its run and find another store here.
                    self._check_store(name)
                    self.folder.write(chunk_key(name, self.index), encode(values, self.tile))
        except (InputError, RunError) as error:
            return Outcome(fatal=error)
        except Exception as error:
            if isinstance(error, OSError) and (
                error.errno in _HOPELESS or isinstance(error, PermissionError)
            ):
                return Outcome(fatal=unwritable(self.folder, error))
            return Outcome(failure=f"{type(error).__name__}: {error}")
        return Outcome(tuple(unanswered), mistakes=mistakes)

    def _check_store(self, variable: str) -> None:
        found = fingerprint_in(read_document(self.folder, variable))
        if found is None:
            raise RunError(
                f"the worker on {socket.gethostname()} cannot see the store {self.folder}. Put it "
                "on a file system that every node has at the same path, or give a URL."
            )
        if found != self.fingerprints[variable]:
            raise RunError(
                f"the worker on {socket.gethostname()} finds another study's store at "
                f"{self.folder}. Give each study a path of its own that every node shares."
            )


def unwritable(folder: Folder, error: OSError) -> RunError:
    return RunError(
        f"cannot write to {folder}: {error.strerror or error}. Finished tiles are kept; once "
        "that is put right, the same command goes on."
    )


@cache
def build() -> str:
    """The version, and a digest of the code: a checkout changes within a version."""
    return f"{versions()['lorenz-sweep']} (code {package_digest()[:8]})"


def for_worker(task: TileTask) -> tuple[Callable[..., Any], str, bytes]:
    """A function and its arguments, which give an Outcome, or text if the worker is unfit.

    The function is local, so it travels by value, and the task stays packed until it has run:
    a worker with another lorenz-sweep, or none, can then say so, and the scheduler needs none.
    """

    def enter(wanted: str, packed: bytes) -> Any:
        try:
            from pipeline.engine.task import build

            found = f"lorenz-sweep {build()}"
        except ImportError as error:
            found = f"no lorenz-sweep ({error})"
        if found != f"lorenz-sweep {wanted}":
            return (
                f"the worker on {socket.gethostname()} has {found}, and this run has "
                f"lorenz-sweep {wanted}. Install the same one everywhere."
            )
        return pickle.loads(packed).run()

    return enter, build(), cloudpickle.dumps(task)
