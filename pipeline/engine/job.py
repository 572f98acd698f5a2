"""The work that one store still needs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from pipeline.engine.task import TileTask, unwritable
from pipeline.errors import InputError, RunError
from pipeline.kernels.measure import Measure
from pipeline.kernels.record import CellTest, Test, variables_of
from pipeline.store.documents import fingerprint_in
from pipeline.store.edits import edited_values, refusal
from pipeline.store.folders import Location, folder_at
from pipeline.store.opening import as_begun
from pipeline.store.survey import DONE, Survey, survey, unstarted
from pipeline.store.tiles import Index
from pipeline.store.writing import plan_store, remove_drafts, unclaimed, with_surveys, write_store
from pipeline.studies.cells import cell_edges
from pipeline.studies.plane import Plane

# So many values are read back without keeping an interrupt waiting for long.
QUICK_TO_READ = 10**8


class Job:
    """`tests` on `plane`, bound for a store. Making one checks the store and writes nothing."""

    def __init__(
        self, plane: Plane, tests: Sequence[Test], store: Location, tile: int | None = None
    ) -> None:
        self.plane, self.folder = plane, folder_at(store)
        self.tests = as_begun(self.folder, plane, tests)
        self.variables = [each.name for test in self.tests for each in variables_of(test)]
        self._side = tile
        on_cells = [test for test in tests if isinstance(test, CellTest)]
        if on_cells and plane.scattered:
            raise on_cells[0].needs_a_grid()
        for test in on_cells:
            test._check_plane(plane.family, plane.typed | plane.fixed, plane.shape)
        self._edges = {name: cell_edges(axis) for name, axis in plane.axes.items() if on_cells}
        self.manifest = plan_store(self.folder, plane, self.tests, tile)
        # Of the store's other tests too, since the caller gets those along with ours.
        self._found: dict[str, Survey] = {}
        self._look(self.manifest.dtypes)

    @property
    def surveys(self) -> dict[str, Survey]:
        return {name: self._found[name] for name in self.variables}

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Take the lock, and create or mend the store."""
        with ExitStack() as stack:
            try:
                stack.enter_context(self.folder.locked())
            except OSError as error:
                raise unwritable(self.folder, error) from error
            # Another run may have been here since. If it ended, it changed the metadata.
            if self._replan():
                self._look(self.manifest.dtypes)
            self._write_metadata()
            try:
                yield
            except KeyboardInterrupt:
                self._record_progress()
                raise

    def finish(self) -> None:
        """Read back what the workers wrote, record its checksums, and tidy up."""
        if self.tiles_left:
            # Without a lock, a run that added another test may have dropped ours from the root.
            self._replan()
            self._look(self.variables)
            self._write_metadata()
        remove_drafts(self.folder)

    @property
    def tiles_left(self) -> int:
        return self.tiles_lacking(self.tests)

    @property
    def runs_python(self) -> bool:
        """Whether a user's own measure has tiles left."""
        return any(isinstance(test, Measure) and self.tiles_lacking([test]) for test in self.tests)

    def tiles_lacking(self, tests: Sequence[Test]) -> int:
        states = [self._found[each.name].states for test in tests for each in variables_of(test)]
        return int(np.count_nonzero(np.minimum.reduce(states) != DONE))

    def tasks(self) -> Iterator[TileTask]:
        for index in self.manifest.tiling.scattered() if self.tiles_left else ():
            if tests := [test for test in self.tests if not self._is_done(test, index)]:
                yield self._task(index, tests)

    def probe(self) -> TileTask:
        return self._task((0,) * len(self.plane.shape), ())

    def _is_done(self, test: Test, index: Index) -> bool:
        return all(self._found[each.name].states[index] == DONE for each in variables_of(test))

    def _task(self, index: Index, tests: Sequence[Test]) -> TileTask:
        plane, tiling = self.plane, self.manifest.tiling
        parts = dict(zip(plane.sizes, tiling.region(index), strict=True))
        axes = {name: v[parts[plane.dimension_of(name)]] for name, v in plane.axes.items()}
        marks = {name: fingerprint_in(self.manifest.arrays[name]) for name in self.variables}
        return TileTask(
            folder=self.folder,
            fingerprints=marks,
            family=plane.family,
            tests=tuple(tests),
            axes=axes,
            fixed=plane.fixed,
            index=index,
            tile=tiling.tile,
            edges={name: rows[parts[name]] for name, rows in self._edges.items()},
            typed=plane.typed,
            trees=plane.trees,
            scattered=plane.scattered,
        )

    def _record_progress(self) -> None:
        """Without their checksums, the tiles so far would not count in a copy that xarray makes."""
        if self.tiles_left and math.prod(self.plane.shape) * len(self.variables) <= QUICK_TO_READ:
            with suppress(InputError, RunError, OSError):
                self._replan()
                self._look(self.variables)
                if any(found.tiles(DONE) for found in self.surveys.values()):
                    self._write_metadata()

    def _replan(self) -> bool:
        before = self.manifest
        self.manifest = plan_store(self.folder, self.plane, self.tests, self._side)
        return self.manifest != before

    def _look(self, names: Iterable[str]) -> None:
        strays = unclaimed(self.folder, self.manifest)
        self._found |= survey(self.folder, self.manifest, [k for k in names if k not in strays])
        self._found |= {name: unstarted(self.manifest, name) for name in strays}
        if edits := edited_values(self._found):
            raise InputError(refusal(self.folder, edits))

    def _write_metadata(self) -> None:
        coordinates = self.plane.coordinates()
        try:
            write_store(self.folder, with_surveys(self.manifest, self.surveys), coordinates)
        except OSError as error:
            raise unwritable(self.folder, error) from error
